//! Where a sheet says that its points lie, and which of the model's points that makes them.

use crate::analysis::route::distance;
use crate::base::units::Place;
use crate::import::fields;
use crate::import::labels::subject::{LUMINANCE_WORDS, POINT_WORDS};
use crate::import::labels::words::{Unit, Word, number_and_suffix, words};
use crate::spec::Model;

/// A reading counts as one of the model's points if it was taken this near to it.
pub const TOLERANCE_MM: f64 = 5.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    /// The left, or the top.
    Start,
    Middle,
    End,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Ring {
    Outer,
    Inner,
}

/// What a sheet calls a point.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum PointId {
    Number(usize),
    Zone(Zone),
    /// The sheet gives only its coordinates. The count tells such points apart.
    Unnamed(usize),
    /// `--points` gives its number to another heading.
    Displaced(usize),
}

/// A place that is given by name, as `top left` is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Zone {
    across: Side,
    down: Side,
    ring: Option<Ring>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Axis {
    X,
    Y,
}

/// What a sheet says of where one point lies. Coordinates are in the sheet's own unit.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Location {
    pub zone: Option<Zone>,
    pub x: Option<f64>,
    pub y: Option<f64>,
}

impl Zone {
    /// Gives `None` unless the words name a place, and say nothing else but what was measured there.
    pub fn named_by(words: &[Word]) -> Option<Self> {
        const FILLERS: &str = "the of at is panel screen side white x y Y cct";
        const SHORT: &str = "tl tc tm tr ul uc ur ml cl mc cc mm mr cr bl bc bm br ll lr";
        const JOINED: [&str; 7] = ["top", "upper", "bottom", "lower", "mid", "middle", "center"];
        let mut zone = Self {
            across: Side::Middle,
            down: Side::Middle,
            ring: None,
        };
        let mut is_named = false;
        for word in words
            .iter()
            .filter(|word| word.unit().is_none() && **word != Word::Break)
        {
            if word.is(FILLERS) || word.is(POINT_WORDS) || word.is(LUMINANCE_WORDS) {
                continue;
            }
            let text = word.text()?;
            if word.is("corner outer edge") {
                zone.ring = Some(Ring::Outer);
            } else if word.is("inner quarter quadrant") {
                zone.ring = Some(Ring::Inner);
            } else if word.is(SHORT) {
                let (first, second) = text.split_at(1);
                is_named |= zone.add(if first == "l" { "bottom" } else { first });
                zone.add(second);
            } else {
                let mut halves = JOINED
                    .iter()
                    .filter_map(|start| Some((start, text.strip_prefix(start)?)));
                let is_known = (text.len() > 1 && zone.add(text))
                    || halves.any(|(start, end)| end.len() > 1 && zone.add(end) && zone.add(start));
                if !is_known && text != "c" {
                    return None;
                }
                is_named = true;
            }
        }
        if is_named { Some(zone) } else { None }
    }

    /// Applies a direction, or gives `false` if the word is not one.
    fn add(&mut self, word: &str) -> bool {
        match word {
            "left" | "l" => self.across = Side::Start,
            "right" | "r" => self.across = Side::End,
            "top" | "upper" | "up" | "t" | "u" => self.down = Side::Start,
            "bottom" | "lower" | "down" | "b" => self.down = Side::End,
            "centre" | "center" | "central" | "ctr" | "middle" | "mid" => {}
            _ => return false,
        }
        true
    }

    /// Lists the model's points that could be meant, by index, and the likeliest first.
    pub fn points(self, model: &Model) -> Vec<usize> {
        let centre = model.centre();
        let side = |at: f64, middle: f64| match at / middle {
            ..0.8 => Side::Start,
            1.2.. => Side::End,
            _ => Side::Middle,
        };
        let places = &model.points.places;
        let is_here = |&index: &usize| {
            let Place { x_mm, y_mm } = places[index];
            (side(x_mm, centre.x_mm), side(y_mm, centre.y_mm)) == (self.across, self.down)
        };
        let mut found: Vec<usize> = (0..places.len()).filter(is_here).collect();
        let out = |index: &usize| distance(places[*index], centre);
        found.sort_by(|one, other| out(one).total_cmp(&out(other)));
        let is_centre = (self.across, self.down) == (Side::Middle, Side::Middle);
        if !is_centre && self.ring != Some(Ring::Inner) {
            found.reverse();
        }
        if is_centre || self.ring.is_some() {
            found.truncate(1);
        }
        found
    }
}

impl Axis {
    /// Reads a label such as `x`, `X (mm)` or `pos_y`. The flag tells that it cannot be a colour coordinate.
    pub fn named_by(words: &[Word]) -> Option<(Self, bool)> {
        let has_length = words.contains(&Word::Unit(Unit::Length));
        let mut axis = None;
        let mut is_sure = false;
        for word in words {
            match word {
                Word::Break => {}
                Word::Unit(Unit::Length | Unit::Percent) => is_sure = true,
                _ if word.is(POINT_WORDS) || word.is("coordinate coord stage in") => is_sure = true,
                // With a unit of length, the rest may describe the origin, as in `x (mm from left)`.
                _ if axis.is_some() && has_length => {}
                _ if axis.is_some() => return None,
                _ if has_length && word.is("h across left") => axis = Some(Self::X),
                _ if has_length && word.is("v down top") => axis = Some(Self::Y),
                _ if word.is("x xmm xpos posx horizontal") => axis = Some(Self::X),
                _ if word.is("y Y ymm ypos posy vertical") => axis = Some(Self::Y),
                _ if has_length && word.is("from distance offset") => {}
                _ => return None,
            }
        }
        Some((axis?, is_sure))
    }
}

impl Location {
    /// Reads a name, or a pair of figures such as `(154.7, 87)` or `x=10 mm y=10 mm`.
    pub fn in_words(words: &[Word]) -> Self {
        let figures: Vec<f64> = words.iter().filter_map(Word::figure).collect();
        let mut others = words.to_vec();
        others.retain(|word| word.figure().is_none());
        let zone = Zone::named_by(&others);
        let is_bare = others
            .iter()
            .all(|word| word.text().is_none() || word.is("x y Y at"));
        match figures[..] {
            [] => Self {
                zone,
                ..Self::default()
            },
            [x, y] if zone.is_some() || is_bare => Self {
                zone,
                x: Some(x),
                y: Some(y),
            },
            _ => Self::default(),
        }
    }

    pub fn in_text(text: &str) -> Self {
        Self::in_words(&words(text))
    }

    pub fn is_known(self) -> bool {
        self != Self::default()
    }

    pub fn or(self, other: Self) -> Self {
        Self {
            zone: self.zone.or(other.zone),
            x: self.x.or(other.x),
            y: self.y.or(other.y),
        }
    }

    /// A colour coordinate, which lies between 0 and 1, does not replace a place that another cell gave.
    pub fn set(&mut self, axis: Axis, cell: &str) {
        let coordinate = match axis {
            Axis::X => &mut self.x,
            Axis::Y => &mut self.y,
        };
        if let Some(figure) = fields::number(number_and_suffix(cell).0)
            && (coordinate.is_none() || !(0.0..1.0).contains(&figure))
        {
            *coordinate = Some(figure);
        }
    }
}

/// Tells whether figures differ as places on a panel do. A panel's colour coordinates are all nearly the same.
pub fn is_spread(figures: impl Iterator<Item = f64> + Clone) -> bool {
    let least = figures.clone().fold(f64::INFINITY, f64::min);
    let most = figures.fold(f64::NEG_INFINITY, f64::max);
    most - least > 0.5 * most.abs().max(least.abs())
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Evidence {
    Numbers,
    Names,
    Coordinates,
}

pub struct Numbering {
    /// The index of the model's point for each of the sheet's points, or `None` if the model lacks it.
    pub indices: Vec<Option<usize>>,
    pub evidence: Evidence,
}

/// The position of a point that is not where the model has one.
pub struct Misplaced(pub usize);

pub fn number(points: &[(PointId, Location)], model: &Model) -> Result<Numbering, Misplaced> {
    let index_of = |id: PointId| match id {
        PointId::Number(number) if (1..=model.points.places.len()).contains(&number) => {
            Some(number - 1)
        }
        _ => None,
    };
    let by_number: Vec<Option<usize>> = points.iter().map(|(id, _)| index_of(*id)).collect();
    let pairs: Vec<Option<(f64, f64)>> = points.iter().map(|(_, at)| at.x.zip(at.y)).collect();
    let known = pairs.iter().flatten();
    let is_colour = |&(x, y): &(f64, f64)| x.max(y) < 1.0 && x.min(y) > 0.0;
    // A meter gives 0 for both colour coordinates of a point that has no light.
    let lit = points
        .iter()
        .map(|(_, at)| at)
        .filter(|at| (at.x, at.y) != (Some(0.0), Some(0.0)));
    let has_coordinates = is_spread(lit.clone().filter_map(|at| at.x))
        || is_spread(lit.filter_map(|at| at.y))
        || (known.clone().count() == 1 && !known.clone().any(is_colour) && points.len() > 1);
    if has_coordinates {
        if let Some(half) = points
            .iter()
            .position(|(_, at)| at.x.is_some() != at.y.is_some())
        {
            return Err(Misplaced(half));
        }
        return Ok(Numbering {
            indices: by_coordinates(&pairs, &by_number, model)?,
            evidence: Evidence::Coordinates,
        });
    }
    let meant: Vec<Option<Vec<usize>>> = points
        .iter()
        .map(|(_, at)| Some(at.zone?.points(model)))
        .collect();
    let disagrees = |(meant, by_number): (&Option<Vec<usize>>, &Option<usize>)| {
        meant
            .as_ref()
            .is_some_and(|meant| by_number.is_none_or(|by_number| !meant.contains(&by_number)))
    };
    let Some(first) = meant.iter().zip(&by_number).position(disagrees) else {
        let is_named = meant.iter().any(Option::is_some);
        let evidence = if is_named {
            Evidence::Names
        } else {
            Evidence::Numbers
        };
        return Ok(Numbering {
            indices: by_number,
            evidence,
        });
    };
    let indices: Vec<Option<usize>> = meant
        .iter()
        .map(|meant| meant.as_ref()?.first().copied())
        .collect();
    if indices.contains(&None) || repeated(&indices).is_some() {
        return Err(Misplaced(first));
    }
    Ok(Numbering {
        indices,
        evidence: Evidence::Names,
    })
}

fn repeated(indices: &[Option<usize>]) -> Option<usize> {
    (0..indices.len()).find(|&at| indices[at].is_some() && indices[..at].contains(&indices[at]))
}

/// Tries each usual unit and origin. A wrong one cannot put all the points on the model's.
fn by_coordinates(
    pairs: &[Option<(f64, f64)>],
    by_number: &[Option<usize>],
    model: &Model,
) -> Result<Vec<Option<usize>>, Misplaced> {
    let centre = model.centre();
    let (width, height) = (2.0 * centre.x_mm, 2.0 * centre.y_mm);
    let pixel = width / f64::from(model.resolution.width);
    // These are millimetres, centimetres, inches, pixels, fractions and percentages.
    let scales = [
        (1.0, 1.0),
        (10.0, 10.0),
        (25.4, 25.4),
        (pixel, pixel),
        (width, height),
        (width / 100.0, height / 100.0),
    ];
    let corner = Place::default();
    let bottom = Place {
        x_mm: 0.0,
        y_mm: height,
    };
    let mut fits = Vec::new();
    let mut misfit = None;
    for (origin, down) in [(corner, 1.0), (bottom, -1.0), (centre, -1.0), (centre, 1.0)] {
        for (x_scale, y_scale) in scales {
            let index_of = |(pair, by_number): (&Option<(f64, f64)>, &Option<usize>)| {
                let Some((x, y)) = pair else {
                    return *by_number;
                };
                let place = Place {
                    x_mm: origin.x_mm + x * x_scale,
                    y_mm: origin.y_mm + down * y * y_scale,
                };
                let is_near = |other: &Place| distance(place, *other) <= TOLERANCE_MM;
                model.points.places.iter().position(is_near)
            };
            let indices: Vec<Option<usize>> = pairs.iter().zip(by_number).map(index_of).collect();
            match indices
                .iter()
                .position(Option::is_none)
                .or_else(|| repeated(&indices))
            {
                None if indices == by_number => return Ok(indices),
                None => fits.push(indices),
                Some(position) => misfit = misfit.max(Some(position)),
            }
        }
    }
    fits.into_iter()
        .next()
        .ok_or(Misplaced(misfit.unwrap_or(0)))
}
