//! Calibrates a station's camera against its spot meter, over several good panels.

use super::Request;
use crate::analysis::image::{BadFrame, Outline, Point, Sensor};
use crate::base::error::InputError;
use crate::bench::camera::BINNING;
use crate::bench::camera::calibration::{Calibration, PointRatio};
use crate::bench::camera::view::{Optics, Spots};
use crate::bench::operator::{CalibrationStep, Prompt};
use crate::bench::roles::Target;
use crate::link::{BenchError, BenchResult};
use crate::record::{self, ErrorKind, EventKind};
use crate::spec::Model;
use crate::station::error::StationError;
use crate::station::rig::Rig;
use crate::store::{Records, Store};

/// A camera that is less sure than this would leave most panels to the meter.
const MOST_UNCERTAINTY: f64 = 0.08;

struct Sample {
    outline: Outline,
    /// The panel's corners, in the sensor's pixels.
    corners: [Point; 4],
    nits_a_count: f64,
    ratios: Vec<f64>,
}

/// Gives the latest calibration on record for this station and model.
pub fn stored(
    records: &dyn Records,
    station: &str,
    model: &Model,
) -> Result<Option<Calibration>, StationError> {
    let events = records.audit_events(EventKind::CAMERA_CALIBRATION, Some(station))?;
    let Some(event) = events
        .into_iter()
        .rfind(|event| event.details["model"] == *model.name)
    else {
        return Ok(None);
    };
    let unreadable = |why| {
        InputError::new(format!(
            "the camera's calibration of {} cannot be read ({why}); run `panelcheck calibrate`",
            event.at.date_naive()
        ))
    };
    let calibration = serde_json::from_value(event.details).map_err(unreadable)?;
    Ok(Some(Calibration {
        id: event.id,
        ..calibration
    }))
}

/// Gives a rig's camera its calibration. A simulated one that has none on record is calibrated now, in no time.
pub fn load(rig: &mut Rig, store: Option<&Store>) -> Result<(), StationError> {
    let Some(section) = &rig.file.camera else {
        return Ok(());
    };
    let mut calibration = match store {
        Some(store) => stored(store, &rig.file.name, &rig.model)?,
        None => None,
    };
    if calibration.is_none() && !rig.file.is_reached(rig.file.entry(&section.instrument)) {
        calibration = super::simulated(&rig.file, &rig.model, 0, learn).ok();
    }
    if let Some(calibration) = calibration {
        rig.bench.light.set_camera_calibration(calibration);
    }
    Ok(())
}

pub fn learn(rig: &mut Rig, request: &Request) -> Result<Calibration, StationError> {
    let serials = request.serials;
    let file = rig.file.clone();
    let section = file
        .camera
        .as_ref()
        .ok_or_else(|| InputError::in_file(&file.path, "it has no `camera` to calibrate"))?;
    let plan = super::plan(rig)?;
    rig.ready()?;
    let sensor = learn_sensor(rig)?;
    rig.bench.light.keep_white_frames();
    let mut samples = Vec::new();
    for serial in serials {
        let step = CalibrationStep::FitPanel(serial.clone());
        super::run_good_panel(rig, &plan, step, serial, request.specimen)?;
        samples.push(sample(rig, &sensor)?);
    }
    rig.bench.light.move_to(Target::centre(&rig.model))?;
    let mean =
        |of: &dyn Fn(&Sample) -> f64| samples.iter().map(of).sum::<f64>() / samples.len() as f64;
    let places = &rig.model.points.places;
    let ratio = |(index, &place): (usize, _)| {
        let ratios: Vec<f64> = samples.iter().map(|sample| sample.ratios[index]).collect();
        PointRatio::of(place, &ratios)
    };
    let calibration = Calibration {
        id: "simulated".to_owned(),
        model: rig.model.name.clone(),
        camera: rig.bench.light.camera_identity().unwrap_or_default(),
        exposure_ms: section.exposure_ms,
        spot_radius_mm: file.spot_radius_mm(),
        expires: record::now().date_naive() + chrono::Days::new(section.calibration_days.into()),
        serials: serials.to_vec(),
        k1: mean(&|sample| sample.outline.k1()),
        corners: std::array::from_fn(|corner| Point {
            x: mean(&|sample| sample.corners[corner].x),
            y: mean(&|sample| sample.corners[corner].y),
        }),
        aspect: mean(&|sample| sample.outline.aspect()),
        nits_a_count: mean(&|sample| sample.nits_a_count),
        points: places.iter().enumerate().map(ratio).collect(),
        sensor,
    };
    check_agreement(&calibration, &samples)?;
    Ok(calibration)
}

fn learn_sensor(rig: &mut Rig) -> BenchResult<Sensor> {
    rig.bench
        .ask(Prompt::Calibration(CalibrationStep::CapLens))?;
    let dark = rig.bench.light.grab_frame()?;
    let mut sensor = Sensor::ideal(&dark);
    sensor.learn_dark(&dark, dark.full_scale)?;
    rig.bench
        .ask(Prompt::Calibration(CalibrationStep::ShowFlat))?;
    sensor.learn_flat(&rig.bench.light.grab_frame()?)?;
    Ok(sensor)
}

/// Compares the meter's points with the camera's frame, of the panel that has just been run.
fn sample(rig: &mut Rig, sensor: &Sensor) -> Result<Sample, StationError> {
    let model = rig.model.clone();
    let by_meter = |target: Target| {
        let dark = || BenchError::new(ErrorKind::MeterRange, "the meter is under range");
        rig.bench.light.known_white(target).ok_or_else(dark)
    };
    let centre = by_meter(Target::centre(&model))?;
    let points: BenchResult<Vec<_>> = Target::all_points(&model).map(by_meter).collect();
    let frame = rig.bench.light.take_white_frame();
    let see = || {
        let mut frame = frame.ok_or(BadFrame::Incomplete)?;
        let optics = Optics {
            sensor,
            calibration: None,
        };
        let outline = optics.register(&mut frame, model.size())?;
        // Whatever hides an edge now would be the rule for every later frame.
        let within = Outline::WHOLE_WITHIN + outline.foreshortening();
        outline.check_aspect(model.size(), within)?;
        let spots = Spots::of(
            &optics.light(&frame, &outline, &model, BINNING),
            &model,
            rig.file.spot_radius_mm(),
        )?;
        check_level(spots.centre + f64::from(sensor.dark), frame.full_scale)?;
        let corners = outline
            .corners
            .map(|corner| corner * (sensor.width / frame.width) as f64);
        Ok::<_, BadFrame>((outline, corners, spots))
    };
    let (outline, corners, spots) = see().map_err(BenchError::from)?;
    let nits_a_count = centre.0 / spots.centre;
    let ratios = points?
        .iter()
        .zip(&spots.points)
        .map(|(nits, counts)| nits.0 / (counts * nits_a_count))
        .collect();
    Ok(Sample {
        outline,
        corners,
        nits_a_count,
        ratios,
    })
}

/// There must be room for a brighter panel, and light enough for a dot on blue.
fn check_level(counts: f64, full_scale: u16) -> Result<(), BadFrame> {
    match counts / f64::from(full_scale) {
        ..0.25 => Err(BadFrame::TooDark),
        0.8.. => Err(BadFrame::Clipped),
        _ => Ok(()),
    }
}

fn check_agreement(calibration: &Calibration, samples: &[Sample]) -> BenchResult<()> {
    const CENTRES_WITHIN: f64 = 0.02;
    /// Beyond this, the meter was elsewhere or something hides the point.
    const RATIOS: std::ops::Range<f64> = 0.7..1.4;
    let is_astray = |sample: &Sample| {
        (sample.nits_a_count / calibration.nits_a_count - 1.0).abs() > CENTRES_WITHIN
    };
    let odd_point = calibration
        .points
        .iter()
        .position(|point| !RATIOS.contains(&point.ratio));
    let detail = if samples.iter().any(is_astray) {
        "the camera and the meter agree differently from panel to panel at the centre".to_owned()
    } else if let Some(index) = odd_point {
        format!(
            "the camera and the meter disagree widely at point {}",
            index + 1
        )
    } else if calibration.uncertainty() > MOST_UNCERTAINTY {
        format!(
            "the panels' ratios differ so much that a point would be uncertain by {:.0} %; use more panels",
            100.0 * calibration.uncertainty()
        )
    } else {
        return Ok(());
    };
    Err(BenchError::new(
        ErrorKind::Camera,
        format!("{detail}; nothing was stored"),
    ))
}
