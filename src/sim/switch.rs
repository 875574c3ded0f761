//! The low-cost bench's rail switches, with the figures that ngspice gives for `hardware/switch.cir`.

use crate::spec::Rail;

/// The drift of the rise time. ngspice gives under 0.1 % from 15 to 35 degrees; the rest is assumed, for passive parts.
pub const DRIFT: f64 = 0.007;

pub struct Switch {
    /// The rise time from 10 % to 90 %, if the reservoir did not sag.
    bare_rise: f64,
    reservoir_farads: f64,
    added_farads: f64,
    discharge_ohms: f64,
    /// The resistor that empties the reservoir while the switch is open.
    drain_ohms: f64,
}

impl Switch {
    pub fn of(rail: Rail) -> Self {
        match rail {
            Rail::Vcc => Self {
                bare_rise: 505.7e-6,
                reservoir_farads: 22e-3,
                added_farads: 47e-6,
                discharge_ohms: 10.0,
                drain_ohms: 100.0,
            },
            Rail::Led => Self {
                bare_rise: 505.2e-6,
                reservoir_farads: 10e-3,
                added_farads: 0.1e-6,
                discharge_ohms: 22.0,
                drain_ohms: 220.0,
            },
        }
    }

    /// Returns the rise time from 10 % to 90 %, into a panel of this capacitance.
    pub fn rise(&self, farads: f64) -> f64 {
        self.bare_rise * (1.0 + farads / self.reservoir_farads)
    }

    /// Returns how long the reservoir takes to drain from one voltage to a lower one. The supply is taken not to help.
    pub fn draining(&self, from: f64, to: f64) -> f64 {
        self.drain_ohms * self.reservoir_farads * (from / to).ln()
    }

    /// Returns the time constant of the fall, with no help from the panel's own load.
    pub fn discharge(&self, farads: f64) -> f64 {
        self.discharge_ohms * (farads + self.added_farads)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[ignore = "needs ngspice"]
    fn the_circuit_meets_the_datasheets_and_the_simulator_follows_it() {
        let circuit = concat!(env!("CARGO_MANIFEST_DIR"), "/hardware/switch.cir");
        let output = std::process::Command::new("ngspice")
            .args(["-b", circuit])
            .output()
            .unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        let cases: Vec<&str> = text
            .lines()
            .filter_map(|line| line.strip_prefix("figure "))
            .collect();
        assert_eq!(cases.len(), 14, "{text}");
        let idle = text.lines().find_map(|line| line.strip_prefix("idle "));
        let idle_volts: f64 = idle.unwrap().parse().unwrap();
        assert!(idle_volts < 0.3, "an open switch passes {idle_volts} V");
        for case in cases {
            let figures: Vec<f64> = case
                .split(' ')
                .map(|figure| figure.parse().unwrap())
                .collect();
            let [volts, farads, load_ohms, _celsius, rise, fall] = figures[..] else {
                panic!("{case}")
            };
            assert!(
                (500e-6..=517e-6).contains(&rise) && (0.5e-3..=10e-3).contains(&fall),
                "{case}"
            );
            let switch = Switch::of(if volts < 5.0 { Rail::Vcc } else { Rail::Led });
            // The simulator leaves out what the panel's own load does to the ramp.
            assert!((switch.rise(farads) / rise - 1.0).abs() < 0.015, "{case}");
            let unloaded = switch.discharge(farads) * 9f64.ln();
            assert!(
                fall < 1.02 * unloaded && (load_ohms < 1e3 || fall > 0.98 * unloaded),
                "{case}"
            );
        }
    }
}
