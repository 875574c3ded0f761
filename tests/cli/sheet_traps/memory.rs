use crate::support::*;
use std::process::Command;

/// Runs a command with 256 MiB of address space. Its standard output is thrown away.
fn within_256_mib(sandbox: &Sandbox, line: &str) -> Ran {
    let mut command = Command::new("bash");
    command
        .current_dir(sandbox.path(""))
        .args(["-c", "ulimit -v 262144; exec \"$@\" >/dev/null", "bash"])
        .arg(env!("CARGO_BIN_EXE_panelcheck"))
        .args(line.split(' '));
    command.output().unwrap().into()
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "reads over 200 MB of sheets"]
fn a_sheet_or_a_dump_of_any_shape_is_read_or_refused_within_256_mib() {
    let sandbox = Sandbox::new();
    let luminance = format!("analyze luminance file --model {V9}");
    let points: String = (1..=13).map(|number| format!(",p{number}")).collect();
    let panels = |count: usize| -> String {
        let row = |number| format!("A{number:06}{}\n", ",215.5".repeat(13));
        format!("serial{points}\n") + &(0..count).map(row).collect::<String>()
    };
    // The last row is refused only after all those before it have been read.
    sandbox.write("file", panels(340_000) + "B1,21O");
    within_256_mib(&sandbox, &luminance)
        .exits(2)
        .says("file:340002");
    within_256_mib(&sandbox, "stats --file file --column p2").exits(0);
    for (text, words) in [
        (
            format!("serial{points}\n") + &"A1\n".repeat(9_000_000),
            "rows",
        ),
        (
            format!("serial{points}\n") + &"1,".repeat(14_000_000),
            "line 2",
        ),
        (
            format!("serial{points}\n") + &(",".repeat(10_000) + "1\n").repeat(2900),
            "cells",
        ),
    ] {
        sandbox.write("file", text);
        within_256_mib(&sandbox, &luminance).exits(2).says(words);
    }
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    for row in 0..1000 {
        sheet.write(row, 16_000, 1).unwrap();
    }
    book.save(sandbox.path("file")).unwrap();
    within_256_mib(&sandbox, &luminance).exits(2).says("cells");
    for text in ["00 ".repeat(5_000_000), "00\nz\n".repeat(500_000)] {
        sandbox.write("file", text);
        within_256_mib(&sandbox, "edid file").exits(2);
    }
}
