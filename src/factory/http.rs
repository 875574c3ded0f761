//! One HTTP or HTTPS request. It follows no redirect and uses no proxy, so a token goes only where the station file says.

use super::answer::{Undelivered, is_refusal, is_web_page};
use super::https::TlsConnector;
use super::request::{Request, Subject};
use crate::base::error::InputError;
use crate::base::names::shown;
use crate::base::text::decode;
use crate::base::tls::{Distrust, Trust};
use crate::base::yaml::{Flaw, Node, ensure};
use crate::link::child::secrets::{holds_secret, without};
use crate::link::{BenchError, Pacer};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use ureq::http::{HeaderName, Uri};
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{Connector, TcpConnector};

const LONGEST_ANSWER: u64 = 64 * 1024;
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    #[default]
    Post,
    Put,
    Get,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Http {
    pub url: String,
    pub method: Method,
    /// The authorities in this file are trusted instead of the computer's own.
    ca_file: Option<PathBuf>,
    token_header: Option<String>,
    pub token_scheme: Option<String>,
}

/// Why a request got no answer.
#[derive(Debug, thiserror::Error)]
enum HttpError {
    #[error(transparent)]
    CaFile(#[from] InputError),
    #[error(transparent)]
    Tls(#[from] rustls::Error),
    #[error("{}", .0.detail)]
    StoppedOrLate(#[from] BenchError),
    #[error("{0}; {1}")]
    Untrusted(io::Error, Distrust),
    #[error(transparent)]
    Io(io::Error),
    #[error("the request failed")]
    ThreadEnded,
}

fn check_url(url: &str) -> Result<(), Flaw> {
    let sample = Subject::default().fill(url, |_| "x".to_owned());
    let message = "only {serial}, {model}, {station}, {operator} and {plan} stand for anything";
    ensure(!sample.contains(['{', '}']), &["url"], message)?;
    let uri = sample.parse::<Uri>().unwrap_or_default();
    let (Some("http" | "https"), Some(host)) = (uri.scheme_str(), uri.authority()) else {
        let fix = "write it as in `https://mes.example.com/panels`, with no spaces";
        return Err(Flaw::at(&["url"], fix));
    };
    let written_host = url.split(['/', '?']).nth(2).unwrap_or_default();
    ensure(
        !written_host.contains('{'),
        &["url"],
        "write the host out; only the path and the query are filled in",
    )?;
    let mut keys = uri
        .query()
        .unwrap_or_default()
        .split('&')
        .filter_map(|pair| pair.split_once('='));
    let has_secret = keys.any(|(key, value)| {
        let key = key.to_lowercase();
        let is_signature = key == "sig" || key.ends_with("signature");
        value != "x"
            && (key.ends_with("key")
                || key.ends_with("pwd")
                || is_signature
                || holds_secret(&key, value))
    });
    let fix = "every record keeps this file; take the password or token out, and name its environment variable under `token_env`";
    ensure(!host.as_str().contains('@') && !has_secret, &["url"], fix)
}

impl Http {
    /// Removes the HTTP keys from an entry, and checks them. It gives `None` if the entry has no `url`.
    pub fn take(keys: &mut Node, folder: &Path) -> Result<Option<Self>, Flaw> {
        let Some(url) = keys.take_as::<String>("url")? else {
            return Ok(None);
        };
        let http = Self {
            url,
            method: keys.take_as("method")?.unwrap_or_default(),
            ca_file: keys
                .take_as::<String>("ca_file")?
                .map(|name| folder.join(name)),
            token_header: keys.take_as("token_header")?,
            token_scheme: keys.take_as("token_scheme")?,
        };
        check_url(&http.url)?;
        let is_word = |word: &String| word.parse::<HeaderName>().is_ok();
        ensure(
            http.token_header.iter().all(is_word),
            &["token_header"],
            "give a header's name alone, such as X-Api-Key",
        )?;
        ensure(
            http.token_scheme.iter().all(is_word),
            &["token_scheme"],
            "give one word, such as Bearer or Basic",
        )?;
        Ok(Some(http))
    }

    fn has_tls(&self) -> bool {
        self.url.to_lowercase().starts_with("https:")
    }

    pub fn is_in_clear(&self) -> bool {
        let host = self.url.split(['/', ':']).nth(3).unwrap_or_default();
        !self.has_tls() && !["localhost", "127.0.0.1"].contains(&host)
    }

    pub fn roots(&self) -> Result<Trust, InputError> {
        match &self.ca_file {
            Some(path) => Trust::of_file(path),
            None => Ok(Trust::of_computer()),
        }
    }

    fn agent(
        &self,
        timeout: Duration,
        is_connected: Arc<AtomicBool>,
    ) -> Result<ureq::Agent, HttpError> {
        let mut tls = TlsConnector {
            config: None,
            is_connected,
        };
        if self.has_tls() {
            tls.config = Some(self.roots()?.client_config()?.into());
        }
        let config = ureq::Agent::config_builder()
            .timeout_global(Some(timeout))
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(None)
            .user_agent(concat!("panelcheck/", env!("CARGO_PKG_VERSION")));
        let connector = ().chain(TcpConnector::default()).chain(tls);
        Ok(ureq::Agent::with_parts(
            config.build(),
            connector,
            DefaultResolver::default(),
        ))
    }

    pub fn send(
        &self,
        request: Request,
        token: Option<String>,
        timeout: Duration,
        pacer: &Pacer,
    ) -> Result<Vec<u8>, Undelivered> {
        let is_connected = Arc::<AtomicBool>::default();
        // A server that hangs or disconnects may do so for this request alone.
        let unanswered = |why: HttpError| {
            let why = format!("{}: {why}", self.url);
            if is_connected.load(Ordering::SeqCst) {
                Undelivered::Failed(why)
            } else {
                Undelivered::Unreachable(why)
            }
        };
        let agent = self
            .agent(timeout, is_connected.clone())
            .map_err(unanswered)?;
        let is_route_check = request.id.is_none();
        let is_judged_by_text = request.confirmed_by.is_some();
        let message = self
            .message(request, token.as_deref())
            .map_err(|error| Undelivered::Failed(format!("{}: {error}", self.url)))?;
        let reply = exchange_within(timeout, agent, message, pacer).map_err(unanswered)?;
        let (status, body) = (reply.status, reply.body);
        let mut text = decode(&body).trim().to_owned();
        if let Some(token) = &token {
            text = without(token, &text);
        }
        let why = |what: &str| format!("{} answered {status}{what}: {}", self.url, shown(&text));
        let is_page = || is_web_page(reply.content_type.as_deref(), &body);
        match status {
            200..300 if is_judged_by_text || !is_page() => Ok(body),
            _ if is_route_check && is_refusal(&body) => Ok(body),
            200..300 => Err(Undelivered::Failed(why(
                " with a web page, as a login or a proxy does",
            ))),
            400 | 413 | 422 => Err(Undelivered::Refused(why(""))),
            409 => Err(Undelivered::Conflict(why(""))),
            _ => Err(Undelivered::Failed(why(""))),
        }
    }

    fn message(
        &self,
        request: Request,
        token: Option<&str>,
    ) -> Result<ureq::http::Request<String>, ureq::http::Error> {
        let url = request.subject.fill(&self.url, |value| {
            utf8_percent_encode(value, ESCAPED).to_string()
        });
        let mut message = match self.method {
            Method::Post => ureq::http::Request::post(url),
            Method::Put => ureq::http::Request::put(url),
            Method::Get => ureq::http::Request::get(url),
        };
        if let Some(id) = request.id {
            message = message.header("Idempotency-Key", id);
        }
        if let Some(token) = token {
            let scheme = self.token_scheme.as_deref().unwrap_or("Bearer");
            message = match &self.token_header {
                Some(name) => message.header(name, token),
                None => message.header("Authorization", format!("{scheme} {token}")),
            };
        }
        message
            .header("Accept", "application/json")
            .header("Content-Type", "application/json")
            .body(request.body)
    }
}

struct Reply {
    status: u16,
    content_type: Option<String>,
    body: Vec<u8>,
}

/// The exchange has a thread of its own, so that neither a stop nor the deadline depends on what the server does.
fn exchange_within(
    timeout: Duration,
    agent: ureq::Agent,
    message: ureq::http::Request<String>,
    pacer: &Pacer,
) -> Result<Reply, HttpError> {
    const AWAITED: &str = "whole answer";
    let deadline = pacer.in_real_time().deadline(timeout);
    let (sender, replies) = mpsc::channel();
    std::thread::spawn(move || sender.send(exchange(&agent, message)).ok());
    loop {
        pacer.tick()?;
        match replies.recv_timeout(Pacer::SLICE) {
            Ok(Err(ureq::Error::Timeout(_))) => return Err(deadline.missed(AWAITED).into()),
            Err(RecvTimeoutError::Timeout) => {}
            Ok(reply) => return reply.map_err(explain),
            Err(RecvTimeoutError::Disconnected) => return Err(HttpError::ThreadEnded),
        }
        deadline.left(AWAITED)?;
    }
}

fn exchange(
    agent: &ureq::Agent,
    message: ureq::http::Request<String>,
) -> Result<Reply, ureq::Error> {
    let response = if message.method() == "GET" {
        agent.run(message.map(drop))?
    } else {
        agent.run(message)?
    };
    let mut reply = Reply {
        status: response.status().as_u16(),
        content_type: response.body().mime_type().map(str::to_owned),
        body: Vec::new(),
    };
    let body = response.into_body().into_reader();
    body.take(LONGEST_ANSWER).read_to_end(&mut reply.body)?;
    Ok(reply)
}

fn explain(error: ureq::Error) -> HttpError {
    let error = error.into_io();
    match Distrust::of(&error) {
        Some(fix) => HttpError::Untrusted(error, fix),
        None => HttpError::Io(error),
    }
}
