//! One test of one panel.

use super::{
    DecisionRule, Declared, DefectClass, ErrorKind, Failure, HELD, Knowledge, Measurement, Origin,
    Review, Status, StopCause, Timestamp, Verdict, Waveform,
};
use chrono::{NaiveDate, NaiveTime};
use serde::{Deserialize, Serialize};

pub const SOFTWARE: &str = concat!("panelcheck ", env!("CARGO_PKG_VERSION"));

/// What is known, and stored, before any instrument is touched.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct RunHeader {
    /// This is unique among all stations.
    pub id: String,
    pub serial: String,
    pub manufactured: Option<NaiveDate>,
    pub model: String,
    pub plan: String,
    pub station: String,
    pub operator: Option<String>,
    pub lot: Option<String>,
    pub carton: Option<String>,
    /// A check of the station with a known panel, which counts towards no yield.
    pub golden: bool,
    /// The stress test that the run belongs to, such as `after thermal-shock`.
    pub stress: Option<String>,
    pub simulated: bool,
    pub started: Timestamp,
    pub software: String,
    pub limits_sha256: String,
    pub station_sha256: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    /// The instrument's name in the station file.
    pub name: String,
    pub identity: String,
    pub calibration_due: Option<NaiveDate>,
}

impl Identity {
    pub fn is_named_by(&self, text: &str) -> bool {
        self.identity.to_lowercase().contains(&text.to_lowercase())
    }
}

/// Something about a run that is not judged, such as the EDID's bytes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Fact {
    pub key: String,
    pub value: String,
}

impl Fact {
    /// Gives the key of the fact that says how a measurement was taken, if its row has a choice.
    pub fn method_of(measurement: &str) -> String {
        format!("{measurement}.method")
    }

    pub const EDID: &str = "edid";
    /// The name of the EDID that the panel has, where its model accepts several.
    pub const EDID_MATCHED: &str = "edid_matched";
    pub const BACKLIGHT_ON_S: &str = "backlight_on_s";
    /// The checks and measurements that were left out by name.
    pub const NOT_TESTED: &str = "not_tested";
    /// The steps of the plan that did not run, since the limits file has no rules for them.
    pub const WITHOUT_RULES: &str = "without_rules";
    /// The path of the limits file, or `built in`.
    pub const LIMITS_FILE: &str = "limits_file";
    pub const METER_CORRECTION: &str = "meter_correction";
    /// The gates that a supervisor had overridden.
    pub const OVERRIDES: &str = "overrides";
    pub const DEFECTS: &str = "defects";
    /// The run ended before a manual setting was put back.
    pub const HAND_SETTINGS_UNKNOWN: &str = "hand_settings_unknown";
    /// The roles that the operator filled.
    pub const BY_HAND: &str = "by_hand";
    /// What the factory's route check said.
    pub const ROUTE: &str = "route";
    /// What chose the model, at a station that takes several.
    pub const MODEL_CHOSEN_BY: &str = "model_chosen_by";
    /// The number of the PLC's request.
    pub const PLC_CYCLE: &str = "plc_cycle";
    /// Whether the camera or the spot meter decided the luminance, and why.
    pub const CAMERA: &str = "camera";
    /// The id of the event that holds the camera's calibration.
    pub const CAMERA_CALIBRATION: &str = "camera_calibration";
    pub const LUMINANCE_MAP: &str = "luminance_map";
    /// What the camera asked the inspector about, whatever the answers were.
    pub const PROPOSED: &str = "proposed";
    /// The run left a camera's spot meter away from the centre.
    pub const METER_AWAY: &str = "meter_away";
    /// The connector that drove the panel through a converter board, whose EDID stands in for the panel's.
    pub const CONVERTER: &str = "converter";
    /// Whether a video output read the EDID from its bus, or took the kernel's copy.
    pub const EDID_ROUTE: &str = "edid_route";
    pub const VIDEO_MODE: &str = "video_mode";
    /// The graphics card's controls that were set, that could not be, and that it lacks.
    pub const VIDEO_SETTINGS: &str = "video_settings";
    /// The identity of a DisplayPort sink, and the state of its link.
    pub const DPCD: &str = "dpcd";
    pub const VIDEO_LINK: &str = "video_link";
    pub const LABEL_WARNING: &str = "label_warning";
    /// The ten years that the label's one-digit year was read in, as in `2018 to 2027`.
    pub const LABEL_YEARS: &str = "label_years";
    pub const SITE: &str = "site";
    /// How often the fixture's connector had been used, this run included.
    pub const CONNECTOR_USES: &str = "connector_uses";
    pub const CONNECTOR_LIMIT: &str = "connector_limit";
    /// The ratio that the first point's reading was divided by, and the id of the event that holds its curve.
    pub const COLD_TO_WARM: &str = "cold_to_warm";
    pub const WARM_UP_CALIBRATION: &str = "warm_up_calibration";
    /// The panel is the station's known-bad sample. Its value is the measurements that it must fail.
    pub const KNOWN_BAD: &str = "known_bad";
    /// The IDs of the other stations' entries on this panel that were known before the run ended.
    pub const SAW: &str = "saw";
    /// How many seconds old the station's knowledge of the other stations was.
    pub const KNOWLEDGE_AGE_S: &str = "knowledge_age_s";
    /// The run sorted a rejected lot, and is no part of its sample.
    pub const SORTING: &str = "sorting";
    /// This is no test, but a message that tells the factory's system a panel's present state.
    pub const UPDATE: &str = "update";
    /// The IDs of the panel's voided runs, in such a message.
    pub const VOID_RUNS: &str = "void_runs";

    pub fn new(key: impl Into<String>, value: impl ToString) -> Self {
        Self {
            key: key.into(),
            value: value.to_string(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PlannedStep {
    pub name: String,
    pub declared: Vec<Declared>,
}

impl PlannedStep {
    pub fn skipped(&self, why: &str) -> StepRecord {
        StepRecord {
            name: self.name.clone(),
            verdict: Verdict::Skipped,
            duration_s: 0.0,
            measurements: self
                .declared
                .iter()
                .map(|declared| declared.skipped(why))
                .collect(),
            waveforms: Vec::new(),
            facts: Vec::new(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StepRecord {
    pub name: String,
    pub verdict: Verdict,
    pub duration_s: f64,
    pub measurements: Vec<Measurement>,
    pub waveforms: Vec<Waveform>,
    pub facts: Vec<Fact>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub verdict: Verdict,
    /// This is unknown if the program died.
    pub finished: Option<Timestamp>,
    /// The cycle time by the station's monotonic clock, which setting the time of day cannot change.
    pub cycle_s: Option<f64>,
    #[serde(rename = "trouble")]
    pub error_kind: Option<ErrorKind>,
    pub reason: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub header: RunHeader,
    pub instruments: Vec<Identity>,
    pub steps: Vec<StepRecord>,
    pub outcome: Outcome,
    /// The run's place and hash in the chain, as `position:hash`. A run that a crash left open has none until the next start.
    pub seal: Option<String>,
    #[serde(skip)]
    pub review: Review,
    #[serde(skip)]
    pub origin: Origin,
    /// The stored record does not match its hash, and this run is only a placeholder for it.
    #[serde(skip)]
    pub is_altered: bool,
    /// This is known only for a run that has just ended. A stored run has the words for it in its reason.
    #[serde(skip)]
    pub stop: Option<StopCause>,
}

impl RunHeader {
    /// Gives the day that the run belongs to, if each day begins at this time, as a night shift's does.
    pub fn day_from(&self, day_begins: NaiveTime) -> NaiveDate {
        (self.started.naive_local() - (day_begins - NaiveTime::MIN)).date()
    }

    /// Makes a header for a record of which no more can be read.
    pub fn unreadable(id: String, serial: String) -> Self {
        Self {
            id,
            serial,
            ..Self::default()
        }
    }
}

impl Run {
    pub fn new(
        header: RunHeader,
        instruments: Vec<Identity>,
        steps: Vec<StepRecord>,
        outcome: Outcome,
    ) -> Self {
        Self {
            header,
            instruments,
            steps,
            outcome,
            seal: None,
            review: Review::default(),
            origin: Origin::default(),
            is_altered: false,
            stop: None,
        }
    }

    /// Makes the placeholder for a record that does not match its hash. It holds no result, since none can be trusted.
    pub fn altered(header: RunHeader, seal: Option<String>) -> Self {
        let reason =
            Some("its record does not match its hash: it was altered, or is damaged".to_owned());
        let outcome = Outcome {
            verdict: Verdict::Error,
            finished: None,
            cycle_s: None,
            error_kind: None,
            reason,
        };
        let header = RunHeader {
            golden: false,
            ..header
        };
        Self {
            seal,
            is_altered: true,
            ..Self::new(header, Vec::new(), Vec::new(), outcome)
        }
    }

    pub fn measurements(&self) -> impl Iterator<Item = &Measurement> {
        self.steps.iter().flat_map(|step| &step.measurements)
    }

    pub fn measurement(&self, name: &str) -> Option<&Measurement> {
        self.measurements()
            .find(|measurement| measurement.name() == name)
    }

    /// Gives the measurements that gave the run its FAIL or ERROR.
    pub fn culprits(&self) -> impl Iterator<Item = &Measurement> {
        self.measurements()
            .filter(|measurement| measurement.is_bad())
    }

    pub fn is_marginal(&self) -> bool {
        self.outcome.verdict == Verdict::Pass && self.measurements().any(Measurement::is_marginal)
    }

    /// A step that an error cuts short takes its own FAILs back, so these were soundly measured, however the run ended.
    pub fn failures(&self) -> impl Iterator<Item = &Measurement> {
        self.measurements()
            .filter(|each| each.verdict == Verdict::Fail)
    }

    /// Gives the failures, and the passes of those steps that ended with the bench confirmed.
    pub fn sound_measurements(&self) -> impl Iterator<Item = &Measurement> {
        self.steps.iter().flat_map(|step| {
            let is_sound = |measurement: &&Measurement| {
                measurement.verdict == Verdict::Fail
                    || (measurement.verdict == Verdict::Pass && step.verdict.is_on_panel())
            };
            step.measurements.iter().filter(is_sound)
        })
    }

    /// Neither a stop nor a later fault of the bench spares a panel that has failed.
    pub fn counts_as_fail(&self) -> bool {
        self.outcome.verdict == Verdict::Fail || self.failures().next().is_some()
    }

    pub fn judges_panel(&self) -> bool {
        self.outcome.verdict == Verdict::Pass || self.counts_as_fail()
    }

    /// Gives the verdict that the records support. A PASS does not count while another run's failure stands.
    fn verdict_by_standing(&self) -> Verdict {
        match (self.outcome.verdict, self.review.standing.status()) {
            (Verdict::Pass, _) if self.fact(Fact::KNOWN_BAD).is_some() => Verdict::Error,
            (Verdict::Pass, Status::Fail) => Verdict::Fail,
            (Verdict::Pass, Status::Altered) => Verdict::Error,
            (verdict, _) => verdict,
        }
    }

    /// Says whether only a hold keeps the panel from being good.
    pub fn is_held(&self) -> bool {
        self.verdict_by_standing() == Verdict::Pass && !self.review.holds.is_empty()
    }

    /// Gives the verdict for whatever sorts the panel. A held panel must not go on, so it gets FAIL here. Anything that can
    /// tell a hold from a failure asks `is_held` first.
    pub fn verdict_on_panel(&self) -> Verdict {
        if self.is_held() {
            return Verdict::Fail;
        }
        self.verdict_by_standing()
    }

    /// Gives the word to show to the person who has the panel.
    pub fn word_on_panel(&self) -> &'static str {
        if self.is_held() {
            return HELD;
        }
        self.verdict_by_standing().word()
    }

    pub fn saw(&self) -> impl Iterator<Item = &str> {
        self.fact(Fact::SAW).unwrap_or_default().split_whitespace()
    }

    /// Gives `None` for a station that has no central database.
    pub fn knowledge(&self) -> Option<Knowledge> {
        self.fact(Fact::KNOWLEDGE_AGE_S).map(Knowledge::of_stored)
    }

    /// Gives the failure that QA recorded by declaring the panel dead after this run.
    pub fn declared_death(&self) -> Option<&Measurement> {
        let standing = &self.review.latest;
        let mut failures = standing.failures.iter().chain(&standing.cleared);
        let death =
            failures.find(|each| each.name() == Failure::DEAD && each.run_id == self.header.id);
        death.map(|failure| &failure.measurement)
    }

    /// Gives what the run failed. A panel that QA declared dead has failed in the run that got no verdict.
    pub fn defects(&self) -> impl Iterator<Item = &Measurement> {
        self.failures().chain(self.declared_death())
    }

    /// Says whether yields, statistics and lots include the run.
    pub fn counts(&self) -> bool {
        !self.header.golden && self.review.void.is_none()
    }

    /// Gives the class of the most serious defect, if the verdict is FAIL.
    pub fn class(&self) -> Option<DefectClass> {
        if self.outcome.verdict != Verdict::Fail {
            return None;
        }
        self.failures().map(|failure| failure.declared.class).min()
    }

    pub fn decision_rule(&self) -> DecisionRule {
        let mut rules = self.measurements().map(|each| each.declared.rule);
        if rules.any(|rule| rule == DecisionRule::Guarded) {
            DecisionRule::Guarded
        } else {
            DecisionRule::Simple
        }
    }

    pub fn not_tested(&self) -> Vec<&str> {
        self.fact(Fact::NOT_TESTED)
            .unwrap_or_default()
            .split_whitespace()
            .collect()
    }

    /// Says whether the panel was powered by no supply of the station's, so that nothing electrical was measured.
    pub fn was_powered_by_hand(&self) -> bool {
        let roles = self.fact(Fact::BY_HAND).unwrap_or_default();
        roles.split(' ').any(|role| role == "supply")
    }

    pub fn facts(&self) -> impl Iterator<Item = &Fact> {
        self.steps.iter().flat_map(|step| &step.facts)
    }

    pub fn fact(&self, key: &str) -> Option<&str> {
        self.facts()
            .find(|fact| fact.key == key)
            .map(|fact| fact.value.as_str())
    }
}
