//! A running server, a plain client for it, and records to show.

use crate::quality::{OPEN, serial};
use crate::support::*;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

pub const CARTONS: [&str; 2] = ["A109B230CJL001", "A109B230CJL002"];
/// Markup, a formula, and every character that has a meaning in an address.
pub const HOSTILE: &str = "=1+1\"'><img/src=x/onerror=alert(1)>{0}?a&b#%41/王";
pub const SIGNED: &str = "--operator Ana --reason agreed";

pub fn encoded(name: &str) -> String {
    utf8_percent_encode(name, NON_ALPHANUMERIC).to_string()
}

/// Lot L1 has panels 1 to 4 on its list, and is rejected since panel 2 failed. Lot L2 is accepted, with panels 5 and 6, and hold H-1
/// is on panel 6. Panel 7 has only a tag, and panel 8 has a hostile name wherever one can be.
pub fn recorded() -> Sandbox {
    let sandbox = Sandbox::new();
    let test = |number, flags: &str| sandbox.test_serial(&serial(number), flags);
    sandbox
        .run(&format!("lot open L1 --size 4 --plan line {OPEN}"))
        .exits(0);
    let row = |number: u32| format!("{},{}\n", CARTONS[number as usize / 3], serial(number));
    sandbox.write(
        "list.csv",
        format!("Carton,Serial\n{}", String::from_iter((1..=4).map(row))),
    );
    sandbox.on_data("lot import L1 list.csv").exits(0);
    test(1, "--lot L1").exits(0);
    test(2, "--lot L1 --fault dim").exits(1);
    sandbox.on_data("lot close L1").exits(1);
    sandbox
        .on_data(&format!("lot dispose L1 return {SIGNED}"))
        .exits(0);
    sandbox
        .run(&format!("lot open L2 --size 2 --plan line {OPEN}"))
        .exits(0);
    test(5, "--lot L2").exits(0);
    test(6, "--lot L2").exits(0);
    sandbox.on_data("lot close L2").exits(0);
    sandbox.write("held.txt", serial(6));
    sandbox
        .on_data(&format!("hold add H-1 --serials held.txt {SIGNED}"))
        .exits(0);
    test(7, "--lot rework").exits(0);
    let open = OPEN.replace("Acme", HOSTILE);
    sandbox
        .run(&format!(
            "lot open {HOSTILE} --size 9 --plan line --order {HOSTILE} {open}"
        ))
        .exits(0);
    test(8, &format!("--lot {HOSTILE} --operator {HOSTILE}")).exits(0);
    let hold =
        format!("hold add {HOSTILE} --lot {HOSTILE} --operator {HOSTILE} --reason {HOSTILE}");
    sandbox.on_data(&hold).exits(0);
    sandbox
}

/// Gives a page of each kind for the records above. The tests of escaping and the browser go through all of them.
pub fn paths() -> Vec<String> {
    let hostile = encoded(HOSTILE);
    let mut paths = Vec::from(
        [
            "/",
            "/runs",
            "/runs?measurement=luminance.average&under=500",
            "/measurement/luminance.average",
            "/stations",
            "/station/demo",
            "/search",
            "/search?q=CJL00",
            "/lots",
            "/lot/L1",
            "/lot/rework",
            "/holds",
            "/hold/H-1",
            "/hold/lot%20L1",
            "/suppliers",
            "/supplier/Acme",
        ]
        .map(str::to_owned),
    );
    paths.extend([2, 4, 8].map(|number| format!("/unit/{}", serial(number))));
    paths.extend(["lot", "hold", "supplier"].map(|kind| format!("/{kind}/{hostile}")));
    paths.push(format!("/carton/{}", CARTONS[0]));
    paths.push(format!("/?lot={hostile}"));
    paths.push(format!("/lots?supplier={hostile}"));
    paths.push(format!("/search?q={hostile}x"));
    paths
}

/// The server is stopped when this is dropped.
pub struct Site {
    child: Child,
    pub url: String,
}

pub struct Response {
    pub status: u16,
    head: String,
    pub bytes: Vec<u8>,
    pub text: String,
}

impl Site {
    pub fn of(sandbox: &Sandbox) -> Self {
        Self::start(sandbox.command("serve --data data"))
    }

    /// At the lowest priority, the server would wait for the other tests.
    pub fn start(mut command: Command) -> Self {
        command.arg("--normal-priority");
        Self::start_as_typed(command)
    }

    pub fn start_as_typed(mut command: Command) -> Self {
        command.args(["--listen", "127.0.0.1:0", "--json"]);
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap())
            .read_line(&mut line)
            .unwrap();
        let printed: serde_json::Value = serde_json::from_str(&line).unwrap();
        Self {
            child,
            url: printed["url"].as_str().unwrap().to_owned(),
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(self.url.trim_start_matches("http://")).unwrap();
        stream
            .set_read_timeout(Some(Duration::from_secs(90)))
            .unwrap();
        stream
    }

    /// Sends a request's line and headers, with `\n` between them.
    pub fn send(&self, head: &str) -> Response {
        let mut stream = self.connect();
        stream
            .write_all((head.replace('\n', "\r\n") + "\r\n\r\n").as_bytes())
            .unwrap();
        let mut all = Vec::new();
        // A server that leaves some of a request unread resets the connection after its response.
        stream.read_to_end(&mut all).ok();
        let end = all.windows(4).position(|four| four == b"\r\n\r\n").unwrap();
        let (head, bytes) = (
            String::from_utf8_lossy(&all[..end]).into_owned(),
            all[end + 4..].to_vec(),
        );
        Response {
            status: head[9..12].parse().unwrap(),
            head,
            text: String::from_utf8_lossy(&bytes).into_owned(),
            bytes,
        }
    }

    pub fn get_with(&self, path: &str, header: &str) -> Response {
        self.send(format!("GET {path} HTTP/1.1\nHost: localhost\n{header}").trim_end())
    }

    /// Asks again for as long as the server says that it is not ready, as it may on a busy computer.
    pub fn get(&self, path: &str) -> Response {
        let mut response = self.get_with(path, "");
        await_that(path, || {
            let is_ready = response.header("retry-after").is_none();
            if !is_ready {
                response = self.get_with(path, "");
            }
            is_ready
        });
        response
    }

    /// Downloads a table as CSV.
    pub fn table(&self, path: &str, id: &str) -> Vec<HashMap<String, String>> {
        let mark = if path.contains('?') { '&' } else { '?' };
        let response = self
            .get(&format!("{path}{mark}table={id}&format=csv"))
            .is(200);
        rows(response.text.strip_prefix('\u{feff}').unwrap())
    }

    /// Gives each row of a table as some of its cells, with a space between them.
    pub fn columns(&self, path: &str, id: &str, headings: &[&str]) -> Vec<String> {
        let line = |row: &HashMap<String, String>| {
            Vec::from_iter(headings.iter().map(|&heading| row[heading].as_str())).join(" ")
        };
        self.table(path, id).iter().map(line).collect()
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

impl Response {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.head
            .lines()
            .find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    #[track_caller]
    pub fn is(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.text);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.text.contains(text),
            "no `{text}` in\n{:.9000}",
            self.text
        );
        self
    }

    #[track_caller]
    pub fn lacks(self, text: &str) -> Self {
        assert!(
            !self.text.contains(text),
            "`{text}` is in\n{:.9000}",
            self.text
        );
        self
    }
}
