//! Why a capture cannot be read. Each message says how to fix the cause.

use super::options::LineNumber;
use super::units::Unit;
use crate::base::error::excerpt;
use crate::base::number::brief;

const NO_COLUMNS: &str = "it holds no columns of time and values";

/// The time of a sample, by its number, and of the next.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error("at sample {sample} it goes from {} to {}", brief(*.from), brief(*.to))]
pub struct Jump {
    pub sample: usize,
    pub from: f64,
    pub to: f64,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum BadCapture {
    #[error("{NO_COLUMNS}; export the capture as CSV")]
    NoColumns,
    #[error("{NO_COLUMNS}; export the capture with its channels")]
    NoChannels,
    #[error("{NO_COLUMNS}, but values alone; give --interval SECONDS")]
    NoTimes,
    #[error(
        "its first column counts samples, and it does not say how far apart; give --interval SECONDS"
    )]
    NoInterval,
    #[error("no row of it is whole; export its times as seconds, and its values as plain numbers")]
    NoWholeRow,
    #[error("it holds fewer than two samples")]
    TooFewSamples,
    #[error("it has over {0} channels; export only those that are needed")]
    TooManyChannels(usize),
    #[error(
        "it has too many rows to hold in 256 MiB; export a shorter stretch or fewer channels, or choose a part with --lines"
    )]
    TooLong,
    #[error("there is not enough memory for it; export a shorter stretch")]
    NoMemory,
    #[error("its time {0}; say what it is in with --time-unit, as in --time-unit ms")]
    TimeUnit(UnitDoubt),
    #[error("its time has no unit, and {0} mentions {1}; say what it is in with --time-unit")]
    LooseTimeUnit(LineNumber, Unit),
    #[error(
        "{line} puts its samples {} s apart, and its times go up by {}; give --interval SECONDS if they number the \
         samples, or else --time-unit", brief(*.stated), brief(*.step)
    )]
    TwoIntervals {
        line: LineNumber,
        stated: f64,
        step: f64,
    },
    #[error("its columns {0} and {1} both hold times, and differ; choose one with --time-column")]
    TwoTimes(usize, usize),
    #[error("its column {0} holds no figures; correct --time-column")]
    NoSuchTimeColumn(usize),
    #[error("a second block of data begins by {0}; choose one with --lines FIRST-LAST")]
    SecondBlock(LineNumber),
    #[error(
        "`{name}` changes on {line}, where another sample is missing; export the capture again, or leave that part out \
         with --lines FIRST-LAST"
    )]
    ChangesAtTheEnd { line: LineNumber, name: String },
    #[error(
        "its channels share only the time from {} s to {} s, and `{name}` changes outside it; export every channel \
         over the same time, or choose one time for all with --time-column", brief(*.start), brief(*.end)
    )]
    ChangesAlone { name: String, start: f64, end: f64 },
    #[error(
        "its columns of time do not overlap; export every channel over the same time, or choose one time for all with \
         --time-column"
    )]
    NoSharedTime,
    #[error("its times lie too far apart, or too close together; export it again")]
    TimesOutOfRange,
    #[error(
        "its time does not rise: {0}; export every sample, in order. If it holds several captures, choose one with --lines FIRST-LAST"
    )]
    TimeFalls(Jump),
    #[error("rows are missing: {0}; export every sample")]
    RowsMissing(Jump),
    #[error("its values are counts, and it has no Vertical Scale; save it in Detail mode")]
    NoScale,
    #[error("it has a line of over 256 KiB; is it a capture saved as CSV?")]
    EndlessLine,
}

/// Why a row is not a row of samples. Each number is a column's place, counted from 1.
#[derive(Debug, Clone, thiserror::Error)]
pub enum BadRow {
    #[error("`{0}` in column {1} may have a thousands separator")]
    Thousands(String, usize),
    #[error("`{0}` is not a unit for column {1}")]
    NotAUnit(String, usize),
    #[error("`{0}` in column {1} is not a number")]
    NotANumber(String, usize),
    #[error("column {0} is empty")]
    Empty(usize),
    #[error("column {0} has no sample")]
    NoSample(usize),
    #[error("it has a cell too many, as a thousands separator would make")]
    ExtraCell,
}

#[derive(Debug, thiserror::Error)]
pub enum BadLine {
    #[error("{0}; fix that row, or export the capture again")]
    Invalid(BadRow),
    #[error(
        "{0}; fix that row or, if a block of data ends there, choose one with --lines FIRST-LAST"
    )]
    MayEndBlock(BadRow),
}

/// Why a column's figures cannot be taken as they stand.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum UnitDoubt {
    #[error("is in `{}`, which is not a known unit", excerpt(.0))]
    Unknown(String),
    #[error("is said to be in {0} and in {1}")]
    Two(Unit, Unit),
    #[error("has no unit, and {0} mentions {1}")]
    Loose(LineNumber, Unit),
    #[error("is not said to be in amps, and {0} mentions a shunt or a probe's scale")]
    Shunt(LineNumber),
    #[error("has no unit, since a sigrok session keeps neither the unit nor the probe's factor")]
    NotKept,
}
