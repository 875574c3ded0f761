//! Instruments that answer as usual, and do not do what they were asked. Each fault acts behind every driver alike.

use super::World;
use crate::base::units::Place;
use crate::sim::Fault;
use crate::sim::optics::Tristimulus;
use crate::sim::picture::{Picture, Texture};
use crate::spec::pattern::Pattern;

/// What the faulty instruments remember of the unit under test.
#[derive(Default)]
pub struct Memory {
    moves: u32,
    /// What each meter has really seen. A fixed probe is identified by its place.
    readings: Vec<(Option<Place>, Tristimulus)>,
    last_asked: Option<Picture>,
}

impl World {
    /// Returns where a stage that is sent to `goal` ends up.
    pub(super) fn where_stage_goes(&mut self, goal: Place) -> Place {
        let from = self.head.goal();
        self.memory.moves += 1;
        let moves = f64::from(self.memory.moves);
        let Place { x_mm, y_mm } = goal;
        let (x_mm, y_mm) = match self.fault {
            Some(Fault::StageStill) => (from.x_mm, from.y_mm),
            Some(Fault::StageStalls) if moves > 6.0 => (from.x_mm, from.y_mm),
            Some(Fault::StageOneAxis) => (x_mm, from.y_mm),
            Some(Fault::StageLosesSteps) => (x_mm - 2.0 * moves, y_mm),
            Some(Fault::StageFallsShort) => {
                let short = |goal: f64, size: f64| goal - 0.1 * (goal - size);
                (short(x_mm, self.size.0), short(y_mm, self.size.1))
            }
            Some(Fault::StageScaled) => {
                let scaled = |goal: f64, size: f64| size / 2.0 + 0.8 * (goal - size / 2.0);
                (scaled(x_mm, self.size.0), scaled(y_mm, self.size.1))
            }
            Some(Fault::StageSkipsMove) if moves == 13.0 => (from.x_mm, from.y_mm),
            Some(Fault::StageShifted) => (x_mm + 15.0, y_mm),
            _ => (x_mm, y_mm),
        };
        Place { x_mm, y_mm }
    }

    /// Returns what a meter reports of the light that it has seen.
    pub(super) fn what_meter_reports(&mut self, seen: Tristimulus) -> Tristimulus {
        let Some(fault) = self.fault else {
            return seen;
        };
        let meter = self.aperture.map(|aperture| aperture.place);
        self.memory.readings.push((meter, seen));
        let readings = self.memory.readings.iter();
        let history: Vec<Tristimulus> = readings
            .filter(|(place, _)| *place == meter)
            .map(|&(_, light)| light)
            .collect();
        let before = history[history.len().saturating_sub(2)];
        let times = |factor: f64| seen.map(|part| part * factor);
        match fault {
            Fault::MeterFrozen => history[0],
            Fault::MeterFreezes => history.get(3).copied().unwrap_or(seen),
            Fault::MeterLags => before,
            Fault::MeterAverages => [0, 1, 2].map(|axis| seen[axis].midpoint(before[axis])),
            Fault::MeterCapped => times((0.8 * self.usual_nits / seen[1]).min(1.0)),
            Fault::MeterCappedHigh => times((1.1 * self.usual_nits / seen[1]).min(1.0)),
            Fault::MeterScatters => times(1.0 + self.noise(0.08)),
            Fault::MeterNoisy => times(1.0 + self.noise(0.01)),
            Fault::LensCap => times(1e-6),
            Fault::DirtyLens => times(0.75),
            Fault::MeterReadsHigh => times(1.15),
            _ => seen,
        }
    }

    pub(super) fn what_generator_sends(&mut self, asked: Picture) -> Picture {
        let Some(fault) = self.fault else {
            return asked;
        };
        let is = |pattern| asked.looks_like(&Picture::of(pattern));
        let recolored = |color| Picture {
            color,
            ..asked.clone()
        };
        let [red, green, blue] = asked.color;
        match fault {
            Fault::NoMosaic if is(Pattern::Mosaic) => Picture::of(Pattern::White),
            Fault::NoBox if is(Pattern::GreyBox) => Picture::of(Pattern::Grey),
            Fault::GreyForWhite if is(Pattern::White) => Picture::of(Pattern::Grey),
            Fault::WhiteForBlack if is(Pattern::Black) => Picture::of(Pattern::White),
            Fault::BlackForBlue if is(Pattern::Blue) => Picture::of(Pattern::Black),
            Fault::GreyForRed if is(Pattern::Red) => Picture::of(Pattern::Grey),
            Fault::RedForGrey if is(Pattern::Grey) => Picture::of(Pattern::Red),
            Fault::OnlyNamedPatterns if Pattern::NAMED.into_iter().any(is) => {
                self.memory.last_asked.insert(asked).clone()
            }
            Fault::OnlyNamedPatterns => self.memory.last_asked.clone().unwrap_or_default(),
            Fault::FieldForStripes if asked.texture == Texture::HalfLit => Picture {
                texture: Texture::Solid,
                ..asked
            },
            Fault::GeneratorLags => self.memory.last_asked.replace(asked).unwrap_or_default(),
            Fault::GeneratorBlack => Picture::of(Pattern::Black),
            Fault::VideoCableOut => Picture::of(Pattern::White),
            Fault::GeneratorSwaps => recolored([blue, green, red]),
            Fault::VideoLevels => {
                let limited = |level: u8| (16 + u16::from(level) * 219 / 255) as u8;
                Picture {
                    background: limited(0),
                    ..recolored(asked.color.map(limited))
                }
            }
            _ => asked,
        }
    }
}
