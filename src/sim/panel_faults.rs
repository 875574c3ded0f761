//! What each fault of a panel does to its build.

use super::Fault;
use super::build::Build;
use super::cell::{Source, Zone};
use super::optics::Shadow;
use super::picture::CENTRE;
use super::recipe::Recipe;
use crate::base::units::Place;
use crate::spec::Rail;
use crate::spec::pattern::Pattern;
use crate::spec::visual::{Defect, Look};

const THIRD: f64 = 1.0 / 3.0;

fn defect_at(kind: &str, x_mm: f64) -> Defect {
    Defect::new(kind, Place { x_mm, y_mm: 60.0 })
}

impl Build {
    /// A fault of the bench changes nothing here. Nor does one that takes hours to show.
    pub fn add_fault(&mut self, fault: Fault, recipe: &Recipe) {
        self.add_electrical_fault(fault, recipe);
        self.add_picture_fault(fault);
        self.add_light_fault(fault);
        self.add_visible_defects(fault);
    }

    fn add_electrical_fault(&mut self, fault: Fault, recipe: &Recipe) {
        match fault {
            Fault::RushVcc => self.loads[0].farads = 340e-6,
            Fault::RushLed => self.loads[1].farads = 175e-6,
            Fault::LargeCapacitor => self.loads[0].farads = 200e-6,
            Fault::Short => self.shorted = Some(Rail::Vcc),
            Fault::LedShort => self.shorted = Some(Rail::Led),
            Fault::Dead => self.is_dead = true,
            Fault::VccPinOpen => {
                self.is_dead = true;
                self.open_rail = Some(Rail::Vcc);
            }
            Fault::LedFuse => {
                self.loads[1].starts_within = 0.0..0.0;
                self.open_rail = Some(Rail::Led);
            }
            Fault::EnablePinOpen => self.dimmer.enable_threshold_volts = f64::INFINITY,
            Fault::EnablePinHigh => self.dimmer.enable_threshold_volts = 0.0,
            Fault::PwmPinHigh => self.dimmer.exponent = 0.0,
            Fault::DdcPinOpen => self.answers_ddc = false,
            Fault::NoRestart => self.rest = 1.5,
            Fault::EdidChecksum if self.eeprom.len() > 127 => self.eeprom[127] ^= 0x10,
            Fault::EdidWrongModel => self.eeprom = recipe.lookalike().eeprom(),
            Fault::EdidBlank => self.eeprom.fill(0xFF),
            Fault::LogicCurrent => self.logic_amps = 1.35 * recipe.logic_amps,
            Fault::SlightlyHighCurrent => self.logic_amps = 1.15 * recipe.logic_amps,
            Fault::BacklightPower => self.backlight_watts = 1.3 * recipe.backlight_watts,
            Fault::TotalPower => {
                self.logic_amps *= 1.3;
                self.backlight_watts *= 1.3;
            }
            Fault::DimmedPower => self.losses.dimmed = 0.4,
            Fault::BacklightRange => self.losses.at_low_volts = 0.9,
            Fault::PwmRange => self.dimmer.follows_hertz.end = 1500.0,
            Fault::PwmNonlinear => self.dimmer.exponent = 1.35,
            Fault::EnableThreshold => self.dimmer.enable_threshold_volts = 2.8,
            Fault::WeakStart => self.loads[0].starts_within.start = 3.15,
            Fault::TimingCorner => self.locks_megahertz.end = 72.0,
            Fault::LateSignal => {
                for output in &mut self.outputs {
                    output.seconds += 0.25;
                }
            }
            Fault::Heavy => self.grams *= 1.2,
            Fault::Termination => self.termination_ohms = 150.0,
            _ => {}
        }
    }

    fn add_picture_fault(&mut self, fault: Fault) {
        let cell = &mut self.optics.cell;
        let whole = 0.0..1.0;
        cell.zone = match fault {
            Fault::LeftThirdWhite => Some(Zone::columns(0.0..THIRD, Zone::WHITE)),
            Fault::MiddleThirdWhite => Some(Zone::columns(THIRD..2.0 * THIRD, Zone::WHITE)),
            Fault::TwoThirdsWhite => Some(Zone::columns(THIRD..1.0, Zone::WHITE)),
            Fault::QuarterWhite => Some(Zone::columns(0.52..0.77, Zone::WHITE)),
            Fault::LeftThirdBlack => Some(Zone::columns(0.0..THIRD, Zone::BLACK)),
            Fault::MiddleThirdBlack => Some(Zone::columns(THIRD..2.0 * THIRD, Zone::BLACK)),
            Fault::RightThirdPale => Some(Zone::columns(2.0 * THIRD..1.0, Zone::PALE)),
            Fault::NarrowBand => Some(Zone::columns(0.08..0.21, Zone::WHITE)),
            Fault::TopHalfWhite => Some(Zone::rows(0.0..0.5, Zone::WHITE)),
            Fault::BottomHalfBlack => Some(Zone::rows(0.5..1.0, Zone::BLACK)),
            Fault::MiddleRowsWhite => Some(Zone::rows(THIRD..2.0 * THIRD, Zone::WHITE)),
            Fault::LowerLeftWhite => Some(Zone {
                down: 0.53..1.0,
                ..Zone::columns(0.0..0.47, Zone::WHITE)
            }),
            Fault::LowerRightWhite => Some(Zone {
                down: 0.53..1.0,
                ..Zone::columns(0.53..1.0, Zone::WHITE)
            }),
            Fault::ThinStripe => Some(Zone::rows(0.84..0.88, Zone::WHITE)),
            Fault::BlackScreen => Some(Zone::rows(whole, Zone::BLACK)),
            Fault::NoPolariser => Some(Zone::rows(whole, Zone::WHITE)),
            Fault::Negative => Some(Zone::rows(whole, Zone::INVERTED)),
            _ => cell.zone.take(),
        };
        match fault {
            Fault::NoPicture | Fault::NoSync => self.takes_video = false,
            Fault::NoRed => cell.sources[0] = Source::Off,
            Fault::NoGreen => cell.sources[1] = Source::Off,
            Fault::NoBlue => cell.sources[2] = Source::Off,
            Fault::RedStuckOn => cell.sources[0] = Source::On,
            Fault::RedGreenSwapped => cell.sources.swap(0, 1),
            Fault::GreenBlueSwapped => cell.sources.swap(1, 2),
            Fault::RedBlueSwapped => cell.sources.swap(0, 2),
            Fault::WrongGamma => cell.gamma_factor = 0.7,
            Fault::Flicker => self.greys.flicker = 0.15,
            Fault::Pale => self.optics.paleness = 0.12,
            Fault::TintedSide => self.optics.shading = 0.15,
            Fault::SlowGreys => self.greys.slowdown *= 2.5,
            Fault::GreyBlack => self.optics.contrast = 12.0,
            Fault::WashedOut => self.optics.contrast = 100.0,
            Fault::LowContrast => self.optics.contrast = 350.0,
            Fault::DeepBlack => self.optics.contrast = 1e5,
            Fault::Crosstalk => self.optics.crosstalk = 0.04,
            Fault::SlowResponse => self.to_white *= 19.0 / 6.0,
            _ => {}
        }
    }

    fn add_light_fault(&mut self, fault: Fault) {
        let optics = &mut self.optics;
        let shadow = |spot, depth| Shadow { spot, depth };
        match fault {
            Fault::Dim => optics.centre_nits *= 0.7,
            Fault::SlightlyDim => optics.centre_nits *= 0.78,
            Fault::MissingFilm => optics.centre_nits *= 0.55,
            Fault::DarkCorner => optics.shadow = shadow((0.0, 0.0), 0.55),
            Fault::OpenString => optics.shadow = shadow((0.5, 1.0), 0.6),
            Fault::HotSpot => optics.shadow = shadow(CENTRE, -0.4),
            Fault::ColorShift => optics.white.0 += 0.045,
            Fault::YellowWhite => optics.white = (0.39, 0.41),
            Fault::LowGamut => optics.paleness = 0.2,
            Fault::NarrowView => {
                optics.cone_degrees = optics.cone_degrees.map(|degrees| 0.6 * degrees)
            }
            _ => {}
        }
    }

    /// Adds the defects that an inspector would log.
    fn add_visible_defects(&mut self, fault: Fault) {
        let dots = |kind: &str, pattern: Pattern, places_mm: &[f64]| {
            let dot = |&x_mm: &f64| {
                let defect = Defect {
                    size: Some(1.0),
                    ..defect_at(kind, x_mm)
                };
                (defect, Look::Lit(pattern))
            };
            places_mm.iter().map(dot).collect()
        };
        let lit = |kind: &str, x_mm, pattern| vec![(defect_at(kind, x_mm), Look::Lit(pattern))];
        let unlit = |kind: &str, width_mm, length_mm| {
            let defect = Defect {
                size: width_mm,
                length_mm,
                ..defect_at(kind, 120.0)
            };
            vec![(defect, Look::BacklightOff)]
        };
        self.defects.extend(match fault {
            Fault::BrightDots => dots("bright_dot", Pattern::Black, &[40.0, 150.0, 260.0]),
            Fault::DarkDots => dots("dark_dot", Pattern::White, &[30.0, 110.0, 190.0, 270.0]),
            Fault::Mura | Fault::Wrinkle => lit("mura", 200.0, Pattern::Grey),
            Fault::LineDefect => lit("line", 100.0, Pattern::Grey),
            Fault::Flicker => lit("flicker", 150.0, Pattern::Grey),
            Fault::LightLeak => lit("pooling", 5.0, Pattern::Black),
            Fault::NarrowBand | Fault::ThinStripe | Fault::Cracked => {
                lit("irregular_display", 45.0, Pattern::Black)
            }
            Fault::Scratch => unlit("scratch", Some(0.1), Some(12.0)),
            Fault::Bubble => unlit("bubble", Some(2.0), None),
            Fault::BrokenClaw => lit("missing_claw", 5.0, Pattern::White),
            _ => Vec::new(),
        });
    }
}
