//! The factory's system is reached through a site's command or a URL. Both are sent JSON.

pub use super::request::Subject;

use super::answer::{Undelivered, is_refusal};
use super::http::Http;
use super::request::Request;
use crate::base::clock::seconds;
use crate::base::error::InputError;
use crate::base::yaml::{Flaw, Node, ensure};
use crate::link::Pacer;
use crate::link::child::secrets::{self, without};
use crate::link::child::{self, Job};
use crate::record::ErrorKind;
use serde::de::DeserializeOwned;
use std::path::Path;
use std::time::Duration;

const USUAL_TIMEOUT_S: f64 = 10.0;
/// A command exits with this status for a request that it will never accept. It is `EX_DATAERR` of sysexits.h.
const BAD_DATA: i32 = 65;

/// An error that can be found without sending anything.
#[derive(Debug, thiserror::Error)]
pub enum SetupError {
    #[error("the environment variable {0} holds no token; set it for this program")]
    NoToken(String),
    #[error(transparent)]
    CaFile(InputError),
    #[error("{0} cannot be run; put it beside the station file or on PATH, and make it executable")]
    NotRunnable(String),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Endpoint {
    /// The command and its arguments. This is empty for a URL.
    words: Vec<String>,
    http: Option<Http>,
    timeout: Duration,
    /// The name of the variable that holds the token.
    token_env: Option<String>,
}

impl Endpoint {
    /// Removes the endpoint's keys from an entry, and checks them.
    pub(super) fn take(keys: &mut Node, folder: &Path) -> Result<Self, Flaw> {
        let words: Option<Vec<String>> = keys.take_as("command")?;
        let timeout_s = keys.take_as("timeout_s")?.unwrap_or(USUAL_TIMEOUT_S);
        let token_env: Option<String> = keys.take_as("token_env")?;
        let http = Http::take(keys, folder)?;
        ensure(
            keys.take("token").is_none(),
            &["token"],
            "every record keeps this file; put the token in an environment variable, and name that under `token_env`",
        )?;
        ensure(
            words.is_some() != http.is_some(),
            &[],
            "give either `command` or `url`",
        )?;
        ensure(
            (0.1..=600.0).contains(&timeout_s),
            &["timeout_s"],
            "must be from 0.1 to 600",
        )?;
        let is_allowed = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_';
        let is_name = |name: &String| !name.is_empty() && name.chars().all(is_allowed);
        ensure(
            token_env.iter().all(is_name),
            &["token_env"],
            "give the name of an environment variable, such as MES_TOKEN, and not the token",
        )?;
        if let Some(words) = &words {
            let is_program = |word: &String| !word.trim().is_empty() && !word.contains('{');
            ensure(
                words.first().is_some_and(is_program),
                &["command"],
                "list the program and its arguments",
            )?;
            check_no_placeholder_in_script(words)?;
            child::check_command(words)?;
        }
        Ok(Self {
            words: child::beside(folder, &words.unwrap_or_default()),
            http,
            timeout: seconds(timeout_s),
            token_env,
        })
    }

    pub(super) fn http(&self) -> Option<&Http> {
        self.http.as_ref()
    }

    pub(super) fn with_usual_scheme(mut self, scheme: &str) -> Self {
        if let Some(http) = &mut self.http {
            http.token_scheme.get_or_insert_with(|| scheme.to_owned());
        }
        self
    }

    /// Gives the URL, or the program's name.
    pub fn name(&self) -> &str {
        match &self.http {
            Some(http) => &http.url,
            None => self.words.first().map_or("", String::as_str),
        }
    }

    /// Says whether both send to the same URL or command, with the same token.
    pub(super) fn is_same_target(&self, other: &Self) -> bool {
        self.name() == other.name()
            && self.words == other.words
            && self.token_env == other.token_env
    }

    pub fn problem(&self) -> Option<SetupError> {
        if let Err(error) = self.token() {
            return Some(error);
        }
        match &self.http {
            Some(http) => http.roots().err().map(SetupError::CaFile),
            None if child::is_runnable(self.name()) => None,
            None => Some(SetupError::NotRunnable(self.name().to_owned())),
        }
    }

    pub fn sends_token_in_clear(&self) -> bool {
        self.token_env.is_some() && self.http.as_ref().is_some_and(Http::is_in_clear)
    }

    fn token(&self) -> Result<Option<String>, SetupError> {
        let Some(name) = &self.token_env else {
            return Ok(None);
        };
        let token = std::env::var(name).unwrap_or_default().trim().to_owned();
        if token.is_empty() || !token.chars().all(|c| c.is_ascii_graphic() || c == ' ') {
            return Err(SetupError::NoToken(name.clone()));
        }
        Ok(Some(token))
    }

    /// Removes the token from a text, since a server may quote the token in its answer.
    pub(super) fn without_token(&self, text: &str) -> String {
        let text = secrets::blank(text);
        match self.token() {
            Ok(Some(token)) => without(&token, &text),
            _ => text,
        }
    }

    pub fn token_env(&self) -> Option<&str> {
        self.token_env.as_deref()
    }

    /// Sends a request, and gives the answer unchanged.
    pub(super) fn send(&self, request: Request, pacer: &Pacer) -> Result<Vec<u8>, Undelivered> {
        let token = self
            .token()
            .map_err(|error| Undelivered::Unreachable(error.to_string()))?;
        match &self.http {
            Some(http) => http.send(request, token, self.timeout, pacer),
            None => self.run(&request, pacer),
        }
    }

    fn run(&self, request: &Request, pacer: &Pacer) -> Result<Vec<u8>, Undelivered> {
        let value = |name: &str| request.subject.field(name).map(str::to_owned);
        let words = child::fill_command(&self.words, value)
            .map_err(|unfit| Undelivered::Refused(unfit.to_string()))?;
        let input = format!("{}\n", request.body);
        let job = Job {
            words: &words,
            input: input.as_bytes(),
            own_secret: self.token_env.as_deref(),
            allowed: self.timeout,
        };
        let message = |detail: &str| format!("{}: {}", self.name(), self.without_token(detail));
        let ended = job.run(pacer).map_err(|error| match error.kind {
            ErrorKind::Program | ErrorKind::Stopped => Undelivered::Unreachable(error.detail),
            ErrorKind::Garbled => Undelivered::Failed(message("it prints too much")),
            _ => Undelivered::Failed(message(&error.detail)),
        })?;
        match ended.failure {
            None => Ok(ended.printed),
            // Many scripts exit with a failure status when they refuse a unit.
            Some(_) if request.id.is_none() && is_refusal(&ended.printed) => Ok(ended.printed),
            Some(error) if ended.status == Some(BAD_DATA) => {
                Err(Undelivered::Refused(message(&error.detail)))
            }
            Some(error) => Err(Undelivered::Failed(message(&error.detail))),
        }
    }
}

/// Reads an entry that has the keys of an endpoint beside its own.
pub(super) fn with_endpoint<T: DeserializeOwned>(
    mut keys: Node,
    folder: &Path,
) -> Result<(Endpoint, T), Flaw> {
    let endpoint = Endpoint::take(&mut keys, folder);
    // A misspelt key is reported first, since it explains a missing one.
    let entry = T::deserialize(keys)?;
    Ok((endpoint?, entry))
}

/// Refuses a placeholder inside a script. In `[sh, -c, "mes {operator}"]`, a name would be run as a command.
fn check_no_placeholder_in_script(words: &[String]) -> Result<(), Flaw> {
    for pair in words.windows(2) {
        let is_script = ["-c", "/c", "-command"].contains(&pair[0].to_lowercase().as_str());
        let has_field = Subject::default().fill(&pair[1], str::to_owned) != pair[1];
        let fix = "what a person typed would become part of a script; give it as an argument of its own, or read it from standard input";
        ensure(!(is_script && has_field), &["command"], fix)?;
    }
    Ok(())
}
