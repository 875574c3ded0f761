//! DisplayPort's registers, which are only read. The addresses are those of Linux's `drm_dp.h`.

use crate::link::{BenchError, BenchResult};
use crate::record::{ErrorKind, Fact};
use crate::system::video::VideoOutput;
use std::io;
use std::time::Duration;

const REVISION: u32 = 0x000;
const DOWNSTREAM_PORT: u32 = 0x005;
const RATE_TABLE: u32 = 0x010;
const RATE_AND_LANES: u32 = 0x100;
const RATE_INDEX: u32 = 0x115;
const SELF_REFRESH: u32 = 0x170;
const LANE_STATUS: u32 = 0x202;
const SYMBOL_ERRORS: u32 = 0x210;
const SINK_IDENTITY: u32 = 0x400;

fn read<const N: usize>(output: &mut dyn VideoOutput, address: u32) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    output.read_dpcd(address, &mut bytes)?;
    Ok(bytes)
}

/// Says whether the sink declares a port behind it. A board that scales the picture declares none.
pub fn is_converter(output: &mut dyn VideoOutput) -> bool {
    read(output, DOWNSTREAM_PORT).is_ok_and(|[port]| port & 1 == 1)
}

fn identity(output: &mut dyn VideoOutput) -> io::Result<String> {
    let [revision] = read(output, REVISION)?;
    let sink: [u8; 12] = read(output, SINK_IDENTITY)?;
    let nibbles = |byte: u8| format!("{}.{}", byte >> 4, byte & 0xF);
    Ok(format!(
        "DPCD {}, OUI {}, device {}, hardware {}, firmware {}.{}",
        nibbles(revision),
        hex::encode_upper(&sink[..3]),
        hex::encode_upper(&sink[3..9]),
        nibbles(sink[9]),
        sink[10],
        sink[11]
    ))
}

struct LinkState {
    lanes: usize,
    gigabits: f64,
    /// The card may stop the link while the panel refreshes itself.
    may_rest: bool,
    is_locked: bool,
    /// The sum over the lanes that keep a count.
    errors: Option<u32>,
}

impl LinkState {
    fn read(output: &mut dyn VideoOutput) -> io::Result<Self> {
        const LOCKED: u8 = 0b111;
        const VALID: u16 = 0x8000;
        let [rate, lanes] = read(output, RATE_AND_LANES)?;
        let lanes = usize::from(lanes & 0x1F).min(4);
        let mut gigabits = f64::from(rate) * 0.27;
        // From eDP 1.4, the rate may be one of a table, in steps of 200 kbit/s.
        if rate == 0 {
            let [index] = read(output, RATE_INDEX)?;
            let entry = read(output, RATE_TABLE + 2 * u32::from(index & 7))?;
            gigabits = f64::from(u16::from_le_bytes(entry)) * 0.0002;
        }
        let [self_refresh] = read(output, SELF_REFRESH)?;
        let status: [u8; 3] = read(output, LANE_STATUS)?;
        let is_locked = |lane: usize| (status[lane / 2] >> (4 * (lane % 2))) & LOCKED == LOCKED;
        let counters: [u8; 8] = read(output, SYMBOL_ERRORS)?;
        let counts = (0..lanes)
            .map(|lane| u16::from_le_bytes([counters[2 * lane], counters[2 * lane + 1]]))
            .filter(|count| count & VALID != 0)
            .map(|count| u32::from(count & !VALID));
        Ok(Self {
            lanes,
            gigabits,
            may_rest: self_refresh & 1 == 1,
            is_locked: lanes > 0 && (0..lanes).all(is_locked) && status[2] & 1 == 1,
            errors: counts.reduce(|sum, count| sum + count),
        })
    }

    /// Gives the words for the record, and whether the link is sound.
    fn judge(&self, errors_before: u32) -> (String, bool) {
        let new_errors = self.errors.map(|count| count.saturating_sub(errors_before));
        let (state, is_sound) = match new_errors {
            _ if self.may_rest => ("self-refresh is on, so it is not judged".to_owned(), true),
            _ if !self.is_locked => ("not locked".to_owned(), false),
            Some(count) => (format!("locked, {count} symbol errors"), count == 0),
            None => ("locked, symbol errors not counted".to_owned(), true),
        };
        let Self {
            lanes, gigabits, ..
        } = self;
        (format!("{lanes} x {gigabits:.2} Gbit/s, {state}"), is_sound)
    }
}

/// The link of one unit, from its first pattern on.
#[derive(Default)]
pub struct LinkWatch {
    identity: Option<String>,
    state: Option<String>,
    /// The count of errors that is not held against the link, and when it was read. It is `None` if nothing is watched.
    baseline: Option<(u32, Duration)>,
}

impl LinkWatch {
    /// The pictures are right without the DPCD, so one that cannot be read is only recorded as that.
    pub fn begin(&mut self, output: &mut dyn VideoOutput, now: Duration) {
        let begun = identity(output).and_then(|identity| {
            // Training leaves errors. The second read gives what is left, whether or not a read clears the count.
            LinkState::read(output)?;
            Ok((identity, LinkState::read(output)?))
        });
        match begun {
            Ok((identity, state)) => {
                self.identity = Some(identity);
                self.baseline = Some((state.errors.unwrap_or(0), now));
            }
            Err(error) => {
                self.identity = Some(format!("not read: {error}"));
                self.baseline = None;
            }
        }
    }

    /// A bad link blames the station, since the cable and the card are as likely a cause as the panel.
    pub fn confirm(
        &mut self,
        output: &mut dyn VideoOutput,
        now: Duration,
        powered_for: Duration,
    ) -> BenchResult<()> {
        if self.identity.is_some()
            && self
                .baseline
                .is_none_or(|(_, since)| now.saturating_sub(since) > powered_for)
        {
            // The panel was off when the watch began, or has been off since.
            self.begin(output, now);
        }
        let Some((errors_before, _)) = self.baseline else {
            return Ok(());
        };
        let (state, is_sound) = match LinkState::read(output) {
            Ok(state) => state.judge(errors_before),
            Err(error) => (format!("no longer answers ({error})"), false),
        };
        let detail = format!("the DisplayPort link is faulty: {state}");
        self.state = Some(state);
        if is_sound {
            return Ok(());
        }
        Err(BenchError::new(ErrorKind::VideoLink, detail))
    }

    pub fn facts(self) -> impl Iterator<Item = Fact> {
        [(Fact::DPCD, self.identity), (Fact::VIDEO_LINK, self.state)]
            .into_iter()
            .filter_map(|(key, value)| Some(Fact::new(key, value?)))
    }
}
