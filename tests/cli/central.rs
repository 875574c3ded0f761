//! Copying to the central database, and reaching it.

use crate::postgres::*;
use crate::quality::serial;
use crate::support::*;

#[test]
#[ignore = "needs PostgreSQL"]
fn four_stations_lose_nothing_and_double_nothing_through_outages_and_crashes() {
    let server = Server::start();
    let sandboxes = ["a", "b", "c", "d"].map(|name| server.station(name, "ca_file: ca.pem"));
    let mut shown: Vec<String> = std::thread::scope(|scope| {
        let unit = |sandbox, number: u32| {
            let id = test(sandbox, number);
            let mut sync = command(sandbox, SYNC)
                .stdout(std::process::Stdio::null())
                .stderr(std::process::Stdio::null())
                .spawn()
                .unwrap();
            std::thread::sleep(std::time::Duration::from_millis(
                (15 * (number % 10)).into(),
            ));
            sync.kill().and_then(|()| sync.wait()).map(|_| id).unwrap()
        };
        let lines = sandboxes.each_ref().map(|sandbox| {
            scope.spawn(move || {
                (0..30)
                    .map(|number| unit(sandbox, number))
                    .collect::<Vec<_>>()
            })
        });
        while !lines.iter().all(|line| line.is_finished()) {
            std::thread::sleep(std::time::Duration::from_millis(1500));
            server.order("stop");
            server.order("start");
        }
        lines
            .into_iter()
            .flat_map(|line| line.join().unwrap())
            .collect()
    });
    server.order("stop");
    shown.push(test(&sandboxes[0], 0));
    run(&sandboxes[0], SYNC).exits(3).says("check the server");
    server.order("start");
    for sandbox in &sandboxes {
        run(sandbox, SYNC).exits(0);
        run(sandbox, SYNC).says("copied 0 ");
    }
    let mut held: Vec<String> = rows(
        &run(&sandboxes[0], &format!("report runs {CENTRAL}"))
            .exits(0)
            .out,
    )
    .into_iter()
    .map(|row| row["run_id"].clone())
    .collect();
    for ids in [&mut shown, &mut held] {
        ids.sort();
    }
    assert_eq!(held, shown);
    let history = run(
        &sandboxes[3],
        &format!("history {} {CENTRAL} --json", serial(7)),
    )
    .objects();
    assert_eq!(
        history
            .iter()
            .map(|run| run["earlier_verdicts"].as_u64().unwrap())
            .collect::<Vec<_>>(),
        [0, 1, 2, 3]
    );
    let at_station = run(&sandboxes[3], &format!("history {} --json", serial(7))).objects();
    assert_eq!(at_station, history);
    assert_eq!(
        run(
            &sandboxes[0],
            &format!("stats --column luminance.average --from 2001-01-01 {CENTRAL} --json")
        )
        .json()["n"],
        30
    );
}

#[test]
#[ignore = "needs PostgreSQL"]
fn runs_go_in_the_background_and_a_restored_backup_loses_none() {
    let server = Server::start();
    let sandbox = server.station("a", "tls: false");
    let held = || rows(&run(&sandbox, &format!("report runs {CENTRAL}")).out).len();
    test(&sandbox, 1);
    run(&sandbox, "backup old").exits(0);
    test(&sandbox, 2);
    // A run in real time keeps the program alive, and nobody asks it to copy.
    let mut line = command(
        &sandbox,
        &format!("test {V9_SERIAL} --station station.yaml --model {V9}"),
    )
    .spawn()
    .unwrap();
    while held() < 2 {
        assert!(line.try_wait().unwrap().is_none());
    }
    line.kill().and_then(|()| line.wait()).unwrap();
    run(&sandbox, "restore old").exits(0);
    test(&sandbox, 3);
    run(&sandbox, SYNC).exits(0);
    assert_eq!(held(), 3);
}

#[test]
fn a_password_in_a_station_file_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.station(&[(
        "ddc:",
        "central: {address: 'postgresql://qa:secret@127.0.0.1/x'}\nddc:",
    )]);
    assert!(
        !sandbox
            .test("--station station.yaml")
            .exits(2)
            .says("take the password out")
            .err
            .contains("secret")
    );
}

#[test]
#[ignore = "needs PostgreSQL"]
fn each_error_names_its_own_cause_and_a_careful_server_can_be_used() {
    let server = Server::start();
    server.sql(&format!(
        "CREATE ROLE line LOGIN PASSWORD '{PASSWORD}'; CREATE DATABASE western ENCODING 'WIN1252' TEMPLATE template0;"
    ));
    let sandbox = server.station("a", "ca_file: ca.pem");
    sandbox.test("--operator 王小明").exits(0);
    sandbox.test_serial(&serial(2), "").exits(0);
    std::fs::create_dir(sandbox.path("stations")).unwrap();
    std::fs::rename(sandbox.path("ca.pem"), sandbox.path("stations/ca.pem")).unwrap();
    let sync = |changes: &[(&str, &str)]| {
        let text = changes
            .iter()
            .fold(sandbox.read("station.yaml"), |text, (old, new)| {
                text.replacen(old, new, 1)
            });
        sandbox.write("stations/own.yaml", text);
        run(&sandbox, "sync --station stations/own.yaml")
    };
    for (change, cause) in [
        (
            ("ca_file: ca.pem", "tls: true"),
            "name its authority in `ca_file`",
        ),
        (
            ("ca_file: ca.pem", "ca_file: other.pem"),
            "stations/other.pem",
        ),
        (("/postgres'", "/nosuch'"), "create that database"),
        (("//qa@", "//line@"), "lacks a privilege"),
        (("/postgres'", "/western'"), "encoding"),
    ] {
        let ran = sync(&[change]).exits(3).says(cause);
        assert!(!ran.err.contains("PASSWORD"), "{}", ran.err);
    }
    sandbox
        .run("sync --station stations/own.yaml --data data")
        .exits(3)
        .says("PANELCHECK_PG_PASSWORD");

    server.sql("CREATE SCHEMA panelcheck AUTHORIZATION line");
    sync(&[
        ("//qa@", "//line@"),
        ("/postgres'", "/postgres?sslmode=verify-full'"),
    ])
    .exits(0)
    .says("copied 2 ");
    sync(&[("/postgres', ca_file: ca.pem", "/postgres?sslmode=disable'")]).exits(0);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_old_endless_name_blocks_nothing_and_no_pin_hash_is_copied() {
    let server = Server::start();
    let sandbox = server.station("a", "tls: false");
    crate::names::with_unbounded_names(&sandbox);
    let hash = sandbox.pin_hash("123456");
    sandbox.write(
        "station.yaml",
        sandbox.read("station.yaml") + &format!("discipline: {{supervisors: {{Lead: '{hash}'}}}}"),
    );
    test(&sandbox, 3);
    run(&sandbox, SYNC).exits(0);
    assert_eq!(
        rows(
            &run(&sandbox, &format!("report runs {CENTRAL}"))
                .exits(0)
                .out
        )
        .len(),
        3
    );
    let documents = server.sql("SELECT text FROM panelcheck.documents");
    assert!(documents.contains("Lead") && !documents.contains(hash.rsplit('$').next().unwrap()));
    run(&sandbox, &format!("verify {CENTRAL}")).exits(0);
}

/// `tests/fixtures/central-format-N` holds a central database of that format. All hold the records that lie beside the
/// first.
#[test]
#[ignore = "needs PostgreSQL"]
fn a_central_database_of_every_format_opens_whole_and_can_be_added_to() {
    for format in [1, 2] {
        let server = Server::start();
        server.sql(
            &std::fs::read_to_string(project(&format!(
                "tests/fixtures/central-format-{format}/central.sql"
            )))
            .unwrap(),
        );
        let sandbox = server.station("a", "tls: false");
        std::fs::create_dir(sandbox.path("data")).unwrap();
        std::fs::copy(
            project("tests/fixtures/central-format-1/records.sqlite"),
            sandbox.path("data/records.sqlite"),
        )
        .unwrap();
        let reads_as_at_the_station = || {
            for line in [
                "report measurements",
                "lot status L1 --json",
                "history A109B230CJL0002 --json",
            ] {
                assert_eq!(
                    run(&sandbox, &format!("{line} {CENTRAL}")).exits(0).out,
                    run(&sandbox, line).out,
                    "{format}: {line}"
                );
            }
            run(&sandbox, &format!("verify {CENTRAL}")).exits(0)
        };
        reads_as_at_the_station();
        test(&sandbox, 3);
        run(&sandbox, SYNC).exits(0);
        assert_eq!(
            reads_as_at_the_station()
                .err
                .contains("by an earlier release"),
            format == 1
        );
        assert_eq!(
            server.sql("SELECT count(*) FROM panelcheck.documents WHERE text LIKE '%argon2%'"),
            "0"
        );

        server.sql(
            "UPDATE panelcheck.runs SET verdict = 'PASS', record = replace(record, 'FAIL', 'PASS')",
        );
        run(&sandbox, &format!("report unit {} {CENTRAL}", serial(1)))
            .exits(3)
            .says("was altered");
        server.sql("DELETE FROM panelcheck.measurements; DELETE FROM panelcheck.runs");
        run(&sandbox, &format!("{SYNC} --refill")).exits(0);
        assert_eq!(reads_as_at_the_station().err, "");
    }
}
