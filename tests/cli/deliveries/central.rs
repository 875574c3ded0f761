//! A central database that hangs, stands behind PgBouncer, has an odd certificate or was edited.

use super::mes::{Mes, TAKEN};
use crate::postgres::*;
use crate::quality::serial;
use crate::support::*;
use std::io::Read;
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command};
use std::time::Duration;

fn move_to_port(sandbox: &Sandbox, server: &Server, port: u16) {
    let text = sandbox.read("station.yaml");
    sandbox.write(
        "station.yaml",
        text.replace(
            &format!("localhost:{}", server.port),
            &format!("localhost:{port}"),
        ),
    );
}

/// Gives the port of a way to the server that goes silent once it has carried so many of a connection's bytes back.
fn silent_after(server: &Server, bytes: u64) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (port, own) = (server.port, listener.local_addr().unwrap().port());
    std::thread::spawn(move || {
        for mut station in listener.incoming().flatten() {
            let mut server = TcpStream::connect(("127.0.0.1", port)).unwrap();
            let (from_server, mut to_station) =
                (server.try_clone().unwrap(), station.try_clone().unwrap());
            std::thread::spawn(move || {
                std::io::copy(&mut from_server.take(bytes), &mut to_station)
            });
            std::thread::spawn(move || std::io::copy(&mut station, &mut server));
        }
    });
    own
}

#[test]
#[ignore = "needs PostgreSQL, and waits for its deadline"]
fn a_server_that_goes_silent_is_given_up_and_one_that_is_working_is_not() {
    let server = Server::start();
    let slow = server.station("slow", "tls: false");
    slow.test("").exits(0);
    run(&slow, SYNC).exits(0);
    server.sql(
        "CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(21); RETURN NEW; END'; \
         CREATE TRIGGER slow BEFORE INSERT ON panelcheck.runs FOR EACH ROW WHEN (NEW.serial LIKE '%0002') EXECUTE FUNCTION dawdle()",
    );
    slow.test_serial(&serial(2), "").exits(0);
    // Before the first byte, within the TLS handshake, and in the middle of a read.
    let cases = [
        (0, "tls: false", true),
        (100, "ca_file: ca.pem", true),
        (5000, "tls: false", false),
    ];
    std::thread::scope(|scope| {
        scope.spawn(|| run(&slow, SYNC).exits(0).says("copied 1 "));
        for (bytes, tls, is_sync) in cases {
            let sandbox = server.station("a", tls);
            move_to_port(&sandbox, &server, silent_after(&server, bytes));
            scope.spawn(move || {
                if !is_sync {
                    run(&sandbox, &format!("history {V9_SERIAL} {CENTRAL}"))
                        .exits(3)
                        .says("no answer within 2");
                    return;
                }
                let mes = Mes::start(|_| TAKEN);
                let factory = format!(
                    "factory: {{simulated_runs: true, report: {{url: '{}'}}}}\n",
                    mes.url
                );
                sandbox.write("station.yaml", sandbox.read("station.yaml") + &factory);
                sandbox.test("").exits(0);
                run(&sandbox, SYNC).exits(3).says("no answer within 2");
                assert_eq!(mes.take_asked(), [V9_SERIAL]);
            });
        }
    });
}

/// Stopped when dropped.
struct PgBouncer {
    process: Child,
    port: u16,
    _folder: Sandbox,
}

impl PgBouncer {
    /// Its few connections to the server are used in turn, so that anything left on one is met by another client.
    fn start(server: &Server, mode: &str) -> Self {
        let folder = Sandbox::new();
        let port = free_port();
        folder.write("users", format!("\"qa\" \"{PASSWORD}\"\n"));
        folder.write(
            "pgbouncer.ini",
            format!(
                "[databases]\npostgres = host=127.0.0.1 port={}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n\
                 unix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users\npool_mode = {mode}\n\
                 default_pool_size = 2\nserver_round_robin = 1\n",
                server.port
            ),
        );
        // It refuses to run as root.
        let start = r#"[ "$(id -u)" -ne 0 ] || { chown -R postgres .; set -- -u postgres; }; exec /usr/sbin/pgbouncer -q "$@" pgbouncer.ini"#;
        let mut process = Command::new("sh")
            .args(["-c", start])
            .current_dir(folder.path(""))
            .spawn()
            .unwrap();
        while TcpStream::connect(("127.0.0.1", port)).is_err() {
            assert!(process.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(20));
        }
        Self {
            process,
            port,
            _folder: folder,
        }
    }
}

impl Drop for PgBouncer {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).ok();
    }
}

#[test]
#[ignore = "needs PostgreSQL and PgBouncer"]
fn pgbouncer_carries_copies_and_reads_and_the_time_outs_neither_leak_nor_get_lost() {
    let server = Server::start();
    for mode in ["session", "transaction"] {
        server.sql("DROP SCHEMA IF EXISTS panelcheck CASCADE");
        let pooler = PgBouncer::start(&server, mode);
        let sandboxes = ["a", "b", "c"].map(|name| server.station(name, "tls: false"));
        for sandbox in &sandboxes {
            move_to_port(sandbox, &server, pooler.port);
            sandbox.test("").exits(0);
        }
        std::thread::scope(|scope| {
            for sandbox in &sandboxes {
                scope.spawn(|| {
                    run(sandbox, SYNC).exits(0).says("copied 1 ");
                    run(sandbox, &format!("verify {CENTRAL}")).exits(0);
                });
            }
        });
        let settings = "current_setting('lock_timeout') || ' ' || current_setting('idle_in_transaction_session_timeout')";
        server.sql(&format!(
            "ALTER TABLE panelcheck.runs ADD COLUMN seen text DEFAULT {settings}"
        ));
        sandboxes[0].test("").exits(0);
        run(&sandboxes[0], SYNC).exits(0);
        assert_eq!(
            server.sql("SELECT max(seen) FROM panelcheck.runs"),
            "30s 1min"
        );
        let left = format!("SELECT {settings}, count(*) FROM pg_prepared_statements;");
        assert_eq!(
            server.sql_through(pooler.port, &left.repeat(2)),
            "0 0|0\n0 0|0"
        );
        assert_eq!(
            rows(
                &run(&sandboxes[1], &format!("report runs {CENTRAL}"))
                    .exits(0)
                    .out
            )
            .len(),
            4
        );
    }
}

/// The commands are those of PostgreSQL's manual, "Creating Certificates".
#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn the_certificates_of_postgresqls_manual_are_trusted_once_they_are_in_ca_file() {
    let server = Server::start();
    let sandbox = server.station("a", "ca_file: ca.pem");
    sandbox.test("").exits(0);
    let openssl = |line: &str| {
        let mut command = Command::new("openssl");
        command.args(line.split(' ')).current_dir(sandbox.path(""));
        Ran::from(command.output().unwrap()).exits(0);
    };
    openssl(
        "req -new -x509 -days 365 -nodes -text -out own.crt -keyout own.key -subj /CN=localhost",
    );
    openssl("req -new -nodes -text -out root.csr -keyout root.key -subj /CN=root.localhost");
    openssl(
        "x509 -req -in root.csr -text -days 3650 -extfile /etc/ssl/openssl.cnf -extensions v3_ca -signkey root.key -out root.crt",
    );
    openssl("req -new -nodes -text -out signed.csr -keyout signed.key -subj /CN=localhost");
    openssl(
        "x509 -req -in signed.csr -text -days 365 -CA root.crt -CAkey root.key -CAcreateserial -out signed.crt",
    );
    let sync_trusting = |name: &str| {
        sandbox.write("ca.pem", sandbox.read(&format!("{name}.crt")));
        run(&sandbox, SYNC)
    };
    for (name, other) in [("own", "signed"), ("signed", "root")] {
        server.use_certificate(
            &sandbox.read(&format!("{name}.crt")),
            &sandbox.read(&format!("{name}.key")),
        );
        sync_trusting(other)
            .exits(3)
            .says("certificate to `ca_file`");
        sync_trusting(name).exits(0);
    }
    let mut later = sandbox.at("2 years", &format!("history {V9_SERIAL} {CENTRAL}"));
    Ran::from(later.output().unwrap())
        .exits(3)
        .says("has expired");
    sandbox.write(
        "station.yaml",
        sandbox
            .read("station.yaml")
            .replace("@localhost", "@127.0.0.1"),
    );
    run(&sandbox, SYNC).exits(3).says("not for this host");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn verify_notices_an_edit_of_any_table_or_column() {
    let server = Server::start();
    let sandbox = server.station("a", "tls: false");
    sandbox.test("").exits(0);
    sandbox
        .on_data(&format!("note {V9_SERIAL} scratched --operator Ann"))
        .exits(0);
    sandbox.test("--fault dim").exits(1);
    let elsewhere = server.station("b", "tls: false");
    let verify = || run(&elsewhere, &format!("verify {CENTRAL}"));
    let delete_fail = "DELETE FROM measurements USING runs WHERE runs.run_id = measurements.run_id AND runs.verdict = 'FAIL'; \
                       DELETE FROM runs WHERE verdict = 'FAIL';";
    for edit in [
        "DELETE FROM meta",
        "DELETE FROM documents",
        "DELETE FROM events",
        "DELETE FROM chain",
        "TRUNCATE sources, chain, runs, measurements, events",
        "DROP TABLE sources",
        "DROP TABLE chain",
        "UPDATE meta SET simulated = false",
        "UPDATE meta SET format = 1",
        "UPDATE sources SET position = 0",
        "UPDATE sources SET (position, hash) = (SELECT position, hash FROM chain WHERE position = 2)",
        "UPDATE sources SET forked_after = 2",
        "INSERT INTO sources VALUES ('x', 1, '', 0)",
        "UPDATE runs SET source = 'x'",
        "UPDATE events SET source = source || '/2'",
        "UPDATE events SET position = 7",
        "UPDATE runs SET source = 'x'; UPDATE events SET source = 'x'; UPDATE chain SET source = 'x'; UPDATE sources SET source = 'x'",
        "UPDATE chain SET ordered_at = ordered_at + interval '1 day'",
        &format!(
            "{delete_fail} UPDATE chain SET sealed = '', \
             set_aside = 'it was altered or removed at the station, which has since been restored' WHERE position = 3"
        ),
        "DELETE FROM sources",
    ] {
        server.sql("DROP SCHEMA IF EXISTS panelcheck CASCADE");
        run(&sandbox, SYNC).exits(0);
        server.sql(&format!("SET search_path = panelcheck; {edit}"));
        let verified = verify();
        assert_eq!(verified.code, 1, "{edit}: {}", verified.err);
    }
    run(&sandbox, SYNC).exits(0).says("is put back");
    verify().exits(0);
}
