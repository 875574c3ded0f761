//! Programs that the station starts end in time, and get no secret that is not their own.

use crate::support::*;
use std::process::Stdio;

const STATION: &str = "--station station.yaml";
const ANSWER: &str = r#"echo '{"hipot.leak": 1}'"#;
const ALLOW: &str = r#"echo '{"allow": true}'"#;

/// Makes a station with the plan `own`, whose lit step runs `command`, and with more keys at the top of its file.
fn station(command: &str, more: &str) -> Sandbox {
    let steps = format!(
        "\n{more}\nsteps:\n  hipot: {{command: {command}, lit: true, timeout_s: 60, measurements: {{hipot.leak: {{max: 5}}}}}}\n\
         plans:\n  own: {{steps: [edid, hipot]}}\n"
    );
    let sandbox = Sandbox::new();
    sandbox.station(&[("\nplans:\n", &steps)]);
    sandbox
}

fn factory(section: &str) -> String {
    format!("factory: {{simulated_runs: true, {section}}}")
}

fn own_plan() -> String {
    format!("test {V9_SERIAL} --model {V9} {STATION} --plan own --data data --fast --json")
}

/// The script has written the process's number into the file `pid`.
#[track_caller]
fn assert_ended(sandbox: &Sandbox) {
    let stat = format!("/proc/{}/stat", sandbox.read("pid").trim());
    await_that("the program is still running", || {
        !std::fs::read_to_string(&stat).is_ok_and(|text| !text.contains(") Z "))
    });
}

/// Starts a child by way of `launch`, and waits until it runs. It prints blank lines for ever.
fn stray(launch: &str) -> String {
    format!(
        "{launch} sh -c 'trap \"\" PIPE TERM HUP; echo $$ > pid; while :; do echo; sleep 0.05; done' &\n\
         until [ -s pid ]; do sleep 0.01; done\n"
    )
}

#[test]
fn a_step_ends_with_the_children_that_it_leaves() {
    for launch in ["", "setsid", "env -i"] {
        let sandbox = station("[sh, step.sh]", "");
        sandbox.write("step.sh", stray(launch) + ANSWER);
        let run = sandbox.run(&own_plan()).exits(0).json();
        assert_eq!(measurement(&run, "hipot.leak")["value"], 1.0);
        assert_ended(&sandbox);
    }
}

#[test]
fn a_steps_answer_may_begin_with_a_byte_order_mark() {
    let sandbox = station("[sh, step.sh]", "");
    sandbox.write("step.sh", format!("printf '\u{feff}'; {ANSWER}"));
    sandbox.run(&own_plan()).exits(0);
}

#[test]
fn route_and_report_commands_end_with_their_children() {
    for role in ["route", "report"] {
        let section = factory(&format!("{role}: {{command: [sh, mes.sh], timeout_s: 60}}"));
        let sandbox = station("[sh, step.sh]", &section);
        sandbox.write("step.sh", ANSWER);
        sandbox.write("mes.sh", stray("setsid") + ALLOW);
        sandbox.run(&own_plan()).exits(0);
        if role == "report" {
            sandbox.on_data(&format!("sync {STATION}")).exits(0);
        }
        assert_ended(&sandbox);
    }
}

#[test]
fn a_report_command_that_hangs_does_not_outlive_the_station() {
    let section = factory("report: {command: [sh, mes.sh], timeout_s: 600}");
    let sandbox = station("[sh, step.sh]", &section);
    sandbox.write("mes.sh", stray("setsid") + "wait");
    // The first run's report is still waiting, so the command starts before the second run's step ends.
    sandbox.test("").exits(0);
    sandbox.write(
        "step.sh",
        format!("until [ -s pid ]; do sleep 0.01; done; {ANSWER}"),
    );
    sandbox.run(&own_plan()).exits(0);
    assert_ended(&sandbox);

    sandbox.write("pid", "");
    let mut sync = sandbox.command(&format!("sync {STATION} --data data"));
    let mut sync = sync.stderr(Stdio::null()).spawn().unwrap();
    await_that("the report never began", || !sandbox.read("pid").is_empty());
    let pid = rustix::process::Pid::from_child(&sync);
    rustix::process::kill_process(pid, rustix::process::Signal::INT).unwrap();
    assert_eq!(sync.wait().unwrap().code(), Some(4));
    assert_ended(&sandbox);
}

#[test]
fn a_child_gets_no_secret_but_its_own_and_none_is_recorded() {
    let section = factory(
        "route: {command: [sh, route.sh], token_env: ROUTE_KEY}, report: {command: [sh, report.sh], token_env: MES_KEY}",
    ) + "\ncentral: {address: 'postgresql://qa@127.0.0.1:1/panels', tls: false}";
    let sandbox = station("[sh, step.sh]", &section);
    let secrets = [
        ("ROUTE_KEY", "r0ute-5ecret"),
        ("MES_KEY", "m3s-t0ken-77"),
        ("PGPASSWORD", "db-pa55word"),
        ("PANELCHECK_PIN", "918273"),
        ("HIPOT_TOKEN", "its-0wn-0ne"),
        ("DB_PASS", "an@ther-0ne"),
        ("DATABASE_URL", "postgres://qa:in-a-ur1@db/x"),
    ];
    let all = r#""$ROUTE_KEY|$MES_KEY|$PGPASSWORD|$PANELCHECK_PIN|$HIPOT_TOKEN""#;
    sandbox.write("route.sh", format!("echo {all} > route; {ALLOW}"));
    sandbox.write("report.sh", format!("echo {all} > report; cat > sent"));
    sandbox.write(
        "step.sh",
        format!("echo {all} > step; echo $(cat step) an%40ther-0ne $DATABASE_URL >&2; exit 1"),
    );
    let run = |line: &str| Ran::from(sandbox.command(line).envs(secrets).output().unwrap());
    let ran = run(&own_plan())
        .exits(3)
        .says("||||*** *** postgres://qa:***@db/x");
    run(&format!("sync {STATION} --data data"));
    assert_eq!(sandbox.read("step"), "||||its-0wn-0ne\n");
    assert_eq!(sandbox.read("route"), "r0ute-5ecret||||its-0wn-0ne\n");
    assert_eq!(sandbox.read("report"), "|m3s-t0ken-77|||its-0wn-0ne\n");
    assert!(sandbox.read("sent").contains("||||***") && !ran.out.contains("its-0wn"));
}

#[test]
fn a_secret_in_any_command_is_refused() {
    let harmless = "[sh, step.sh]";
    let curl = "[curl, -u, 'a:b', 'http://127.0.0.1:1']";
    let with_plug_in = station(harmless, "");
    let plug_in =
        "instruments:\n  spot: {driver: plugin, command: [meter, 'http://a:b@127.0.0.1']}";
    let text = with_plug_in.read("station.yaml");
    with_plug_in.write("station.yaml", text.replacen("instruments:", plug_in, 1));
    for sandbox in [
        station("[hipot, --password, X]", ""),
        station(harmless, &factory(&format!("route: {{command: {curl}}}"))),
        station(
            harmless,
            &factory(&format!("fixture: {{command: {curl}, lid: 0}}")),
        ),
        with_plug_in,
    ] {
        sandbox
            .run(&own_plan())
            .exits(2)
            .says("station.yaml:")
            .says("from the environment");
    }
}

#[test]
fn what_a_person_typed_is_never_run() {
    for shell in [
        "bash, -lc",
        "sh, -ec",
        "sh, -c, --",
        "./another-name, -c, -e",
    ] {
        let script = r#"'echo {operator} > seen; cat allow'"#;
        let section = factory(&format!("route: {{command: [{shell}, {script}]}}"));
        let sandbox = station("[sh, step.sh]", &section);
        std::os::unix::fs::symlink("/bin/sh", sandbox.path("another-name")).unwrap();
        sandbox.write("allow", r#"{"allow": true}"#);
        sandbox
            .test(&format!("{STATION} --operator $(touch~x)"))
            .exits(3)
            .says("part of a script");
        assert!(!sandbox.path("x").exists(), "{shell}");
        if !shell.contains("-l") {
            sandbox
                .test(&format!("{STATION} --operator Li~Wei"))
                .exits(0);
            assert_eq!(sandbox.read("seen"), "Li Wei\n");
        }
    }
}
