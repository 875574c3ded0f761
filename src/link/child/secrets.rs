//! Keeps passwords and tokens from other programs, and out of the records.
//!
//! The environment belongs to the whole process, and so does the list of its secret variables.

use super::words::bare_name;
use crate::base::yaml::{Flaw, ensure};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use std::collections::BTreeSet;
use std::process::Command;
use std::sync::{Mutex, PoisonError};

const BLANK: &str = "***";
const ESCAPED_IN_URL: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'~');
/// These variables belong to the station, whatever its file says.
const OURS: [&str; 2] = ["PANELCHECK_PIN", "PANELCHECK_PG_PASSWORD"];
/// The name of an option, a header or a variable that ends so holds a secret.
const ENDINGS: &str = "password passwd passphrase -pwd -pass sshpass bearer cookie token secret apikey api-key access-key secret-key \
    subscription-key authorization";

static DECLARED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

/// From now on, this variable goes only to the program that it belongs to.
pub fn declare(name: &str) {
    DECLARED
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .insert(name.to_owned());
}

fn declared() -> BTreeSet<String> {
    DECLARED
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .clone()
}

pub(super) fn withhold_from(command: &mut Command, own_secret: Option<&str>) {
    for name in declared().iter().map(String::as_str).chain(OURS) {
        if own_secret != Some(name) {
            command.env_remove(name);
        }
    }
}

/// Says whether an option, a header or a variable of this name holds a secret.
pub fn holds_secret(name: &str, value: &str) -> bool {
    const VERDICTS: [&str; 6] = ["true", "false", "yes", "no", "0", "1"];
    let name = format!("-{}", name.to_lowercase().replace('_', "-"));
    // On a test station, `pass` is as likely to be a verdict, and PWD is the working folder.
    let is_verdict = name.ends_with("-pass") && VERDICTS.contains(&value.to_lowercase().as_str());
    let is_folder = name.ends_with("-pwd") && std::path::Path::new(value).is_absolute();
    ENDINGS.split(' ').any(|ending| name.ends_with(ending)) && !is_verdict && !is_folder
}

/// Blanks the environment's secrets out of what another program has said. That includes the program's own, which are
/// known by their names alone.
pub fn blank(text: &str) -> String {
    /// A shorter value would be found in ordinary words and numbers.
    const SHORTEST: usize = 4;
    let declared = declared();
    let mut text = text.to_owned();
    for (name, value) in std::env::vars_os() {
        let name = name.to_string_lossy();
        let value = value.to_string_lossy();
        let secret = if holds_secret(&name, &value) || declared.contains(&*name) {
            value.trim()
        } else {
            password_in_url(&value).unwrap_or_default()
        };
        if secret.len() < SHORTEST {
            continue;
        }
        let in_json = serde_json::json!(secret).to_string();
        let in_url = utf8_percent_encode(secret, ESCAPED_IN_URL).to_string();
        for form in [secret, &in_json[1..in_json.len() - 1], &in_url] {
            text = text.replace(form, BLANK);
        }
    }
    text
}

/// Blanks a token also where it is cut short or partly escaped: any few characters running that the token has too.
pub fn without(token: &str, text: &str) -> String {
    const FEW: usize = 5;
    let run = FEW.min(token.len()).max(1);
    let mut is_secret = vec![false; text.len()];
    for (start, window) in text.as_bytes().windows(run).enumerate() {
        if token.as_bytes().windows(run).any(|part| part == window) {
            is_secret[start..start + run].fill(true);
        }
    }
    let mut kept = String::new();
    for (index, character) in text.char_indices() {
        if !is_secret[index] {
            kept.push(character);
        } else if !kept.ends_with(BLANK) {
            kept += BLANK;
        }
    }
    kept
}

pub(super) fn check_none_is_written(words: &[String]) -> Result<(), Flaw> {
    // One word may be a whole script, a URL or a JSON object.
    let line = words.join(" ").replace(['"', '\''], "");
    // An XML element gives a name and its value, as `=` does.
    let line = line
        .replace("</", " - ")
        .replace('<', " ")
        .replace('>', "=");
    let parts: Vec<&str> = line
        .split(|character: char| character.is_whitespace() || "?&;,".contains(character))
        .filter(|part| !part.is_empty())
        .collect();
    let has_secret = (0..parts.len()).any(|index| {
        let (before, rest) = parts.split_at(index);
        named_value(rest)
            .or_else(|| short_option_value(before, rest))
            .or_else(|| password_in_url(rest[0]))
            .is_some_and(is_written_out)
    });
    ensure(
        !has_secret,
        &["command"],
        "every record keeps this file; have the command read its secret from the environment",
    )
}

/// Finds the secret in `--password X`, `token=X`, `Authorization: Bearer X` or `--user a:X`, at the start of `parts`.
fn named_value<'a>(parts: &[&'a str]) -> Option<&'a str> {
    let first = parts[0];
    let (name, attached) = match first.split_once(['=', ':']) {
        Some(pair) => pair,
        None if first.starts_with('-') && !first.starts_with("--no-") => (first, ""),
        None => return None,
    };
    let mut values = [attached]
        .into_iter()
        .chain(parts[1..].iter().copied())
        .filter(|value| !value.is_empty());
    let value = values.next()?;
    if ["--user", "--proxy-user", "--auth"].contains(&name) {
        return password_after_user(value);
    }
    if !holds_secret(name, value) {
        // The value may have a name of its own, as in `--data=token=X`.
        if attached.is_empty() {
            return None;
        }
        return named_value(&[&[attached], &parts[1..]].concat());
    }
    let is_scheme = ["bearer", "basic", "token"].contains(&value.to_lowercase().as_str());
    if is_scheme {
        values.next()
    } else {
        Some(value)
    }
}

/// A short option means a password only to some programs, so the program must be named before it.
fn short_option_value<'a>(before: &[&str], parts: &[&'a str]) -> Option<&'a str> {
    let letters = parts[0].strip_prefix('-')?;
    let follows = |programs: &str| {
        let is_named = |part: &&str| {
            programs
                .split(' ')
                .any(|program| program == bare_name(part))
        };
        before.iter().any(is_named)
    };
    let after = |letter: char| match letters.split_once(letter)? {
        (others, _) if !others.chars().all(char::is_alphabetic) => None,
        (_, "") => parts.get(1).copied(),
        (_, attached) => Some(attached),
    };
    if follows("curl") {
        after('u').or(after('U')).and_then(password_after_user)
    } else if follows("http https xh") {
        after('a').and_then(password_after_user)
    } else if follows("sqlcmd bcp mosquitto_pub") && letters.starts_with('P') {
        after('P')
    } else if follows("redis-cli") && letters == "a" {
        after('a')
    } else if follows("smbclient") {
        after('U')?.split_once('%').map(|(_, password)| password)
    } else if follows("mysql mariadb") {
        letters.strip_prefix('p')
    } else if bare_name(before.last()?) == "sshpass" {
        after('p')
    } else {
        None
    }
}

fn password_in_url(part: &str) -> Option<&str> {
    let (_, rest) = part.split_once("://")?;
    let (user, _) = rest.split('/').next()?.rsplit_once('@')?;
    password_after_user(user)
}

fn password_after_user(text: &str) -> Option<&str> {
    text.split_once(':').map(|(_, password)| password)
}

/// A variable, a field, a file's contents or the next option is not a secret.
fn is_written_out(value: &str) -> bool {
    !value.is_empty() && !value.starts_with(['$', '%', '`', '{', '@', '-'])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_refused(line: &str) -> bool {
        let words: Vec<String> = line.split(", ").map(str::to_owned).collect();
        check_none_is_written(&words).is_err()
    }

    #[test]
    fn a_token_is_blanked_out_when_it_is_escaped_or_cut() {
        let said = r#"坏 {"got": "SECRET\/tok3n\u002Babcdef"} SECRET/to..."#;
        assert_eq!(
            without("SECRET/tok3n+abcdef", said),
            r#"坏 {"got": "***\***\u002B***"} ***..."#
        );
    }

    #[test]
    fn a_secret_that_is_written_into_a_command_is_refused() {
        for line in [
            "mes, --password, X",
            "mes, --password, X, $HOME",
            "mes, --db-passwd=X",
            "mes, -token, X",
            "env, MES_TOKEN=X, mes",
            "psql, host=db password=X",
            "curl, -u, a:b",
            "curl, -sua:b",
            "sh, -c, /usr/bin/curl -s --user 'a:b' http://mes",
            "curl, -H, Authorization: Bearer X",
            "curl, --header=X-Api-Key: X",
            "curl, -d, {\"user\": \"a\",\"password\": \"X\"}",
            "mes, http://a:b@host/path",
            "mes, https://host/path?id=1&access_token=X",
            "sshpass, -p, X, ssh, host",
            "mysql, -pX",
            "mes, Server=x;Uid=a;Pwd=X",
            "mes, --db-pass, X",
            "curl, -H, Cookie: session=X",
            "curl, -d, <login><password>X</password></login>",
            "redis-cli, -a, X",
            "smbclient, -U, a%X",
        ] {
            assert!(is_refused(line), "{line}");
        }
    }

    #[test]
    fn a_command_that_only_says_where_its_secret_is_is_taken() {
        for line in [
            "mes, --password-file, secret.txt",
            "psql, --no-password, panels",
            "mes, --token, --verbose",
            "sh, -c, curl -u \"qa:$PASSWORD\" -H \"Authorization: Bearer ${TOKEN}\" http://mes:8080/a@b",
            "sh, -c, mes --token $(cat token) postgresql://qa@db:5432",
            "python3, -u, C:\\meter.py, -u, 132b:210d",
            "curl, -u, qa, --netrc",
            "mes, --pass, true, --require-pass, {serial}",
            "sh, -c, mes --token-file - < token > log",
            "sshpass, -f, file, ssh, -p, 22, host",
        ] {
            assert!(!is_refused(line), "{line}");
        }
    }
}
