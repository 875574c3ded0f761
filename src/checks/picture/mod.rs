//! The panel shows what it is sent, all over and in every colour, and the bench that says so works.
//!
//! This step takes all the light readings that the plan's checks share, with a second pattern at a few of them. If those
//! look right, that is all. Whatever looks wrong is read again in full, to tell a bad panel from a bad bench.

mod camera;
mod suspects;
mod tour;

use super::proof::fields::{Defect, Fields, Kind};
use super::proof::level::Level;
use super::proof::{darkness, gross, levels, mosaic, places, room, stage};
use super::{
    Check, ExtraWork, Extras, Flow, Need, Provision, Sheet, StandardPlan, Step, light_up, warm_up,
};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::intervals::Input;
use crate::base::number::significant;
use crate::base::units::Place;
use crate::bench::Bench;
use crate::bench::operator::{Answer, Prompt};
use crate::bench::roles::{RoleKind, Target};
use crate::bench::route::Stop;
use crate::link::{BenchError, BenchResult};
use crate::record::{Declared, ErrorKind};
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use camera::Glances;

const SHOWN: &str = "picture.shown";
pub const REGIONS: &str = "picture.regions";
const BLACK: &str = "picture.black";
pub const COLORS: &str = "picture.colors";

pub const STEP: Step = Step {
    name: "picture",
    first_in: StandardPlan::Line,
    judged: &[],
    recorded: &[SHOWN, REGIONS, BLACK, COLORS],
    titles: &[
        (SHOWN, "Shows a picture"),
        (REGIONS, "All regions follow the picture"),
        (BLACK, "Black is dark"),
        (COLORS, "Colours are right"),
    ],
    needs: &[Need::Light],
    uncertainty: |_, _| Uncertainty::NONE,
    fit: |model, bench| Ok(Box::new(PictureCheck::new(model, bench))),
    extras: Extras {
        provides: Some(Provision::Picture),
        ..Extras::NONE
    },
};

pub struct PictureCheck {
    shown: Declared,
    regions: Declared,
    black: Declared,
    colors: Declared,
    /// The targets that the meter must visit to see every region. A camera or enough probes make that needless.
    toured: Vec<Target>,
    /// The model's current is measured on the mosaic.
    needs_mosaic: bool,
}

/// A defect, and whether the panel follows the picture anywhere.
struct Finding {
    defect: Defect,
    has_picture: bool,
}

impl PictureCheck {
    pub fn new(model: &Model, bench: &Bench) -> Self {
        let flag = |name: &str, what: &str, how: String| Declared {
            assumed: Some(format!("no datasheet says what counts as {what}; {how}")),
            ..Declared::flag(name)
        };
        let follows = format!("a contrast of {} is used", gross::LEAST_CONTRAST);
        let is_black = format!("a contrast of {} is used", gross::least_contrast(model));
        let tint = significant(gross::TINT + bench.traits.color_accuracy, 3);
        let is_white = format!("white may be {tint} outside its limits");
        let sees_all = bench.light.has_camera() || places::probes_cover_regions(model, bench);
        let mut rows = model.limits.values();
        Self {
            shown: flag(SHOWN, "a picture", follows.clone()),
            regions: flag(REGIONS, "a picture", follows),
            black: flag(BLACK, "a grey black", is_black),
            colors: flag(COLORS, "a wrong colour", is_white),
            toured: if sees_all {
                Vec::new()
            } else {
                places::quarters(model).into()
            },
            needs_mosaic: bench.traits.has(RoleKind::Supply)
                && bench.traits.meter_is_placed
                && rows.any(|row| row.shown() == Some(Pattern::Mosaic)),
        }
    }

    fn look(
        &self,
        model: &Model,
        bench: &mut Bench,
        sheet: &Sheet,
    ) -> BenchResult<Option<Finding>> {
        light_up(bench)?;
        let first = bench.light.next_white().unwrap_or(Target::centre(model));
        // A second white shows a meter that scatters. Also, an LS-100's first reading must not be dark.
        if !bench.light.log().has_place(first.place) {
            bench.read_light(Pattern::White, first)?;
        }
        if let Some(finding) = dark_screen(first, model, bench)? {
            return Ok(Some(finding));
        }
        if bench.light.camera_is_measuring() {
            self.look_by_camera(model, bench, sheet)
        } else {
            self.look_by_meters(first, model, bench, sheet)
        }
    }

    fn look_by_meters(
        &self,
        first: Target,
        model: &Model,
        bench: &mut Bench,
        sheet: &Sheet,
    ) -> BenchResult<Option<Finding>> {
        tour::read_probes(model, bench)?;
        if !bench.light.has_probe_at(first.place) {
            bench.read_light(Pattern::Black, first)?;
        }
        // A panel with no picture need not be toured, nor wait until it is warm.
        let mut examined = Vec::new();
        let early = suspects::plain(model, bench)?;
        if let Some(finding) = examine(&early, &mut examined, model, bench)? {
            return Ok(Some(finding));
        }
        let mut landmarks = tour::add_second_patterns(model, bench);
        let centre = Target::centre(model);
        if self.needs_mosaic && bench.light.has_probe_at(centre.place) {
            let mosaic = Stop::new(Pattern::Mosaic, centre);
            bench.light.extend_route(&[mosaic]);
        }
        if bench.traits.patterns_by_hand
            && let Some(shown) = bench.screen.pattern()
        {
            bench.light.spare_pattern_changes(shown);
        }
        warm_up(bench)?;
        tour::follow(bench, sheet)?;
        // On the border of a dead region no white repeats, so that region is looked for first.
        let plain = suspects::plain(model, bench)?;
        if let Some(finding) = examine(&plain, &mut examined, model, bench)? {
            return Ok(Some(finding));
        }
        let further = tour::confirm_whites(&landmarks, model, bench)?;
        landmarks.extend(further);
        let late = suspects::all(model, bench)?;
        if let Some(finding) = examine(&late, &mut examined, model, bench)? {
            return Ok(Some(finding));
        }
        let landmarks_fit = mosaic::landmarks_fit(&landmarks, bench)?;
        if !landmarks_fit && !stage::check_place(model, bench)? {
            return Err(stage::lost_meter());
        }
        let is_mosaic_proved = landmarks_fit && !landmarks.is_empty();
        if self.needs_mosaic && !is_mosaic_proved && !mosaic::is_seen(model, bench)? {
            return Err(mosaic::missing());
        }
        Ok(None)
    }

    fn look_by_camera(
        &self,
        model: &Model,
        bench: &mut Bench,
        sheet: &Sheet,
    ) -> BenchResult<Option<Finding>> {
        let centre = Target::centre(model);
        let glances = Glances::take(model, bench)?;
        warm_up(bench)?;
        tour::follow(bench, sheet)?;
        let by_camera = glances.suspect(model, bench)?;
        let mut suspects = suspects::all(model, bench)?;
        suspects.extend(by_camera);
        if let Some(finding) = examine(&suspects, &mut Vec::new(), model, bench)? {
            return Ok(Some(finding));
        }
        if by_camera.is_some_and(|target| target != centre) {
            let detail = "the camera sees a dead region where the meter finds none";
            return Err(BenchError::new(ErrorKind::Camera, detail));
        }
        if self.needs_mosaic && !camera::sees_mosaic(bench)? {
            return Err(mosaic::missing());
        }
        Ok(None)
    }

    fn judge(&self, finding: Option<Finding>, sheet: &mut Sheet) -> Flow {
        let Some(finding) = finding else {
            sheet.put_all(self.declared().iter().map(|flag| flag.judge_flag(true)));
            return Flow::Continue;
        };
        let failed = match finding.defect.kind {
            Kind::Dead if finding.has_picture && sheet.wants(&self.regions) => &self.regions,
            Kind::Dead => &self.shown,
            Kind::GreyBlack => &self.black,
            Kind::WrongColor => &self.colors,
        };
        let note = format!(
            "{}; if every panel does this, check the generator and the video cable",
            finding.defect.description
        );
        sheet.put(failed.judge_flag(false).noting(note));
        if failed == &self.shown {
            return Flow::Halt("the panel shows no picture");
        }
        sheet.put(self.shown.judge_flag(true));
        Flow::Halt("the picture has a gross defect")
    }
}

/// A panel that gives no light anywhere has no pattern to examine.
fn dark_screen(first: Target, model: &Model, bench: &mut Bench) -> BenchResult<Option<Finding>> {
    let Some(white) = bench.light.log().latest(Stop::new(Pattern::White, first)) else {
        return Ok(None);
    };
    let white = Level::of(white, bench)?;
    if white.nits >= model.running.white_cd_m2.0 || darkness::finds_light(model, bench)? {
        return Ok(None);
    }
    darkness::blame_panel(Target::centre(model), model, bench)?;
    let defect = Defect {
        kind: Kind::Dead,
        description: format!("white is only {white}"),
    };
    Ok(Some(Finding {
        defect,
        has_picture: false,
    }))
}

/// Reads each suspect in full, until one has a defect that the bench did not cause.
fn examine(
    suspects: &[Target],
    examined: &mut Vec<Place>,
    model: &Model,
    bench: &mut Bench,
) -> BenchResult<Option<Finding>> {
    for &target in suspects {
        if examined.contains(&target.place) {
            continue;
        }
        examined.push(target.place);
        let fields = Fields::read_again(target, model, bench)?;
        let defect = match fields.defect(model) {
            None => red_and_blue_swapped(&fields, bench)?,
            plain => plain,
        };
        if let Some(defect) = defect {
            return confirm(defect, &fields, model, bench).map(Some);
        }
        // Black may be brighter at an edge, so a poor one there is judged at the centre.
        let centre = Target::centre(model);
        if fields.contrast() < gross::least_contrast(model) && target != centre {
            let at_centre = examine(&[centre], examined, model, bench)?;
            if at_centre.is_some() {
                return Ok(at_centre);
            }
        }
    }
    Ok(None)
}

/// Looks for red and blue that are swapped. A meter without colour shows this only as a blue that is brighter than red. A
/// pale panel with a very blue white reads the same, and a person can tell the two apart.
fn red_and_blue_swapped(fields: &Fields, bench: &mut Bench) -> BenchResult<Option<Defect>> {
    /// With nobody to ask, blue must be this many times brighter.
    const CLEARLY: f64 = 1.2;
    let [red, _, blue] = fields.primaries;
    if red.color.is_some() || blue.nits <= red.nits {
        return Ok(None);
    }
    if !(bench.traits.hands_free && blue.nits > CLEARLY * red.nits) {
        bench.show(Pattern::Red)?;
        if bench.ask(Prompt::IsRed)? == Answer::YesOrNo(true) {
            return Ok(None);
        }
    }
    Ok(Some(Defect {
        kind: Kind::WrongColor,
        description: format!("red and blue have changed places: blue is {blue}, and red {red}"),
    }))
}

fn confirm(
    defect: Defect,
    fields: &Fields,
    model: &Model,
    bench: &mut Bench,
) -> BenchResult<Finding> {
    room::check(fields, model, bench)?;
    let has_picture = match defect.kind {
        Kind::Dead => follows_elsewhere(fields.target, model, bench)?,
        Kind::GreyBlack => levels::check(fields, model, bench).map(|()| true)?,
        Kind::WrongColor => true,
    };
    let is_dark = |level: Level| level.nits < model.running.white_cd_m2.0;
    if is_dark(fields.white) && is_dark(fields.black) {
        if bench.light.has_probe_at(fields.target.place) || !has_picture {
            darkness::blame_panel(fields.target, model, bench)?;
        } else if !stage::check_place(model, bench)? {
            return Err(stage::lost_meter());
        }
    }
    Ok(Finding {
        defect,
        has_picture,
    })
}

/// Says whether any other region follows the picture. One that did so earlier and has stopped shows that the bench has.
fn follows_elsewhere(dead: Target, model: &Model, bench: &mut Bench) -> BenchResult<bool> {
    let [top_left, _, _, bottom_right] = places::quarters(model);
    let mut others = vec![Target::centre(model), top_left, bottom_right];
    let first_read = bench.light.log().all().first();
    others.extend(first_read.map(|entry| entry.stop.target));
    others.retain(|other| other.place != dead.place && bench.light.can_read_at(other.place));
    for other in others {
        let fields = Fields::read_as_witness(other, model, bench)?;
        if fields
            .defect(model)
            .is_none_or(|defect| defect.kind != Kind::Dead)
        {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Check for PictureCheck {
    fn declared(&self) -> Vec<Declared> {
        [&self.shown, &self.regions, &self.black, &self.colors]
            .map(Declared::clone)
            .into()
    }

    fn readings(&self, model: &Model) -> Vec<Stop> {
        let targets = self.toured.iter().copied().chain([Target::centre(model)]);
        targets
            .map(|target| Stop::new(Pattern::White, target))
            .collect()
    }

    fn places(&self, name: &str, _: &Model) -> Vec<Place> {
        match name {
            REGIONS => self.toured.iter().map(|target| target.place).collect(),
            _ => Vec::new(),
        }
    }

    fn extra_work(&self, model: &Model, bench: &Bench) -> ExtraWork {
        use Pattern::{Black, Blue, Green, Mosaic, Red};
        let readings = if bench.light.has_camera() {
            // The camera alone looks at black and the mosaic.
            vec![Red, Blue]
        } else if places::probes_cover_regions(model, bench) {
            vec![Black, Red, Blue, Mosaic]
        } else if bench.light.has_stage() {
            vec![Black, Red, Green, Blue, Mosaic, Mosaic, Mosaic, Mosaic]
        } else {
            vec![Black, Red, Green, Blue, Red, Mosaic, Mosaic]
        };
        ExtraWork {
            readings,
            prompts: 0,
        }
    }

    fn lone_frames(&self, bench: &Bench) -> usize {
        match (bench.light.has_camera(), self.needs_mosaic) {
            (false, _) => 0,
            (true, false) => 1,
            (true, true) => 2,
        }
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        sheet.attempt(&self.shown);
        let mut outcome = self.look(model, bench, sheet);
        let may_be_mistake = match &outcome {
            Ok(finding) => finding.is_some(),
            Err(error) => error.kind.is_failed_proof(),
        };
        if may_be_mistake && (bench.traits.patterns_by_hand || bench.power.is_by_hand()) {
            // The operator may have confirmed a pattern, or the power, without setting it.
            if bench.power.is_by_hand() {
                bench.power.lower_through(Input::Vcc)?;
            }
            bench.screen.forget();
            bench.light.forget_readings();
            outcome = self.look(model, bench, sheet);
        }
        Ok(self.judge(outcome?, sheet))
    }
}
