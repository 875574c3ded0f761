//! Two references for the cycle time of the reference bench, worked out from the simulator's own delays.

use super::instruments::{bm7a, grbl};
use super::operator::PROMPT_TIME;
use crate::analysis::edges::Direction::{self, Falling, Rising};
use crate::analysis::intervals::Input;
use crate::base::units::Place;
use crate::spec::Model;

/// What a plan asks of the slow parts of the bench.
pub struct Demands {
    /// The place of each reading that the checks declare, in their order, shared or not.
    pub declared: Vec<Place>,
    /// The place of each that is left once they are shared.
    pub shared: Vec<Place>,
    /// Readings that cannot be shared, beyond the two that show the panel starting.
    pub further: usize,
    pub prompts: usize,
}

#[derive(Debug, Clone, Copy, serde::Serialize)]
pub struct Chain {
    pub waits_s: f64,
    pub readings_s: f64,
    pub travel_s: f64,
    pub operator_s: f64,
}

impl Chain {
    pub fn total(self) -> f64 {
        self.waits_s + self.readings_s + self.travel_s + self.operator_s
    }
}

fn leg(from: Place, to: Place) -> f64 {
    grbl::move_time((to.x_mm - from.x_mm, to.y_mm - from.y_mm))
}

/// The datasheet's least times to power up, to power down, and to stay off.
fn waits(model: &Model) -> [f64; 3] {
    let least = |ends: (Direction, Direction)| {
        let rows = model.intervals().filter(|row| (row.from.direction, row.to.direction) == ends);
        // V_LED and PWM can come up while the backlight waits for video.
        let in_line = rows.filter(|row| {
            [row.from.input, row.to.input].iter().all(|input| !matches!(input, Input::Vled | Input::Pwm))
        });
        in_line.filter_map(|row| row.limit.min).sum::<f64>() / 1e3
    };
    [(Rising, Rising), (Falling, Falling), (Falling, Rising)].map(least)
}

impl Demands {
    /// Every step in turn, the points in numbered order, and nothing shared or overlapped. Like the floor, it charges
    /// nothing for commands, transfers or settling, so a station that worked this way would be slower still.
    pub fn baseline(&self, model: &Model) -> Chain {
        let ([up, down, off], starts) = (waits(model), [model.centre(); 2]);
        let places: Vec<Place> = starts.iter().chain(&self.declared).chain(&starts[..1]).copied().collect();
        Chain {
            // Rush, the first start and the restart each have a power-up of their own.
            waits_s: 3.0 * (up + down) + 2.0 * off,
            readings_s: (self.declared.len() + starts.len() + self.further) as f64 * bm7a::MEASURING_TIME,
            travel_s: places.windows(2).map(|pair| leg(pair[0], pair[1])).sum(),
            operator_s: self.prompts as f64 * PROMPT_TIME.as_secs_f64(),
        }
    }

    /// One power-up, one restart and one power-down; each reading once; and the shortest tour, with one leg of it
    /// hidden in the restart. The stage holds still while the meter reads or the inspector looks.
    pub fn floor(&self, model: &Model) -> Chain {
        let [up, down, off] = waits(model);
        let mut places = self.shared.clone();
        places.dedup();
        Chain {
            waits_s: 2.0 * (up + down) + off,
            readings_s: (self.shared.len() + self.further) as f64 * bm7a::MEASURING_TIME,
            travel_s: least_travel(&places, down + off + up),
            operator_s: self.prompts as f64 * PROMPT_TIME.as_secs_f64(),
        }
    }
}

/// Exact, by Held and Karp's method, when up to `free` seconds of any one leg cost nothing.
fn least_travel(places: &[Place], free: f64) -> f64 {
    let count = places.len();
    // By the set of places visited and the last of them: the least time, without and with the free leg.
    let mut least = vec![vec![[f64::INFINITY; 2]; count]; 1 << count];
    (0..count).for_each(|start| least[1 << start][start] = [0.0; 2]);
    for (visited, last, next) in
        (1..1usize << count).flat_map(|set| (0..count * count).map(move |pair| (set, pair / count, pair % count)))
    {
        if visited >> last & 1 == 1 && visited >> next & 1 == 0 {
            let ([unspent, spent], time) = (least[visited][last], leg(places[last], places[next]));
            let entry = &mut least[visited | 1 << next][next];
            *entry = [entry[0].min(unspent + time), entry[1].min(spent + time).min(unspent + (time - free).max(0.0))];
        }
    }
    least[(1 << count) - 1].iter().map(|times| times[1]).fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_floor_of_three_places_in_a_line_is_worked_out_by_hand() {
        // At 200 mm/s and 1000 mm/s2, 100 mm take 0.7 s and 200 mm take 1.2 s. The restart's 0.801 s hide part of the longer.
        let shared = [100.0, 300.0, 0.0].map(|x_mm| Place { x_mm, y_mm: 0.0 }).to_vec();
        let floor =
            Demands { declared: Vec::new(), shared, further: 0, prompts: 0 }.floor(&Model::find("BT140GW03").unwrap());
        assert!((floor.total() - (1.202 + 1.5 + 0.7 + 1.2 - 0.801)).abs() < 1e-9, "{floor:?}");
    }
}
