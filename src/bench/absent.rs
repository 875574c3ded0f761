//! A stand-in for each role that a station does not fill. A plan that would use one is refused before it gets here.

use super::roles::{
    CaptureRequest, Ddc, Digitizer, Draw, Meter, RailSetting, RailState, Reach, Reading, Role,
    RoleKind, Supply,
};
use crate::analysis::trace::{Capture, Signal};
use crate::base::units::Volts;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::Rail;
use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

struct Absent;

macro_rules! absent {
    ($function:ident, $role:ident) => {
        pub fn $function() -> Role<dyn $role> {
            Role {
                name: RoleKind::$role.to_string(),
                driver: Rc::new(RefCell::new(Absent)),
            }
        }
    };
}

absent!(supply, Supply);
absent!(digitizer, Digitizer);
absent!(ddc, Ddc);
absent!(meter, Meter);

fn refused<T>() -> BenchResult<T> {
    Err(BenchError::new(
        ErrorKind::Refused,
        "the station file names none",
    ))
}

impl Supply for Absent {
    /// A person sets whatever voltage is asked.
    fn reach(&self, _: Rail) -> Reach {
        Reach {
            volts: Volts(f64::INFINITY),
            peak: None,
            switched: false,
        }
    }

    fn prepare(&mut self, _: Rail, _: RailSetting) -> BenchResult<()> {
        refused()
    }

    fn switch(&mut self, _: Rail, _: bool, _: Volts, _: Duration) -> BenchResult<()> {
        refused()
    }

    fn state(&mut self, _: Rail) -> BenchResult<RailState> {
        refused()
    }

    fn measure(&mut self, _: Rail) -> BenchResult<Draw> {
        refused()
    }

    fn release(&mut self) -> BenchResult<()> {
        refused()
    }

    fn residual(&mut self, _: Rail) -> BenchResult<Volts> {
        refused()
    }
}

impl Digitizer for Absent {
    fn records_together(&self, _: &[Signal]) -> bool {
        false
    }

    fn start(&mut self, _: &CaptureRequest) -> BenchResult<()> {
        refused()
    }

    fn finish(&mut self) -> BenchResult<Capture> {
        refused()
    }
}

impl Ddc for Absent {
    fn read_block(&mut self, _: usize) -> BenchResult<Vec<u8>> {
        refused()
    }
}

impl Meter for Absent {
    fn start(&mut self) -> BenchResult<()> {
        refused()
    }

    fn await_taken(&mut self) -> BenchResult<()> {
        refused()
    }

    fn finish(&mut self) -> BenchResult<Reading> {
        refused()
    }
}
