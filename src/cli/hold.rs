//! `hold`: keeps panels from being used, at every station.

use super::dates::date;
use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::output::Output;
use super::selection::Source;
use super::sharing::AtStation;
use super::supervisor::Signer;
use super::terminal::{say, tell, warn};
use crate::base::barcode::bare_code;
use crate::base::names::{self, printable};
use crate::base::number::significant;
use crate::hold::{self, Placed, Scope};
use crate::import::{self, account::Account};
use crate::record::{self, HELD};
use crate::report::table::Cell;
use crate::rules::holds::{self, IfUnknown, Release};
use crate::rules::recall::{HeldPanel, held_panels};
use crate::rules::signing::{Authority, Reason};
use crate::spec::Model;
use crate::store::Records;
use crate::store::central::Focus;
use chrono::NaiveDate;
use serde_json::{Map, Value, json};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// With this many panels, the output of `hold add` fits on one screen.
const MOST_SHOWN: usize = 15;

#[derive(clap::Subcommand)]
pub enum HoldCommand {
    /// Hold panels by list, lot, carton, date of manufacture, or instrument and dates
    Add(Box<AddArgs>),
    /// Release a hold, or some of its panels, as QA's signed decision
    Release(ReleaseArgs),
    /// List the holds that are in force, including those of rejected lots
    List {
        /// List the released holds too
        #[arg(long)]
        all: bool,
        #[command(flatten)]
        source: Source,
    },
    /// List a hold's panels; for an instrument, those nearest a limit come first
    Show {
        name: String,
        #[command(flatten)]
        ranking: Ranking,
        #[command(flatten)]
        output: Output,
        #[command(flatten)]
        source: Source,
    },
}

#[derive(clap::Args)]
pub struct Ranking {
    /// Rank an instrument's panels by this measurement, or by a family such as `luminance` [default: all that it may affect]
    #[arg(long, value_name = "NAME")]
    measurement: Option<String>,
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("scope").required(true))]
pub struct AddArgs {
    /// A name for the hold, such as the number of its report
    name: String,
    /// Why the panels are held; operators see this
    #[arg(long)]
    reason: String,
    #[command(flatten)]
    signer: Signer,
    /// Hold the serial IDs in this file: text, CSV or XLSX
    #[arg(long, value_name = "FILE", group = "scope")]
    serials: Option<PathBuf>,
    #[command(flatten)]
    list: import::serials::Options,
    /// Hold the panels of this lot
    #[arg(long, group = "scope")]
    lot: Option<String>,
    /// Hold the panels of this carton
    #[arg(long, group = "scope")]
    carton: Option<String>,
    /// Hold the panels that were manufactured from this day
    #[arg(long, value_name = "DATE", value_parser = date, group = "scope", requires = "made_to")]
    made_from: Option<NaiveDate>,
    /// The last day of manufacture to hold
    #[arg(long, value_name = "DATE", value_parser = date, requires = "made_from", conflicts_with_all = ["serials", "lot", "carton", "instrument"])]
    made_to: Option<NaiveDate>,
    /// With --made-from, hold only this model
    #[arg(long, requires = "made_from", conflicts_with_all = ["serials", "lot", "carton", "instrument"])]
    model: Option<String>,
    /// Hold the panels that were judged with an instrument whose identity contains this text
    #[arg(long, value_name = "TEXT", group = "scope", requires = "from")]
    instrument: Option<String>,
    /// The first day on which the instrument is suspect
    #[arg(long, value_name = "DATE", value_parser = date, requires = "instrument", conflicts_with_all = ["serials", "lot", "carton", "made_from"])]
    from: Option<NaiveDate>,
    /// The last day on which the instrument is suspect [default: today]
    #[arg(long, value_name = "DATE", value_parser = date, requires = "instrument", conflicts_with_all = ["serials", "lot", "carton", "made_from"])]
    to: Option<NaiveDate>,
    /// Place the hold although the records do not have that lot, carton or instrument yet
    #[arg(long)]
    unknown: bool,
    /// Show the panels that would be held, and record nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    ranking: Ranking,
    #[command(flatten)]
    station: AtStation,
}

#[derive(clap::Args)]
pub struct ReleaseArgs {
    name: String,
    #[arg(long)]
    reason: String,
    /// Release only the serial IDs in this file
    #[arg(long, value_name = "FILE")]
    serials: Option<PathBuf>,
    #[command(flatten)]
    list: import::serials::Options,
    #[command(flatten)]
    signer: Signer,
    #[command(flatten)]
    station: AtStation,
}

pub fn run(command: HoldCommand, common: &Common) -> Done {
    match command {
        HoldCommand::Add(args) => add(*args, common),
        HoldCommand::Release(args) => release(args, common),
        HoldCommand::List { all, source } => list(&*source.open_widest(common)?, all, common),
        HoldCommand::Show {
            name,
            ranking,
            output,
            source,
        } => {
            let records = source.open_widest(common)?;
            let mut panels = Vec::new();
            for (scope, members) in holds::panels_held_by(&*records, &name)? {
                panels.extend(ranking.rank(&*records, &scope, &members)?);
            }
            output.table(common, &COLUMNS, |rows| {
                Ok(panels
                    .iter()
                    .try_for_each(|panel| rows.row(&cells(panel)))?)
            })
        }
    }
}

impl Ranking {
    fn rank(
        &self,
        records: &dyn Records,
        scope: &Scope,
        members: &BTreeSet<String>,
    ) -> Result<Vec<HeldPanel>, Failure> {
        let family = self.measurement.as_deref().map(str::to_lowercase);
        let panels = held_panels(records, scope, members, family.as_deref())?;
        if let Some(family) = family
            && panels.iter().all(|panel| panel.nearest.is_none())
        {
            warn(format!(
                "warning: no panel is ranked, since no instrument of this hold passed a `{}`",
                names::shown(&family)
            ));
        }
        Ok(panels)
    }
}

impl AddArgs {
    /// `listed` are the serial IDs in the file of `--serials`.
    fn scope(&self, listed: Option<BTreeSet<String>>) -> Result<Scope, Failure> {
        if let Some(serials) = listed {
            return Ok(Scope::Serials { serials });
        }
        if let Some(lot) = &self.lot {
            let lot = names::name("the lot", lot)?;
            return Ok(Scope::Lot { lot });
        }
        if let Some(carton) = &self.carton {
            let carton = bare_code(&names::name("the carton", carton)?);
            return Ok(Scope::Carton { carton });
        }
        if let Some((from, to)) = self.made_from.zip(self.made_to) {
            let model = self.model.as_deref().map(Model::find).transpose()?;
            let model = model.map(|model| model.name);
            return Ok(Scope::Made { from, to, model });
        }
        let today = record::now().date_naive();
        Ok(Scope::Instrument {
            instrument: names::name(
                "the instrument",
                self.instrument.as_deref().unwrap_or_default(),
            )?,
            from: self.from.unwrap_or(today),
            to: self.to.unwrap_or(today),
            found: BTreeSet::new(),
        })
    }
}

fn read_serials(
    path: Option<&Path>,
    options: &import::serials::Options,
) -> Result<(Option<BTreeSet<String>>, Option<Account>), Failure> {
    let Some(path) = path else {
        return Ok((None, None));
    };
    let (serials, account) = import::serials::read(path, options)?;
    tell(&account);
    Ok((Some(serials), Some(account)))
}

fn add(args: AddArgs, common: &Common) -> Done {
    let reason = Reason::new(&args.reason)?;
    let who = args.signer.name()?;
    let (listed, account) = read_serials(args.serials.as_deref(), &args.list)?;
    let typed_scope = args.scope(listed)?;
    let editing = args.station.open(common, &Focus::default())?;
    let store = &editing.store;
    let records = editing.sharing.widest(store);
    let name = holds::new_name(store, &args.name)?;
    let if_unknown = if args.unknown {
        IfUnknown::Hold
    } else {
        IfUnknown::Refuse
    };
    let (scope, members) = holds::resolve(records, typed_scope, if_unknown)?;
    if !args.dry_run {
        let is_supervised = Authority::over(store, &[])?.needs_pin();
        let event = Placed::placing_event(&name, &scope, reason.text(), Some(&who), is_supervised);
        store.add_audit_event(&event)?;
        editing.publish();
    }
    let panels = args.ranking.rank(records, &scope, &members)?;
    for (other, count) in holds::in_other_decades(records, &scope, &members)? {
        warn(printable(&format!(
            "warning: this does not hold the {other} ({count} known). If their labels have a one-digit year, they may be the ones that you mean"
        )));
    }
    let unseen = panels.iter().filter(|panel| !panel.is_known).count();
    if panels.is_empty() {
        warn("warning: no known panel is in this hold; it holds any that is scanned later");
    } else if unseen > 0 {
        warn(format!(
            "warning: the records do not have {unseen} of these serial IDs; check them for typos"
        ));
    }
    if common.json {
        let panels: Vec<Value> = panels.iter().map(panel_json).collect();
        say(
            json!({"name": name, "reason": reason.text(), "who": who, "scope": scope.to_string(),
            "placed": !args.dry_run, "panels": panels, "read": account}),
        );
        return DONE;
    }
    let state = if args.dry_run { "WOULD HOLD" } else { HELD };
    say(printable(&format!(
        "{state}  {name}: {scope}; known panels: {}",
        panels.len()
    )));
    for panel in panels.iter().take(MOST_SHOWN) {
        say(printable(&panel_line(panel)));
    }
    if panels.len() > MOST_SHOWN {
        say(format!(
            "  ({} more; `panelcheck hold show` lists them all)",
            panels.len() - MOST_SHOWN
        ));
    }
    DONE
}

fn release(args: ReleaseArgs, common: &Common) -> Done {
    let reason = Reason::new(&args.reason)?;
    let (serials, account) = read_serials(args.serials.as_deref(), &args.list)?;
    let editing = args.station.open(common, &Focus::default())?;
    let store = &editing.store;
    let widest = editing.sharing.widest(store);
    let release = Release::allow(store, widest, &args.name, serials.as_ref())?;
    let Release {
        name, authority, ..
    } = &release;
    let who = authority.sign(store, &args.signer.credentials(authority)?, &reason)?;
    release.record(store, &reason, &who)?;
    editing.publish();
    if common.json {
        say(
            json!({"name": name, "released": true, "serials": serials, "who": who, "reason": reason.text(), "read": account}),
        );
    } else if serials.is_some() {
        let held = holds::panels_held_by(widest, name)?.into_iter();
        let left: BTreeSet<String> = held.flat_map(|(_, members)| members).collect();
        say(printable(&format!(
            "Released those panels from {name}. Known panels that it still holds: {}",
            left.len()
        )));
    } else {
        say(printable(&format!("Released {name}.")));
    }
    DONE
}

fn list(records: &dyn Records, with_released: bool, common: &Common) -> Done {
    let mut lines = Vec::new();
    for placed in Placed::all(records)? {
        if placed.released.is_some() && !with_released {
            continue;
        }
        let count = placed.held(records)?.len();
        let Placed {
            name,
            scope,
            signed,
            released,
            ..
        } = placed;
        let state = match &released {
            Some(signed) => format!("released: {signed}"),
            None => format!("known panels: {count}"),
        };
        let object = json!({"name": name, "reason": signed.reason, "who": signed.who, "at": signed.at,
            "scope": scope.to_string(), "panels": count, "released": released});
        lines.push((object, format!("{name}: {signed}\n  {scope}; {state}")));
    }
    for (lot, hold) in hold::of_lots(records)? {
        let count = hold::held_by_lot(records, &lot.name)?.len();
        let object = json!({"name": hold.name, "reason": hold.reason, "who": null, "at": null,
            "scope": hold.name, "panels": count, "released": null});
        lines.push((object, format!("{hold}\n  known panels: {count}")));
    }
    if let count @ 1.. = hold::scrapped(records)?.len() {
        let (name, reason) = (hold::SCRAPPED, "each panel has its own");
        let object = json!({"name": name, "reason": reason, "who": null, "at": null,
            "scope": name, "panels": count, "released": null});
        lines.push((object, format!("{name}\n  known panels: {count}")));
    }
    if lines.is_empty() {
        warn("note: no hold is in force");
    } else if records.is_simulated()? && !common.json {
        say("SIMULATED");
    }
    for (object, text) in lines {
        if common.json {
            say(object);
        } else {
            text.lines().for_each(|line| say(printable(line)));
        }
    }
    DONE
}

const COLUMNS: [&str; 12] = [
    "serial",
    "standing",
    "lot",
    "carton",
    "measurement",
    "value",
    "unit",
    "limits",
    "margin_percent",
    "tested",
    "station",
    "run_id",
];

fn cells(panel: &HeldPanel) -> Vec<Cell> {
    let optional = |text: &Option<String>| text.clone().map_or(Cell::Empty, Cell::Text);
    let mut cells = vec![
        Cell::Text(panel.serial.clone()),
        Cell::Text(panel.standing.to_string()),
        optional(&panel.lot),
        optional(&panel.carton),
    ];
    if let Some(nearest) = &panel.nearest {
        let taken = &nearest.measurement;
        cells.extend([
            Cell::Text(taken.name().to_owned()),
            taken.value.map_or(Cell::Empty, Cell::Number),
            Cell::Text(taken.declared.unit.clone()),
            Cell::Text(taken.declared.limits_text()),
            Cell::Number(significant(nearest.margin_percent, 4)),
            Cell::Text(nearest.tested.to_string()),
            Cell::Text(nearest.station.clone()),
            Cell::Text(nearest.run_id.clone()),
        ]);
    }
    cells.resize(COLUMNS.len(), Cell::Empty);
    cells
}

fn panel_json(panel: &HeldPanel) -> Value {
    let value = |cell| match cell {
        Cell::Text(text) => json!(text),
        Cell::Number(number) => json!(number),
        _ => Value::Null,
    };
    let names = COLUMNS.into_iter().map(str::to_owned);
    let object: Map<String, Value> = names.zip(cells(panel).into_iter().map(value)).collect();
    object.into()
}

fn panel_line(panel: &HeldPanel) -> String {
    let mut line = format!("  {}  stands as {:<10}", panel.serial, panel.standing);
    if let Some(nearest) = &panel.nearest {
        let taken = &nearest.measurement;
        line += &format!(
            "{:>6.1} % from its limit: {} {}",
            nearest.margin_percent,
            taken.name(),
            taken.value_text()
        );
    }
    line.trim_end().to_owned()
}
