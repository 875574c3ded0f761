//! Reads the sessions that sigrok-cli and PulseView save. A session is a ZIP archive of raw samples.

mod chunks;
mod error;
mod metadata;

use super::channel::{Channel, Waveform};
use super::error::UnitDoubt;
use super::layout::{LARGEST_FILE, MOST_CHANNELS, most_rows};
use super::options::Options;
use crate::analysis::trace::Trace;
use crate::base::number::{is_overflow, significant};
use crate::import::account::{Account, Basis, Topic, quoted};
use chunks::{Archive, Stream};
use error::BadSession;
use metadata::Metadata;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

const METADATA: &str = "metadata";

/// The channels that one stream holds.
enum Source {
    /// Each channel's name comes with its bit in a sample of this many bytes.
    Logic(Vec<(String, usize)>, usize),
    Analog(String),
}

impl Source {
    fn name(&self) -> String {
        match self {
            Self::Logic(channels, _) => channels[0].0.clone(),
            Self::Analog(name) => name.clone(),
        }
    }
}

/// Knows a session by its name, or else by its contents. A pipe is not looked into, since it can be read only once.
pub fn is_session(path: &Path) -> bool {
    let has_metadata = || {
        let mut file = File::open(path).ok()?;
        let mut magic = [0; 2];
        file.read_exact(&mut magic).ok()?;
        Some(&magic == b"PK" && Archive::open(file).ok()?.unused().contains(METADATA))
    };
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("sr") || (path.is_file() && has_metadata() == Some(true))
}

pub fn read(file: File, options: &Options) -> Result<Waveform, BadSession> {
    let mut archive = Archive::open(file)?;
    let mut waveform = Waveform::default();
    let account = &mut waveform.account;
    let version = archive.text("version")?;
    if !matches!(version.trim(), "1" | "2") {
        return Err(BadSession::Version(version));
    }
    account.take(Topic::Layout, "a sigrok session", Basis::file("version"));
    let metadata = Metadata::parse(&archive.text(METADATA)?, account)?;
    let interval = interval(&metadata, options, account)?;
    let sources = sources(&metadata, &mut archive)?;
    for part in archive.unused() {
        account.pass_over(quoted(part), "a part that belongs to no named channel");
    }
    let most = most_rows(metadata.logic.len() + metadata.analog.len());
    let wanted = wanted_samples(&sources, most, options, account)?;
    if !metadata.analog.is_empty() {
        let range = "no range, so clipping is seen only in a signal's shape";
        account.take(Topic::Unit, range, Basis::file(METADATA));
    }
    let mut add = |name: &str, is_logic, samples, clipped| {
        waveform.channels.push(Channel {
            place: waveform.channels.len() + 1,
            name: name.to_owned(),
            named: Basis::file(METADATA),
            aliases: Vec::new(),
            quantity: None,
            unit: None,
            doubts: if is_logic {
                Vec::new()
            } else {
                vec![UnitDoubt::NotKept]
            },
            is_logic,
            is_logic_input: is_logic,
            trace: Trace {
                start: wanted.start as f64 * interval,
                interval,
                samples,
                clipped,
            },
        })
    };
    for (source, stream) in &sources {
        match source {
            Source::Logic(channels, width) => {
                let levels = read_logic(&mut archive, stream, &wanted, channels, *width)?;
                for ((name, _), samples) in channels.iter().zip(levels) {
                    add(name, true, samples, false);
                }
            }
            Source::Analog(name) => {
                let (samples, clipped) = read_analog(&mut archive, stream, &wanted, name)?;
                add(name, false, samples, clipped);
            }
        }
    }
    Ok(waveform)
}

fn interval(
    metadata: &Metadata,
    options: &Options,
    account: &mut Account,
) -> Result<f64, BadSession> {
    if options.time_unit.is_some() {
        return Err(BadSession::NeedlessOption("--time-unit"));
    }
    if options.time_column.is_some() {
        return Err(BadSession::NeedlessOption("--time-column"));
    }
    let (interval, basis) = match (metadata.hertz.map(f64::recip), options.interval) {
        (Some(stated), Some(given)) if (given / stated - 1.0).abs() > 1e-3 => {
            return Err(BadSession::OtherInterval(stated));
        }
        (Some(stated), _) => (stated, Basis::file(METADATA)),
        (None, Some(given)) => (given, Basis::Option("--interval")),
        (None, None) => return Err(BadSession::NoRate),
    };
    let rate = format!("{} samples a second", significant(interval.recip(), 9));
    account.take(Topic::Time, rate, basis);
    Ok(interval)
}

/// Gives at least one source, with the logic channels first.
fn sources(
    metadata: &Metadata,
    archive: &mut Archive,
) -> Result<Vec<(Source, Stream)>, BadSession> {
    match metadata.logic.len() + metadata.analog.len() {
        0 => return Err(BadSession::NoChannels),
        1..=MOST_CHANNELS => {}
        _ => return Err(BadSession::TooManyChannels(MOST_CHANNELS)),
    }
    let mut sources = Vec::new();
    if let Some(&highest) = metadata.logic.keys().next_back() {
        let width = metadata.unit_size.filter(|bytes| highest <= 8 * bytes);
        let width = width.ok_or(BadSession::UnitSize)?;
        let stem = metadata.capture_file.as_deref().unwrap_or("logic-1");
        let channels = metadata.logic.iter();
        let bits = channels.map(|(number, name)| (name.clone(), number - 1));
        let stream = archive.stream(stem, width)?;
        sources.push((Source::Logic(bits.collect(), width), stream));
    }
    for (number, name) in &metadata.analog {
        let stream = archive.stream(&format!("analog-1-{number}"), size_of::<f32>())?;
        sources.push((Source::Analog(name.clone()), stream));
    }
    Ok(sources)
}

/// Settles which samples are read, before any is unpacked. For `--lines`, each sample counts as a line.
fn wanted_samples(
    sources: &[(Source, Stream)],
    most: usize,
    options: &Options,
    account: &mut Account,
) -> Result<Range<u64>, BadSession> {
    let bytes = sources.iter().map(|(_, stream)| stream.bytes());
    if bytes.fold(0, u64::saturating_add) > LARGEST_FILE {
        return Err(BadSession::TooLarge);
    }
    let lengths = sources
        .iter()
        .map(|(source, stream)| (source.name(), stream.count()));
    let mut lengths: Vec<(String, u64)> = lengths.collect();
    lengths.sort_by_key(|&(_, count)| count);
    let (short, long) = (lengths[0].clone(), lengths[lengths.len() - 1].clone());
    let wanted = match &options.lines {
        Some(lines) => *lines.start() as u64 - 1..long.1.min(*lines.end() as u64),
        None => 0..long.1,
    };
    if wanted.end.min(short.1).saturating_sub(wanted.start) < 2 {
        return Err(BadSession::TooFewSamples(short.0));
    }
    if wanted.end > short.1 {
        return Err(BadSession::UnequalLengths { short, long });
    }
    let count = wanted.end - wanted.start;
    if count > most as u64 {
        return Err(BadSession::TooLong { count, most });
    }
    for left_out in [0..wanted.start, wanted.end..long.1] {
        if !left_out.is_empty() {
            let samples = format!("samples {} to {}", left_out.start + 1, left_out.end);
            account.pass_over(samples, "--lines");
        }
    }
    Ok(wanted)
}

fn room_for(wanted: &Range<u64>) -> Vec<f32> {
    Vec::with_capacity((wanted.end - wanted.start) as usize)
}

fn read_logic(
    archive: &mut Archive,
    stream: &Stream,
    wanted: &Range<u64>,
    channels: &[(String, usize)],
    width: usize,
) -> Result<Vec<Vec<f32>>, BadSession> {
    let mut levels: Vec<Vec<f32>> = channels.iter().map(|_| room_for(wanted)).collect();
    archive.read(stream, wanted, |block| {
        for ((_, bit), samples) in channels.iter().zip(&mut levels) {
            let level = |sample: &[u8]| f32::from((sample[bit / 8] >> (bit % 8)) & 1);
            samples.extend(block.chunks_exact(width).map(level));
        }
    })?;
    Ok(levels)
}

/// Gives the samples, and says whether any was a mark of overflow. The sample before such a mark takes its place.
fn read_analog(
    archive: &mut Archive,
    stream: &Stream,
    wanted: &Range<u64>,
    name: &str,
) -> Result<(Vec<f32>, bool), BadSession> {
    let mut samples = room_for(wanted);
    archive.read(stream, wanted, |block| {
        samples.extend(block.as_chunks().0.iter().copied().map(f32::from_le_bytes))
    })?;
    let (mut held, mut clipped) = (0.0, false);
    for (number, sample) in (wanted.start + 1..).zip(&mut samples) {
        if sample.is_nan() {
            return Err(BadSession::NotANumber(name.to_owned(), number));
        }
        if is_overflow(f64::from(*sample)) {
            (*sample, clipped) = (held, true);
        }
        held = *sample;
    }
    Ok((samples, clipped))
}
