//! The central database, on a real PostgreSQL that `.ci/postgres.sh` runs on the loopback address.

use crate::quality::serial;
use crate::support::*;
use std::process::Command;

const PASSWORD: &str = "only-for-tests";

/// Stopped when dropped.
struct Server {
    folder: tempfile::TempDir,
    port: u16,
}

impl Server {
    fn start() -> Self {
        let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let server = Self { folder: tempfile::tempdir().unwrap(), port };
        server.order("create");
        server.order("start");
        server
    }

    fn order(&self, action: &str) {
        let mut command = Command::new("bash");
        command
            .arg(project(".ci/postgres.sh"))
            .arg(action)
            .arg(self.folder.path())
            .args([&self.port.to_string(), PASSWORD]);
        Ran::from(command.output().unwrap()).exits(0);
    }

    fn station(&self, name: &str, tls: &str) -> Desk {
        let (desk, port) = (Desk::new(), self.port);
        std::fs::copy(self.folder.path().join("ca.pem"), desk.path("ca.pem")).unwrap();
        desk.station(&[(
            "name: line-1",
            &format!("name: {name}\ncentral: {{address: 'postgresql://qa@localhost:{port}/postgres', {tls}}}"),
        )]);
        desk
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.order("stop");
    }
}

fn command(desk: &Desk, line: &str) -> Command {
    let mut command = desk.command(&format!("{line} --data data"));
    command.env("PANELCHECK_PG_PASSWORD", PASSWORD);
    command
}

fn run(desk: &Desk, line: &str) -> Ran {
    command(desk, line).output().unwrap().into()
}

fn test(desk: &Desk, number: u32) -> String {
    run(desk, &format!("test {} --station station.yaml --model {V9} --fast --json", serial(number))).exits(0).json()["run_id"].as_str().unwrap().to_owned()
}

const SYNC: &str = "sync --station station.yaml";
const CENTRAL: &str = "--central station.yaml";

#[test]
#[ignore = "needs PostgreSQL"]
fn four_stations_lose_nothing_and_double_nothing_through_outages_and_crashes() {
    let server = Server::start();
    let desks = ["a", "b", "c", "d"].map(|name| server.station(name, "ca_file: ca.pem"));
    let mut shown: Vec<String> = std::thread::scope(|scope| {
        let unit = |desk, number: u32| {
            let (id, mut sync) = (
                test(desk, number),
                command(desk, SYNC)
                    .stdout(std::process::Stdio::null())
                    .stderr(std::process::Stdio::null())
                    .spawn()
                    .unwrap(),
            );
            std::thread::sleep(std::time::Duration::from_millis((15 * (number % 10)).into()));
            sync.kill().and_then(|()| sync.wait()).map(|_| id).unwrap()
        };
        let lines = desks
            .each_ref()
            .map(|desk| scope.spawn(move || (0..30).map(|number| unit(desk, number)).collect::<Vec<_>>()));
        while !lines.iter().all(|line| line.is_finished()) {
            std::thread::sleep(std::time::Duration::from_millis(1500));
            server.order("stop");
            server.order("start");
        }
        lines.into_iter().flat_map(|line| line.join().unwrap()).collect()
    });
    server.order("stop");
    shown.push(test(&desks[0], 0));
    run(&desks[0], SYNC).exits(3).says("check the server");
    server.order("start");
    for desk in &desks {
        run(desk, SYNC).exits(0);
        run(desk, SYNC).says("copied 0 ");
    }
    let mut held: Vec<String> = rows(&run(&desks[0], &format!("report runs {CENTRAL}")).exits(0).out)
        .into_iter()
        .map(|row| row["run_id"].clone())
        .collect();
    [&mut shown, &mut held].into_iter().for_each(|ids| ids.sort());
    assert_eq!(held, shown);
    let history = run(&desks[3], &format!("history {} {CENTRAL} --json", serial(7))).objects();
    assert_eq!(history.iter().map(|run| run["earlier_verdicts"].as_u64().unwrap()).collect::<Vec<_>>(), [0, 1, 2, 3]);
    let own = run(&desks[3], &format!("history {} --json", serial(7))).json();
    assert!(history.iter().any(|run| run["chain"] == own["chain"] && run["measurements"] == own["measurements"]));
    assert_eq!(
        run(&desks[0], &format!("stats --column luminance.average --from 2001-01-01 {CENTRAL} --json")).json()["n"],
        30
    );
}

#[test]
#[ignore = "needs PostgreSQL"]
fn runs_go_in_the_background_and_a_restored_backup_loses_none() {
    let server = Server::start();
    let desk = server.station("a", "tls: false");
    let held = || rows(&run(&desk, &format!("report runs {CENTRAL}")).out).len();
    test(&desk, 1);
    run(&desk, "backup old").exits(0);
    test(&desk, 2);
    // A run in real time keeps the program alive, and nobody asks it to copy.
    let mut line = command(&desk, &format!("test {V9_SERIAL} --station station.yaml --model {V9}")).spawn().unwrap();
    while held() < 2 {
        assert!(line.try_wait().unwrap().is_none());
    }
    line.kill().and_then(|()| line.wait()).unwrap();
    std::fs::remove_dir_all(desk.path("data"))
        .and_then(|()| std::fs::rename(desk.path("old"), desk.path("data")))
        .unwrap();
    test(&desk, 3);
    run(&desk, SYNC).exits(0);
    assert_eq!(held(), 3);
    let untrusting = server.station("b", "tls: true");
    test(&untrusting, 4);
    run(&untrusting, SYNC).exits(3).says("certificate");
    desk.run(&format!("{SYNC} --data data")).exits(3).says("PANELCHECK_PG_PASSWORD");
}

#[test]
fn a_password_in_a_station_file_is_refused() {
    let desk = Desk::new();
    desk.station(&[("ddc:", "central: {address: 'postgresql://qa:secret@127.0.0.1/x'}\nddc:")]);
    assert!(!desk.test("--station station.yaml").exits(2).says("take the password out").err.contains("secret"));
}
