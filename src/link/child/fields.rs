//! Fills fields such as `{serial}` into a command, so that what a person typed is never run.
//!
//! An argument is data to most programs. But a shell or an interpreter runs some of its arguments as a script, and only
//! plain text may be filled into those.

use super::words::{bare_name, find_program};
use crate::base::error::excerpt;
use crate::base::yaml::{Flaw, ensure};

const FIELDS: [&str; 5] = ["serial", "model", "station", "operator", "plan"];
const FIX: &str = "give it as an argument of its own after the script, as in `[sh, -c, 'mes \"$1\"', sh, '{operator}']`";

/// The script of these programs is their first argument that is not an option.
const SHELLS: &str = "sh ash bash rbash dash zsh ksh mksh pdksh yash fish csh tcsh posh \
    python pythonw py pypy awk gawk mawk sed tclsh";
/// The same holds for these programs, unless an option such as `-e` gives the script.
const INTERPRETERS: &str = "perl ruby node nodejs php lua rscript expect";
/// These programs join their arguments into a line for a shell, or run them as SQL.
const JOINERS: &str = "ssh rsh plink cmd powershell pwsh wsl su runuser sg watch adb script parallel \
    sqlite psql mysql mariadb sqlcmd sqlplus isql";

#[derive(Debug, Clone, Copy, PartialEq)]
enum Role {
    Data,
    /// The word is, or may be, somewhere inside a script.
    InScript,
    /// A script begins with the word.
    Script,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum UnsafeArgument {
    #[error("`{0}` begins with `-`, and would be taken for an option; write it as in `--name={0}`")]
    LikeAnOption(String),
    #[error("`{0}` is not plain text, and would become part of a script; {FIX}")]
    LikeCode(String),
}

/// It works in one pass, so that a value is never itself filled in. `value` gives `None` for a name that is not a field.
pub fn fill(template: &str, value: impl Fn(&str) -> Option<String>) -> String {
    let mut filled = String::new();
    let mut copied = 0;
    for (start, name) in fields_in(template) {
        if let Some(value) = value(name) {
            filled += &template[copied..start];
            filled += &value;
            copied = start + name.len() + "{}".len();
        }
    }
    filled + &template[copied..]
}

pub fn fill_command(
    templates: &[String],
    value: impl Fn(&str) -> Option<String>,
) -> Result<Vec<String>, UnsafeArgument> {
    let mut words = Vec::new();
    for (template, role) in templates.iter().zip(roles(templates)) {
        let mut values = fields_in(template).filter_map(|(_, name)| value(name));
        if role != Role::Data
            && let Some(text) = values.find(|text| !is_plain(text))
        {
            return Err(UnsafeArgument::LikeCode(excerpt(&text)));
        }
        let word = fill(template, &value);
        if word.starts_with('-') && !template.starts_with('-') {
            return Err(UnsafeArgument::LikeAnOption(template.clone()));
        }
        words.push(word);
    }
    Ok(words)
}

/// Where a command's name belongs, even a plain word would be run.
pub fn check_no_field_is_run(templates: &[String]) -> Result<(), Flaw> {
    for (template, role) in templates.iter().zip(roles(templates)) {
        let begins_command = |(start, _): (usize, &str)| {
            let before = template[..start].trim_end_matches([' ', '\t']);
            match before.chars().last() {
                Some(mark) => ";|&`\n".contains(mark) || before.ends_with("$("),
                None => role == Role::Script,
            }
        };
        ensure(
            role == Role::Data || !fields_in(template).any(begins_command),
            &["command"],
            format!("what a person typed would be run as a command; {FIX}"),
        )?;
    }
    Ok(())
}

fn fields_in(template: &str) -> impl Iterator<Item = (usize, &str)> {
    template.match_indices('{').filter_map(|(start, _)| {
        let (name, _) = template[start + 1..].split_once('}')?;
        // `${serial}` is a shell's own variable.
        if !FIELDS.contains(&name) || template[..start].ends_with('$') {
            return None;
        }
        Some((start, name))
    })
}

/// Plain text means nothing special to any shell, in quotes or out of them.
fn is_plain(text: &str) -> bool {
    let is_harmless = |character: char| character.is_alphanumeric() || " -_.@+".contains(character);
    text.chars().all(is_harmless) && !text.split(' ').any(|word| word.starts_with('-'))
}

fn roles(words: &[String]) -> Vec<Role> {
    let mut roles = vec![Role::Data; words.len()];
    // A shell may come after `env`, `sudo` or `timeout`, so every word is tried as a program.
    for (index, word) in words.iter().enumerate() {
        // In `sh -c SCRIPT sh ARGUMENT`, the second `sh` is only the script's name for itself.
        if index > 1 && roles[index - 1] == Role::Script {
            continue;
        }
        let arguments = &words[index + 1..];
        let after = &mut roles[index + 1..];
        let names = names_of(word, index == 0);
        let is_among = |list: &str| {
            list.split(' ')
                .any(|listed| names.iter().any(|name| name == listed))
        };
        if is_among(SHELLS) {
            mark_script(arguments, after, "");
        } else if is_among(INTERPRETERS) {
            mark_script(arguments, after, "eEprc");
        } else if is_among(JOINERS) {
            after.fill(Role::InScript);
        } else if may_announce_script(word) {
            let script = arguments.iter().position(|argument| !is_option(argument));
            if let Some(role) = script.map(|place| &mut after[place])
                && *role == Role::Data
            {
                *role = Role::InScript;
            }
        }
        // In `mes --site SH {serial}`, the word may well be no shell.
        if index > 0 && after.first() == Some(&Role::Script) && !is_option(word) {
            after[0] = Role::InScript;
        }
    }
    if let Some(program) = roles.first_mut() {
        *program = Role::Script;
    }
    roles
}

/// A link may give a shell another name, so the program is also known by the file that it leads to.
fn names_of(word: &str, is_program: bool) -> Vec<String> {
    let mut names = vec![bare_name(word)];
    if is_program && let Some(file) = find_program(word).and_then(|path| path.canonicalize().ok()) {
        names.push(bare_name(&file.to_string_lossy()));
    }
    names
}

fn is_option(word: &str) -> bool {
    word.starts_with(['-', '+'])
}

/// A program that we do not know may still take a script, as `flock -c` and `env -S` do.
fn may_announce_script(word: &str) -> bool {
    const WHOLE: [&str; 7] = [
        "/c",
        "/k",
        "-command",
        "--command",
        "--eval",
        "--exec",
        "eval",
    ];
    let is_cluster = word.strip_prefix('-').is_some_and(|letters| {
        letters.len() <= 4
            && letters.contains('c')
            && letters.chars().all(|letter| letter.is_ascii_alphabetic())
    });
    is_cluster || word == "-S" || WHOLE.contains(&word.to_lowercase().as_str())
}

/// Marks an interpreter's options and its script. `script_letters` end the options that are followed by a script.
fn mark_script(arguments: &[String], roles: &mut [Role], script_letters: &str) {
    const TAKE_A_VALUE: [&str; 3] = ["--rcfile", "--init-file", "--require"];
    let mut has_script = false;
    let mut awaited = None;
    for (word, role) in arguments.iter().zip(roles) {
        if let Some(awaited_role) = awaited.take() {
            *role = awaited_role;
        } else if is_option(word) {
            *role = Role::InScript;
            let is_short = !word.starts_with("--");
            let ends_in =
                |letters: &str| is_short && word.ends_with(|letter| letters.contains(letter));
            if ends_in(script_letters) || word == "--eval" {
                has_script = true;
                awaited = Some(Role::Script);
            } else if ends_in("oOWX") || TAKE_A_VALUE.contains(&word.as_str()) {
                awaited = Some(Role::InScript);
            }
        } else {
            if !has_script {
                *role = Role::Script;
            }
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// In `line`, a comma separates the words.
    fn words(line: &str) -> Vec<String> {
        line.split(", ").map(str::to_owned).collect()
    }

    fn filled(line: &str, operator: &str) -> Result<Vec<String>, UnsafeArgument> {
        fill_command(&words(line), |name| {
            if name == "operator" {
                Some(operator.to_owned())
            } else {
                None
            }
        })
    }

    #[test]
    fn only_plain_text_goes_into_a_script_however_the_shell_is_spelt() {
        for line in [
            "bash, -lc, echo {operator}",
            "sh, -ec, echo '{operator}'",
            "sh, -c, --, echo {operator}",
            "/bin/bash, -c, -o, pipefail, echo {operator}",
            "/usr/bin/env, A=1, dash, -e, -c, echo {operator}",
            "busybox, sh, -xc, echo {operator}",
            "unknown-shell, -lc, echo {operator}",
            "env, -S, sh -c 'echo {operator}'",
            "python3.11, -Ic, print('{operator}')",
            "python3, -cprint('{operator}')",
            "perl, -e, 1;, -e, print '{operator}'",
            "node, --eval, log('{operator}')",
            "awk, BEGIN { print \"{operator}\" }",
            "ssh, host, mes, {operator}",
            "sqlite3, db, select '{operator}'",
            "CMD.EXE, /d, /C, mes, {operator}",
            "C:\\Windows\\powershell.exe, mes.ps1, {operator}",
        ] {
            for operator in [
                "$(touch x)",
                "a;b",
                "`b`",
                "O'Brien",
                "a\nb",
                "%A%",
                "a -rf",
            ] {
                let refusal = filled(line, operator);
                assert!(
                    matches!(refusal, Err(UnsafeArgument::LikeCode(_))),
                    "{line}: {operator}"
                );
            }
            let plain = filled(line, "李 Wei-2").unwrap();
            assert_eq!(plain, words(&line.replace("{operator}", "李 Wei-2")));
        }
    }

    #[test]
    fn any_text_goes_into_an_argument_that_is_data() {
        for line in [
            "mes, tested by {operator}",
            "curl, -fsS, --data-urlencode, by={operator}",
            "sh, -c, mes \"$1\", sh, {operator}",
            "sh, -e, mes.sh, {operator}",
            "python3, -u, mes.py, --by={operator}",
            "perl, -e, print @ARGV, {operator}",
        ] {
            let wanted = words(&line.replace("{operator}", "$(touch x)"));
            assert_eq!(filled(line, "$(touch x)"), Ok(wanted));
            assert!(check_no_field_is_run(&words(line)).is_ok(), "{line}");
        }
    }

    #[test]
    fn a_shells_own_variable_is_no_field() {
        let line = "sh, -c, operator=$1; mes \"${operator}\", sh, {operator}";
        assert_eq!(
            filled(line, "Li").unwrap()[2..],
            ["operator=$1; mes \"${operator}\"", "sh", "Li"]
        );
    }

    #[test]
    fn a_field_is_never_the_name_of_a_command() {
        for line in [
            "{serial}",
            "sh, -lc, {operator}",
            "sh, {serial}",
            "sh, -ec, cd x && {operator} 1",
            "ssh, host, mes $({operator})",
        ] {
            assert!(check_no_field_is_run(&words(line)).is_err(), "{line}");
        }
        for line in ["ssh, host, mes, {serial}", "mes, --site, SH, {serial}"] {
            assert!(check_no_field_is_run(&words(line)).is_ok(), "{line}");
        }
    }
}
