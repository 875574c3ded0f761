//! JSON-RPC 2.0, one object a line, and one request at a time.

use super::child::secrets;
use super::{BenchError, BenchResult, Pacer, Port};
use crate::base::names::shown;
use crate::record::ErrorKind;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::time::Duration;

const NO_SUCH_METHOD: i64 = -32601;

#[derive(Debug, Clone, Copy)]
pub struct Method {
    pub name: &'static str,
    pub allowed: Duration,
    /// The most bytes that its reply may have.
    pub longest: usize,
}

#[derive(Deserialize)]
struct Head {
    id: Option<u64>,
    error: Option<Refusal>,
}

#[derive(Deserialize)]
struct Refusal {
    code: i64,
    #[serde(default)]
    message: String,
}

#[derive(Deserialize)]
struct Body<T> {
    result: T,
}

pub struct Reply {
    method: &'static str,
    line: Vec<u8>,
    refusal: Option<Refusal>,
}

impl Reply {
    pub fn is_unknown_method(&self) -> bool {
        self.refusal
            .as_ref()
            .is_some_and(|refusal| refusal.code == NO_SUCH_METHOD)
    }

    pub fn result<T: DeserializeOwned>(&self) -> BenchResult<T> {
        let method = self.method;
        if self.is_unknown_method() {
            return Err(BenchError::new(
                ErrorKind::Refused,
                format!("has no method `{method}`, which its role needs"),
            ));
        }
        if let Some(Refusal { message, .. }) = &self.refusal {
            return Err(BenchError::new(
                ErrorKind::Refused,
                format!("refused `{method}`: {}", quoted(message)),
            ));
        }
        let body: Result<Body<T>, _> = serde_json::from_slice(&self.line);
        body.map(|body| body.result)
            .map_err(|error| self.is_wrong(&without_position(&error)))
    }

    pub fn is_wrong(&self, why: &str) -> BenchError {
        BenchError::new(
            ErrorKind::Garbled,
            format!("its result for `{}` is wrong: {}", self.method, quoted(why)),
        )
    }
}

/// `serde_json` gives its message only with a position, which tells nothing to someone who cannot see the reply.
fn without_position(error: &serde_json::Error) -> String {
    let position = format!(" at line {} column {}", error.line(), error.column());
    error.to_string().trim_end_matches(&position).to_owned()
}

pub struct Rpc {
    port: Port,
    last_id: u64,
    pending: Option<Method>,
    /// Answers that had to be taken before they were wanted, so that another request could go.
    kept: Vec<Reply>,
    /// A late or a stray line may still come, so nothing more can be believed.
    is_out_of_step: bool,
}

impl Rpc {
    pub fn new(port: Port) -> Self {
        Self {
            port,
            last_id: 0,
            pending: None,
            kept: Vec::new(),
            is_out_of_step: true,
        }
    }

    pub fn pacer(&self) -> &Pacer {
        &self.port.pacer
    }

    pub fn open(&mut self) -> BenchResult<()> {
        self.pending = None;
        self.kept.clear();
        self.is_out_of_step = true;
        self.port.open()?;
        self.is_out_of_step = false;
        Ok(())
    }

    pub fn is_out_of_step(&self) -> bool {
        self.is_out_of_step
    }

    pub fn is_busy(&self) -> bool {
        self.pending.is_some()
    }

    /// This does not wait for the reply, which `receive` gives.
    pub fn send(&mut self, method: Method, params: Value) -> BenchResult<()> {
        self.settle()?;
        self.kept.retain(|reply| reply.method != method.name);
        self.last_id += 1;
        let request =
            json!({"jsonrpc": "2.0", "id": self.last_id, "method": method.name, "params": params});
        self.in_step(|port| match port.unasked()?.trim_ascii() {
            [] => port.write(ascii_line(&request).as_bytes()),
            unasked => Err(stray(unasked, "silence")),
        })?;
        self.pending = Some(method);
        Ok(())
    }

    pub fn settle(&mut self) -> BenchResult<()> {
        let Some(method) = self.pending else {
            return Ok(());
        };
        let id = self.last_id;
        let reply = self.in_step(|port| read_reply(port, method, id))?;
        self.pending = None;
        self.kept.push(reply);
        Ok(())
    }

    pub fn receive(&mut self, method: &str) -> BenchResult<Reply> {
        if self.pending.is_some_and(|pending| pending.name == method) {
            self.settle()?;
        }
        match self.kept.iter().position(|reply| reply.method == method) {
            Some(index) => Ok(self.kept.swap_remove(index)),
            None => Err(BenchError::new(
                ErrorKind::Restarted,
                format!("its answer to `{method}` was lost"),
            )),
        }
    }

    /// A stop, or another instrument's error, only breaks off the wait: the reply is still to come.
    fn in_step<T>(&mut self, exchange: impl FnOnce(&mut Port) -> BenchResult<T>) -> BenchResult<T> {
        let outcome = exchange(&mut self.port);
        if outcome
            .as_ref()
            .is_err_and(|error| error.kind != ErrorKind::Stopped && error.instrument.is_none())
        {
            self.is_out_of_step = true;
            self.pending = None;
        }
        outcome
    }
}

/// Makes a program's own words fit for a record.
pub fn quoted(text: &str) -> String {
    shown(&secrets::blank(text))
}

/// Python on Windows reads a pipe in the local code page, which would corrupt anything but ASCII.
fn ascii_line(request: &Value) -> String {
    let mut line = String::new();
    for unit in request.to_string().encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte) if byte.is_ascii() => line.push(byte.into()),
            _ => line += &format!("\\u{unit:04x}"),
        }
    }
    line + "\n"
}

/// The line is quoted at length, since its author must see what the program printed.
fn stray(line: &[u8], wanted: &str) -> BenchError {
    let line = quoted(String::from_utf8_lossy(line).trim());
    BenchError::new(
        ErrorKind::Garbled,
        format!("sent `{line}` in place of {wanted}"),
    )
}

fn read_reply(port: &mut Port, method: Method, id: u64) -> BenchResult<Reply> {
    let deadline = port.pacer.deadline(method.allowed);
    let wanted = format!("an answer to `{}`", method.name);
    let line = loop {
        let line = port
            .until_within(b'\n', method.longest, &deadline)
            .map_err(|error| match error.kind {
                ErrorKind::Silent if error.instrument.is_none() => {
                    deadline.missed(&format!("answer to `{}`", method.name))
                }
                _ => error,
            })?;
        if !line.trim_ascii().is_empty() {
            break line;
        }
        port.pacer.tick()?;
    };
    match serde_json::from_slice(&line) {
        Ok(Head {
            id: answered,
            error,
        }) if answered == Some(id) => Ok(Reply {
            method: method.name,
            line,
            refusal: error,
        }),
        Ok(_) => Err(BenchError::new(
            ErrorKind::Garbled,
            format!(
                "answered out of turn: `{}` was request {id}, and it sent `{}`",
                method.name,
                quoted(&String::from_utf8_lossy(&line))
            ),
        )),
        Err(_) => Err(stray(&line, &wanted)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_result_is_quoted_whole_and_without_its_position() {
        let reply = Reply {
            method: "meter.read",
            line: br#"{"result": "failed at line 7"}"#.to_vec(),
            refusal: None,
        };
        let detail = reply.result::<f64>().unwrap_err().detail;
        assert!(
            detail.ends_with(r#""failed at line 7", expected f64"#),
            "{detail}"
        );
    }

    #[test]
    fn a_request_is_ascii_and_means_the_same() {
        let request = json!({"path": "C:\\Users\\李𠮷é\\a.frame"});
        let line = ascii_line(&request);
        assert!(
            line.is_ascii() && line.contains(r"\u674e\ud842\udfb7\u00e9"),
            "{line}"
        );
        assert_eq!(serde_json::from_str::<Value>(&line).unwrap(), request);
    }
}
