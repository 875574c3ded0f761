//! A 12-megapixel monochrome camera over the fixture. It shares no code with the analysis, and all its figures are assumed.

mod lens;
mod scene;

use super::Fault;
use super::world::World;

pub use super::world::Photograph;
use lens::Lens;
use rayon::prelude::*;
use scene::Scene;
use std::sync::LazyLock;

const WIDTH: usize = 4096;
const HEIGHT: usize = 3000;
/// The sensor has 12 bits, at the top of 16.
pub const FULL_SCALE: u16 = 0xFFF0;
const BLACK_LEVEL: f32 = 1024.0;
const COUNTS_AN_ELECTRON: f32 = 6.0;
const READ_NOISE: f32 = 18.0;
/// How much the pixels' sensitivities differ.
const FIXED_PATTERN: f32 = 0.005;
const HOT_PIXELS: usize = 60;
/// The count of an ordinary white in the usual exposure. It stands for an aperture that was set for the model.
const USUAL_LEVEL: f64 = 36_000.0;
const USUAL_EXPOSURE: f64 = 0.05;
/// The seconds that a whole frame takes over Gigabit Ethernet, even if it is binned afterwards.
const TRANSFER: f64 = (2 * WIDTH * HEIGHT) as f64 / 112e6;
/// The seconds for the plug-in's file and the station's work on the frame. The simulated clock counts no computing.
const HANDLING: f64 = 0.2;

/// Returns the seconds from asking for a frame to having it.
pub fn frame_time(exposure: f64) -> f64 {
    exposure + TRANSFER + HANDLING
}

/// A table of nearly normal deviates, which is read from a random place. Drawing twelve million anew would be slow.
static DEVIATES: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let mut random = fastrand::Rng::with_seed(1);
    (0..1 << 18)
        .map(|_| (0..12).map(|_| random.f32()).sum::<f32>() - 6.0)
        .collect()
});

fn deviates(seed: u64, count: usize) -> &'static [f32] {
    &DEVIATES[fastrand::Rng::with_seed(seed).usize(..DEVIATES.len() - count)..][..count]
}

/// Takes a frame whose exposure begins at `time`.
pub fn photograph(world: &mut World, time: f64, exposure: f64, binning: usize) -> Photograph {
    let fresh = expose(world, time, exposure, binning);
    if world.has(Fault::FrozenCamera) {
        return world.frozen_frame.get_or_insert(fresh).clone();
    }
    fresh
}

fn expose(world: &mut World, time: f64, exposure: f64, binning: usize) -> Photograph {
    let width = WIDTH / binning;
    let height = HEIGHT / binning;
    let gain = match world.fault {
        Some(Fault::Overexposed) => 2.5,
        Some(Fault::CameraDrift) => 0.92,
        _ => 1.0,
    };
    let lens = Lens::new(world, binning);
    let counts_a_nit = gain * world.tolerances.camera_gain * USUAL_LEVEL / world.usual_nits
        * exposure
        / USUAL_EXPOSURE;
    let scene = Scene::new(world, &lens, time + exposure / 2.0, counts_a_nit);
    let mut chance = fastrand::Rng::with_seed(2);
    let hot: Vec<(usize, usize, f32)> = (0..HOT_PIXELS)
        .map(|_| {
            (
                chance.usize(..WIDTH),
                chance.usize(..HEIGHT),
                3e4 * chance.f32(),
            )
        })
        .collect();
    let noise_seed = world.chance.u64(..);
    let averaged = binning as f32;
    let mut bytes = vec![0; 2 * width * height];
    bytes
        .par_chunks_mut(2 * width)
        .enumerate()
        .for_each(|(y, pixels)| {
            let mut light = vec![0.0; width];
            scene.paint(&lens, y, &mut light);
            lens.shade_with_dust(y, &mut light);
            for (x, _, extra) in hot.iter().filter(|(_, row, _)| row / binning == y) {
                light[x / binning] += extra / (averaged * averaged);
            }
            let chances = deviates(y as u64, width)
                .iter()
                .zip(deviates(noise_seed.wrapping_add(y as u64), width));
            for ((pixel, light), (sensitivity, noise)) in
                pixels.as_chunks_mut().0.iter_mut().zip(light).zip(chances)
            {
                let deviation =
                    (COUNTS_AN_ELECTRON * light.max(0.0) + READ_NOISE * READ_NOISE).sqrt();
                let count = BLACK_LEVEL
                    + light
                    + (light * FIXED_PATTERN * sensitivity + deviation * noise) / averaged;
                *pixel = ((count + 8.0) as u16 & FULL_SCALE).to_le_bytes();
            }
        });
    Photograph {
        width,
        height,
        bytes,
        duration: frame_time(exposure),
    }
}
