//! A comparison in words.

use super::{Agreement, Compared, Limits, PanelDispute};
use crate::base::number::{brief, significant};
use crate::record::Declared;

fn signed(value: f64) -> String {
    format!("{:+}", significant(value, 3))
}

/// Lists the first few serial IDs.
fn listed(serials: &[String]) -> String {
    const FEW: usize = 10;
    if serials.len() <= FEW {
        return serials.join(", ");
    }
    let (first, others) = (serials[..FEW].join(", "), serials.len() - FEW);
    format!("{first}, and {others} more, which --json lists")
}

pub(crate) fn of(found: &Agreement) -> String {
    let [first, second] = &found.sides;
    let mark = if found.simulated { "  SIMULATED" } else { "" };
    let mut lines = vec![
        format!("Panels on both sides: {}{mark}", found.paired),
        format!(
            "Bias is {second} minus {first}, from each measurement's first value on each side."
        ),
    ];
    let mut model = None;
    for compared in &found.measurements {
        if model.replace(&compared.model) != Some(&compared.model) {
            lines.push(String::new());
            let titles = ["n", "bias", "%", "95 % interval", "sigma", ""];
            lines.push(row(&compared.model, titles));
        }
        lines.push(figures(compared));
    }
    let is_significant = |each: &Compared| each.figures.significant == Some(true);
    if found.measurements.iter().any(is_significant) {
        lines.push("* The bias is significant: its interval does not include 0.".to_owned());
    } else if found.measurements.iter().any(|each| each.figures.n > 1) {
        lines.push("No bias is significant: every interval includes 0.".to_owned());
    } else {
        lines
            .push("An interval needs the same measurement of two panels on both sides.".to_owned());
    }
    lines.push(format!(
        "\nVerdicts that disagree: {} of {}",
        found.disagreeing.len(),
        found.verdicts_compared
    ));
    let disputes = found.disagreeing.iter();
    lines.extend(disputes.map(|dispute| panel_line(dispute, &found.sides)));
    for compared in &found.measurements {
        let remarks = remarks(compared, &found.sides);
        if !remarks.is_empty() {
            lines.push(format!("\n{} {}", compared.model, compared.name));
            lines.extend(remarks);
        }
    }
    lines.push(String::new());
    lines.extend(left_out(found));
    lines.join("\n")
}

fn row(name: &str, [n, bias, percent, interval, sigma, mark]: [&str; 6]) -> String {
    let line = format!("{name:<25}{n:>4} {bias:>9} {percent:>6} {interval:>22} {sigma:>8} {mark}");
    line.trim_end().to_owned()
}

fn figures(compared: &Compared) -> String {
    let found = &compared.figures;
    let cells = [
        Some(found.n.to_string()),
        found.bias.map(signed),
        compared.bias_percent.map(|share| format!("{share:+.1}")),
        found.interval.map(|ends| ends.map(signed).join(" to ")),
        found.sigma.map(|sigma| significant(sigma, 3).to_string()),
    ];
    let [n, bias, percent, interval, sigma] = cells.each_ref().map(|cell| match cell {
        Some(text) => text,
        None => "-",
    });
    let mark = match found.significant {
        Some(true) => "*",
        _ => "",
    };
    let name = match &*compared.unit {
        "" => compared.name.clone(),
        unit => format!("{}, {unit}", compared.name),
    };
    row(&name, [n, bias, percent, interval, sigma, mark])
}

fn panel_line(dispute: &PanelDispute, [first, second]: &[String; 2]) -> String {
    let [one, other] = dispute.verdicts;
    let mut line = format!("  {}  {first} {one}, {second} {other}", dispute.serial);
    for (index, name) in dispute.failed.iter().enumerate() {
        line += if index == 0 { ": " } else { ", " };
        line += name;
        if dispute.not_measured.contains(name) {
            line += " (measured on one side only)";
        }
    }
    line
}

fn remarks(compared: &Compared, [first, second]: &[String; 2]) -> Vec<String> {
    let mut lines = Vec::new();
    if let Some(limits) = compared.different_limits {
        let [one, other] = limits.map(|Limits { min, max }| {
            let unlimited = Declared::recorded("", "");
            Declared {
                min,
                max,
                ..unlimited
            }
            .limits_text()
        });
        lines.push(format!(
            "  the limits differ: {first} {one}, {second} {other}"
        ));
    }
    for dispute in &compared.disagreeing {
        let [one, other] = [0, 1].map(|side| {
            let value = dispute.values[side].map_or("-".to_owned(), brief);
            format!("{value} {}", dispute.verdicts[side])
        });
        lines.push(format!(
            "  {}  {first} {one}, {second} {other}",
            dispute.serial
        ));
    }
    for (serials, why) in [
        (&compared.bounded, "only a bound"),
        (&compared.missing, "no value"),
    ] {
        if !serials.is_empty() {
            lines.push(format!(
                "  left out, as one side has {why}: {}",
                listed(serials)
            ));
        }
    }
    lines
}

fn left_out(found: &Agreement) -> Vec<String> {
    let mut lines = Vec::new();
    for (side, serials) in found.sides.iter().zip(&found.unpaired) {
        if !serials.is_empty() {
            lines.push(format!(
                "Only in {side} ({}): {}",
                serials.len(),
                listed(serials)
            ));
        }
    }
    if !found.other_model.is_empty() {
        let serials = listed(&found.other_model);
        lines.push(format!(
            "Left out, as they were tested as different models: {serials}"
        ));
    }
    for (side, runs) in found.sides.iter().zip(&found.runs_left_out) {
        let mut reasons = Vec::new();
        for (count, reason) in [
            (runs.retests, "retests"),
            (runs.void, "void"),
            (runs.golden, "golden"),
            (runs.no_verdict, "ERROR or ABORTED"),
            (runs.changed, "after a repair or a stress test"),
        ] {
            if count > 0 {
                reasons.push(format!("{reason} {count}"));
            }
        }
        if !reasons.is_empty() {
            lines.push(format!("Runs left out of {side}: {}", reasons.join(", ")));
        }
    }
    lines
}
