//! The true values of the rows whose keys say what is measured.

use super::{Control, Truth, lever};
use crate::analysis::gamut::{Diagram, Gamut, Kind};
use crate::analysis::photometry::Ratio;
use crate::sim::optics::Tristimulus;
use crate::sim::picture::{CENTRE, Picture};
use crate::spec::pattern::Pattern;
use crate::spec::reading::{Combination, OfColor, OfSupply, Quantity, Reading, Take};
use crate::spec::{Limit, Rail};

type Point = (f64, f64);

fn xy([x, y, z]: Tristimulus) -> Point {
    (x / (x + y + z), y / (x + y + z))
}

fn uv([x, y, z]: Tristimulus) -> Point {
    let sum = x + 15.0 * y + 3.0 * z;
    (4.0 * x / sum, 9.0 * y / sum)
}

/// McCamy's formula is within 1 % near the white of any panel.
fn kelvin((x, y): Point) -> f64 {
    let slope = (x - 0.3320) / (0.1858 - y);
    449.0 * slope.powi(3) + 3525.0 * slope.powi(2) + 6823.3 * slope + 5520.33
}

/// Gives where a triangle begins and ends at one height. The two are in the wrong order if it is not there.
fn across(triangle: &[Point; 3], height: f64) -> (f64, f64) {
    let mut ends = (f64::INFINITY, f64::NEG_INFINITY);
    for (from, to) in [(0, 1), (1, 2), (2, 0)].map(|(from, to)| (triangle[from], triangle[to])) {
        if (from.1 <= height) != (to.1 <= height) {
            let x = from.0 + (to.0 - from.0) * (height - from.1) / (to.1 - from.1);
            ends = (ends.0.min(x), ends.1.max(x));
        }
    }
    ends
}

/// Adds up, in thin slices, the area that two triangles share.
fn shared_area(one: &[Point; 3], other: &[Point; 3]) -> f64 {
    const SLICES: u32 = 2000;
    let width_of = |slice: u32| {
        let height = (f64::from(slice) + 0.5) / f64::from(SLICES);
        let (one, other) = (across(one, height), across(other, height));
        (one.1.min(other.1) - one.0.max(other.0)).max(0.0)
    };
    (0..SLICES).map(width_of).sum::<f64>() / f64::from(SLICES)
}

impl Truth<'_> {
    pub(super) fn general_row(self, name: &str) -> Option<(Option<f64>, Control)> {
        let row = self.model.limits.get(name)?;
        if let Some(gamut) = row.gamut() {
            return Some((
                Some(self.gamut(gamut)),
                lever(-0.2, 0.5, |b| &mut b.optics.paleness),
            ));
        }
        let reading = self.model.reading(name)?;
        let value = match reading.read {
            Quantity::Supply(quantity) => Some(self.drawn(quantity, reading.show)),
            _ => self.seen(&reading, row),
        };
        Some((value, self.control_of(&reading)))
    }

    fn gamut(self, gamut: Gamut) -> f64 {
        let place = if gamut.diagram == Diagram::Xy { xy } else { uv };
        let light = |pattern| self.build.optics.settled(&Picture::of(pattern), CENTRE);
        let panel = [Pattern::Red, Pattern::Green, Pattern::Blue]
            .map(light)
            .map(place);
        let standard = gamut
            .of
            .primaries()
            .map(|(x, y)| place([x, y, 1.0 - x - y]));
        let within = if gamut.kind == Kind::Area {
            &panel
        } else {
            &standard
        };
        100.0 * shared_area(&panel, within) / shared_area(&standard, &standard)
    }

    fn drawn(self, quantity: OfSupply, pattern: Pattern) -> f64 {
        let [vcc, vled] = Rail::BOTH.map(|rail| self.model.rating(rail).test.0);
        let logic = self.build.logic_amps_on(Picture::of(pattern).lightness());
        let backlight = self.build.backlight_amps(vled, 1.0);
        match quantity {
            OfSupply::LogicCurrent => 1e3 * logic,
            OfSupply::LogicPower => vcc * logic,
            OfSupply::BacklightCurrent => 1e3 * backlight,
            OfSupply::BacklightPower => vled * backlight,
            OfSupply::TotalPower => vcc * logic + vled * backlight,
        }
    }

    fn seen(self, reading: &Reading, row: &Limit) -> Option<f64> {
        let picture = Picture::of(reading.show);
        let mut spots = Vec::from_iter(
            reading
                .points
                .iter()
                .filter_map(|&number| self.spot(number)),
        );
        if spots.is_empty() {
            spots.push(CENTRE);
        }
        let lights = Vec::from_iter(
            spots
                .into_iter()
                .map(|spot| self.build.optics.settled(&picture, spot)),
        );
        let figure: fn(Tristimulus) -> f64 = match reading.read {
            Quantity::Luminance => |light| light[1],
            Quantity::Color(OfColor::X) => |light| xy(light).0,
            Quantity::Color(OfColor::Y) => |light| xy(light).1,
            Quantity::Color(OfColor::U) => |light| uv(light).0,
            Quantity::Color(OfColor::V) => |light| uv(light).1,
            Quantity::Color(OfColor::Temperature) => |light| kelvin(xy(light)),
            Quantity::ColorSpread => {
                let pairs = lights
                    .iter()
                    .flat_map(|&one| lights.iter().map(move |&other| (uv(one), uv(other))));
                return pairs
                    .map(|(one, other)| (one.0 - other.0).hypot(one.1 - other.1))
                    .reduce(f64::max);
            }
            Quantity::Color(OfColor::Duv) | Quantity::Supply(_) => return None,
        };
        let mut values = Vec::from_iter(lights.into_iter().map(figure));
        values.sort_by(f64::total_cmp);
        let (&least, &most) = values.first().zip(values.last())?;
        let to_min = row.min.map_or(f64::INFINITY, |min| least - min);
        let to_max = row.max.map_or(f64::INFINITY, |max| max - most);
        Some(match reading.combination {
            Combination::Take(Take::Each) if to_min < to_max => least,
            Combination::Take(Take::Each) => most,
            Combination::Take(Take::Mean) => values.iter().sum::<f64>() / values.len() as f64,
            Combination::Take(Take::Range) => most - least,
            Combination::Ratio(Ratio::MinOverMax) => least / most,
            Combination::Ratio(Ratio::MaxOverMin) => most / least,
        })
    }

    fn control_of(self, reading: &Reading) -> Control {
        let levels = reading.show.color();
        let color = match levels.map(|level| level > 0) {
            [true, false, false] => "red",
            [false, true, false] => "green",
            [false, false, true] => "blue",
            _ => "white",
        };
        let compares = !matches!(
            reading.combination,
            Combination::Take(Take::Each | Take::Mean)
        );
        match (reading.read, levels.into_iter().max().unwrap_or(0)) {
            (Quantity::Supply(OfSupply::LogicCurrent | OfSupply::LogicPower), _) => {
                lever(0.1, 1.0, |b| &mut b.logic_amps)
            }
            (Quantity::Supply(_), _) => lever(1.0, 8.0, |b| &mut b.backlight_watts),
            (Quantity::Luminance, _) if compares => Control::Shadow,
            (Quantity::Luminance, ..8) => lever(50.0, 5000.0, |b| &mut b.optics.contrast),
            (Quantity::Luminance, ..224) => lever(0.5, 2.0, |b| &mut b.optics.cell.gamma_factor),
            (Quantity::Luminance, _) => lever(20.0, 2000.0, |b| &mut b.optics.centre_nits),
            (Quantity::Color(axis), _) if !compares => self.color_lever(
                color,
                matches!(axis, OfColor::X | OfColor::U | OfColor::Temperature),
            ),
            (Quantity::Color(_) | Quantity::ColorSpread, _) => {
                lever(0.0, 0.6, |b| &mut b.optics.shading)
            }
        }
    }
}
