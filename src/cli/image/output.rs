//! What `analyze image` says of a judged image, as text and as JSON.

use crate::analysis::image::defects::{Found, Kind};
use crate::analysis::image::{BadFrame, Outline, Shape};
use crate::base::number::significant;
use crate::checks::image::Judged;
use crate::cli::terminal::{tell, warn};
use crate::import::account::Account;
use crate::record::Verdict;
use crate::report::{json, text};
use crate::spec::Model;
use serde_json::{Value, json};

fn defect_object(found: &Found) -> Value {
    let tenths = |value: f64| (10.0 * value).round() / 10.0;
    json!({
        "kind": found.kind.word(),
        "x_mm": tenths(found.place.x_mm),
        "y_mm": tenths(found.place.y_mm),
        "dots": if found.kind.is_dot() { Some(found.strength as u32) } else { None },
        "semu": if found.kind == Kind::Mura { Some(tenths(found.strength.into())) } else { None },
    })
}

/// Prints how each file was read, and returns the same as the first keys of the JSON.
pub fn accounts(main: &Account, beside: &[(&str, Account)]) -> Value {
    tell(main);
    let mut object = json!({"read": main});
    for (option, account) in beside {
        // What was said of the image already is not said again.
        let mut differences = account.clone();
        differences.used.retain(|entry| !main.used.contains(entry));
        differences
            .passed_over
            .retain(|entry| !main.passed_over.contains(entry));
        for line in differences.lines() {
            warn(format!("--{option}: {line}"));
        }
        object[format!("read_{option}")] = json!(account);
    }
    object
}

/// Adds the shape to the JSON. A PASS from an angle warns of how wide a dead band it cannot rule out.
pub fn describe_shape(shape: Shape, verdict: Verdict, object: &mut Value) {
    object["aspect"] = json!(significant(shape.aspect, 5));
    let percent = 100.0 * shape.widest_band();
    object["widest_band_percent"] = json!(significant(percent, 2));
    if verdict == Verdict::Pass && shape.widest_band() > Outline::WHOLE_WITHIN {
        warn(format!(
            "warning: from this angle, up to {percent:.1} % of the panel could be dark along an edge without showing; look at the edges, or take the image square on"
        ));
    }
}

/// Adds the result to the JSON and to the text, and returns the verdict.
pub fn describe(
    judged: Result<Judged, BadFrame>,
    model: &Model,
    object: &mut Value,
    lines: &mut Vec<String>,
) -> Verdict {
    let judged = judged.unwrap_or_else(|bad| Judged {
        flaw: Some(bad),
        ..Judged::default()
    });
    let rows = &judged.measurements;
    if let Some(why) = judged.doubt {
        warn(format!("warning: {why}"));
    }
    let reason = match judged.flaw {
        Some(bad) => Some(bad.to_string()),
        None if rows.is_empty() => {
            Some("the limits file has no row that this pattern is judged by".to_owned())
        }
        None => None,
    };
    let error = reason.as_ref().map(|_| Verdict::Error);
    let verdict = Verdict::of_all(rows.iter().map(|row| row.verdict).chain(error));
    *object = json::judged(object.take(), verdict, rows);
    object["model"] = json!(model.name);
    object["reason"] = json!(reason);
    object["points"] = judged
        .points
        .iter()
        .map(|&share| significant(share, 5))
        .collect();
    object["defects"] = judged.defects.iter().map(defect_object).collect();
    for Found { kind, place, .. } in &judged.defects {
        let (kind, x, y) = (kind.word(), place.x_mm, place.y_mm);
        lines.push(format!("  {kind} at {x:.1}, {y:.1} mm"));
    }
    let (table, reason) = (text::measurements(rows.iter()), reason.unwrap_or_default());
    lines.push(format!("{table}\n{verdict}  {reason}"));
    verdict
}
