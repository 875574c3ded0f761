//! Why a sigrok session cannot be read. Each message says how to fix the cause.

use crate::base::error::excerpt;
use crate::base::number::brief;

const SAVE_AGAIN: &str = "copy the file again, or save the capture again";

#[derive(Debug, thiserror::Error)]
pub enum BadSession {
    #[error("it is not a whole ZIP archive, as a sigrok session is ({0}); {SAVE_AGAIN}")]
    NotAnArchive(String),
    #[error("it has no `{0}`, so it is not a sigrok session; save it from sigrok-cli or PulseView")]
    Lacks(&'static str),
    #[error("its part `{}` is damaged ({why}); {SAVE_AGAIN}", excerpt(.part))]
    Damaged { part: String, why: String },
    #[error("its part `{0}` is missing, so samples are lost; {SAVE_AGAIN}")]
    MissingChunk(String),
    #[error("its part `{0}` ends in the middle of a sample; {SAVE_AGAIN}")]
    SplitSample(String),
    #[error("its format has the version `{}`, and only 1 and 2 are known; export it as CSV", excerpt(.0))]
    Version(String),
    #[error("line {0} of its `metadata` is not valid: `{text}`; {SAVE_AGAIN}", text = excerpt(.1))]
    Metadata(usize, String),
    #[error("it holds the captures of several devices; save each by itself")]
    SeveralDevices,
    #[error("its `unitsize` is missing, or too small for its logic channels; {SAVE_AGAIN}")]
    UnitSize,
    #[error("it does not give its sample rate; give --interval SECONDS")]
    NoRate,
    #[error("it puts its samples {} s apart, and --interval does not; leave that option out", brief(*.0))]
    OtherInterval(f64),
    #[error("it has a sample rate, and no column of times; leave out {0}")]
    NeedlessOption(&'static str),
    #[error("it names no channel; save the capture with its channels")]
    NoChannels,
    #[error("it has over {0} channels; switch off those that are not needed, and capture again")]
    TooManyChannels(usize),
    #[error(
        "`{}` has {} samples and `{}` has {}, so they may not share one time; choose those that all have with \
         --lines 1-{}, if they were sampled together", excerpt(&.short.0), .short.1, excerpt(&.long.0), .long.1, .short.1
    )]
    UnequalLengths {
        short: (String, u64),
        long: (String, u64),
    },
    #[error("`{}` has fewer than two samples to read; check --lines, or capture again", excerpt(.0))]
    TooFewSamples(String),
    #[error(
        "it has {count} samples a channel, and only {most} fit in 256 MiB; capture at a lower rate or with fewer \
         channels, or choose samples with --lines FIRST-LAST"
    )]
    TooLong { count: u64, most: usize },
    #[error("its samples unpack to over 8 GiB; capture a shorter stretch")]
    TooLarge,
    #[error("sample {1} of `{name}` is not a number; capture again, or leave it out with --lines", name = excerpt(.0))]
    NotANumber(String, u64),
}
