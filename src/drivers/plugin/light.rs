//! A plug-in as a meter, a positioner and a pattern source.

use super::{Plugin, done};
use crate::base::units::Nits;
use crate::bench::roles::{Light, Meter, PatternSource, Positioner, Reading, Target};
use crate::link::rpc::Reply;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::pattern::Pattern;
use serde::Deserialize;
use serde_json::json;

const READ: &str = "meter.read";
const MOVE: &str = "positioner.move";
/// No panel comes near this. It is what a meter with four digits shows when it is over range.
const ALL_NINES: f64 = 9999.0;
/// A meter's zero may be this far out, in cd/m2.
const BELOW_ZERO: f64 = -0.1;
/// Under this many cd/m2, a meter's x and y are noise.
const TOO_DARK_FOR_COLOR: f64 = 1.0;
const PLACING_MM: f64 = 0.5;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Range {
    Over,
    Under,
}

#[derive(Deserialize)]
struct Figures {
    range: Option<Range>,
    luminance: Option<f64>,
    x: Option<f64>,
    y: Option<f64>,
}

fn reading(reply: &Reply) -> BenchResult<Reading> {
    let figures: Figures = reply.result()?;
    let luminance = match (figures.range, figures.luminance) {
        (Some(Range::Over), _) => return Ok(Reading::OverRange),
        (Some(Range::Under), _) => return Ok(Reading::UnderRange),
        (None, None) => return Err(reply.is_wrong("it has neither `luminance` nor `range`")),
        (None, Some(..BELOW_ZERO)) => return Err(reply.is_wrong("the luminance is negative")),
        (None, Some(..0.0)) => return Ok(Reading::UnderRange),
        (None, Some(ALL_NINES..)) => return Ok(Reading::OverRange),
        (None, Some(luminance)) => luminance,
    };
    let color = match (figures.x, figures.y) {
        (Some(x), Some(y)) if x > 0.0 && y > 0.0 && x + y <= 1.0 => Some((x, y)),
        (None, None) => None,
        _ if luminance < TOO_DARK_FOR_COLOR => None,
        _ => return Err(reply.is_wrong("`x` and `y` are not a CIE 1931 colour")),
    };
    Ok(Reading::Valid(Light {
        luminance: Nits(luminance),
        color,
    }))
}

impl Meter for Plugin {
    fn start(&mut self) -> BenchResult<()> {
        self.send(self.method(READ), json!({}))
    }

    fn await_taken(&mut self) -> BenchResult<()> {
        self.rpc.settle()
    }

    fn finish(&mut self) -> BenchResult<Reading> {
        reading(&self.rpc.receive(READ)?)
    }
}

/// The place that the positioner reports, if it knows it.
#[derive(Default, Deserialize)]
struct Arrival {
    x_mm: Option<f64>,
    y_mm: Option<f64>,
}

impl Positioner for Plugin {
    fn start_move(&mut self, target: Target) -> BenchResult<()> {
        self.target = Some(target);
        self.send(self.method(MOVE), json!(target.place))
    }

    fn finish_move(&mut self) -> BenchResult<()> {
        let Some(Target { place, .. }) = self.target.take() else {
            return Ok(());
        };
        let Arrival { x_mm, y_mm } = self
            .rpc
            .receive(MOVE)?
            .result::<Option<_>>()?
            .unwrap_or_default();
        let is_off = |told: Option<f64>, wanted: f64| {
            told.is_some_and(|told| (told - wanted).abs() > PLACING_MM)
        };
        if is_off(x_mm, place.x_mm) || is_off(y_mm, place.y_mm) {
            let detail = format!("did not stop at {}, {} mm", place.x_mm, place.y_mm);
            return Err(BenchError::new(ErrorKind::StageAlarm, detail));
        }
        Ok(())
    }
}

impl PatternSource for Plugin {
    fn show(&mut self, pattern: Pattern) -> BenchResult<()> {
        done(&self.call(self.method("patterns.show"), json!({"pattern": pattern}))?)
    }
}
