//! A camera over the panel. It reads white at every point while the spot meter reads the centre, and looks for defects.

pub mod calibration;
pub mod glance;
pub mod proposals;
pub mod view;

use super::roles::{Camera, Exposure, Reading, Role};
use super::screen::Screen;
use crate::analysis::image::defects::{Search, Thresholds};
use crate::analysis::image::{BadFrame, Frame, Grid, background};
use crate::base::clock::seconds;
use crate::base::units::{Nits, Place};
use crate::link::{BenchError, BenchResult};
use crate::record::{self, ErrorKind, Identity, LuminanceMap};
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use calibration::Calibration;
use chrono::NaiveDate;
use glance::Glance;
use proposals::Proposal;
use std::rc::Rc;
use view::{Optics, Spots, field_of};

/// The binning of a frame for the points, which need no detail.
pub const BINNING: usize = 4;
/// The ratio of the meter's reading to the camera's may move by this share from its calibration.
const MOST_JUMP: f64 = 0.03;

impl From<BadFrame> for BenchError {
    fn from(bad: BadFrame) -> Self {
        Self::new(ErrorKind::Camera, bad.to_string())
    }
}

/// Why the camera has no calibration that it may use.
#[derive(Debug, Clone, thiserror::Error)]
pub enum NoCalibration {
    #[error("the camera has no calibration for this model")]
    Missing,
    #[error("the camera's calibration is for other points")]
    OtherPoints,
    #[error("the camera's calibration is for another exposure")]
    OtherExposure,
    #[error("the camera's calibration is for another `spot_mm`")]
    OtherSpot,
    #[error("the camera's calibration expired on {0}")]
    Expired(NaiveDate),
    #[error("the calibration is of another camera, {0}")]
    OtherCamera(String),
}

/// What the camera is doing for the unit under test.
enum Duty {
    Idle(NoCalibration),
    Measuring(Rc<Calibration>),
    /// It only keeps its frame, while the meter reads every point.
    Learning(Option<Frame>),
}

/// A white frame, taken to the panel's own grid.
struct Seen {
    light: Grid,
    spots: Spots,
}

struct Measured {
    nits: Vec<f64>,
    map: LuminanceMap,
}

pub struct Imager {
    pub camera: Role<dyn Camera>,
    pub exposure_ms: f64,
    pub spot_radius_mm: f64,
    pub thresholds: Thresholds,
    pub model: Rc<Model>,
    pub state: ImagerState,
}

pub struct ImagerState {
    /// How the camera names itself, once it is connected.
    pub(super) identity: Option<String>,
    calibration: Result<Rc<Calibration>, NoCalibration>,
    duty: Duty,
    white_glance: Option<BenchResult<Glance>>,
    seen: Option<BenchResult<Seen>>,
    /// A bad frame is told only to a check that asks for a point: a panel that is dark has failed before that.
    measured: Option<BenchResult<Measured>>,
    has_answered: bool,
    has_been_tried: bool,
}

impl Default for ImagerState {
    fn default() -> Self {
        Self {
            identity: None,
            calibration: Err(NoCalibration::Missing),
            duty: Duty::Idle(NoCalibration::Missing),
            white_glance: None,
            seen: None,
            measured: None,
            has_answered: false,
            has_been_tried: false,
        }
    }
}

impl Imager {
    pub(super) fn calibrate(&mut self, calibration: Calibration) {
        self.state.calibration = if !calibration.is_for(&self.model.points.places) {
            Err(NoCalibration::OtherPoints)
        } else if calibration.exposure_ms != self.exposure_ms {
            Err(NoCalibration::OtherExposure)
        } else if calibration.spot_radius_mm != self.spot_radius_mm {
            Err(NoCalibration::OtherSpot)
        } else {
            Ok(Rc::new(calibration))
        };
    }

    pub(super) fn find_identity(&mut self, connected: &[Identity]) {
        let camera = connected
            .iter()
            .find(|instrument| instrument.name == self.camera.name);
        self.state.identity = camera.map(|camera| camera.identity.clone());
    }

    /// Gives the calibration that is valid today.
    pub(super) fn calibration(&self) -> Result<Rc<Calibration>, NoCalibration> {
        let calibration = self.state.calibration.clone()?;
        if calibration.expires < record::now().date_naive() {
            return Err(NoCalibration::Expired(calibration.expires));
        }
        if let Some(identity) = &self.state.identity
            && *identity != calibration.camera
        {
            return Err(NoCalibration::OtherCamera(calibration.camera.clone()));
        }
        Ok(calibration)
    }

    /// Forgets the last unit.
    pub(super) fn begin(&mut self) -> BenchResult<()> {
        self.forget();
        if !matches!(self.state.duty, Duty::Learning(_)) {
            self.state.duty = self.calibration().map_or_else(Duty::Idle, Duty::Measuring);
        }
        // A frozen camera shows by giving one frame twice, so the first unit needs one before its own.
        if self.measuring().is_some() && !self.state.has_been_tried {
            self.grab(BINNING)?;
            self.state.has_been_tried = true;
        }
        Ok(())
    }

    pub(super) fn forget(&mut self) {
        self.state.white_glance = None;
        self.state.seen = None;
        self.state.measured = None;
        self.state.has_answered = false;
    }

    pub(super) fn learn(&mut self) {
        self.state.duty = Duty::Learning(None);
    }

    pub(super) fn take_learnt(&mut self) -> Option<Frame> {
        match &mut self.state.duty {
            Duty::Learning(frame) => frame.take(),
            _ => None,
        }
    }

    pub(super) fn measuring(&self) -> Option<&Rc<Calibration>> {
        match &self.state.duty {
            Duty::Measuring(calibration) => Some(calibration),
            _ => None,
        }
    }

    pub(super) fn why_idle(&self) -> Option<&NoCalibration> {
        match &self.state.duty {
            Duty::Idle(why) => Some(why),
            _ => None,
        }
    }

    pub(super) fn grab(&self, binning: usize) -> BenchResult<Frame> {
        self.start(binning)?;
        self.finish()
    }

    fn start(&self, binning: usize) -> BenchResult<()> {
        let time = seconds(self.exposure_ms / 1e3);
        let exposure = Exposure { time, binning };
        self.camera.with(|camera| camera.start(exposure))
    }

    fn finish(&self) -> BenchResult<Frame> {
        self.camera.with(|camera| camera.finish())
    }

    /// Begins a frame that needs no detail. The meter may read meanwhile.
    pub(super) fn start_frame(&self) -> BenchResult<()> {
        self.start(BINNING)
    }

    pub(super) fn finish_glance(&self) -> BenchResult<Glance> {
        self.glance_at(&self.finish()?)
    }

    pub(super) fn white_glance(&self) -> BenchResult<Glance> {
        let taken = self.state.white_glance.clone();
        taken.unwrap_or_else(|| Err(self.blame(BadFrame::Incomplete)))
    }

    fn glance_at(&self, frame: &Frame) -> BenchResult<Glance> {
        let calibration = self.measuring().ok_or(BadFrame::Incomplete);
        let glance =
            calibration.and_then(|calibration| Glance::of(frame, calibration, &self.model));
        glance.map_err(|bad| self.blame(bad))
    }

    /// Fetches the white frame, and works on it while the meter is still reading.
    pub(super) fn finish_white(&mut self) -> BenchResult<()> {
        let mut frame = self.finish()?;
        match &mut self.state.duty {
            Duty::Learning(kept) => *kept = Some(frame),
            Duty::Measuring(calibration) => {
                let calibration = calibration.clone();
                self.state.white_glance = Some(self.glance_at(&frame));
                let seen = self.see(&mut frame, Optics::of(&calibration));
                self.state.seen = Some(seen.map_err(|bad| self.blame(bad)));
            }
            Duty::Idle(_) => {}
        }
        Ok(())
    }

    fn see(&self, frame: &mut Frame, optics: Optics) -> Result<Seen, BadFrame> {
        let outline = optics.register(frame, self.model.size())?;
        let light = optics.light(frame, &outline, &self.model, BINNING);
        let spots = Spots::of(&light, &self.model, self.spot_radius_mm)?;
        Ok(Seen { light, spots })
    }

    fn blame(&self, error: impl Into<BenchError>) -> BenchError {
        error.into().of(&self.camera.name)
    }

    /// Scales the frame by what the meter read at the centre meanwhile, and takes the cold backlight's excess off.
    pub(super) fn refer_to(&mut self, centre: Reading, cold_ratio: f64) {
        if let Some(seen) = self.state.seen.take()
            && let Some(calibration) = self.measuring()
        {
            self.state.measured = Some(seen.and_then(|seen| {
                self.scale(&seen, centre.in_range()?.luminance, cold_ratio, calibration)
            }));
        }
    }

    fn scale(
        &self,
        seen: &Seen,
        centre: Nits,
        cold_ratio: f64,
        calibration: &Calibration,
    ) -> BenchResult<Measured> {
        let nits_a_count = centre.0 / seen.spots.centre;
        let jump = nits_a_count / calibration.nits_a_count - 1.0;
        if !(-MOST_JUMP..=MOST_JUMP).contains(&jump) {
            let detail = format!(
                "the meter reads {:+.1} % against the camera since their calibration; see that it is on the centre, and that the aperture has not moved",
                100.0 * jump
            );
            return Err(self.blame(BenchError::new(ErrorKind::Camera, detail)));
        }
        let nits_a_count = nits_a_count / cold_ratio;
        let counts = seen.spots.corrected(calibration);
        let nits = counts.iter().map(|count| count * nits_a_count).collect();
        Ok(Measured {
            nits,
            map: LuminanceMap::of(&seen.light, nits_a_count),
        })
    }

    pub(super) fn covers(&self, place: Place) -> bool {
        self.measuring().is_some() && self.model.points.places.contains(&place)
    }

    /// Gives the white at a point, or `None` if the camera has taken no frame.
    pub(super) fn white_at(&mut self, place: Place) -> Option<BenchResult<Nits>> {
        let white = self.known_white(place)?;
        self.state.has_answered = true;
        Some(white)
    }

    pub(super) fn known_white(&self, place: Place) -> Option<BenchResult<Nits>> {
        let places = &self.model.points.places;
        let index = places.iter().position(|&point| point == place)?;
        Some(match self.state.measured.as_ref()? {
            Ok(measured) => Ok(Nits(measured.nits[index].max(0.0))),
            Err(error) => Err(error.clone()),
        })
    }

    /// Gives the frame's map, if a check has been given any of its points since this was last asked.
    pub(super) fn take_answered(&mut self) -> Option<&LuminanceMap> {
        let has_answered = std::mem::take(&mut self.state.has_answered);
        let measured = self.state.measured.as_ref()?.as_ref().ok()?;
        if has_answered {
            Some(&measured.map)
        } else {
            None
        }
    }

    /// Takes a frame of each pattern. The panel is lit.
    pub(super) fn propose(&self, screen: &mut Screen) -> BenchResult<Vec<Proposal>> {
        let Some(calibration) = self.measuring() else {
            return Ok(Vec::new());
        };
        let optics = Optics::of(calibration);
        let mut frame_of = |pattern| {
            screen.show(pattern)?;
            screen.await_settled()?;
            self.grab(1)
        };
        let mut frame = frame_of(Pattern::White)?;
        let outline = optics
            .register(&mut frame, self.model.size())
            .map_err(|bad| self.blame(bad))?;
        let white = background(&optics.light(&frame, &outline, &self.model, 1));
        let mut all = Vec::new();
        for pattern in [
            Pattern::Black,
            Pattern::Red,
            Pattern::Green,
            Pattern::Blue,
            Pattern::Grey,
        ] {
            frame = frame_of(pattern)?;
            let checked = optics
                .sensor
                .fix(&mut frame)
                .and_then(|()| optics.check_counts(&frame, &outline));
            checked.map_err(|bad| self.blame(bad))?;
            let search = Search {
                field: field_of(pattern, Some(&white)),
                size: self.model.size(),
                thresholds: self.thresholds,
                edge_width_mm: outline.edge_width_mm(self.model.size()),
                halo_width: 0,
            };
            let mut found = search
                .run(optics.light(&frame, &outline, &self.model, 1))
                .into_candidates();
            // A dot on grey has been counted on its own colour.
            found.retain(|defect| pattern != Pattern::Grey || !defect.kind.is_dot());
            all.extend(found.into_iter().map(|defect| (pattern, defect)));
        }
        Ok(proposals::merged(all))
    }
}
