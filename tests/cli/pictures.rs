//! Pictures of a panel, drawn for `analyze image`.

use crate::support::*;
use serde_json::Value;

pub const WIDTH: usize = 1700;
pub const HEIGHT: usize = 1000;
/// One pixel of the picture is one of the panel.
pub const LEFT: usize = 150;
pub const TOP: usize = 100;
const PITCH_MM: f64 = 0.2265;

/// Each pixel is a share of the full scale.
#[derive(Clone)]
pub struct Picture(pub Vec<f64>);

impl Picture {
    pub fn of(light: impl Fn(usize, usize) -> f64) -> Self {
        let mut noise = fastrand::Rng::with_seed(1);
        let mut shares = vec![0.01; WIDTH * HEIGHT];
        for y in 0..768 {
            for x in 0..1366 {
                shares[(TOP + y) * WIDTH + LEFT + x] = light(x, y) * (0.995 + 0.01 * noise.f64());
            }
        }
        Self(shares)
    }

    pub fn even() -> Self {
        Self::of(|_, _| 0.6)
    }

    /// Brightest on the left. The outer points lie 10 mm inside the edges, and have this ratio.
    pub fn fading(ratio: f64) -> Self {
        Self::of(|x, _| 0.8 * ratio.powf(-((x as f64 + 0.5) * PITCH_MM - 10.0) / 289.4))
    }

    /// Makes a black panel, with each of these pixels brighter by a share of `even`'s light.
    pub fn black(lit: &[(usize, usize)], share: f64) -> Self {
        Self::of(|x, y| {
            0.012
                + if lit.contains(&(x, y)) {
                    0.6 * share
                } else {
                    0.0
                }
        })
    }

    pub fn changed(self, change: impl FnMut(f64) -> f64) -> Self {
        Self(self.0.into_iter().map(change).collect())
    }

    /// Each pixel becomes the mean of a square.
    pub fn blurred(mut self, side: usize) -> Self {
        for stride in [1, WIDTH] {
            for index in 0..self.0.len() - side * stride {
                let sum: f64 = self.0[index..].iter().step_by(stride).take(side).sum();
                self.0[index] = sum / side as f64;
            }
        }
        self
    }

    pub fn png(&self, depth: png::BitDepth, colour: png::ColorType) -> Vec<u8> {
        let mut samples = Vec::new();
        for share in &self.0 {
            let bytes = ((65535.0 * share) as u16).to_be_bytes();
            for _ in 0..colour.samples() {
                samples.extend(&bytes[..depth as usize / 8]);
            }
        }
        let mut info = png::Info::with_size(WIDTH as u32, HEIGHT as u32);
        info.bit_depth = depth;
        info.color_type = colour;
        encoded(info, &samples)
    }

    pub fn grey_png(&self) -> Vec<u8> {
        self.png(png::BitDepth::Sixteen, png::ColorType::Grayscale)
    }

    /// Saves the picture in 8-bit colour, with each channel at its own gain.
    pub fn tinted_png(&self, gains: [f64; 3]) -> Vec<u8> {
        let mut info = png::Info::with_size(WIDTH as u32, HEIGHT as u32);
        info.color_type = png::ColorType::Rgb;
        let pixel = |share: &f64| gains.map(|gain| (255.0 * gain * share) as u8);
        let samples: Vec<u8> = self.0.iter().flat_map(pixel).collect();
        encoded(info, &samples)
    }

    pub fn judge(&self, flags: &str) -> Ran {
        analyze(&self.grey_png(), &format!("--model {V9} {flags}"))
    }

    /// The flags may name the other as `other.png`.
    pub fn judge_beside(&self, other: &Self, flags: &str) -> Ran {
        judge_files(&self.grey_png(), &other.grey_png(), flags)
    }
}

pub fn judge_files(frame: &[u8], other: &[u8], flags: &str) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.write("frame.png", frame);
    sandbox.write("other.png", other);
    sandbox.run(&format!(
        "analyze image frame.png --json --model {V9} {flags}"
    ))
}

pub fn encoded(info: png::Info, samples: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::with_info(&mut file, info).unwrap();
    encoder.set_compression(png::Compression::NoCompression);
    let mut writer = encoder.write_header().unwrap();
    writer.write_image_data(samples).unwrap();
    writer.finish().unwrap();
    file
}

pub fn analyze(file: &[u8], flags: &str) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.write("frame.png", file);
    sandbox.run(&format!("analyze image frame.png --json {flags}"))
}

/// Lists each defect by its kind and the panel's pixel.
pub fn defects(judged: &Value) -> Vec<(&str, usize, usize)> {
    let pixel = |mm: &Value| (mm.as_f64().unwrap() / PITCH_MM) as usize;
    let mut found = Vec::new();
    for each in judged["defects"].as_array().unwrap() {
        let kind = each["kind"].as_str().unwrap();
        found.push((kind, pixel(&each["x_mm"]), pixel(&each["y_mm"])));
    }
    found.sort();
    found
}
