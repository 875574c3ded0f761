//! The `calibrate` command, which learns a model's warm-up and calibrates a camera.

use super::options::{Common, Simulated};
use super::outcome::{DONE, Done, Failure};
use super::terminal::{self, say};
use crate::base::clock::seconds;
use crate::bench::camera::calibration::{Calibration, FEWEST_PANELS};
use crate::bench::light::warming::Warming;
use crate::spec::Model;
use crate::station::calibrate::{Learnt, Request, Subject, warming};
use crate::station::{Setup, StationFile, calibrate, operator_name};
use serde_json::json;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Args {
    /// The serial IDs of the good panels: five or more, from several lots
    #[arg(required = true)]
    serials: Vec<String>,
    /// A station file that has a meter
    #[arg(long)]
    station: String,
    /// A built-in model, or a limits file
    #[arg(long)]
    model: String,
    /// The name of the person who calibrates
    #[arg(long)]
    operator: Option<String>,
    /// Calibrate only this [default: the warm-up; with a camera, the camera, and also the warm-up if the model has none yet]
    #[arg(long, value_name = "WHAT")]
    only: Option<Subject>,
    /// How long each panel is left to warm up
    #[arg(long, value_name = "SECONDS", default_value_t = warming::USUAL_DURATION.as_secs(), value_parser = clap::value_parser!(u64).range(8..=7200))]
    warm_s: u64,
    #[command(flatten)]
    simulated: Simulated,
}

pub fn run(args: Args, common: &Common) -> Done {
    let file = StationFile::find(&args.station)?;
    let model = Model::find(&args.model)?;
    let specimen = args.simulated.specimen(&file)?;
    let who = operator_name(args.operator.as_deref(), Some(&model))?;
    let mut serials = Vec::new();
    for typed in &args.serials {
        let label = file.labels(&model).decode(typed);
        let serial = label.map_err(|bad| bad.explain(typed))?.serial;
        if serials.contains(&serial) {
            return Err(Failure::usage(format!(
                "{serial} is given twice; calibration needs different panels"
            )));
        }
        serials.push(serial);
    }
    if serials.len() < FEWEST_PANELS {
        return Err(Failure::usage(format!(
            "give at least {FEWEST_PANELS} panels; five are better"
        )));
    }
    let stop = super::test::stop_on_signals()?;
    let frontend = terminal::frontend(&model);
    let data = common.data(file.is_simulated());
    let setup = Setup {
        file,
        model,
        plan: String::new(),
        data,
        pace: args.simulated.pace(),
        trace: common.trace()?,
    };
    let request = Request {
        serials: &serials,
        specimen: &specimen,
        who: who.as_deref(),
        only: args.only,
        warm_for: Duration::from_secs(args.warm_s),
    };
    let Learnt { warming, camera } = calibrate::calibrate(&setup, &frontend, &request, stop)?;
    let read_after = seconds(setup.file.method.warm_up_s);
    if common.json {
        let mut object = json!({"model": setup.model.name, "serials": serials});
        if let Some(calibration) = &camera {
            object = json!(calibration);
            object["id"] = json!(calibration.id);
            object["uncertainty"] = json!(calibration.uncertainty());
        }
        object["warm_up"] = json!(warming.map(|warming| json!({
            "id": warming.id,
            "cold_to_warm": warming.ratio_at(read_after),
            "uncertainty": warming.uncertainty_at(read_after),
            "curve": warming.curve,
        })));
        say(object);
        return DONE;
    }
    if let Some(warming) = &warming {
        say(warm_up_text(warming, read_after));
    }
    if let Some(calibration) = &camera {
        say(camera_text(calibration));
    }
    say("Open any running console again.");
    DONE
}

fn warm_up_text(warming: &Warming, read_after: Duration) -> String {
    let mut text = "lit for   cold / warm   spread\n".to_owned();
    for point in &warming.curve {
        let percent = 100.0 * point.spread;
        text += &format!(
            "{:>5.0} s   {:>11.4}   {percent:>4.2} %\n",
            point.lit_s, point.ratio
        );
    }
    text + &format!(
        "\nStored. After {} s a panel is {:.1} % brighter than when it is warm, to within {:.1} %. Readings are now \
         corrected for that, so take a golden panel's `reference` again.\n",
        read_after.as_secs_f64(),
        100.0 * (warming.ratio_at(read_after) - 1.0),
        100.0 * warming.uncertainty_at(read_after)
    )
}

fn camera_text(calibration: &Calibration) -> String {
    let mut text = "point   meter / camera   spread\n".to_owned();
    for (number, point) in (1..).zip(&calibration.points) {
        text += &format!(
            "{number:>5}   {:>14.4}   {:>4.2} %\n",
            point.ratio,
            100.0 * point.spread
        );
    }
    let percent = 100.0 * calibration.uncertainty();
    text + &format!(
        "\nStored. Each point is good to {percent:.1} %, until {}.",
        calibration.expires
    )
}
