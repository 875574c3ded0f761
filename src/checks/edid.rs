//! Contact and identity, with no more powered than the EDID needs.

use super::{Check, Extras, Flow, Need, Provision, Sheet, StandardPlan, Step, logic_start};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::intervals::Input;
use crate::base::clock::{ms, seconds};
use crate::bench::roles::{Ddc, EdidSource, RoleKind};
use crate::bench::{Bench, Ramp};
use crate::link::{BenchError, BenchResult};
use crate::record::{Blame, Declared, ErrorKind, Fact, Measurement, Run};
use crate::spec::edid::{BLOCK, Edid, EdidRules};
use crate::spec::{Model, cited, timing_problem};

pub const STEP: Step = Step {
    name: "edid",
    first_in: StandardPlan::Line,
    judged: &[],
    recorded: &[
        "contact",
        "edid.header",
        "edid.checksum",
        "edid.timing",
        "edid.mismatches",
    ],
    titles: &[
        ("contact", "Cable contact"),
        ("logic.starts", "Logic starts"),
        ("edid.mismatches", "EDID, wrong bytes"),
        ("edid.*", "EDID *"),
    ],
    needs: &[Need::Switching, Need::Ddc],
    uncertainty: |_, _| Uncertainty::NONE,
    fit: |model, bench| Ok(Box::new(EdidCheck::on_bench(model, bench))),
    extras: Extras {
        provides: Some(Provision::Identity),
        rework,
        ..Extras::NONE
    },
};

fn rework(run: &Run, model: &Model) -> Vec<Measurement> {
    let bytes = run
        .fact(Fact::EDID)
        .and_then(|digits| hex::decode(digits).ok());
    match bytes.map(Edid::new) {
        Some(Ok(edid)) => EdidCheck::new(model).judge(model, &edid),
        _ => Vec::new(),
    }
}

const EXTENSIONS: &str = "edid.extensions";
const TIMING: &str = "edid.timing";
const MISMATCHES: &str = "edid.mismatches";

pub struct EdidCheck {
    contact: Declared,
    /// This row exists only where the EDID runs on VCC, and the station can see what VCC draws.
    logic_starts: Option<Declared>,
    header: Declared,
    checksum: Declared,
    /// This row is absent if the reference has its timing elsewhere, as in a DisplayID block.
    timing: Option<Declared>,
    /// This row exists only if the model has a reference EDID.
    mismatches: Option<Declared>,
    /// This row is absent if the reference declares no extension.
    extensions: Option<Declared>,
    /// The most extension blocks that a reference holds.
    compared: usize,
    /// A converter board hides the EDID, on a bench that powers nothing and so can do without it.
    is_hidden: bool,
}

impl EdidCheck {
    pub fn new(model: &Model) -> Self {
        let rules = model.edid.as_ref();
        let with_section = |declared: Declared| Declared {
            section: rules.and_then(|rules| cited(&rules.section)),
            ..declared
        };
        let flag_if = |applies: bool, name: &str| {
            if applies {
                Some(with_section(Declared::flag(name)))
            } else {
                None
            }
        };
        let references = || {
            let accepted = rules.into_iter().flat_map(EdidRules::accepted);
            accepted.map(|each| each.reference)
        };
        let may_have_extensions =
            rules.is_none() || references().any(|edid| edid.declared_extensions() > 0);
        let has_timing = references().all(|edid| edid.timing().is_some());
        let extensions_held = references().map(|edid| edid.extensions().count());
        Self {
            contact: Declared::flag("contact").blaming(Blame::Station),
            logic_starts: None,
            header: with_section(Declared::flag("edid.header")),
            checksum: with_section(Declared::flag("edid.checksum")),
            timing: flag_if(has_timing, TIMING),
            mismatches: rules.map(|rules| Declared {
                max: Some(0.0),
                assumed: rules.assumed.clone(),
                ..with_section(Declared::recorded(MISMATCHES, ""))
            }),
            extensions: flag_if(may_have_extensions, EXTENSIONS),
            compared: extensions_held.max().unwrap_or(0),
            is_hidden: false,
        }
    }

    fn on_bench(model: &Model, bench: &Bench) -> Self {
        let mut check = Self::new(model);
        if model.edid_runs_on_vcc() && bench.traits.has(RoleKind::Supply) {
            check.logic_starts = Some(Declared::flag("logic.starts"));
        }
        check.is_hidden = source(bench) == EdidSource::Converter && bench.power.is_by_hand();
        check
    }

    pub fn judge(&self, model: &Model, edid: &Edid) -> Vec<Measurement> {
        let mut judged = vec![
            flag(&self.header, edid.header_problem()),
            flag(&self.checksum, edid.checksum_problem()),
        ];
        if let Some(declared) = &self.timing {
            judged.push(judge_timing(declared, model, edid));
        }
        if let Some((declared, rules)) = self.mismatches.as_ref().zip(model.edid.as_ref()) {
            judged.push(judge_bytes(declared, rules, edid));
        }
        if let Some(declared) = &self.extensions {
            judged.push(judge_extensions(declared, model, edid));
        }
        judged
    }
}

fn judge_bytes(declared: &Declared, rules: &EdidRules, edid: &Edid) -> Measurement {
    let nearest = rules.nearest(edid);
    let count = nearest.wrong_bytes(edid);
    let mut judged = declared.judge(count as f64);
    if rules.has_several() {
        let how = if count == 0 {
            "matches"
        } else {
            "is nearest to"
        };
        judged = judged.noting(format!("it {how} `{}`", nearest.name));
    }
    let differences = nearest.differences(edid);
    let notes = differences.iter().map(ToString::to_string);
    notes.fold(judged, Measurement::noting)
}

fn judge_extensions(declared: &Declared, model: &Model, edid: &Edid) -> Measurement {
    let judged = flag(declared, edid.extension_checksum_problem());
    let held = edid.extensions().count();
    let nearest = model.edid.as_ref().map(|rules| rules.nearest(edid));
    let compared = nearest.map_or(0, |nearest| nearest.reference.extensions().count());
    match edid.extension_problem() {
        Some(why) if held < compared => declared.unmeasurable(why),
        Some(_) => judged.noting(format!(
            "{held} of its {} were read",
            edid.declared_extensions()
        )),
        None => judged,
    }
}

fn judge_timing(declared: &Declared, model: &Model, edid: &Edid) -> Measurement {
    if model.edid.is_none() && edid.native_timing().is_none() && edid.declared_extensions() > 0 {
        return declared.unmeasurable(
            "its timing may be in an extension block; give the limits file a good panel's EDID as its reference",
        );
    }
    flag(declared, timing_problem(model, edid))
}

/// Says whether a panel may be powered as this model. Without a reference, its timing is all that tells.
pub fn identifies(model: &Model, edid: &Edid) -> bool {
    match &model.edid {
        Some(rules) => rules.differences(edid).is_empty(),
        None => timing_problem(model, edid).is_none(),
    }
}

fn flag(declared: &Declared, problem: Option<String>) -> Measurement {
    match problem {
        Some(problem) => declared.judge_flag(false).noting(problem),
        None => declared.judge_flag(true),
    }
}

/// Reads twice, so that a bad wire is not taken for a bad EEPROM.
fn read_block(ddc: &mut dyn Ddc, number: usize) -> BenchResult<Vec<u8>> {
    let first = ddc.read_block(number)?;
    let second = ddc.read_block(number)?;
    match first.iter().zip(&second).position(|(a, b)| a != b) {
        Some(offset) => Err(BenchError::new(
            ErrorKind::FlakyRead,
            format!(
                "two reads of the EDID differ at offset {:02X}",
                number * BLOCK + offset
            ),
        )),
        None => Ok(first),
    }
}

/// Reads the base block and, if `with_extensions`, those that it declares, as far as the adapter reaches.
fn read_blocks(ddc: &mut dyn Ddc, with_extensions: bool) -> BenchResult<Edid> {
    let whole = |bytes| {
        Edid::new(bytes).map_err(|short| BenchError::new(ErrorKind::FlakyRead, short.to_string()))
    };
    let base = whole(read_block(ddc, 0)?)?;
    if !with_extensions || !base.has_header() {
        return Ok(base);
    }
    let mut bytes = base.bytes().to_vec();
    for number in 1..ddc.blocks_in_reach().min(1 + base.declared_extensions()) {
        bytes.extend(read_block(ddc, number)?);
    }
    whole(bytes)
}

fn read_on_own_supply(bench: &mut Bench, with_extensions: bool) -> BenchResult<Edid> {
    bench.power.set_edid_supply(true)?;
    bench.pacer.wait(ms(10))?;
    let edid = bench.ddc.with(|ddc| read_blocks(ddc, with_extensions))?;
    bench.power.set_edid_supply(false)?;
    Ok(edid)
}

fn read_on_vcc(model: &Model, bench: &mut Bench, with_extensions: bool) -> BenchResult<Edid> {
    let last = if model.video_has_deadline() {
        Input::Video
    } else {
        Input::Vcc
    };
    bench.power.raise_to(last, Ramp::Sequence)?;
    let once_ready = || {
        bench.pacer.wait(seconds(model.ready_within_ms() / 1e3))?;
        bench.power.confirm()?;
        bench.ddc.with(|ddc| read_blocks(ddc, with_extensions))
    };
    let edid = match once_ready() {
        // A panel that is merely late is for the sequence to fail.
        Err(error) if error.kind == ErrorKind::NoContact => once_ready()?,
        first => first?,
    };
    bench.power.lower_through(Input::Vcc)?;
    Ok(edid)
}

fn read_lit(model: &Model, bench: &mut Bench, with_extensions: bool) -> BenchResult<Edid> {
    bench.power.raise_to(Input::Enable, Ramp::Sequence)?;
    bench.pacer.wait(seconds(model.ready_within_ms() / 1e3))?;
    bench.ddc.with(|ddc| read_blocks(ddc, with_extensions))
}

pub fn source(bench: &Bench) -> EdidSource {
    bench.ddc.ask(|ddc| ddc.source())
}

/// A wrong EDID is the panel's fault only once a good panel has shown that no board answers in its place.
fn rule_out_converter(bench: &Bench) -> BenchResult<()> {
    if source(bench) != EdidSource::MonitorSocket || bench.unit.is_bench_cleared {
        return Ok(());
    }
    let detail = "the EDID is not this model's: either the panel is another, or a converter board's EDID stands in for it; with such a board, write `converter: true` in the station file";
    Err(BenchError::new(ErrorKind::PanelOrBench, detail).of(&bench.ddc.name))
}

pub fn read(model: &Model, bench: &mut Bench, with_extensions: bool) -> BenchResult<Edid> {
    if bench.reads_edid_lit() {
        read_lit(model, bench, with_extensions)
    } else if model.edid_runs_on_vcc() {
        read_on_vcc(model, bench, with_extensions)
    } else {
        read_on_own_supply(bench, with_extensions)
    }
}

impl EdidCheck {
    /// The error stands, unless the panel is shown to be dead or shorted.
    fn judge_silence(
        &self,
        error: BenchError,
        model: &Model,
        bench: &mut Bench,
        sheet: &mut Sheet,
    ) -> BenchResult<Flow> {
        let Some(declared) = self.logic_starts.as_ref().filter(|row| sheet.wants(row)) else {
            return Err(error);
        };
        let Some(why) = logic_start::fault_of_panel(&error, model, bench)? else {
            return Err(error);
        };
        bench.power.lower_through(Input::Vcc)?;
        sheet.put(declared.judge_flag(false).noting(why));
        Ok(Flow::Halt("the panel's logic did not start"))
    }
}

impl Check for EdidCheck {
    fn declared(&self) -> Vec<Declared> {
        let mut rows = vec![&self.contact, &self.header, &self.checksum];
        rows.extend(self.logic_starts.iter().chain(&self.timing));
        rows.extend(self.mismatches.iter().chain(&self.extensions));
        rows.into_iter().cloned().collect()
    }

    fn unjudged(&self) -> Vec<String> {
        match self.timing {
            Some(_) => Vec::new(),
            None => vec![TIMING.to_owned()],
        }
    }

    fn lacks_rules(&self) -> bool {
        self.is_hidden
    }

    fn obstacle(&self, name: &str, bench: &Bench) -> Option<String> {
        if source(bench) == EdidSource::Converter {
            return Some("a converter board's EDID stands in for the panel's".to_owned());
        }
        let reach = bench.ddc.ask(|ddc| ddc.blocks_in_reach());
        if name != EXTENSIONS || self.compared < reach {
            return None;
        }
        Some(format!(
            "the DDC adapter reads only the first {reach} blocks"
        ))
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        let edid = match read(model, bench, self.extensions.is_some()) {
            Ok(edid) => edid,
            Err(error) => return self.judge_silence(error, model, bench, sheet),
        };
        sheet.put_all(self.logic_starts.iter().map(|row| row.judge_flag(true)));
        sheet.put(self.contact.judge_flag(true));
        sheet.state(Fact::new(Fact::EDID, hex::encode(edid.bytes())));
        if let Some(rules) = model.edid.as_ref().filter(|rules| rules.has_several())
            && identifies(model, &edid)
        {
            sheet.state(Fact::new(Fact::EDID_MATCHED, rules.nearest(&edid).name));
        }
        let judged = self.judge(model, &edid);
        if judged.iter().any(Measurement::is_bad) {
            rule_out_converter(bench)?;
        }
        sheet.put_all(judged);
        Ok(if identifies(model, &edid) {
            Flow::Continue
        } else if bench.reads_edid_lit() {
            Flow::Halt("the panel was tested no further, since it may be another model")
        } else if model.edid_runs_on_vcc() {
            Flow::Halt("the panel was powered no further, since it may be another model")
        } else {
            Flow::Halt("the panel was not powered, since it may be another model")
        })
    }
}
