//! The light that falls on the simulated sensor: the panel's own, with its pixels, its defects and the dust on it.

use super::lens::{Lens, Ray};
use super::{HEIGHT, WIDTH};
use crate::bench::operator::Side;
use crate::sim::Fault;
use crate::sim::panel::Panel;
use crate::sim::picture::CENTRE;
use crate::sim::tolerances::{spread, within};
use crate::sim::world::{BeforeLens, World};
use std::f64::consts::{PI, TAU};

/// Slow changes are computed once in this many pixels of the sensor, and interpolated between.
const NODE_PIXELS: usize = 64;
/// The share that white would lose at the edge of the viewing cone, if it kept falling as it does near the axis.
const LOST_AT_CONE: f64 = 0.35;
/// The panel is brightest from a little above, by this share a degree.
const LEAN: f64 = 0.002;
/// The open share of a pixel's height and of a subpixel's width.
const APERTURE: f64 = 0.85;
const PHASES: usize = 64;
/// The light of the bezel, as a share of the panel's light.
const FLARE: f32 = 0.003;
const MURA: (f64, f64) = (0.05, 7.0);
const SPECKS_A_PANEL: f64 = 0.5;
const COVERED_MM: f64 = 1.5;

#[derive(Clone, Copy, Default)]
struct Node {
    x_mm: f32,
    y_mm: f32,
    counts: f32,
    /// What full white would give there.
    white: f32,
}

impl Node {
    fn towards(self, other: Self, share: f32) -> Self {
        let blend = |from: f32, to: f32| from + (to - from) * share;
        Self {
            x_mm: blend(self.x_mm, other.x_mm),
            y_mm: blend(self.y_mm, other.y_mm),
            counts: blend(self.counts, other.counts),
            white: blend(self.white, other.white),
        }
    }
}

/// A Gaussian patch of light, gained or lost. One that has no `y_mm` runs down the whole panel.
struct Blot {
    x_mm: f32,
    y_mm: Option<f32>,
    deviation_mm: f32,
    /// The change at its middle, as a share of white.
    height: f32,
}

pub struct Scene {
    /// The nodes, row by row.
    nodes: Vec<Vec<Node>>,
    /// This is `None` for a lens cap or a uniform source.
    panel: Option<Pixels>,
}

struct Pixels {
    size: (f32, f32),
    pitch_mm: f32,
    /// The light within one pixel, across and down, about its mean of 1.
    ripples: [[f32; PHASES]; 2],
    blots: Vec<Blot>,
}

/// Returns the share of white that is left at an angle. A narrow cone loses more, and `unit_factor` differs by panel.
fn off_axis(panel: &Panel, unit_factor: f64, (right, down): (f64, f64)) -> f64 {
    let cone = |side: Side| panel.build.optics.cone_degrees[side as usize];
    let across = right / cone(if right > 0.0 { Side::Right } else { Side::Left });
    let along = down / cone(if down > 0.0 { Side::Bottom } else { Side::Top });
    (-unit_factor * LOST_AT_CONE * (across * across + along * along) - LEAN * down).exp()
}

impl Scene {
    pub fn new(world: &World, lens: &Lens, time: f64, counts_a_nit: f64) -> Self {
        let mut chance = fastrand::Rng::with_seed(!world.panel_seed());
        let unit_factor = spread(&mut chance, 0.1);
        let panel = match world.before_lens {
            BeforeLens::Fixture => world.panel.as_ref(),
            BeforeLens::Cap | BeforeLens::UniformSource => None,
        };
        let node = |column: usize, row: usize| {
            let at = |index: usize| (index * NODE_PIXELS / lens.binning) as f64;
            let Ray {
                x_mm,
                y_mm,
                degrees,
                transmission,
            } = lens.ray(at(column), at(row));
            let spot = (
                (x_mm / world.size.0).clamp(0.0, 0.999),
                (y_mm / world.size.1).clamp(0.0, 0.999),
            );
            let [nits, white] = match (panel, world.before_lens) {
                (Some(panel), _) => {
                    let nits = [
                        panel.light(time, spot, spot, world.knobs())[1],
                        panel.white_nits(time, spot),
                    ];
                    nits.map(|nits| nits * off_axis(panel, unit_factor, degrees))
                }
                (None, BeforeLens::UniformSource) => [world.usual_nits; 2],
                (None, _) => [0.0; 2],
            };
            let counts = |nits: f64| (nits * transmission * counts_a_nit) as f32;
            Node {
                x_mm: x_mm as f32,
                y_mm: y_mm as f32,
                counts: counts(nits),
                white: counts(white),
            }
        };
        let row = |row| {
            (0..=WIDTH.div_ceil(NODE_PIXELS))
                .map(|column| node(column, row))
                .collect()
        };
        Self {
            nodes: (0..=HEIGHT.div_ceil(NODE_PIXELS)).map(row).collect(),
            panel: panel.map(|panel| Pixels::new(world, panel, time, lens, &mut chance)),
        }
    }

    pub fn paint(&self, lens: &Lens, y: usize, light: &mut [f32]) {
        let side = NODE_PIXELS / lens.binning;
        let share = |pixel: usize| ((pixel % side) as f32 + 0.5) / side as f32;
        let upper = &self.nodes[y / side];
        let lower = &self.nodes[y / side + 1];
        let node = |index: usize| upper[index].towards(lower[index], share(y));
        for (index, run) in light.chunks_mut(side).enumerate() {
            let from = node(index);
            let to = node(index + 1);
            let step = 1.0 / side as f32;
            let run_nodes = run
                .iter_mut()
                .zip(0u16..)
                .map(|(light, x)| (light, from.towards(to, (f32::from(x) + 0.5) * step)));
            match &self.panel {
                Some(pixels) => pixels.paint(run_nodes, from, to, lens.blur_mm as f32),
                None => run_nodes.for_each(|(light, here)| *light = here.counts),
            }
        }
    }
}

/// Blurs stripes of `width`, each given by its centre and its light. All lengths are in pixels.
fn ripple(stripes: &[(f64, f64)], width: f64, blur: f64) -> [f32; PHASES] {
    let total: f64 = stripes.iter().map(|(_, light)| light).sum();
    std::array::from_fn(|phase| {
        let mut sum = 1.0;
        for harmonic in [1.0, 2.0, 3.0] {
            let strength = 2.0 * (PI * harmonic * width).sin() / (PI * harmonic * width)
                * (-2.0 * (PI * harmonic * blur).powi(2)).exp();
            for (centre, light) in stripes {
                sum += strength * light / total
                    * (TAU * harmonic * ((phase as f64 + 0.5) / PHASES as f64 - centre)).cos();
            }
        }
        sum as f32
    })
}

impl Pixels {
    fn new(
        world: &World,
        panel: &Panel,
        time: f64,
        lens: &Lens,
        chance: &mut fastrand::Rng,
    ) -> Self {
        let drive = panel.drive(time, CENTRE);
        let shares = panel
            .build
            .optics
            .balanced_primaries()
            .map(|[_, luminance, _]| luminance);
        let pitch = world.size.0 / f64::from(world.resolution.width);
        let lit: [f64; 3] = std::array::from_fn(|colour| shares[colour] * drive[colour]);
        let whole: f64 = lit.iter().sum();
        let stripe = |colour: usize| (colour as f64 + 0.5) / 3.0;
        let stripes = [0, 1, 2].map(|colour| (stripe(colour), lit[colour] + 1e-3 * shares[colour]));
        let deviation = lens.blur_mm.hypot(0.2 * pitch);
        // `light` is the patch's area in square millimetres, which the blur spreads.
        let point = |x_mm: f64, y_mm: f64, light: f64| Blot {
            x_mm: x_mm as f32,
            y_mm: Some(y_mm as f32),
            deviation_mm: deviation as f32,
            height: (light / (TAU * deviation * deviation)) as f32,
        };
        let mut blots = Vec::new();
        for defect in panel.build.each_defect() {
            let colour = chance.usize(..3);
            let x_mm = ((defect.place.x_mm / pitch).floor() + stripe(colour)) * pitch;
            let y_mm = ((defect.place.y_mm / pitch).floor() + 0.5) * pitch;
            blots.extend(match defect.kind.as_str() {
                "bright_dot" => Some(point(
                    x_mm,
                    y_mm,
                    (shares[colour] - lit[colour]) * pitch * pitch,
                )),
                "dark_dot" => Some(point(x_mm, y_mm, -lit[colour] * pitch * pitch)),
                "foreign_dot" => Some(point(
                    x_mm,
                    y_mm,
                    -whole
                        * (PI / 4.0 * defect.size.unwrap_or(0.0).powi(2))
                            .min(TAU * deviation * deviation),
                )),
                "line" => Some(Blot {
                    y_mm: None,
                    ..point(x_mm, y_mm, -lit[colour] * pitch * deviation * TAU.sqrt())
                }),
                "mura" => Some(Blot {
                    deviation_mm: MURA.1 as f32,
                    height: (-MURA.0 * whole) as f32,
                    ..point(x_mm, y_mm, 0.0)
                }),
                _ => None,
            });
        }
        while chance.f64() < SPECKS_A_PANEL / (1.0 + SPECKS_A_PANEL) {
            let diameter = 0.15 + within(chance, 0.1);
            blots.push(point(
                world.size.0 * chance.f64(),
                world.size.1 * chance.f64(),
                -whole * PI / 4.0 * diameter * diameter,
            ));
        }
        let blur = lens.blur_mm / pitch;
        let covered = if world.has(Fault::CoveredEdge) {
            COVERED_MM
        } else {
            0.0
        };
        Self {
            size: ((world.size.0 - covered) as f32, world.size.1 as f32),
            pitch_mm: pitch as f32,
            ripples: [
                ripple(&stripes, APERTURE / 3.0, blur),
                ripple(&[(0.5, 1.0)], APERTURE, blur),
            ],
            blots,
        }
    }

    /// Paints one run of pixels, which lies between two nodes.
    fn paint<'a>(
        &self,
        run: impl Iterator<Item = (&'a mut f32, Node)>,
        from: Node,
        to: Node,
        blur_mm: f32,
    ) {
        const REACH: f32 = 4.0;
        let inside_mm = |here: Node| {
            here.x_mm
                .min(self.size.0 - here.x_mm)
                .min(here.y_mm)
                .min(self.size.1 - here.y_mm)
        };
        let is_at_edge = inside_mm(from).min(inside_mm(to)) < REACH * blur_mm;
        let is_near = |blot: &&Blot| {
            let reach = REACH * blot.deviation_mm;
            let is_level = blot.y_mm.is_none_or(|y_mm| {
                (from.y_mm.min(to.y_mm) - reach..from.y_mm.max(to.y_mm) + reach).contains(&y_mm)
            });
            is_level && (from.x_mm - reach..to.x_mm + reach).contains(&blot.x_mm)
        };
        let blots: Vec<&Blot> = self.blots.iter().filter(is_near).collect();
        let phases_a_mm = PHASES as f32 / self.pitch_mm;
        let phase = |mm: f32| (mm * phases_a_mm) as i32 as usize % PHASES;
        for (light, here) in run {
            *light =
                here.counts * self.ripples[0][phase(here.x_mm)] * self.ripples[1][phase(here.y_mm)];
            for blot in &blots {
                let squared = (here.x_mm - blot.x_mm).powi(2)
                    + blot.y_mm.map_or(0.0, |y_mm| (here.y_mm - y_mm).powi(2));
                *light +=
                    here.white * blot.height * (-squared / (2.0 * blot.deviation_mm.powi(2))).exp();
            }
            if is_at_edge {
                // This curve is within a hundredth of a Gaussian's integral.
                let depth = inside_mm(here) / blur_mm;
                let lit = if depth < -2.0 * REACH {
                    0.0
                } else {
                    1.0 / (1.0 + (-1.7 * depth).exp())
                };
                *light = light.max(0.0) * lit + FLARE * here.counts * (1.0 - lit);
            }
        }
    }
}
