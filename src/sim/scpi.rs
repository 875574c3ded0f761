//! The instrument's side of SCPI: headers, parameters and the error queue.

use super::figures::pad_exponent;
use super::world::World;
use std::collections::VecDeque;

/// The ways in which real instruments depart from the USBTMC standard.
#[derive(Debug, Clone, Copy, Default)]
pub struct Quirks {
    /// A Rigol sends packets of 64 bytes, pauses after the first, and closes no transfer with an empty packet.
    /// A device clear hangs it.
    pub rigol: bool,
    /// The size field stops at 500, however much follows.
    pub short_size_field: bool,
}

/// The seconds that it takes to parse and obey one command.
const COMMAND_TIME: f64 = 0.3e-3;

/// An entry in the error queue: its code and its text.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Refusal(pub i32, pub &'static str);

pub const UNDEFINED_HEADER: Refusal = Refusal(-113, "Undefined header");
pub const MISSING_PARAMETER: Refusal = Refusal(-109, "Missing parameter");
pub const SETTINGS_CONFLICT: Refusal = Refusal(-221, "Settings conflict");
pub const OUT_OF_RANGE: Refusal = Refusal(-222, "Data out of range");
pub const ILLEGAL_VALUE: Refusal = Refusal(-224, "Illegal parameter value");

pub enum Response {
    Silent,
    Text(String),
    Bytes(Vec<u8>),
    /// The query waits for something that will not happen.
    Never,
}

pub type Outcome = Result<Response, Refusal>;

pub fn text(value: impl ToString) -> Outcome {
    Ok(Response::Text(value.to_string()))
}

/// Writes a number as `+1.000000E+01`.
pub fn real(value: f64) -> String {
    pad_exponent(&format!("{value:+.6E}"))
}

#[derive(Clone)]
pub struct Command {
    /// The header in short forms and capitals, without optional nodes or numeric suffixes, as in `VOLT:RANG?`.
    pub header: String,
    /// The number that ended a keyword, as in `CHAN2`.
    pub suffix: Option<usize>,
    pub parameters: Vec<String>,
    /// The channels that were listed in `(@...)`.
    pub channels: Vec<usize>,
}

impl Command {
    pub fn word(&self, index: usize) -> Result<&str, Refusal> {
        self.parameters
            .get(index)
            .map(String::as_str)
            .ok_or(MISSING_PARAMETER)
    }

    pub fn number(
        &self,
        index: usize,
        range: std::ops::RangeInclusive<f64>,
    ) -> Result<f64, Refusal> {
        match self.word(index)? {
            "MIN" => Ok(*range.start()),
            "MAX" => Ok(*range.end()),
            word => match word.parse() {
                Ok(number) if range.contains(&number) => Ok(number),
                Ok(_) => Err(OUT_OF_RANGE),
                Err(_) => Err(ILLEGAL_VALUE),
            },
        }
    }

    pub fn switch(&self, index: usize) -> Result<bool, Refusal> {
        Ok(self.choice(index, &["OFF", "ON", "0", "1"])? % 2 == 1)
    }

    /// Finds the index of the parameter among `choices`, which are written like keywords.
    pub fn choice(&self, index: usize, choices: &[&str]) -> Result<usize, Refusal> {
        let word = self.word(index)?;
        choices
            .iter()
            .position(|choice| is_form_of(word, choice))
            .ok_or(ILLEGAL_VALUE)
    }
}

fn short_form(keyword: &str) -> &str {
    keyword.trim_end_matches(|c: char| c.is_ascii_lowercase())
}

fn is_form_of(word: &str, keyword: &str) -> bool {
    word == short_form(keyword) || word.eq_ignore_ascii_case(keyword)
}

pub trait ScpiInstrument: Send {
    /// Lists its keywords, separated by spaces, with the short form in capitals. One in brackets may be left out.
    fn keywords(&self) -> &'static str;
    /// `time` is when the command starts, and is moved on by however long it takes.
    fn execute(&mut self, world: &mut World, time: &mut f64, command: &Command) -> Outcome;
    /// Obeys a whole message, in capitals. It is for an instrument that has a grammar of its own, and so no keywords.
    fn take_whole(
        &mut self,
        _world: &mut World,
        _time: &mut f64,
        _message: &str,
    ) -> Option<Response> {
        None
    }

    /// Returns the seconds that a slow link adds to each reply.
    fn reply_delay(&self, _world: &World) -> f64 {
        0.0
    }

    /// Is called for each message, valid or not.
    fn hear_traffic(&mut self, _world: &mut World, _time: f64) {}
    /// Is called when the instrument is switched on in the middle of a run.
    fn power_up(&mut self, _world: &mut World, _time: f64) {}
    fn quirks(&self) -> Quirks {
        Quirks::default()
    }
    fn is_unplugged(&self, _world: &World) -> bool {
        false
    }
}

pub struct Interpreter {
    pub instrument: Box<dyn ScpiInstrument>,
    errors: VecDeque<Refusal>,
    busy_until: f64,
}

impl Interpreter {
    pub fn new(instrument: Box<dyn ScpiInstrument>) -> Self {
        Self {
            instrument,
            errors: VecDeque::new(),
            busy_until: 0.0,
        }
    }

    pub fn queue_error(&mut self, refusal: Refusal) {
        const DEPTH: usize = 20;
        self.errors.truncate(DEPTH - 1);
        self.errors.push_back(if self.errors.len() == DEPTH - 1 {
            Refusal(-350, "Error queue overflow")
        } else {
            refusal
        });
    }

    /// Carries out one message. Gives its reply, if it has one, and when that is ready.
    pub fn message(
        &mut self,
        world: &mut World,
        arrived: f64,
        message: &str,
    ) -> Option<(f64, Vec<u8>)> {
        let mut time = arrived.max(self.busy_until);
        world.catch_up(time);
        if let Some(response) = self.instrument.take_whole(
            world,
            &mut time,
            message.trim().to_ascii_uppercase().as_str(),
        ) {
            self.busy_until = time;
            let Response::Text(text) = response else {
                return None;
            };
            return Some((time, format!("{text}\n").into_bytes()));
        }
        let mut path = String::new();
        let mut replies = Vec::new();
        for unit in message
            .to_ascii_uppercase()
            .split(';')
            .map(str::trim)
            .filter(|unit| !unit.is_empty())
        {
            time += COMMAND_TIME;
            world.catch_up(time);
            match self
                .parse(unit, &mut path)
                .and_then(|command| self.execute(world, &mut time, &command))
            {
                Ok(Response::Silent) => {}
                Ok(Response::Text(text)) => replies.push(text.into_bytes()),
                Ok(Response::Bytes(bytes)) => replies.push(bytes),
                Ok(Response::Never) => return None,
                Err(refusal) => {
                    self.queue_error(refusal);
                    break;
                }
            }
        }
        self.instrument.hear_traffic(world, time);
        self.busy_until = time;
        if replies.is_empty() {
            return None;
        }
        let mut reply = replies.join(&b';');
        reply.push(b'\n');
        Some((time + self.instrument.reply_delay(world), reply))
    }

    fn execute(&mut self, world: &mut World, time: &mut f64, command: &Command) -> Outcome {
        match command.header.as_str() {
            "*CLS" => {
                self.errors.clear();
                Ok(Response::Silent)
            }
            "SYST:ERR?" => {
                let Refusal(code, meaning) =
                    self.errors.pop_front().unwrap_or(Refusal(0, "No error"));
                text(format!("{code:+},\"{meaning}\""))
            }
            _ => self.instrument.execute(world, time, command),
        }
    }

    /// `path` is the part of the last header that carries over a semicolon.
    fn parse(&self, unit: &str, path: &mut String) -> Result<Command, Refusal> {
        let (written, rest) = unit.split_once(char::is_whitespace).unwrap_or((unit, ""));
        if written.contains('(') {
            return Err(Refusal(-103, "Invalid separator"));
        }
        let (rest, list) = rest.split_once("(@").unwrap_or((rest, ""));
        let parameters = rest
            .split(',')
            .map(str::trim)
            .filter(|word| !word.is_empty())
            .map(str::to_owned)
            .collect();
        let channels = channel_list(list).ok_or(ILLEGAL_VALUE)?;
        if written.starts_with('*') {
            return Ok(Command {
                header: written.to_owned(),
                suffix: None,
                parameters,
                channels,
            });
        }
        let whole = written
            .strip_prefix(':')
            .map_or_else(|| format!("{path}{written}"), str::to_owned);
        *path = whole[..whole.rfind(':').map_or(0, |colon| colon + 1)].to_owned();
        let mut nodes = Vec::new();
        let mut suffix = None;
        for numbered in whole.trim_end_matches('?').split(':') {
            let word = numbered.trim_end_matches(|c: char| c.is_ascii_digit());
            suffix = numbered[word.len()..].parse().ok().or(suffix);
            let mut keywords = self.instrument.keywords().split_whitespace();
            let keyword = keywords
                .find(|keyword| is_form_of(word, keyword.trim_matches(['[', ']'])))
                .ok_or(UNDEFINED_HEADER)?;
            if !keyword.starts_with('[') {
                nodes.push(short_form(keyword));
            }
        }
        Ok(Command {
            header: nodes.join(":") + if whole.ends_with('?') { "?" } else { "" },
            suffix,
            parameters,
            channels,
        })
    }
}

/// Parses the rest of `(@1,3:4)` after its `@`.
fn channel_list(list: &str) -> Option<Vec<usize>> {
    let mut channels = Vec::new();
    for part in list
        .trim()
        .trim_end_matches(')')
        .split(',')
        .filter(|part| !part.is_empty())
    {
        let (first, last) = part.split_once(':').unwrap_or((part, part));
        channels.extend(
            (first.trim().parse::<u8>().ok()?..=last.trim().parse().ok()?).map(usize::from),
        );
    }
    Some(channels)
}

/// Makes a definite-length block whose length has `digits` digits, or as few as it needs.
pub fn block(data: &[u8], digits: usize) -> Vec<u8> {
    let length = format!("{:0digits$}", data.len());
    [format!("#{}{length}", length.len()).as_bytes(), data].concat()
}
