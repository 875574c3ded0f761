//! A real PostgreSQL, which `.ci/postgres.sh` runs on the loopback address.

use crate::quality::serial;
use crate::support::*;
use std::process::Command;

pub const PASSWORD: &str = "only-for-tests";

/// Stopped when dropped.
pub struct Server {
    folder: tempfile::TempDir,
    pub port: u16,
}

pub fn free_port() -> u16 {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.local_addr().unwrap().port()
}

impl Server {
    pub fn start() -> Self {
        let server = Self {
            folder: tempfile::tempdir().unwrap(),
            port: free_port(),
        };
        server.order("create");
        server.order("start");
        server
    }

    pub fn order(&self, action: &str) {
        let mut command = Command::new("bash");
        command
            .arg(project(".ci/postgres.sh"))
            .arg(action)
            .arg(self.folder.path())
            .args([&self.port.to_string(), PASSWORD]);
        Ran::from(command.output().unwrap()).exits(0);
    }

    /// Runs SQL as the server's owner, and gives the rows.
    pub fn sql(&self, statements: &str) -> String {
        self.sql_through(self.port, statements)
    }

    /// Runs SQL as the server's owner, through a pooler on this port.
    pub fn sql_through(&self, port: u16, statements: &str) -> String {
        let mut psql = Command::new("psql");
        psql.args([
            "-XAtq",
            "-v",
            "ON_ERROR_STOP=1",
            "-h",
            "127.0.0.1",
            "-U",
            "qa",
            "-p",
            &port.to_string(),
        ]);
        let script = self.folder.path().join("script.sql");
        std::fs::write(&script, statements).unwrap();
        psql.arg("-f")
            .arg(script)
            .arg("postgres")
            .env("PGPASSWORD", PASSWORD)
            .env("PGCLIENTENCODING", "UTF8");
        Ran::from(psql.output().unwrap())
            .exits(0)
            .out
            .trim()
            .to_owned()
    }

    /// Starts it again with another certificate and key, in PEM form.
    pub fn use_certificate(&self, certificate: &str, key: &str) {
        self.order("stop");
        std::fs::write(self.folder.path().join("server.pem"), certificate).unwrap();
        std::fs::write(self.folder.path().join("server.key"), key).unwrap();
        self.order("start");
    }

    pub fn station(&self, name: &str, tls: &str) -> Sandbox {
        let sandbox = Sandbox::new();
        let port = self.port;
        std::fs::copy(self.folder.path().join("ca.pem"), sandbox.path("ca.pem")).unwrap();
        sandbox.station(&[(
            "name: line-1",
            &format!("name: {name}\ncentral: {{address: 'postgresql://qa@localhost:{port}/postgres', {tls}}}"),
        )]);
        sandbox
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.order("stop");
    }
}

pub fn command(sandbox: &Sandbox, line: &str) -> Command {
    let mut command = sandbox.command(&format!("{line} --data data"));
    command.env("PANELCHECK_PG_PASSWORD", PASSWORD);
    command
}

pub fn run(sandbox: &Sandbox, line: &str) -> Ran {
    command(sandbox, line).output().unwrap().into()
}

pub fn test(sandbox: &Sandbox, number: u32) -> String {
    run(
        sandbox,
        &format!(
            "test {} --station station.yaml --model {V9} --fast --json",
            serial(number)
        ),
    )
    .exits(0)
    .json()["run_id"]
        .as_str()
        .unwrap()
        .to_owned()
}

pub const SYNC: &str = "sync --station station.yaml";
pub const CENTRAL: &str = "--central station.yaml";

/// Gives the word at the top of a panel's certificate from the central database.
pub fn certified(sandbox: &Sandbox, serial: &str) -> String {
    run(
        sandbox,
        &format!("report unit {serial} {CENTRAL} --out unit.html"),
    )
    .exits(0);
    headline(&sandbox.read("unit.html"))
}
