//! Two references for a bench's cycle time, worked out from the simulator's own delays.

use super::meter::MeterKind;
use super::operator::PROMPT_TIME;
use super::stage;
use crate::analysis::edges::Direction::{self, Falling, Rising};
use crate::analysis::trace::Signal;
use crate::base::units::Place;
use crate::bench::route::Stop;
use crate::spec::Model;
use crate::spec::pattern::Pattern;

/// The black of a typical panel. Every other pattern is bright enough for a meter's quickest reading.
const BLACK_NITS: f64 = 0.36;

/// The exact search doubles with each place.
const MOST_FOR_EXACT_ROUTE: usize = 16;

/// What a plan asks of the slow parts of the bench.
pub struct Demands {
    /// Each reading that the checks declare, in their order, shared or not.
    pub declared: Vec<Stop>,
    /// The readings that are left once they are shared.
    pub shared: Vec<Stop>,
    /// Readings that cannot be shared, beyond the two that show the panel starting.
    pub further: Vec<Pattern>,
    /// The number of whites that show the panel starting and restarting.
    pub starts: usize,
    /// The number of the camera's frames during which no meter reads.
    pub lone_frames: usize,
    /// The number of prompts, apart from those for the place or the pattern of a reading.
    pub prompts: usize,
    /// A person must put the meter on its first place.
    pub is_placed_first: bool,
    pub delays: Delays,
}

/// The bench's delays, in seconds.
pub struct Delays {
    pub meter: MeterKind,
    /// This is `None` if a person moves the meter.
    pub move_settle: Option<f64>,
    pub pattern_settle: f64,
    pub patterns_by_hand: bool,
    pub warm_up: f64,
    pub frame: f64,
}

#[derive(Debug, Clone, Copy, Default, serde::Serialize)]
pub struct Chain {
    pub waits_s: f64,
    pub readings_s: f64,
    pub travel_s: f64,
    pub operator_s: f64,
    /// The time for the stage to stop ringing, the crystal to turn and the backlight to warm.
    pub settling_s: f64,
}

impl Chain {
    pub fn total(self) -> f64 {
        self.waits_s + self.readings_s + self.travel_s + self.operator_s + self.settling_s
    }
}

fn leg(from: Place, to: Place) -> f64 {
    stage::move_time((to.x_mm - from.x_mm, to.y_mm - from.y_mm))
}

/// Returns the datasheet's least times to power up, to power down, and to stay off.
fn waits(model: &Model) -> [f64; 3] {
    let least = |ends: (Direction, Direction)| {
        let rows = model
            .intervals()
            .filter(|row| (row.from.direction, row.to.direction) == ends);
        // V_LED and PWM can come up while the backlight waits for video.
        let in_line = rows.filter(|row| {
            row.signals()
                .iter()
                .all(|signal| !matches!(signal, Signal::Vled | Signal::Pwm))
        });
        in_line.filter_map(|row| row.limit.min).sum::<f64>() / 1e3
    };
    [(Rising, Rising), (Falling, Falling), (Falling, Rising)].map(least)
}

impl Demands {
    /// Times every step in turn, with the points in numbered order and nothing shared or overlapped. Like the floor, it
    /// charges nothing for commands or transfers, so a station that worked this way would be slower still.
    pub fn baseline(&self, model: &Model) -> Chain {
        let [up, down, off] = waits(model);
        let mut places = vec![model.centre()];
        places.extend(self.declared.iter().map(|stop| stop.place()));
        places.push(model.centre());
        places.dedup();
        let mut patterns = vec![Pattern::White; 2];
        patterns.extend(&self.further);
        patterns.extend(self.declared.iter().map(|stop| &stop.pattern));
        let mut chain = Chain {
            // Rush, the first start and the restart each have a power-up of their own.
            waits_s: 3.0 * (up + down) + 2.0 * off,
            readings_s: patterns
                .iter()
                .map(|&pattern| self.reading_time(pattern))
                .sum(),
            settling_s: self.delays.warm_up,
            ..Chain::default()
        };
        let travel = places.windows(2).map(|pair| leg(pair[0], pair[1])).sum();
        let changes = patterns
            .windows(2)
            .filter(|pair| pair[0] != pair[1])
            .count();
        self.add_changes(&mut chain, places.len() - 1, travel, changes);
        chain
    }

    /// Times one power-up, one restart and one power-down, each reading once, and the shortest route. Without a warm-up,
    /// one leg of the route is hidden in the restart; with one, a reading that is not shared is hidden in the warm-up. A
    /// pattern settles while the meter moves. The stage holds still while the meter reads or the inspector looks.
    pub fn floor(&self, model: &Model) -> Chain {
        let [up, down, off] = waits(model);
        let mut places: Vec<Place> = self.shared.iter().map(|stop| stop.place()).collect();
        places.dedup();
        let patterns = self
            .shared
            .iter()
            .map(|stop| &stop.pattern)
            .chain(&self.further);
        let unshared = self
            .further
            .first()
            .map_or(0.0, |&pattern| self.reading_time(pattern));
        let frames = self.lone_frames as f64;
        let starts_and_frames =
            self.starts as f64 * self.reading_time(Pattern::White) + frames * self.delays.frame;
        let frames_settle = frames * self.delays.pattern_settle;
        // These lengthen the floor only once the warm-up is full.
        let hidden = unshared + self.delays.pattern_settle + starts_and_frames + frames_settle;
        let readings: f64 = patterns.map(|&pattern| self.reading_time(pattern)).sum();
        let mut chain = Chain {
            waits_s: 2.0 * (up + down) + off,
            readings_s: readings + starts_and_frames,
            settling_s: (self.delays.warm_up - hidden).max(0.0) + frames_settle,
            ..Chain::default()
        };
        let hides_a_leg = self.delays.warm_up == 0.0;
        let travel = least_travel(&places, if hides_a_leg { down + off + up } else { 0.0 });
        let moves = places.len().saturating_sub(1 + usize::from(hides_a_leg));
        let second_patterns = self
            .further
            .iter()
            .filter(|&&pattern| pattern != Pattern::White);
        let changes = self.shared.len() - places.len() + second_patterns.count();
        self.add_changes(&mut chain, moves, travel, changes);
        if self.is_placed_first {
            chain.operator_s += PROMPT_TIME.as_secs_f64();
        }
        chain
    }

    fn reading_time(&self, pattern: Pattern) -> f64 {
        let nits = match pattern {
            Pattern::Black => BLACK_NITS,
            _ => f64::INFINITY,
        };
        self.delays.meter.reading_time(nits)
    }

    /// Charges for the meter's moves, the changes of pattern, and the prompts.
    fn add_changes(&self, chain: &mut Chain, moves: usize, travel: f64, patterns: usize) {
        let mut prompts = self.prompts;
        match self.delays.move_settle {
            Some(settle) => {
                chain.travel_s = travel;
                chain.settling_s += moves as f64 * settle;
            }
            None => prompts += moves,
        }
        if self.delays.patterns_by_hand {
            prompts += patterns;
        }
        chain.settling_s += patterns as f64 * self.delays.pattern_settle;
        chain.operator_s = prompts as f64 * PROMPT_TIME.as_secs_f64();
    }
}

/// Returns a lower bound for the travel: a route reaches each place but its first from some neighbour.
fn travel_to_neighbours(places: &[Place]) -> f64 {
    let from_nearest = |&place: &Place| {
        let others = places.iter().filter(|&&other| other != place);
        others
            .map(|&other| leg(other, place))
            .fold(f64::INFINITY, f64::min)
    };
    let legs: Vec<f64> = places.iter().map(from_nearest).collect();
    legs.iter().sum::<f64>() - legs.iter().copied().fold(0.0, f64::max)
}

/// Finds the shortest route by Held and Karp's method, when up to `free` seconds of any one leg cost nothing.
fn least_travel(places: &[Place], free: f64) -> f64 {
    let count = places.len();
    if count == 0 {
        return 0.0;
    }
    if count > MOST_FOR_EXACT_ROUTE {
        return (travel_to_neighbours(places) - free).max(0.0);
    }
    // This holds the least time without and with the free leg, for each set of visited places and the last of them.
    let mut least = vec![vec![[f64::INFINITY; 2]; count]; 1 << count];
    for start in 0..count {
        least[1 << start][start] = [0.0; 2];
    }
    for visited in 1..1usize << count {
        let is_visited = |place: &usize| visited >> place & 1 == 1;
        for last in (0..count).filter(is_visited) {
            let [unspent, spent] = least[visited][last];
            for next in (0..count).filter(|place| !is_visited(place)) {
                let time = leg(places[last], places[next]);
                let with_free_leg = (spent + time).min(unspent + (time - free).max(0.0));
                let entry = &mut least[visited | 1 << next][next];
                *entry = [entry[0].min(unspent + time), entry[1].min(with_free_leg)];
            }
        }
    }
    least[(1 << count) - 1]
        .iter()
        .map(|times| times[1])
        .fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::roles::Target;

    #[test]
    fn the_floor_of_three_places_in_a_line_is_worked_out_by_hand() {
        let floor = |warm_up: f64| {
            let stop = |x_mm| {
                Stop::new(
                    Pattern::White,
                    Target {
                        place: Place { x_mm, y_mm: 0.0 },
                        point: None,
                    },
                )
            };
            let meter = MeterKind::BM_7A;
            let delays = Delays {
                meter,
                move_settle: Some(0.3),
                pattern_settle: 0.1,
                patterns_by_hand: false,
                warm_up,
                frame: 0.0,
            };
            let shared = [100.0, 300.0, 0.0].map(stop).to_vec();
            let demands = Demands {
                declared: Vec::new(),
                shared,
                further: vec![Pattern::Black],
                starts: 0,
                lone_frames: 0,
                prompts: 0,
                is_placed_first: false,
                delays,
            };
            demands.floor(&Model::find("BT140GW03").unwrap()).total()
        };
        // At 8000 mm/min, 300 mm take 2.25 s, and each of the two legs loses 4/15 s to an acceleration of 500 mm/s2.
        let travel = 2.25 + 8.0 / 15.0;
        let waits_and_readings = 1.202 + 3.0 * 0.5 + 1.5 + 0.1;
        // The restart takes 0.801 s. Of a warm-up, 1.6 s pass while black is read.
        assert!((floor(0.0) - (waits_and_readings + travel - 0.801 + 0.3)).abs() < 1e-9);
        assert!((floor(2.0) - (waits_and_readings + travel + 0.4 + 0.6)).abs() < 1e-9);
    }

    #[test]
    fn the_starts_and_the_frames_lengthen_the_floor_only_once_the_warm_up_is_full() {
        let model = Model::find("BT140GW03").unwrap();
        let floor = |starts, lone_frames, is_placed_first| {
            let demands = Demands {
                declared: Vec::new(),
                shared: vec![Stop::new(Pattern::White, Target::centre(&model))],
                further: vec![Pattern::Red],
                starts,
                lone_frames,
                prompts: 0,
                is_placed_first,
                delays: Delays {
                    meter: MeterKind::BM_7A,
                    move_settle: None,
                    pattern_settle: 0.1,
                    patterns_by_hand: false,
                    warm_up: 2.0,
                    frame: 0.45,
                },
            };
            demands.floor(&model).total()
        };
        // Red leaves 1.4 s of the warm-up. Two whites take 1 s of that, and two frames with their patterns take 1.1 s.
        let plain = 1.202 + 2.0 + 0.5;
        assert!((floor(0, 0, false) - plain).abs() < 1e-9);
        assert!((floor(2, 0, false) - plain).abs() < 1e-9);
        assert!((floor(2, 2, false) - (plain + 0.7)).abs() < 1e-9);
        assert!((floor(2, 0, true) - (plain + 1.5)).abs() < 1e-9);
    }
}
