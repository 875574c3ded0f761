//! Interprets the answers of the factory's system.

use crate::base::text::decode;
use serde_json::{Map, Value};

/// Why a request was not accepted. Each variant holds the message for the user.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Undelivered {
    /// The system will never accept this request.
    #[error("{0}")]
    Refused(String),
    /// The system may still be working on an earlier attempt at this request, or it may never accept it.
    #[error("{0}")]
    Conflict(String),
    /// The system may accept this request later, or a different one now.
    #[error("{0}")]
    Failed(String),
    /// The request never reached the system, and no other request would.
    #[error("{0}")]
    Unreachable(String),
}

/// Says whether an answer to the route check is a refusal. A refusal counts with any status, in any encoding, and within any
/// other text.
pub(super) fn is_refusal(answer: &[u8]) -> bool {
    let is_padding = |c: char| c.is_whitespace() || "\"'\\".contains(c);
    let text = String::from_utf8_lossy(answer)
        .replace('\0', "")
        .to_lowercase();
    text.match_indices("allow").any(|(start, key)| {
        // `"disallow": false` is another key.
        let is_part_of_word =
            text[..start].ends_with(|c: char| c.is_ascii_alphanumeric() || "_-".contains(c));
        let value = text[start + key.len()..]
            .trim_start_matches(is_padding)
            .strip_prefix(':');
        !is_part_of_word
            && value.is_some_and(|value| value.trim_start_matches(is_padding).starts_with("false"))
    })
}

/// Says whether an answer is a web page for a person. A proxy or a login page also answers 200, although it has stored nothing.
pub(super) fn is_web_page(content_type: Option<&str>, answer: &[u8]) -> bool {
    let text = decode(answer);
    let text = text.trim();
    // Many frameworks call everything HTML, even an empty answer, a bare `OK` or JSON.
    let is_one_word = text.chars().all(|c| c.is_ascii_alphanumeric());
    if is_one_word || serde_json::from_str::<Value>(text).is_ok() {
        return false;
    }
    let is_called_html = content_type.is_some_and(|name| name.to_lowercase().contains("html"));
    let text = text.to_lowercase();
    is_called_html
        || begins_as_html(&text)
        || ["<!doctype html", "<html", "<form "]
            .iter()
            .any(|mark| text.contains(mark))
}

/// Checks the first element after any comments and XML declaration. An acknowledgement in XML begins with an element that is
/// not HTML's.
fn begins_as_html(mut text: &str) -> bool {
    const ELEMENTS: &str = "a b body br center div font form frameset h1 h2 h3 head iframe img input link main meta \
                            noscript p script section span style table title";
    const OPENINGS: [(&str, &str); 2] = [("<!--", "-->"), ("<?", ">")];
    while let Some((_, end)) = OPENINGS.iter().find(|(start, _)| text.starts_with(start)) {
        match text.split_once(end) {
            Some((_, rest)) => text = rest.trim_start(),
            // We read only the start of a long answer.
            None => return true,
        }
    }
    let Some(tag) = text.strip_prefix('<') else {
        return false;
    };
    let name = tag.split([' ', '\t', '\n', '/', '>']).next();
    ELEMENTS.split(' ').any(|element| Some(element) == name)
}

/// Says whether the body of an answer rejects the report, whatever its status is.
pub(super) fn is_denial(answer: &[u8]) -> bool {
    const WORDS: [&str; 5] = ["false", "error", "denied", "forbidden", "unauthorized"];
    let text = decode(answer);
    let is_soap_fault = text.contains(":Fault>") || text.contains("<Fault>");
    if is_soap_fault || WORDS.contains(&text.trim().to_lowercase().as_str()) {
        return true;
    }
    let object = first_object(&text).unwrap_or_default();
    object
        .iter()
        .any(|(key, value)| match key.to_lowercase().as_str() {
            "ok" | "success" | "accepted" => *value == false || value == "false",
            "error" | "errors" => holds_error(value),
            // `ERROR` in capitals may be our own verdict, which the server has echoed.
            "status" => value == "error",
            _ => false,
        })
}

/// Finds the first JSON object. A command may print other lines around it, and a long answer may be truncated.
fn first_object(text: &str) -> Option<Map<String, Value>> {
    const MOST_KEYS: usize = 20;
    let text = &text[text.find('{')?..];
    let mut objects = serde_json::Deserializer::from_str(text).into_iter();
    if let Some(Ok(whole)) = objects.next() {
        return Some(whole);
    }
    let closed_at = |(end, _)| serde_json::from_str(&format!("{}}}", &text[..end])).ok();
    let ends = text.match_indices(',').take(MOST_KEYS);
    ends.filter_map(closed_at).last()
}

fn holds_error(value: &Value) -> bool {
    match value {
        Value::Null | Value::Number(_) => false,
        Value::Bool(is_error) => *is_error,
        Value::String(text) => {
            !["", "0", "false", "none", "ok", "success"].contains(&text.to_lowercase().as_str())
        }
        Value::Array(items) => items.iter().any(holds_error),
        Value::Object(parts) => match parts.get("code") {
            Some(Value::Number(code)) => code.as_f64() != Some(0.0),
            _ => parts.values().any(holds_error),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str) -> Vec<u8> {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    }

    #[test]
    fn a_page_is_known_however_it_begins() {
        for page in [
            "\u{feff}<!DOCTYPE html><title>Sign in</title>",
            "<!-- portal --> <!-- v2 -->\n<HEAD><title>Sign in</title>",
            "<?xml version=\"1.0\"?>\n<html xmlns=\"http://www.w3.org/1999/xhtml\">",
            "<meta http-equiv=refresh content='0; url=/login'>",
            "<script>location = '/login'</script>",
            "Warning: no session <form action=login>",
            "<!-- a comment that is longer than what we read",
        ] {
            assert!(is_web_page(None, page.as_bytes()), "{page}");
            assert!(
                is_web_page(Some("application/json"), &utf16(page)),
                "{page}"
            );
        }
        assert!(is_web_page(
            Some("Text/HTML; charset=gbk"),
            b"Please sign in"
        ));
        assert!(is_web_page(Some("application/xhtml+xml"), b"<x:html/>"));
    }

    #[test]
    fn an_acknowledgement_is_no_page() {
        for answer in ["", "OK\n", "17", r#"{"note": "<html>"}"#] {
            assert!(
                !is_web_page(Some("text/html"), answer.as_bytes()),
                "{answer}"
            );
        }
        for answer in ["stored as 17", "<?xml version=\"1.0\"?><ack><body/></ack>"] {
            assert!(!is_web_page(None, answer.as_bytes()), "{answer}");
        }
    }

    #[test]
    fn only_a_plain_no_is_a_denial() {
        for answer in [
            r#"{"Success": false}"#,
            r#"{"error": "session expired"}"#,
            r#"{"error": {"code": 5, "message": "no"}}"#,
            r#"{"errors": [{"message": "no"}]}"#,
            r#"{"status": "error"}"#,
            r#"[{"success": "false"}]"#,
            r#"sending {"ok": false} 200"#,
            r#"{"id": 1, "ok": false, "trace": "cut sho"#,
            "<s:Envelope><s:Body><s:Fault>",
            "Unauthorized",
        ] {
            assert!(is_denial(answer.as_bytes()), "{answer}");
        }
        for answer in [
            r#"{"ok": true, "error": null}"#,
            r#"{"errors": [], "error": {"code": 0, "message": "saved"}, "status": "ERROR"}"#,
            r#"{"error": "", "verdict": "ERROR", "unit": {"ok": false}}"#,
        ] {
            assert!(!is_denial(answer.as_bytes()), "{answer}");
        }
    }

    #[test]
    fn a_refusal_is_the_whole_key() {
        assert!(is_refusal(&utf16("\u{feff}{\"Allow\" : false}")));
        assert!(is_refusal(b"connecting\nallow: 'False'"));
        assert!(is_refusal(br#"{"result": "{\"allow\": false}"}"#));
        assert!(!is_refusal(br#"{"disallow": false, "auto_allow": false}"#));
    }
}
