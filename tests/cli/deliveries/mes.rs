//! A factory's system on the loopback address, which answers as a test tells it to.

use crate::support::Sandbox;
use serde_json::Value;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Duration;

#[derive(Clone, Copy)]
pub enum Reply {
    Status(u16),
    /// The reply is a status of 200, with this content type and body.
    Body(&'static str, &'static str),
    HangUp,
    Silence,
    /// The reply is a status of 200, and then a body that comes a byte at a time and never ends.
    Trickle,
}

pub const TAKEN: Reply = Reply::Status(200);

type Rule = Box<dyn Fn(&str) -> Reply + Send>;

pub struct Mes {
    pub url: String,
    rule: Arc<Mutex<Rule>>,
    asked: Arc<Mutex<Vec<String>>>,
}

impl Mes {
    /// `rule` gives the reply for a serial ID.
    pub fn start(rule: impl Fn(&str) -> Reply + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mes = Self {
            url: format!("http://{}", listener.local_addr().unwrap()),
            rule: Arc::new(Mutex::new(Box::new(rule))),
            asked: Arc::default(),
        };
        let (rule, asked) = (mes.rule.clone(), mes.asked.clone());
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let Some(serial) = read_serial(&stream) else {
                    continue;
                };
                let reply = rule.lock().unwrap()(&serial);
                asked.lock().unwrap().push(serial);
                std::thread::spawn(move || send(reply, stream));
            }
        });
        mes
    }

    pub fn answer(&self, reply: Reply) {
        *self.rule.lock().unwrap() = Box::new(move |_| reply);
    }

    /// Gives the serial IDs of the requests since this was last called.
    pub fn take_asked(&self) -> Vec<String> {
        std::mem::take(&mut self.asked.lock().unwrap())
    }

    /// Makes a station that reports here, with these further keys.
    pub fn station(&self, keys: &str) -> Sandbox {
        let sandbox = Sandbox::new();
        let factory = format!(
            "factory: {{simulated_runs: true, report: {{url: '{}', {keys}}}}}\nddc:",
            self.url
        );
        sandbox.station(&[("ddc:", &factory)]);
        sandbox
    }
}

fn read_serial(stream: &TcpStream) -> Option<String> {
    let mut reader = BufReader::new(stream);
    let mut length = 0;
    for line in reader.by_ref().lines() {
        let line = line.ok()?.to_lowercase();
        if line.is_empty() {
            break;
        }
        if let Some(number) = line.strip_prefix("content-length:") {
            length = number.trim().parse().ok()?;
        }
    }
    let run: Value = serde_json::from_reader(reader.take(length)).ok()?;
    Some(run["serial"].as_str()?.to_owned())
}

fn send(reply: Reply, mut stream: TcpStream) -> std::io::Result<()> {
    match reply {
        Reply::Status(status) => write!(stream, "HTTP/1.1 {status} X\r\nContent-Length: 0\r\n\r\n"),
        Reply::Body(kind, body) => write!(
            stream,
            "HTTP/1.1 200 OK\r\nContent-Type: {kind}\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        ),
        Reply::HangUp => Ok(()),
        Reply::Silence => stream.read(&mut [0]).map(drop),
        Reply::Trickle => {
            write!(stream, "HTTP/1.1 200 OK\r\nContent-Length: 60000\r\n\r\n")?;
            loop {
                stream.write_all(b" ")?;
                std::thread::sleep(Duration::from_millis(20));
            }
        }
    }
}
