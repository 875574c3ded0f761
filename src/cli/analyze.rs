//! `analyze`: files from benches that we do not drive.

use super::options::{Common, model_to_judge_by};
use super::outcome::{DONE, Done};
use super::terminal::{say, warn};
use crate::analysis::intervals::Input;
use crate::analysis::trace::{Capture, Signal, extremes};
use crate::base::error::InputError;
use crate::base::number::{brief, significant};
use crate::checks::elsewhere;
use crate::import::signals::{Wiring, names};
use crate::import::{luminance, waveform};
use crate::record::{Measurement, Verdict};
use crate::report::{json, text};
use crate::spec::catalogue::SEQUENCE_PREFIX;
use crate::spec::{Model, Rail};
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(clap::Subcommand)]
pub enum Analyze {
    /// List a capture's channels
    Waveform(CaptureArgs),
    /// Judge a capture of one rail's rush current and ramp
    Rush {
        #[command(flatten)]
        judged: Judged,
        #[arg(long, value_parser = ["vcc", "led", "vled"], ignore_case = true)]
        rail: String,
    },
    /// Judge a capture of a power sequence
    Sequence {
        #[command(flatten)]
        judged: Judged,
        /// Let it pass on the intervals that it holds, though it lacks others
        #[arg(long)]
        partial: bool,
    },
    /// Judge a capture of a photodiode's signal
    Response(Judged),
    /// Judge a sheet, CSV or XLSX, with a panel a row under serial and p1 to p13
    Luminance {
        file: PathBuf,
        /// A built-in model, or a limits file
        #[arg(long)]
        model: String,
    },
}

#[derive(clap::Args)]
pub struct CaptureArgs {
    /// A capture, exported as CSV
    file: PathBuf,
    /// Which channel a signal is, as in icc=CH2: vcc, icc, vled, iled, video, pwm, enable, light
    #[arg(long, value_name = "SIGNAL=NAME", value_parser = assignment::<String>)]
    channel: Vec<(Signal, String)>,
    /// What to multiply a signal by, as in icc=10 for a shunt of 0.1 ohm
    #[arg(long, value_name = "SIGNAL=N", value_parser = scale)]
    scale: Vec<(Signal, f64)>,
    /// Seconds between samples, where the file only counts them
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    interval: Option<f64>,
}

#[derive(clap::Args)]
pub struct Judged {
    #[command(flatten)]
    capture: CaptureArgs,
    /// A built-in model, or a limits file
    #[arg(long)]
    model: String,
}

fn assignment<T: std::str::FromStr>(text: &str) -> Result<(Signal, T), String> {
    let parsed =
        text.split_once('=').and_then(|(signal, value)| Signal::named(signal.trim()).zip(value.trim().parse().ok()));
    parsed.ok_or_else(|| {
        format!("write a signal, `=` and its value; the signals are {}", Signal::ALL.map(Signal::name).join(", "))
    })
}

fn scale(text: &str) -> Result<(Signal, f64), String> {
    Some(assignment::<f64>(text)?)
        .filter(|(_, scale)| scale.is_normal())
        .ok_or("the scale must be a number other than 0".to_owned())
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|seconds| (1e-15..1e6).contains(seconds)).ok_or("write a number above 0, as in 1e-6")
}

impl Judged {
    /// The capture must hold at least `least` of the signals wanted.
    fn load(&self, wanted: &[Signal], least: usize) -> Result<(Model, Capture), InputError> {
        let CaptureArgs { file, channel, scale, interval } = &self.capture;
        let (model, mut channels) = (model_to_judge_by(&self.model)?, waveform::read(file, *interval)?);
        let mut wiring = Wiring { channels: channel.clone(), scales: scale.clone() };
        if let ([only_signal], [only_channel], []) = (wanted, &channels[..], &channel[..]) {
            wiring.channels.push((*only_signal, only_channel.name.clone()));
        }
        let (capture, warnings) =
            wiring.capture(&mut channels, wanted).map_err(|why| InputError::in_file(file.display(), why))?;
        if let Some(missing) =
            wanted.iter().find(|signal| !capture.contains_key(signal)).filter(|_| capture.len() < least)
        {
            let why = format!(
                "no column is called {missing}; it has {}. Say which it is, with --channel {missing}=NAME",
                names(&channels)
            );
            return Err(InputError::in_file(file.display(), why));
        }
        warnings.iter().for_each(|warning| warn(format!("warning: {warning}")));
        Ok((model, capture))
    }
}

pub fn run(analyze: Analyze, common: &Common) -> Done {
    let is_sequence = matches!(analyze, Analyze::Sequence { .. });
    let (model, measurements, partial) = match analyze {
        Analyze::Waveform(args) => return list(&args, common),
        Analyze::Luminance { file, model } => {
            return sheet(&luminance::read(&file)?, &model_to_judge_by(&model)?, common);
        }
        Analyze::Rush { judged, rail } => {
            let rail = if rail.eq_ignore_ascii_case("vcc") { Rail::Vcc } else { Rail::Led };
            let (model, capture) = judged.load(&[rail.current(), rail.voltage()], 2)?;
            let measurements = elsewhere::rush(&model, rail, &capture)?;
            (model, measurements, false)
        }
        Analyze::Sequence { judged, partial } => {
            let (model, capture) = judged.load(&Input::ORDER.map(Input::signal), 1)?;
            let measurements = elsewhere::sequence(&model, &capture);
            (model, measurements, partial)
        }
        Analyze::Response(judged) => {
            let (model, capture) = judged.load(&[Signal::Light], 1)?;
            let measurements = elsewhere::response(&model, &capture)?;
            (model, measurements, false)
        }
    };
    let missing: Vec<&str> =
        measurements.iter().filter(|each| each.verdict == Verdict::Skipped).map(Measurement::name).collect();
    let verdict = Verdict::of_all(
        measurements.iter().map(|each| each.verdict).filter(|&verdict| !partial || verdict != Verdict::Skipped),
    );
    // The other kinds are refused without their rows.
    let mut not_tested = model.deleted_rows();
    not_tested.retain(|name| is_sequence && name.starts_with(SEQUENCE_PREFIX));
    if common.json {
        let about = json!({"model": model.name, "missing": missing, "not_tested": not_tested});
        say(json::judged(about, verdict, &measurements));
    } else {
        let lacks = if missing.is_empty() { String::new() } else { format!("; not judged: {}", missing.join(", ")) };
        say(format!("{}\n{verdict}  as a {}{lacks}", text::measurements(&measurements), model.name));
        if !not_tested.is_empty() {
            say(format!("Not tested, since {} lacks them: {}.", model.origin_text(), not_tested.join(", ")));
        }
    }
    Ok(verdict)
}

fn list(args: &CaptureArgs, common: &Common) -> Done {
    let channels = waveform::read(&args.file, args.interval)?;
    let (trace, tidy) = (&channels[0].trace, |value: f32| significant(value.into(), 7));
    let ranges = channels.iter().map(|each| (each, extremes(&each.trace.samples)));
    if common.json {
        let ranges = ranges.map(|(each, (min, max))| json!({"name": each.name, "min": tidy(min), "max": tidy(max), "clipped": each.trace.clipped}));
        let (start, interval) = (significant(trace.start, 9), significant(trace.interval, 9));
        say(
            json!({"samples": trace.samples.len(), "interval_s": interval, "start_s": start, "channels": ranges.collect::<Value>()}),
        );
    } else {
        say(format!("{} samples, {:e} s apart", trace.samples.len(), significant(trace.interval, 6)));
        for (each, (min, max)) in ranges {
            let overflow = if each.trace.clipped { ", and beyond its range" } else { "" };
            say(format!("  {:<16}{} to {}{overflow}", each.name, brief(min.into()), brief(max.into())));
        }
    }
    DONE
}

fn sheet(panels: &[luminance::PanelRow], model: &Model, common: &Common) -> Done {
    let mut verdicts = Vec::new();
    for panel in panels {
        let measurements = elsewhere::luminance(model, &panel.points)?;
        let verdict = Verdict::of_all(measurements.iter().map(|each| each.verdict));
        let shown = measurements
            .iter()
            .filter(|each| each.is_bad() || (each.declared.place.is_none() && verdict == Verdict::Pass));
        say(match common.json {
            true => json::judged(
                json!({"serial": panel.serial, "model": model.name, "row": panel.line}),
                verdict,
                &measurements,
            )
            .to_string(),
            false => format!(
                "{verdict:<8}{}  {}",
                panel.serial,
                shown.map(Measurement::summary).collect::<Vec<_>>().join("; ")
            ),
        });
        verdicts.push(verdict);
    }
    Ok(Verdict::of_all(verdicts))
}
