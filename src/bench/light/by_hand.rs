//! The order of the readings when a person both moves the meter and sets the patterns. Each is a prompt, so a pattern
//! that is up is carried to the next place that wants it.

use crate::base::units::Place;
use crate::bench::route::Stop;
use crate::spec::pattern::Pattern::{self, White};

/// The readings of one place.
type Visit = Vec<Stop>;

/// Orders `wanted` so that each place is visited once and the pattern seldom changes. The meter is `at` a place, and
/// `shown` is up.
pub fn with_few_changes(wanted: &[Stop], mut shown: Pattern, at: Option<Place>) -> Vec<Stop> {
    let mut visits: Vec<Visit> = Vec::new();
    for &stop in wanted {
        match visits
            .iter_mut()
            .find(|visit| visit[0].place() == stop.place())
        {
            Some(visit) => visit.push(stop),
            None => visits.push(vec![stop]),
        }
    }
    let mut ordered = Vec::new();
    while let Some(index) = next_visit(&visits, shown, at) {
        let mut visit = visits.remove(index);
        // The pattern that is up comes first, and the one that is of most use at the next place comes last.
        visit.sort_by_key(|stop| {
            let pattern = stop.pattern;
            (
                pattern != shown,
                pattern == White,
                places_wanting(pattern, &visits),
            )
        });
        shown = visit[visit.len() - 1].pattern;
        ordered.extend(visit);
    }
    ordered
}

/// Chooses the next place. Of equally good ones, it takes the first on the route.
fn next_visit(visits: &[Visit], shown: Pattern, at: Option<Place>) -> Option<usize> {
    if let Some(here) = visits.iter().position(|visit| Some(visit[0].place()) == at) {
        return Some(here);
    }
    let rank = |visit: &Visit| {
        let mut others = visit.iter().filter(|stop| stop.pattern != White);
        let is_plain = others.clone().next().is_none();
        let is_paired = others.any(|stop| places_wanting(stop.pattern, visits) > 1);
        let lacks_shown = visit.iter().all(|stop| stop.pattern != shown);
        if shown == White {
            // White stays up for as long as it can, and then gives way to a pattern that a second place wants.
            (lacks_shown, !is_plain, !is_paired)
        } else {
            // A place with a pattern of its own is read before white comes back, which saves leaving white for it.
            (lacks_shown, is_plain, is_paired)
        }
    };
    (0..visits.len()).min_by_key(|&index| rank(&visits[index]))
}

fn places_wanting(pattern: Pattern, visits: &[Visit]) -> usize {
    let stops = visits.iter().flatten();
    stops.filter(|stop| stop.pattern == pattern).count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::roles::Target;
    use Pattern::{Black, Blue, Green, Mosaic, Red};

    fn place(number: u8) -> Place {
        Place {
            x_mm: number.into(),
            y_mm: 0.0,
        }
    }

    /// Orders white at eight places, and a second pattern at six of them.
    fn ordered(at: u8) -> Vec<(u8, Pattern)> {
        let seconds = [
            None,
            Some(Mosaic),
            Some(Red),
            Some(Green),
            None,
            Some(Blue),
            Some(Red),
            Some(Mosaic),
        ];
        let mut wanted = Vec::new();
        for (number, second) in (1..).zip(seconds) {
            let target = Target {
                place: place(number),
                point: None,
            };
            wanted.push(Stop::new(White, target));
            wanted.extend(second.map(|pattern| Stop::new(pattern, target)));
        }
        let stops = with_few_changes(&wanted, Black, Some(place(at)));
        stops
            .iter()
            .map(|stop| (stop.place().x_mm as u8, stop.pattern))
            .collect()
    }

    #[test]
    fn a_pattern_is_carried_to_the_next_place_that_wants_it() {
        // Going back to white after each of the six would take twelve changes, and this takes seven.
        assert_eq!(
            ordered(0),
            [
                (4, Green),
                (4, White),
                (1, White),
                (5, White),
                (2, White),
                (2, Mosaic),
                (8, Mosaic),
                (8, White),
                (3, White),
                (3, Red),
                (7, Red),
                (7, White),
                (6, White),
                (6, Blue)
            ]
        );
    }

    #[test]
    fn every_reading_is_kept_and_each_place_is_visited_once_from_where_the_meter_is() {
        let mut all = ordered(0);
        all.sort();
        for at in 1..=8 {
            let mut stops = ordered(at);
            assert_eq!(stops[0].0, at);
            assert_eq!(stops.chunk_by(|a, b| a.0 == b.0).count(), 8);
            stops.sort();
            assert_eq!(stops, all);
        }
    }
}
