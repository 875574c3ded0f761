//! The command `analyze image`.

mod inputs;
mod output;
mod view;

use super::options::{Common, model_to_judge_by};
use super::outcome::{Done, Failure};
use super::terminal::{say, warn};
use crate::analysis::image::{BadFrame, Distance, Shape};
use crate::base::number::significant;
use crate::bench::camera::view::Optics;
use crate::import::image::{Coding, Orientation};
use crate::record::Verdict;
use crate::spec::pattern::Pattern;
use inputs::{Inputs, StationCamera};
use serde_json::json;
use std::path::PathBuf;
use std::time::Instant;
use view::View;

#[derive(clap::Args)]
pub struct Args {
    /// A PNG or TIFF of 8 or 16 bits, or a JPEG
    file: PathBuf,
    /// A built-in model, or a limits file
    #[arg(long)]
    model: Option<String>,
    /// The pattern that the panel shows
    #[arg(long, default_value = "white", value_parser = plain_pattern)]
    pattern: Pattern,
    /// How the pixel values encode light: linear, srgb or gamma:N [default: as the file says]
    #[arg(long)]
    coding: Option<Coding>,
    /// The page or frame of the file to judge, counted from 1
    #[arg(long, value_name = "N")]
    page: Option<usize>,
    /// The Exif orientation: 1 is upright, 3 turns the image over, 6 clockwise, 8 anticlockwise [default: as the file says]
    #[arg(long, value_name = "N")]
    orientation: Option<Orientation>,
    /// The distance from the lens to the panel's centre, within 10 %, to tell a tilt from a dead band
    #[arg(long, value_name = "MM", requires = "model", conflicts_with = "station", value_parser = clap::value_parser!(u16).range(100..=10_000))]
    distance_mm: Option<u16>,
    /// A dark frame: an image taken with the lens capped
    #[arg(long, value_name = "FILE")]
    dark: Option<PathBuf>,
    /// A flat field: an image of a uniform light source
    #[arg(long, value_name = "FILE")]
    flat: Option<PathBuf>,
    /// An image of the same panel on white, at the same exposure, which is used to locate the panel
    #[arg(long, value_name = "FILE")]
    white: Option<PathBuf>,
    /// The station whose camera took the image; the calibration in its records is used
    #[arg(long, requires = "model", conflicts_with_all = ["dark", "flat"])]
    station: Option<String>,
    /// Also print how long the analysis took, from the decoded pixels to the result
    #[arg(long)]
    time: bool,
}

impl Args {
    fn distance(&self, focal_mm: Option<f64>) -> Distance {
        match (self.distance_mm, focal_mm) {
            (Some(distance), _) => Distance::Mm(distance.into()),
            (None, Some(focal)) => Distance::FocalMm(focal),
            (None, None) => Distance::Unknown,
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("write white, grey, black, red, green or blue")]
pub(super) struct NotPlainPattern;

pub(super) fn plain_pattern(text: &str) -> Result<Pattern, NotPlainPattern> {
    match text.to_lowercase().replace("gray", "grey").parse() {
        Ok(Pattern::GreyBox | Pattern::Mosaic) | Err(_) => Err(NotPlainPattern),
        Ok(pattern) => Ok(pattern),
    }
}

pub fn run(args: &Args, common: &Common) -> Done {
    let prepare = || {
        let model = args.model.as_deref().map(model_to_judge_by).transpose()?;
        let camera = match (&args.station, &model) {
            (Some(station), Some(model)) => Some(StationCamera::load(station, model, common)?),
            _ => None,
        };
        Ok::<_, Failure>((model, camera))
    };
    let (image, prepared) = rayon::join(|| args.read_image(), prepare);
    let (model, camera) = prepared?;
    let inputs = Inputs::read(args, image?)?;
    if let Some(model) = &model {
        inputs.check_memory(args, model)?;
    }
    let Inputs {
        image,
        mut white,
        sensor,
        coding,
        beside,
    } = inputs;
    let mut object = output::accounts(&image.account, &beside);
    let mut frame = image.frame;
    let optics = match &camera {
        Some(camera) => Optics::of(&camera.calibration),
        None => Optics {
            sensor: &sensor,
            calibration: None,
        },
    };
    let bad_image = |bad: BadFrame| Failure::station(format!("{}: {bad}", args.file.display()));
    let began = Instant::now();
    let outline = optics
        .find(white.as_mut().unwrap_or(&mut frame))
        .map_err(|bad| match bad {
            BadFrame::NoPanel if args.pattern == Pattern::Black && white.is_none() => {
                Failure::station(format!(
                    "{}; on black, give an image of white with --white",
                    bad_image(bad).message
                ))
            }
            _ => bad_image(bad),
        })?;
    let corners = outline
        .corners
        .map(|corner| [corner.x, corner.y].map(|pixels| (100.0 * pixels).round() / 100.0));
    object["corners"] = json!(corners);
    object["k1"] = json!(significant(outline.k1(), 3));
    let mut lines = vec![format!(
        "corners: {}",
        corners.map(|[x, y]| format!("{x:.1}, {y:.1}")).join("; ")
    )];
    let mut verdict = Verdict::Pass;
    if let Some(model) = &model {
        let distance = args.distance(image.focal_mm);
        let shape = match camera {
            Some(_) => None,
            None => Some(Shape::of(&outline, model.size(), distance)),
        };
        let view = View {
            optics,
            outline: &outline,
            model,
            camera: camera.as_ref(),
            hue: image.colours.hue(&outline),
            coding,
            shape,
            knows_black: camera.is_some() || args.dark.is_some(),
            is_lossy: image.is_lossy,
            knows_flat: camera.is_some() || args.flat.is_some(),
        };
        let judged = view.judge(&mut frame, white.as_ref(), args.pattern);
        verdict = output::describe(judged, model, &mut object, &mut lines);
        if let Some(shape) = shape {
            output::describe_shape(shape, verdict, &mut object);
            if verdict == Verdict::Pass && args.distance_mm.is_none() && image.focal_mm.is_some() {
                warn(
                    "warning: the shape rests on the file's focal length; if the image was zoomed or cropped, give --distance-mm",
                );
            }
        }
        warn_of_limits(args, &view, verdict);
    } else if let Err(bad) = optics.check_counts(&frame, &outline) {
        warn(format!("warning: {bad}"));
    }
    if args.time {
        let seconds = significant(began.elapsed().as_secs_f64(), 3);
        object["analysis_s"] = json!(seconds);
        lines.push(format!("The analysis took {seconds} s."));
    }
    say(if common.json {
        object.to_string()
    } else {
        lines.join("\n")
    });
    Ok(verdict)
}

/// Warns of what the verdict could not take into account.
fn warn_of_limits(args: &Args, view: &View, verdict: Verdict) {
    if !view.knows_flat && verdict.is_on_panel() {
        warn(
            "warning: with no --flat or --station, the lens's shading and the angle of view are in these figures",
        );
    }
    let is_primary = matches!(args.pattern, Pattern::Red | Pattern::Green | Pattern::Blue);
    if is_primary && view.hue.is_none() && verdict == Verdict::Pass {
        warn(format!(
            "warning: the image has no colour, so nothing shows that the panel is {}; any other pattern hides a dead subpixel",
            args.pattern
        ));
    }
    if view.is_lossy && verdict == Verdict::Pass {
        warn("warning: a JPEG's compression may hide a dot; save the image as a PNG or TIFF");
    }
    if view.is_lossy && args.pattern == Pattern::White && verdict == Verdict::Pass {
        warn(
            "warning: most cameras add a tone curve to a JPEG, which no tag states and which can make an uneven panel pass; confirm it with a meter, or with a linear TIFF made from the raw file",
        );
    }
    if args.pattern == Pattern::Grey && verdict == Verdict::Pass {
        warn(
            "warning: a soft patch over 30 mm wide may be taken for the backlight's own shape; look at grey by eye too",
        );
    }
    if args.pattern != Pattern::Grey && verdict == Verdict::Pass {
        warn("warning: mura, leaks of light and faint shadows are not judged on this pattern");
    }
    if matches!(args.pattern, Pattern::White | Pattern::Grey) && verdict == Verdict::Pass {
        warn(
            "warning: a line of dead blue subpixels may not show on this pattern; look for it on blue",
        );
    }
    if args.pattern == Pattern::Black && !view.knows_black && verdict == Verdict::Fail {
        warn("warning: with no --dark or --station, a hot pixel may count as a bright dot");
    }
    if args.pattern == Pattern::Black && args.white.is_none() && verdict != Verdict::Fail {
        warn(
            "warning: with no --white, nothing shows that the panel is black, and its faint edges may seem blurred",
        );
    }
}
