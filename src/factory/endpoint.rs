//! Where the factory's system is reached: a site's command, or a URL. Either gets JSON.

use super::answer::{Undelivered, is_refusal};
use super::http::Http;
use crate::base::clock::seconds;
use crate::base::yaml::{Flaw, Node, ensure};
use crate::link::Pacer;
use crate::link::child::secrets::{self, without};
use crate::link::child::{self, Job};
use crate::record::{ErrorKind, RunHeader};
use std::path::Path;
use std::time::Duration;

const USUAL_TIMEOUT_S: f64 = 10.0;
/// A command's exit status for what it will never take: `EX_DATAERR` of sysexits.h.
const BAD_DATA: i32 = 65;

#[derive(Debug, Clone, Default)]
pub struct Endpoint {
    /// Unless it is a URL.
    words: Vec<String>,
    http: Option<Http>,
    timeout: Duration,
    /// The name of the variable that holds the token.
    token_env: Option<String>,
}

/// What a request is about. Each may stand in a URL or a command, as `{serial}` does.
#[derive(Debug, Clone, Default, serde::Serialize)]
pub struct Subject {
    pub serial: String,
    pub model: String,
    pub station: String,
    pub operator: Option<String>,
    pub plan: String,
}

pub struct Request<'a> {
    pub subject: &'a Subject,
    pub body: String,
    /// Of a report, and the same for each repeat. `None` for the route check.
    pub id: Option<String>,
    /// The site says that only an answer with this text in it is a success.
    pub confirmed_by: Option<&'a str>,
}

impl Subject {
    pub fn of(header: &RunHeader) -> Self {
        Self {
            serial: header.serial.clone(),
            model: header.model.clone(),
            station: header.station.clone(),
            operator: header.operator.clone(),
            plan: header.plan.clone(),
        }
    }

    fn field(&self, name: &str) -> Option<&str> {
        match name {
            "serial" => Some(&self.serial),
            "model" => Some(&self.model),
            "station" => Some(&self.station),
            "operator" => Some(self.operator.as_deref().unwrap_or_default()),
            "plan" => Some(&self.plan),
            _ => None,
        }
    }

    pub(super) fn fill(&self, template: &str, escape: impl Fn(&str) -> String) -> String {
        child::fill(template, |name| self.field(name).map(&escape))
    }
}

impl Endpoint {
    /// Takes its own keys out of an entry.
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
        let is_name = |name: &String| {
            !name.is_empty()
                && name
                    .chars()
                    .all(|each| each.is_ascii_uppercase() || each.is_ascii_digit() || each == '_')
        };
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
            check_no_shell_is_fed(words)?;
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

    /// Its program or its URL.
    pub fn name(&self) -> &str {
        self.http.as_ref().map_or_else(
            || self.words.first().map_or("", String::as_str),
            |http| &http.url,
        )
    }

    /// What can be seen to be wrong without sending anything.
    pub fn problem(&self) -> Option<String> {
        if let Err(why) = self.token() {
            return Some(why);
        }
        match &self.http {
            Some(http) => http.roots().err(),
            None if child::is_runnable(self.name()) => None,
            None => Some(format!(
                "{} cannot be run; put it beside the station file or on PATH, and make it executable",
                self.name()
            )),
        }
    }

    pub fn sends_token_in_clear(&self) -> bool {
        self.token_env.is_some() && self.http.as_ref().is_some_and(Http::is_in_clear)
    }

    fn token(&self) -> Result<Option<String>, String> {
        let Some(name) = &self.token_env else {
            return Ok(None);
        };
        let token = std::env::var(name).unwrap_or_default().trim().to_owned();
        if token.is_empty()
            || !token
                .chars()
                .all(|each| each.is_ascii_graphic() || each == ' ')
        {
            return Err(format!(
                "the environment variable {name} holds no token; set it for this program"
            ));
        }
        Ok(Some(token))
    }

    /// A server may quote the token back.
    pub(super) fn without_token(&self, text: &str) -> String {
        let text = secrets::blank(text);
        match self.token() {
            Ok(Some(token)) => without(&token, &text),
            _ => text,
        }
    }

    /// Gives the name of the variable that holds its token.
    pub fn token_env(&self) -> Option<&str> {
        self.token_env.as_deref()
    }

    /// Gives the answer as it came.
    pub(super) fn send(&self, request: Request, pacer: &Pacer) -> Result<Vec<u8>, Undelivered> {
        let token = self.token().map_err(Undelivered::Unreachable)?;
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
        let said = |detail: &str| format!("{}: {}", self.name(), self.without_token(detail));
        let ended = job.run(pacer).map_err(|error| match error.kind {
            ErrorKind::Program | ErrorKind::Stopped => Undelivered::Unreachable(error.detail),
            ErrorKind::Garbled => Undelivered::Failed(said("it prints too much")),
            _ => Undelivered::Failed(said(&error.detail)),
        })?;
        match ended.failure {
            None => Ok(ended.printed),
            // Many a script ends with a failure when it refuses a unit.
            Some(_) if request.id.is_none() && is_refusal(&ended.printed) => Ok(ended.printed),
            Some(error) if ended.status == Some(BAD_DATA) => {
                Err(Undelivered::Refused(said(&error.detail)))
            }
            Some(error) => Err(Undelivered::Failed(said(&error.detail))),
        }
    }
}

/// In `[sh, -c, "mes {operator}"]`, a name would be run as a command.
fn check_no_shell_is_fed(words: &[String]) -> Result<(), Flaw> {
    for pair in words.windows(2) {
        let is_script = ["-c", "/c", "-command"].contains(&pair[0].to_lowercase().as_str());
        let has_field = Subject::default().fill(&pair[1], str::to_owned) != pair[1];
        let fix = "what a person typed would become part of a script; give it as an argument of its own, or read it from standard input";
        ensure(!(is_script && has_field), &["command"], fix)?;
    }
    Ok(())
}
