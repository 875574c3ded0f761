//! The commands `analyze waveform`, `rush`, `sequence` and `response`.

use crate::analysis::intervals::Input;
use crate::analysis::trace::{Signal, Trace, extremes};
use crate::base::error::{InputError, excerpt};
use crate::base::names::printable;
use crate::base::number::{brief, significant};
use crate::checks::elsewhere;
use crate::cli::options::{Common, model_to_judge_by};
use crate::cli::outcome::{DONE, Done};
use crate::cli::terminal::{say, tell, warn};
use crate::import::account::{Account, Topic};
use crate::import::signals::{Wired, Wiring};
use crate::import::waveform::{self, Options, Quantity, Unit, Waveform};
use crate::record::{Measurement, Verdict};
use crate::report::{json, text};
use crate::spec::catalogue::SEQUENCE_PREFIX;
use crate::spec::{Model, Rail};
use serde_json::{Value, json};
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct RushArgs {
    #[command(flatten)]
    judged: JudgeArgs,
    #[arg(long, value_parser = ["vcc", "led", "vled"], ignore_case = true)]
    rail: String,
}

#[derive(clap::Args)]
pub struct SequenceArgs {
    #[command(flatten)]
    judged: JudgeArgs,
    /// Allow a PASS on the intervals in the capture, even if other intervals are missing
    #[arg(long)]
    partial: bool,
}

#[derive(clap::Args)]
pub struct CaptureArgs {
    /// A capture: a CSV export, or sigrok's .sr file
    pub file: PathBuf,
    /// Assign a channel to a signal, by name (icc=CH2) or by position (icc=#2). Signals: vcc, icc, vled, iled, video, pwm, enable, light
    #[arg(long, value_name = "SIGNAL=NAME", value_parser = assignment::<String>)]
    channel: Vec<(Signal, String)>,
    /// Multiply a signal by a factor, as in icc=10 for a shunt of 0.1 ohm
    #[arg(long, value_name = "SIGNAL=N", value_parser = scale)]
    scale: Vec<(Signal, f64)>,
    /// The time between samples in seconds, if the file does not give it
    #[arg(long, value_name = "SECONDS", value_parser = interval)]
    interval: Option<f64>,
    /// The unit of the times, overriding the file: s, ms, us or ns
    #[arg(long, value_name = "UNIT", value_parser = time_unit)]
    time_unit: Option<Unit>,
    /// The column that holds the times for every channel, counted from 1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    time_column: Option<u16>,
    /// Read only these lines of the file, as in 1-5001 or 5003-
    #[arg(long, value_name = "FIRST-LAST", value_parser = lines)]
    lines: Option<RangeInclusive<usize>>,
}

#[derive(clap::Args)]
pub struct JudgeArgs {
    #[command(flatten)]
    capture: CaptureArgs,
    /// A built-in model, or a limits file
    #[arg(long)]
    model: String,
    /// Ignore this signal's column, for example if its probe was not connected
    #[arg(long, value_name = "SIGNAL", value_parser = Signal::named_or_observed)]
    ignore: Vec<Signal>,
}

#[derive(Debug, Clone, Copy, thiserror::Error)]
enum BadOption {
    #[error(
        "write a signal, `=` and its value; the signals are {}",
        signal_names()
    )]
    Assignment,
    #[error("the scale must be a number other than 0")]
    Scale,
    #[error("write a number above 0, as in 1e-6")]
    Interval,
    #[error("write s, ms, us or ns")]
    TimeUnit,
    #[error("write the first line and the last, counted from 1, as in 1-5001 or 5003-")]
    Lines,
}

fn signal_names() -> String {
    Signal::ALL.map(Signal::name).join(", ")
}

fn assignment<T: std::str::FromStr>(text: &str) -> Result<(Signal, T), BadOption> {
    let (signal, value) = text.split_once('=').ok_or(BadOption::Assignment)?;
    match (
        Signal::named_or_observed(signal.trim()),
        value.trim().parse(),
    ) {
        (Ok(signal), Ok(value)) => Ok((signal, value)),
        _ => Err(BadOption::Assignment),
    }
}

fn scale(text: &str) -> Result<(Signal, f64), BadOption> {
    match assignment::<f64>(text)? {
        (signal, scale) if scale.is_normal() => Ok((signal, scale)),
        _ => Err(BadOption::Scale),
    }
}

fn interval(text: &str) -> Result<f64, BadOption> {
    match text.parse() {
        Ok(seconds @ 1e-15..1e6) => Ok(seconds),
        _ => Err(BadOption::Interval),
    }
}

fn time_unit(text: &str) -> Result<Unit, BadOption> {
    Unit::named(text)
        .filter(Unit::is_time)
        .ok_or(BadOption::TimeUnit)
}

fn lines(text: &str) -> Result<RangeInclusive<usize>, BadOption> {
    let (first, last) = text.split_once('-').ok_or(BadOption::Lines)?;
    let last = match last.trim() {
        "" => Ok(usize::MAX),
        last => last.parse(),
    };
    match (first.trim().parse(), last) {
        (Ok(first @ 1..), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err(BadOption::Lines),
    }
}

impl CaptureArgs {
    fn read(&self, file: &Path) -> Result<Waveform, InputError> {
        let options = Options {
            interval: self.interval,
            time_unit: self.time_unit,
            time_column: self.time_column.map(usize::from),
            lines: self.lines.clone(),
        };
        let waveform = waveform::read(file, &options)?;
        warn_of(&waveform.warnings);
        Ok(waveform)
    }

    /// Reads the photodiode's signal alone, from this file or another like it.
    pub fn light(
        &self,
        file: &Path,
        model: Option<&Model>,
    ) -> Result<(Trace, Account), InputError> {
        /// A finer capture is thinned first. One this long would be copied whole, several times.
        const LONGEST: f64 = 40.0;
        let refuse = |why: &dyn Display| InputError::in_file(file.display(), why);
        let mut waveform = self.read(file)?;
        if let Some(model) = model {
            let checked = waveform.check_remarks(model, None, false);
            checked.map_err(|why| refuse(&why))?;
        }
        let wiring = Wiring {
            channels: self.channel.clone(),
            scales: self.scale.clone(),
            ignored: Vec::new(),
        };
        let wired = wiring.capture(waveform, &[Signal::Light], &[Signal::Light]);
        let mut wired = wired.map_err(|why| refuse(&why))?;
        warn_of(&wired.warnings);
        match wired.capture.remove(&Signal::Light) {
            Some(light) if light.end() - light.start <= LONGEST => Ok((light, wired.account)),
            _ => Err(refuse(&format!(
                "the capture lasts over {LONGEST} s; give the unit of its time with --time-unit, or choose a part with --lines"
            ))),
        }
    }

    pub fn refuse(&self, why: impl Display) -> InputError {
        InputError::in_file(self.file.display(), why)
    }
}

fn warn_of(warnings: impl IntoIterator<Item = impl Display>) {
    for warning in warnings {
        warn(format!("warning: {}", printable(&warning.to_string())));
    }
}

/// No capture of one ramp, or of two changes of pattern, lasts longer than this many seconds.
const LONGEST_EDGE: f64 = 1.0;
/// No capture of a power sequence lasts longer than this many seconds.
const LONGEST_SEQUENCE: f64 = 60.0;

impl JudgeArgs {
    /// Reads the signals that a figure `needs`, and every other that has a rating.
    fn load(
        &self,
        model: &Model,
        needs: &[Signal],
        pattern: Option<&'static str>,
    ) -> Result<Wired, InputError> {
        let args = &self.capture;
        let mut wanted = needs.to_vec();
        let rated = Input::ORDER
            .map(Input::signal)
            .into_iter()
            .chain(model.observed.clone());
        wanted.extend(rated.filter(|signal| !needs.contains(signal)));
        let named = args.channel.iter().map(|(signal, _)| signal);
        let scaled = args.scale.iter().map(|(signal, _)| signal);
        for signal in named.chain(scaled).chain(&self.ignore) {
            if signal.is_observed() && !wanted.contains(signal) {
                let known = signal_names();
                return Err(InputError::new(format!(
                    "`{signal}` is not a signal here; the signals are {known}, and those under `observed`"
                )));
            }
        }
        let mut waveform = args.read(&args.file)?;
        if !needs.is_empty() {
            warn_of(waveform.check_duration(LONGEST_EDGE).err());
        } else if let Err(why) = waveform.check_duration(LONGEST_SEQUENCE) {
            // An interval may have no maximum, so nothing later would show that a sequence's times are too long.
            return Err(args.refuse(why));
        }
        let needs_full_duty = needs.contains(&Rail::Led.current());
        waveform
            .check_remarks(model, pattern, needs_full_duty)
            .map_err(|why| args.refuse(why))?;
        let wiring = Wiring {
            channels: args.channel.clone(),
            scales: args.scale.clone(),
            ignored: self.ignore.clone(),
        };
        let wired = wiring
            .capture(waveform, needs, &wanted)
            .map_err(|why| args.refuse(why))?;
        warn_of(&wired.warnings);
        if let Some(signal) = wired.logic.iter().find(|signal| needs.contains(signal)) {
            warn(format!(
                "warning: {signal} has only two values, as a logic analyser's channel has"
            ));
        }
        Ok(wired)
    }
}

pub fn rush(args: &RushArgs, common: &Common) -> Done {
    let (rail, pattern) = if args.rail.eq_ignore_ascii_case("vcc") {
        (Rail::Vcc, Some("black"))
    } else {
        (Rail::Led, None)
    };
    let model = model_to_judge_by(&args.judged.model)?;
    model.ensure_ratings()?;
    let wired = args
        .judged
        .load(&model, &[rail.current(), rail.voltage()], pattern)?;
    let measurements = elsewhere::rush(&model, rail, wired.capture, &wired.logic)?;
    report(&model, &measurements, false, &[], &wired.account, common)
}

pub fn sequence(args: &SequenceArgs, common: &Common) -> Done {
    let model = model_to_judge_by(&args.judged.model)?;
    model.ensure_ratings()?;
    let wired = args.judged.load(&model, &[], None)?;
    let measurements = elsewhere::sequence(&model, &wired.capture, &wired.logic);
    // The other kinds of capture are refused if the limits file lacks their rows.
    let mut not_tested = model.deleted_rows();
    not_tested.retain(|name| name.starts_with(SEQUENCE_PREFIX));
    report(
        &model,
        &measurements,
        args.partial,
        &not_tested,
        &wired.account,
        common,
    )
}

pub fn response(judged: &JudgeArgs, common: &Common) -> Done {
    let model = model_to_judge_by(&judged.model)?;
    let wired = judged.load(&model, &[Signal::Light], Some("black"))?;
    let measurements = elsewhere::response(&model, &wired.capture, &wired.logic)?;
    report(&model, &measurements, false, &[], &wired.account, common)
}

fn report(
    model: &Model,
    measurements: &[Measurement],
    partial: bool,
    not_tested: &[&str],
    account: &Account,
    common: &Common,
) -> Done {
    let missing: Vec<&str> = measurements
        .iter()
        .filter(|row| row.verdict == Verdict::Skipped)
        .map(Measurement::name)
        .collect();
    let verdict = Verdict::of_all(
        measurements
            .iter()
            .map(|row| row.verdict)
            .filter(|&verdict| !partial || verdict != Verdict::Skipped),
    );
    if common.json {
        let about = json!({"model": model.name, "missing": missing, "not_tested": not_tested, "read": account});
        say(json::judged(about, verdict, measurements));
    } else {
        tell(account);
        let lacks = if missing.is_empty() {
            String::new()
        } else {
            format!("; not judged: {}", missing.join(", "))
        };
        say(format!(
            "{}\n{verdict}  as a {}{lacks}",
            text::measurements(measurements),
            model.name
        ));
        if !not_tested.is_empty() {
            say(format!(
                "Not tested, since {} lacks them: {}.",
                model.origin_text(),
                not_tested.join(", ")
            ));
        }
    }
    Ok(verdict)
}

pub fn list(args: &CaptureArgs, common: &Common) -> Done {
    let waveform = args.read(&args.file)?;
    warn_of(waveform.check_duration(LONGEST_SEQUENCE).err());
    let (channels, mut account) = (waveform.channels, waveform.account);
    for channel in &channels {
        let name = excerpt(&channel.name);
        if let Some((unit, basis)) = &channel.unit {
            account.take(Topic::Unit, format!("{name} in {unit}"), basis.clone());
        }
        if let Some(doubt) = channel.doubts.first() {
            warn_of([format!("`{name}` {doubt}")]);
        }
    }
    let trace = &channels[0].trace;
    let tidy = |value: f32| significant(value.into(), 7);
    let ranges = channels
        .iter()
        .map(|channel| (channel, extremes(&channel.trace.samples)));
    if common.json {
        let ranges = ranges.map(|(channel, (min, max))| {
            let (clipped, unit) = (channel.trace.clipped, channel.quantity.map(Quantity::symbol));
            json!({"name": channel.name, "min": tidy(min), "max": tidy(max), "clipped": clipped, "unit": unit})
        });
        let start = significant(trace.start, 9);
        let interval = significant(trace.interval, 9);
        say(
            json!({"samples": trace.samples.len(), "interval_s": interval, "start_s": start, "channels": ranges.collect::<Value>(), "read": account}),
        );
    } else {
        tell(&account);
        say(format!(
            "{} samples, {:e} s apart",
            trace.samples.len(),
            significant(trace.interval, 6)
        ));
        for (channel, (min, max)) in ranges {
            let overflow = if channel.trace.clipped {
                ", and beyond its range"
            } else {
                ""
            };
            // A simulator's tiny value for zero would take forty digits.
            let min = if min.abs() < 1e-9 * max.abs() {
                0.0
            } else {
                min
            };
            let unit = channel
                .quantity
                .map(|quantity| format!(" {}", quantity.symbol()))
                .unwrap_or_default();
            say(format!(
                "  {:<15} {} to {}{unit}{overflow}",
                printable(&channel.name),
                brief(min.into()),
                brief(max.into())
            ));
        }
    }
    DONE
}
