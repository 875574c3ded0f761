//! Where the picture is looked at.

use crate::analysis::route::distance;
use crate::base::units::Place;
use crate::bench::Bench;
use crate::bench::roles::Target;
use crate::spec::Model;

/// A point of the model that is this near will do, since the meter goes there anyway.
const NEAR_MM: f64 = 8.0;

/// Gives the place at these fractions of the width and the height.
pub fn at_shares((across, down): (f64, f64), model: &Model) -> Target {
    let place = Place {
        x_mm: across * model.active_area.width_mm,
        y_mm: down * model.active_area.height_mm,
    };
    Target { place, point: None }
}

/// Gives the middle of each quarter of the panel, in reading order. With the centre, they meet any band that is a quarter of
/// the width or of the height.
pub fn quarters(model: &Model) -> [Target; 4] {
    [(0.25, 0.25), (0.75, 0.25), (0.25, 0.75), (0.75, 0.75)].map(|shares| {
        let exact = at_shares(shares, model);
        let mut points = model.points.places.iter();
        let near = points.position(|&point| distance(point, exact.place) <= NEAR_MM);
        near.map_or(exact, |index| Target::point(model, index + 1))
    })
}

pub fn share_a_quarter(one: Place, other: Place, model: &Model) -> bool {
    let centre = model.centre();
    let is_same_side = |a: f64, b: f64, middle: f64| {
        (a - middle) * (b - middle) > 0.0 && (a - middle).abs() > NEAR_MM
    };
    is_same_side(one.x_mm, other.x_mm, centre.x_mm)
        && is_same_side(one.y_mm, other.y_mm, centre.y_mm)
}

/// Says whether it lies in the outer fifth of both the width and the height.
pub fn is_corner(place: Place, model: &Model) -> bool {
    let size = model.size();
    let is_outer = |share: f64| !(0.2..=0.8).contains(&share);
    is_outer(place.x_mm / size.width) && is_outer(place.y_mm / size.height)
}

/// Gives the centre and the model's points, as far as they have probes.
pub fn probed(model: &Model, bench: &Bench) -> Vec<Target> {
    let centre = Target::centre(model);
    let mut all = vec![centre];
    all.extend(Target::all_points(model).filter(|point| distance(point.place, centre.place) > 1.0));
    all.retain(|target| bench.light.has_probe_at(target.place));
    all
}

/// Says whether there is a probe in each third of the width and in each half of the height.
pub fn probes_cover_regions(model: &Model, bench: &Bench) -> bool {
    let probed = probed(model, bench);
    let size = model.size();
    let has_each = |parts: u8, share: &dyn Fn(Place) -> f64| {
        (0..parts).map(f64::from).all(|part| {
            let mut shares = probed.iter().map(|target| share(target.place));
            // A probe on the line between two parts belongs to neither.
            shares.any(|share| (share * f64::from(parts) - part - 0.5).abs() < 0.45)
        })
    };
    has_each(3, &|place| place.x_mm / size.width) && has_each(2, &|place| place.y_mm / size.height)
}
