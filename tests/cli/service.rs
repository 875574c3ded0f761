//! `run` with no terminal.

use crate::support::*;

const RUN: &str = "run --station demo --model BT140GW01-V9 --data data --fast --json";

#[test]
fn each_line_gets_one_answer_and_only_passes_end_with_0() {
    let sandbox = Sandbox::new();
    let ran = sandbox
        .run_typing(
            RUN,
            &format!("{V9_SERIAL}\r\n\nnot a label\nA109B230CJL0043"),
        )
        .exits(2);
    let answers = ran.objects();
    let verdicts: Vec<_> = answers
        .iter()
        .map(|answer| answer["verdict"].as_str())
        .collect();
    assert_eq!(verdicts, [Some("PASS"), None, Some("PASS")]);
    assert_eq!(answers[2]["serial"], "A109B230CJL0043");
    sandbox.run_typing(RUN, V9_SERIAL).exits(0);
    sandbox
        .run_typing(&format!("{RUN} --fault dim"), V9_SERIAL)
        .exits(1);
    sandbox
        .run_typing(RUN, "")
        .exits(2)
        .says("needs a terminal");
}

#[test]
fn a_label_never_answers_a_prompt() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "own.yaml",
        "format: 1\nname: own\nmeter: operator\nplans:\n  line: {steps: [luminance]}\n",
    );
    let line = "run --station own.yaml --model BT140GW01-V9 --data data";
    sandbox
        .run_typing(line, &format!("{V9_SERIAL}\n").repeat(50))
        .exits(2)
        .says("needs a person for");
}
