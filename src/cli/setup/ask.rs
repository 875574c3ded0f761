//! Questions on standard error, each answered by one line of standard input.

use crate::base::names::narrow;
use crate::bench::operator::Answer;
use crate::cli::outcome::Failure;
use crate::cli::terminal::{read_line, warn};
use std::io::IsTerminal;
use std::ops::RangeInclusive;

/// Asks until `read` takes the answer. Enter alone gives `usual`, if there is one.
pub fn ask<T>(
    question: &str,
    usual: Option<&str>,
    read: impl Fn(&str) -> Result<T, String>,
) -> Result<T, Failure> {
    loop {
        match usual {
            Some(usual) if !usual.is_empty() => warn(format!("{question} [{usual}]")),
            _ => warn(question),
        }
        let Some(line) = read_line().map_err(Failure::usage)? else {
            let why = "the answers ended before the questions, so nothing was written";
            return Err(Failure::usage(why));
        };
        let line: String = line.chars().map(narrow).collect();
        let typed = match line.trim() {
            "" => usual.unwrap_or_default(),
            typed => typed,
        };
        match read(typed) {
            Ok(answer) => return Ok(answer),
            Err(fix) if std::io::stdin().is_terminal() => warn(format!("Not taken: {fix}.")),
            // In a pipe, the next line is meant for the next question.
            Err(fix) => return Err(Failure::usage(format!("{fix}; nothing was written"))),
        }
    }
}

pub fn yes_or_no(question: &str, usual: Option<bool>) -> Result<bool, Failure> {
    let usual = usual.map(|yes| if yes { "y" } else { "n" });
    ask(
        &format!("{question} (y or n)"),
        usual,
        |typed| match Answer::yes_or_no(typed) {
            Some(Answer::YesOrNo(yes)) => Ok(yes),
            _ => Err("type y or n".to_owned()),
        },
    )
}

pub fn number(typed: &str, range: RangeInclusive<f64>) -> Result<f64, String> {
    match typed.parse() {
        Ok(number) if range.contains(&number) => Ok(number),
        _ => Err(format!(
            "type a number from {} to {}, with no unit",
            range.start(),
            range.end()
        )),
    }
}
