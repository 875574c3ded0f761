//! The simulated panel's own view of how it is being powered.

use super::connector::Connector;
use super::recipe::Needs;
use crate::analysis::intervals::{Input, PowerOrder};
use crate::spec::Rail;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Harm {
    #[error("{0} was set to {1} V, over its rating")]
    OverRating(Rail, f64),
    #[error("{0:?} was switched out of order")]
    OutOfOrder(Input),
    #[error("{0:?} was switched too soon")]
    TooSoon(Input),
    #[error("its EDID was written to")]
    EepromWritten,
    /// This is less serious than the others: the order was kept, but a maximum time was exceeded.
    #[error("VCC was on too long without video")]
    Lingered,
}

/// Tells whether `input` may be on only while `other` is. The datasheets do not tie V_LED to VCC or to video.
fn needs(order: PowerOrder, input: Input, other: Input) -> bool {
    match (input, other) {
        (Input::Video, Input::Vcc) => true,
        (Input::Pwm | Input::Enable, Input::Vcc | Input::Vled) => true,
        (Input::Enable, Input::Video) => true,
        (Input::Enable, Input::Pwm) => order == PowerOrder::PwmFirst,
        (Input::Pwm, Input::Enable | Input::Video) => order == PowerOrder::EnableFirst,
        _ => false,
    }
}

pub struct PowerMonitor {
    needs: Needs,
    /// The time at which each input last changed.
    changed: [f64; 5],
    /// After a protection trip nothing can be in order, until the next power-up.
    tripped: bool,
    pub harms: Vec<Harm>,
}

impl PowerMonitor {
    pub fn new(needs: Needs) -> Self {
        Self {
            needs,
            changed: [f64::MIN; 5],
            tripped: false,
            harms: Vec::new(),
        }
    }

    pub fn see_trip(&mut self) {
        self.tripped = true;
    }

    pub fn see_volts(&mut self, rail: Rail, volts: f64) {
        if volts > self.needs.most_volts[rail as usize] {
            self.note(Harm::OverRating(rail, volts));
        }
    }

    /// `now` is the connector once `input` has changed.
    pub fn see_switch(&mut self, time: f64, input: Input, now: Connector) {
        let on = now.has(input);
        let since = |other: Input| time - self.changed[other as usize];
        let lacks = |other: Input| {
            if on {
                needs(self.needs.order, input, other) && !now.has(other)
            } else {
                needs(self.needs.order, other, input) && now.has(other)
            }
        };
        let video_was_on = self.changed[Input::Video as usize] > self.changed[Input::Vcc as usize];
        let harm = match (input, on) {
            (Input::Vcc, true) if since(Input::Vcc) < self.needs.off => Some(Harm::TooSoon(input)),
            _ if Input::ORDER.into_iter().any(lacks) => Some(Harm::OutOfOrder(input)),
            (Input::Enable, true) if since(Input::Video) < self.needs.video_before_backlight => {
                Some(Harm::TooSoon(input))
            }
            (Input::Video, false) if since(Input::Enable) < self.needs.video_after_backlight => {
                Some(Harm::TooSoon(input))
            }
            (Input::Video, true) if since(Input::Vcc) > self.needs.power_before_video => {
                Some(Harm::Lingered)
            }
            (Input::Vcc, false)
                if video_was_on && since(Input::Video) > self.needs.power_after_video =>
            {
                Some(Harm::Lingered)
            }
            _ => None,
        };
        self.changed[input as usize] = time;
        self.tripped &= (input, on) != (Input::Vcc, true);
        if !self.tripped
            && let Some(harm) = harm
        {
            self.note(harm);
        }
    }

    pub fn note(&mut self, harm: Harm) {
        if !self.harms.contains(&harm) {
            self.harms.push(harm);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::recipe::Recipe;
    use Input::*;

    /// Toggles an input at each step, the given milliseconds after the step before.
    fn harms(steps: &[(u32, Input)]) -> Vec<Harm> {
        let mut monitor = PowerMonitor::new(Recipe::built_in("BT140GW03").unwrap().needs);
        let mut connector = Connector::default();
        let mut time = 0.0;
        for &(wait, input) in steps {
            time += f64::from(wait) / 1e3;
            connector.on[input as usize] ^= true;
            monitor.see_switch(time, input, connector);
        }
        monitor.harms
    }

    #[test]
    fn notices_each_breach_of_the_sequence() {
        let on = [(0, Vcc), (20, Video), (5, Vled), (5, Pwm), (195, Enable)];
        let off = [(5, Enable), (5, Pwm), (5, Vled), (195, Video), (20, Vcc)];
        assert_eq!(harms(&[&on[..], &off, &[(401, Vcc)]].concat()), []);
        assert_eq!(
            harms(&[&on[..], &off, &[(399, Vcc)]].concat()),
            [Harm::TooSoon(Vcc)]
        );
        assert_eq!(
            harms(&[&on[..4], &[(185, Enable)]].concat()),
            [Harm::TooSoon(Enable)]
        );
        assert_eq!(
            harms(&[&on[..], &off[..3], &[(185, Video)]].concat()),
            [Harm::TooSoon(Video)]
        );
        assert_eq!(
            harms(&[&on[..], &[(5, Vcc)]].concat()),
            [Harm::OutOfOrder(Vcc)]
        );
        assert_eq!(harms(&[(0, Video)]), [Harm::OutOfOrder(Video)]);
        assert_eq!(harms(&[(0, Vcc), (51, Video)]), [Harm::Lingered]);
    }
}
