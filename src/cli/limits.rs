//! The `limits` command, which checks and shows a model's limits, or drafts a new limits file.

use super::init::write_new;
use super::options::{Common, model_to_judge_by};
use super::outcome::{DONE, Done};
use super::terminal::{say, tell, warn};
use crate::base::error::InputError;
use crate::base::hash::sha256;
use crate::base::names;
use crate::import;
use crate::spec::draft::draft;
use crate::spec::site_step::SiteStep;
use crate::spec::{BUILT_IN, Limit, Model, Rail, cited, lint};
use indexmap::IndexMap;
use serde_json::{Value, json};
use std::num::NonZeroUsize;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true, disable_help_subcommand = true)]
pub struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    /// A built-in model, or a limits file [default: list the models]
    model: Option<String>,
    #[arg(long = "model", hide = true, conflicts_with = "model")]
    named: Option<String>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Draft a limits file from an EDID dump; you must then fill in the safety figures
    New(NewArgs),
}

#[derive(clap::Args)]
struct NewArgs {
    /// The EDID dump: a binary file, hex text, or the output of an EDID tool
    #[arg(required_unless_present = "edid")]
    dump: Option<PathBuf>,
    #[arg(long, hide = true, conflicts_with = "dump")]
    edid: Option<PathBuf>,
    /// Which EDID to read if the file has several different ones, counted from 1
    #[arg(long = "dump", value_name = "N")]
    chosen: Option<NonZeroUsize>,
    /// The model's name [default: the one in the EDID]
    #[arg(long, alias = "model")]
    name: Option<String>,
    /// The file to write; an existing file is never overwritten [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

fn new(args: NewArgs, common: &Common) -> Done {
    let dump = args.dump.or(args.edid).unwrap_or_default();
    let (edid, account) = import::edid::read_chosen(&dump, args.chosen)?;
    tell(&account);
    let name = names::optional_name("the model", args.name.as_deref())?;
    let text =
        draft(&edid, name.as_deref()).map_err(|why| InputError::in_file(dump.display(), why))?;
    if let Some(why) = edid.extension_problem() {
        warn(format!("warning: {why}, so they will not be compared"));
    }
    let Some(out) = &args.out else {
        say(if common.json {
            json!({"text": text, "read": account}).to_string()
        } else {
            text
        });
        return DONE;
    };
    if !write_new(out, &text).map_err(|cause| InputError::unwritable(out, cause))? {
        let why = "is there already; name another file with --out";
        return Err(InputError::in_file(out.display(), why).into());
    }
    let path = out.display().to_string();
    say(if common.json {
        json!({"file": path, "written": true, "read": account}).to_string()
    } else {
        format!("wrote {path}. Fill in each TODO; `panelcheck limits {path}` lists them.")
    });
    DONE
}

pub fn run(args: Args, common: &Common) -> Done {
    if let Some(Command::New(args)) = args.command {
        return new(args, common);
    }
    if let Some(name) = args.model.or(args.named) {
        let model = model_to_judge_by(&name)?;
        say(if common.json {
            as_json(&model).to_string()
        } else {
            as_text(&model)
        });
        return DONE;
    }
    for (name, _) in BUILT_IN {
        let model = Model::find(name)?;
        let line = format!(
            "{name:<14}{}: {} limits",
            model.datasheet,
            model.limits.len()
        );
        say(if common.json {
            as_json(&model).to_string()
        } else {
            line
        });
    }
    DONE
}

fn as_json(model: &Model) -> Value {
    let rows = |table: &IndexMap<String, Limit>| {
        let row = |(name, limit): (&String, &Limit)| {
            json!({
                "name": name,
                "min": limit.min,
                "typ": limit.typ,
                "max": limit.max,
                "unit": limit.unit,
                "section": limit.section,
                "assumed": limit.assumed,
            })
        };
        table.iter().map(row).collect::<Value>()
    };
    json!({
        "model": model.name,
        "datasheet": model.datasheet,
        "file": model.path(),
        "extends": model.lineage.extended,
        "sha256": sha256(&model.source),
        "limits": rows(&model.limits),
        "operating": rows(&model.operating),
        "guaranteed": rows(&model.guaranteed),
        "warnings": lint::warnings(model),
    })
}

/// Cites a section of the datasheet after `lead`. The text is empty if the file names no section.
fn source(lead: &str, section: &str) -> String {
    cited(section)
        .map(|section| format!("{lead}§ {section}"))
        .unwrap_or_default()
}

fn row_text(name: &str, limit: &Limit) -> String {
    let conditions = [
        limit
            .from
            .zip(limit.to)
            .map(|(from, to)| format!("{from} to {to}")),
        limit
            .read
            .zip(limit.show)
            .map(|(read, show)| format!("{read} on {show}")),
        limit
            .points
            .as_ref()
            .map(|numbers| format!("at points {numbers:?}")),
        limit.take.map(|take| take.to_string()),
        limit.gamut().map(|gamut| gamut.to_string()),
        limit.ratio.map(|ratio| ratio.to_string()),
        limit.over.as_ref().map(|set| format!("over {set}")),
        limit.pattern.map(|pattern| format!("on {pattern}")),
        limit.fit.map(|fit| fit.to_string()),
        limit
            .levels
            .as_ref()
            .map(|levels| format!("levels {levels:?}")),
        limit.at_v.map(|volts| format!("at {volts}")),
        limit.guard_band.map(|band| format!("guard band {band}")),
        limit.margin.map(|margin| format!("margin {margin}")),
        limit.note.clone(),
        limit
            .assumed
            .as_ref()
            .map(|why| format!("† assumed: {why}")),
    ];
    let conditions = conditions
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join("; ");
    let limits = limit.declare(name, &limit.unit).limits_text();
    format!(
        "  {name:<26}{limits:<18}{:<8}{:<18}{conditions}",
        limit.unit,
        source("", &limit.section)
    )
    .trim_end()
    .to_owned()
}

fn step_text(name: &str, step: &SiteStep) -> String {
    let mut parts = Vec::from_iter(step.ask.clone());
    parts.extend(step.form().map(|form| format!("must match {form}")));
    parts.extend(step.expect.map(|answer| format!("must be {answer}")));
    parts.extend(step.after.iter().map(|step| format!("after {step}")));
    parts.extend(
        step.plans
            .iter()
            .map(|plans| format!("in {}", plans.join(", "))),
    );
    format!("  {name:<26}{}", parts.join("; "))
}

fn assumed(why: &Option<String>) -> String {
    match why {
        Some(why) => format!("; † assumed: {why}"),
        None => String::new(),
    }
}

fn as_text(model: &Model) -> String {
    let mut lines = vec![
        format!("{}: {}", model.name, model.datasheet)
            .trim_end_matches([':', ' '])
            .to_owned(),
        format!("sha256 {}", sha256(&model.source)),
        format!("file: {}", model.origin_text()),
    ];
    let extended = model.lineage.extended.iter();
    lines.extend(extended.map(|name| format!("extends: {name}")));
    lines.push("\nRatings".to_owned());
    let mut rails = &Rail::BOTH[..];
    if model.own_power {
        lines.push("  none: the panel has its own power".to_owned());
        rails = &[];
    }
    for &rail in rails {
        let rating = model.rating(rail);
        let min = rating.min;
        let max = rating.max;
        let test = rating.test;
        let most = rating.absolute_max;
        lines.push(format!(
            "  {rail}: {min} to {max}, tested at {test}, absolute maximum {most}{}{}",
            source(", ", &rating.section),
            assumed(&rating.assumed)
        ));
    }
    let tables = [
        ("Judged", &model.limits),
        ("Operating range", &model.operating),
        ("Guaranteed by design", &model.guaranteed),
    ];
    for (title, table) in tables.into_iter().filter(|(_, table)| !table.is_empty()) {
        lines.push(format!("\n{title}"));
        lines.extend(table.iter().map(|(name, limit)| row_text(name, limit)));
    }
    if let Some(rules) = &model.visual {
        lines.push(format!(
            "\nVisual inspection{}{}",
            source(", ", &rules.section),
            assumed(&rules.assumed)
        ));
        for (kind, rule) in &rules.defects {
            let figures = [
                ("ignored up to", rule.ignore_mm),
                ("width up to", rule.width_mm),
                ("length up to", rule.length_mm),
                ("apart by", rule.apart_mm),
            ];
            let mut line = format!("  {kind:<26}{}; {} allowed", rule.class, rule.allowed);
            for (what, mm) in figures {
                line.extend(mm.map(|mm| format!("; {what} {mm} mm")));
            }
            if let Some(pairs) = rule.adjacent_pairs {
                line += &format!("; {pairs} adjacent pairs");
            }
            if rule.backlight_off {
                line += "; none may show with the backlight on";
            }
            lines.push(line);
        }
        lines.push(format!(
            "  {:<26}{} allowed",
            "dots together", rules.dots_together
        ));
    }
    if !model.steps.is_empty() {
        lines.push("\nOwn steps".to_owned());
    }
    for (name, step) in &model.steps {
        lines.push(step_text(name, step));
        let rows = step.measurements.iter();
        lines.extend(rows.map(|(name, limit)| row_text(name, limit)));
    }
    if !model.stress.is_empty() {
        lines.push("\nStress tests".to_owned());
    }
    for (name, conditions) in &model.stress {
        lines.push(format!("  {name:<26}{conditions}"));
    }
    let points = &model.points;
    let sets: String = points
        .sets()
        .map(|(name, numbers)| format!("; set {name} is {numbers:?}"))
        .collect();
    lines.push(format!(
        "\nPoints: {}{sets}{}",
        points.places.len(),
        assumed(&points.assumed)
    ));
    lines.push(format!("Power comes on as {}", model.power_order()));
    if model.edid_runs_on_vcc() {
        lines.push("The EDID is read with VCC on".to_owned());
    }
    if let Some(rules) = &model.edid {
        for accepted in rules.accepted() {
            let offsets = accepted
                .may_differ
                .iter()
                .map(|range| format!("{:02X}-{:02X}", range.start(), range.end()));
            let which = if rules.has_several() {
                format!("EDID `{}`", accepted.name)
            } else {
                "EDID".to_owned()
            };
            lines.push(format!(
                "{which} may differ at: {}{}",
                offsets.collect::<Vec<_>>().join(", "),
                assumed(&rules.assumed)
            ));
        }
    }
    let label = &model.label;
    lines.push(format!(
        "Label: {}{}{}",
        label
            .serial
            .as_ref()
            .map_or("any code".to_owned(), ToString::to_string),
        source(", ", &label.section),
        assumed(&label.assumed)
    ));
    for warning in lint::warnings(model) {
        lines.push(format!("\nwarning: {warning}"));
    }
    lines.join("\n")
}
