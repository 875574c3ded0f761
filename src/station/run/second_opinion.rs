//! The camera decides only clear cases. A check whose figures are too near a limit for it is taken again by the meter.

use super::retake;
use crate::base::number::significant;
use crate::checks::uncertainty::{camera_points, is_too_close_for_camera};
use crate::checks::{Check, Flow, Need, Sheet};
use crate::link::{BenchError, BenchResult};
use crate::record::{ErrorKind, Fact, Measurement};
use crate::station::rig::Rig;

pub fn run(
    check: &dyn Check,
    needs: &[Need],
    rig: &mut Rig,
    sheet: &mut Sheet,
) -> BenchResult<Flow> {
    let Rig { model, bench, .. } = rig;
    let mut flow = check.run(model, bench, sheet)?;
    let Some((map, calibration)) = bench.light.take_camera_map() else {
        return retake::run(check, needs, flow, model, bench, sheet);
    };
    let share = calibration.uncertainty();
    let within = format!("each point within {} %", significant(100.0 * share, 2));
    let by_camera: Vec<Measurement> = sheet.taken().cloned().collect();
    let doubtful = by_camera
        .iter()
        .find(|measurement| is_too_close_for_camera(measurement, share));
    let how = match doubtful.map(Measurement::summary) {
        Some(figure) => {
            format!("settled by the meter, since the camera, with {within}, gave {figure}")
        }
        None => format!("decided, with {within}"),
    };
    let mut by_meter = |sheet: &mut Sheet| {
        if doubtful.is_some() {
            sheet.start_over();
            bench.light.leave_to_meter();
            flow = check.run(model, bench, sheet)?;
            check_agreement(&by_camera, sheet, share)?;
        }
        retake::run(check, needs, flow, model, bench, sheet)
    };
    let outcome = by_meter(sheet);
    if doubtful.is_none() {
        sheet.amend(|measurement| {
            let points = camera_points(&measurement);
            measurement.less_certain_by(points * share)
        });
    }
    sheet.state(Fact::new(Fact::CAMERA, how));
    sheet.state(Fact::new(Fact::CAMERA_CALIBRATION, &calibration.id));
    sheet.state(map);
    // What the camera answered during the retake belongs to this check, and not to the next.
    bench.light.take_camera_map();
    outcome
}

/// The camera has seen every point, so it shows whether the meter really went to each.
fn check_agreement(by_camera: &[Measurement], sheet: &Sheet, share: f64) -> BenchResult<()> {
    /// The meter reads later than the camera, and is placed less exactly.
    const SPARE: f64 = 0.03;
    for point in by_camera
        .iter()
        .filter(|measurement| measurement.declared.place.is_some())
    {
        let by_meter = sheet
            .taken()
            .find(|measurement| measurement.name() == point.name());
        if let Some(by_meter) = by_meter
            && let Some((meter, camera)) = by_meter.value.zip(point.value)
            && (meter - camera).abs() > (2.0 * share + SPARE) * meter.max(camera)
        {
            let detail = format!(
                "{} is {} by the meter and {} by the camera: the meter is not in its place, or something is in the camera's view",
                point.name(),
                by_meter.value_text(),
                point.value_text()
            );
            return Err(BenchError::new(ErrorKind::MeterPlace, detail));
        }
    }
    Ok(())
}
