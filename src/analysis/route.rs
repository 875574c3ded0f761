//! A short route through a set of places.

use crate::base::units::Place;

/// Routes that differ by less than this are equally short, since a datasheet rounds its places.
const AS_SHORT_MM: f64 = 2.0;

/// A stage's axes move at once, so the longer way decides.
pub fn distance(a: Place, b: Place) -> f64 {
    (a.x_mm - b.x_mm).abs().max((a.y_mm - b.y_mm).abs())
}

/// Gives the order in which to visit `places`, starting and ending anywhere. From each start it takes the nearest place
/// next, and then reverses every stretch that is shorter so. Of equal routes, it takes one that ends at the top left.
/// The mosaic is white there and in the opposite corner, and white is the quickest to read.
pub fn shortest(places: &[Place]) -> Vec<usize> {
    let length = |order: &[usize]| {
        order
            .windows(2)
            .map(|leg| distance(places[leg[0]], places[leg[1]]))
            .sum::<f64>()
    };
    let from = |start: usize| {
        let mut order: Vec<usize> = (0..places.len()).collect();
        order.swap(0, start);
        for next in 1..order.len() {
            let away = |index: &usize| distance(places[order[next - 1]], places[order[*index]]);
            let nearest = (next..order.len())
                .min_by(|a, b| away(a).total_cmp(&away(b)))
                .unwrap_or(next);
            order.swap(next, nearest);
        }
        let mut stretches = (0..places.len())
            .flat_map(|first| (first + 1..places.len()).map(move |last| first..=last))
            .cycle();
        let mut best = length(&order);
        let mut tried = 0;
        while let Some(stretch) = stretches.next()
            && tried < places.len() * places.len()
        {
            order[stretch.clone()].reverse();
            match length(&order) {
                shorter if shorter < best - 1e-6 => {
                    best = shorter;
                    tried = 0;
                }
                _ => {
                    order[stretch].reverse();
                    tried += 1;
                }
            }
        }
        order
    };
    // The time grows with the fourth power of the count, and on a large grid one start is as good as another.
    const MOST_TO_START_FROM_EACH: usize = 40;
    let starts = if places.len() > MOST_TO_START_FROM_EACH {
        1
    } else {
        places.len()
    };
    let orders: Vec<Vec<usize>> = (0..starts).map(from).collect();
    let least = orders
        .iter()
        .map(|order| length(order))
        .fold(f64::INFINITY, f64::min);
    let from_top_left = |order: &[usize]| {
        let ends = order.first().into_iter().chain(order.last());
        let away = ends.map(|&end| distance(places[end], Place::default()));
        away.fold(f64::INFINITY, f64::min)
    };
    orders
        .into_iter()
        .filter(|order| length(order) <= least + AS_SHORT_MM)
        .min_by(|a, b| from_top_left(a).total_cmp(&from_top_left(b)))
        .unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_on_a_line_are_visited_from_one_end_to_the_other() {
        let order = shortest(&[30.0, 0.0, 50.0, 10.0, 20.0].map(|x_mm| Place { x_mm, y_mm: 0.0 }));
        assert!(
            order == [1, 3, 4, 0, 2] || order == [2, 0, 4, 3, 1],
            "{order:?}"
        );
        assert_eq!(
            (shortest(&[]), shortest(&[Place::default()])),
            (vec![], vec![0])
        );
    }
}
