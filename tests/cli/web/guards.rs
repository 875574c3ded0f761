//! What the server lets in, and what it refuses.

use super::site::*;
use crate::support::*;
use base64::Engine;
use std::io::{Read, Write};
use std::time::{Duration, Instant};

const PASSWORD: &str = "only:for tests";
const VARIABLE: &str = "PANELCHECK_WEB_PASSWORD";

fn signed_in(password: &str) -> String {
    let pair = base64::engine::general_purpose::STANDARD.encode(format!("qa:{password}"));
    format!("Authorization: Basic {pair}")
}

#[test]
fn only_small_reading_requests_for_a_known_host_are_answered() {
    let sandbox = Sandbox::new();
    let site = Site::start(sandbox.command("serve --data data --allow-host QA.example"));
    for (host, status) in [
        ("localhost:1", 200),
        ("127.0.0.1", 200),
        ("[::1]:80", 200),
        ("qa.EXAMPLE:443", 200),
        ("other.example", 403),
        ("localhost.other.example", 403),
        ("other.example@localhost", 403),
        ("192.0.2.1", 403),
        ("localhost\nHost: other.example", 403),
    ] {
        for path in ["/lots", "/style.css"] {
            site.send(&format!("GET {path} HTTP/1.1\nHost: {host}"))
                .is(status);
        }
    }
    site.send("GET /lots HTTP/1.0").is(403);
    for method in ["POST", "PUT", "DELETE", "OPTIONS"] {
        let refused = site
            .send(&format!("{method} /lots HTTP/1.1\nHost: localhost"))
            .is(405);
        assert_eq!(refused.header("allow"), Some("GET, HEAD"));
    }
    assert!(
        site.send("HEAD /lots HTTP/1.1\nHost: localhost")
            .is(200)
            .bytes
            .is_empty()
    );
    site.get_with("/lots", "Content-Length: 1000000000").is(413);
    site.get_with("/lots", "Transfer-Encoding: chunked").is(413);
    site.get(&format!("/search?q={}", "A".repeat(5000))).is(414);
    site.get_with("/lots", &format!("Cookie: {}", "A".repeat(40_000)))
        .is(431);
    site.send("nonsense").is(400);
    for path in [
        "/../Cargo.toml",
        "/%2e%2e/data/records.sqlite",
        "/data/records.sqlite",
        "/%ff%00",
    ] {
        site.get(path).is(404).says("no such page");
    }
    for response in [
        site.get("/lots"),
        site.get("/follow.js"),
        site.get("/none"),
        site.send("GET / HTTP/1.0"),
    ] {
        let policy = response.header("content-security-policy").unwrap();
        assert!(
            policy.starts_with("default-src 'none'") && policy.contains("frame-ancestors 'none'")
        );
        assert!(!policy.contains("unsafe") && !policy.contains("http"));
        assert_eq!(response.header("x-content-type-options"), Some("nosniff"));
        assert_eq!(response.header("referrer-policy"), Some("no-referrer"));
    }
}

#[test]
fn it_refuses_to_listen_beyond_loopback_without_a_sound_password() {
    let sandbox = Sandbox::new();
    // These addresses are kept for documentation. No computer has them, so nothing could listen even if the rule broke.
    for address in ["192.0.2.1:0", "[2001:db8::1]:0"] {
        let mut command = sandbox.command(&format!("serve --listen {address}"));
        Ran::from(command.env_remove(VARIABLE).output().unwrap())
            .exits(2)
            .says("a password is needed")
            .says(VARIABLE);
        for password in ["", "short"] {
            Ran::from(command.env(VARIABLE, password).output().unwrap())
                .exits(2)
                .says("at least 8");
        }
    }
    sandbox
        .run("serve --listen 127.0.0.1:0 --password-file none")
        .exits(2)
        .says("none: cannot be read");
    sandbox
        .run("serve --listen nowhere")
        .exits(2)
        .says("127.0.0.1:8470");
    let site = Site::of(&sandbox);
    let taken = site.url.trim_start_matches("http://");
    sandbox
        .run(&format!("serve --listen {taken}"))
        .exits(2)
        .says("--listen");
}

#[test]
fn a_password_guards_every_path_and_a_wrong_one_delays_the_next_try() {
    let sandbox = Sandbox::new();
    sandbox.write("password.txt", format!("{PASSWORD}\r\n"));
    let from_file = Site::start(sandbox.command("serve --data data --password-file password.txt"));
    let mut command = sandbox.command("serve --data data");
    command.env(VARIABLE, PASSWORD);
    for site in [&from_file, &Site::start(command)] {
        for path in ["/lots", "/pulse", "/style.css"] {
            let refused = site.get(path).is(401);
            assert!(
                refused
                    .header("www-authenticate")
                    .unwrap()
                    .starts_with("Basic")
            );
            site.get_with(path, "Authorization: Basic !").is(401);
            site.get_with(path, &signed_in(PASSWORD)).is(200);
        }
    }
    let began = Instant::now();
    from_file
        .get_with("/lots", &signed_in("only:for test"))
        .is(401);
    from_file.get_with("/lots", &signed_in(PASSWORD)).is(200);
    assert!(began.elapsed() >= Duration::from_secs(1));
}

#[test]
fn too_many_connections_get_a_busy_page_until_some_end() {
    let sandbox = Sandbox::new();
    let site = Site::of(&sandbox);
    let idle: Vec<_> = (0..128).map(|_| site.connect()).collect();
    site.get_with("/lots", "")
        .is(503)
        .says("The server is busy");
    drop(idle);
    site.get("/lots").is(200);
}

#[test]
#[ignore = "waits in real time"]
fn a_client_that_never_ends_its_request_is_dropped() {
    let sandbox = Sandbox::new();
    let site = Site::of(&sandbox);
    let mut slow = site.connect();
    slow.write_all(b"GET /lots HTTP/1.1\r\nHost: loc").unwrap();
    site.get("/lots").is(200);
    let mut answer = String::new();
    slow.read_to_string(&mut answer).unwrap();
    assert!(!answer.contains("200"));
}

#[test]
#[cfg(target_os = "linux")]
fn every_thread_has_the_lowest_priority_and_leaves_a_core_alone() {
    let sandbox = Sandbox::new();
    let site = Site::start_as_typed(sandbox.command("serve --data data"));
    site.get("/lots").is(200);
    let niceness = |task: std::io::Result<std::fs::DirEntry>| {
        let state = std::fs::read_to_string(task.unwrap().path().join("stat")).unwrap();
        state.split(' ').nth(18).unwrap().to_owned()
    };
    let all: Vec<String> = std::fs::read_dir(format!("/proc/{}/task", site.id()))
        .unwrap()
        .map(niceness)
        .collect();
    assert!(
        all.len() > 3 && all.iter().all(|nice| nice == "19"),
        "{all:?}"
    );
    let cores_of = |process| rustix::thread::sched_getaffinity(process).unwrap().count();
    let server = rustix::process::Pid::from_raw(site.id() as i32);
    assert_eq!(cores_of(server), (cores_of(None) - 1).max(1));
}
