//! The `setup` command, which makes a desk bench of this computer: a station file, and a draft limits file.

mod ask;
mod station;

use super::doctor;
use super::options::{Common, Simulated};
use super::outcome::{Done, Failure};
use super::terminal::{say, warn};
use crate::base::error::InputError;
use crate::base::names;
use crate::base::units::{Nits, Resolution};
use crate::drivers::drm::Socket;
use crate::record::Verdict;
use crate::spec::desk_draft::{DeskDraft, size_of_diagonal};
use crate::spec::edid::Edid;
use crate::spec::{Model, draft};
use crate::station::survey::{self, Screen};
use ask::{ask, number, yes_or_no};
use serde_json::json;
use station::DeskStation;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// The folder to write `stations/` and `limits/` into [default: the working folder]
    dir: Option<PathBuf>,
    /// Look for `sys/` and `dev/` in this folder
    #[arg(long, value_name = "DIR", default_value = "/")]
    root: PathBuf,
}

pub fn run(args: Args, common: &Common) -> Done {
    let root = std::path::absolute(&args.root).map_err(Failure::usage)?;
    let screen = choose_screen(&root)?;
    let mut converter = None;
    if screen.connector.socket == Socket::DisplayPort {
        let question = "Is there a converter board before the panel? A passive adapter is not one.";
        converter = Some(yes_or_no(question, None)?);
    }
    let has_converter = converter == Some(true) || screen.connector.socket == Socket::Monitor;
    let edid = own_edid(&screen, has_converter)?;
    let name = ask_name(edid)?;
    let size_mm = ask_size(edid, screen.resolution)?;
    let has_meter = ask_meter(&root)?;
    let mut least_luminance = None;
    if has_meter {
        least_luminance = ask_luminance()?;
    }
    let station = DeskStation {
        screen: &screen,
        converter,
        has_meter,
    };
    let limits = DeskDraft {
        name: &name,
        resolution: screen.resolution,
        size_mm,
        edid,
        least_luminance,
    };

    let folder = args.dir.unwrap_or_default();
    let station = Output::new(folder.join("stations/desk.yaml"), station.text())?;
    let limits = Output::new(folder.join("limits").join(file_name(&name)), limits.text())?;
    station.write(common)?;
    limits.write(common)?;

    let [station, limits] = [station, limits].map(|file| file.path.display().to_string());
    warn("\nChecking the bench.");
    let verdict = doctor::check(&station, Some(&limits), &Simulated::default(), common)?;
    let files = format!("--station {} --model {}", quoted(&station), quoted(&limits));
    if verdict != Verdict::Pass {
        warn(format!("\nCheck again with:\n  panelcheck doctor {files}"));
    }
    warn(format!(
        "\nTest a panel, with its serial number in place of SERIAL:\n  panelcheck test SERIAL {files}"
    ));
    Ok(verdict)
}

fn choose_screen(root: &Path) -> Result<Screen, Failure> {
    let mut screens = survey::screens(root);
    if screens.is_empty() {
        return Err(Failure::station(format!(
            "{} shows no connector with a screen on it. The desk bench needs Linux; connect the panel, switch its board on, and run setup again",
            root.join("sys/class/drm").display()
        )));
    }
    warn("These connectors have a screen:");
    for (number, screen) in (1..).zip(&screens) {
        let Resolution { width, height } = screen.resolution;
        let mut line = format!("  {number}  {:<18}{width}x{height}", screen.name);
        if let Some(edid) = &screen.edid {
            line += &format!("  {}", draft::name_in(edid));
        }
        if screen.connector.is_built_in() {
            line += "  (this computer's own panel)";
        }
        warn(line);
    }
    let usual = if screens.len() == 1 { Some("1") } else { None };
    let index = ask("Which one is the panel to test?", usual, |typed| {
        let is_meant = |&(number, screen): &(usize, &Screen)| {
            let names = [&number.to_string(), &screen.name, &screen.connector.name];
            names.iter().any(|name| name.eq_ignore_ascii_case(typed))
        };
        match (1..).zip(&screens).filter(is_meant).collect::<Vec<_>>()[..] {
            [(number, _)] => Ok(number - 1),
            _ => Err(format!("type a number from 1 to {}", screens.len())),
        }
    })?;
    Ok(screens.swap_remove(index))
}

/// Gives the EDID if it is the panel's own. A converter board's says nothing of the panel.
fn own_edid(screen: &Screen, has_converter: bool) -> Result<Option<&Edid>, Failure> {
    let Resolution { width, height } = screen.resolution;
    if has_converter {
        warn(format!(
            "A converter board answers for the panel, so no EDID is tested. It asks for {width}x{height}: see that the panel has exactly that."
        ));
        return Ok(None);
    }
    let Some(edid) = &screen.edid else {
        warn("This panel gives no EDID, so none is tested.");
        return Ok(None);
    };
    match edid.corruptions().next() {
        Some(problem) => Err(Failure::station(format!(
            "the EDID on {} is damaged: {problem}; run setup with a good panel",
            screen.name
        ))),
        None => Ok(Some(edid)),
    }
}

fn ask_name(edid: Option<&Edid>) -> Result<String, Failure> {
    let usual = edid.map(draft::name_in);
    let question = "What is the panel's model, as on its label?";
    let name = ask(question, usual.as_deref(), |typed| {
        names::name("the model", typed).map_err(|error| error.to_string())
    })?;
    // A draft under a built-in model's name would pass for that model's datasheet in the records.
    if Model::find(&name).is_ok_and(|model| model.path().is_none()) {
        warn(format!(
            "{name} is built in, with its datasheet's limits: you can test with `--model {name}`. The draft is called {name}-desk."
        ));
        return Ok(format!("{name}-desk"));
    }
    Ok(name)
}

fn ask_size(edid: Option<&Edid>, resolution: Resolution) -> Result<[f64; 2], Failure> {
    if let Some(size) = edid.and_then(|edid| draft::size(edid, edid.native_timing()?)) {
        return Ok(size);
    }
    let question = "What is its diagonal in inches, such as 15.6?";
    let inches = ask(question, None, |typed| number(typed, 3.0..=50.0))?;
    Ok(size_of_diagonal(inches, resolution))
}

fn ask_meter(root: &Path) -> Result<bool, Failure> {
    let found = survey::colorimeters(root);
    match found[..] {
        [] => warn("No known colorimeter is on USB. Without one, you judge the panel by eye."),
        _ => warn(format!("On USB there is: {}.", found.join("; "))),
    }
    yes_or_no("Measure with a colorimeter?", Some(!found.is_empty()))
}

fn ask_luminance() -> Result<Option<Nits>, Failure> {
    let question = "What is the datasheet's minimum luminance at the centre, in cd/m2? Press Enter if you have no datasheet.";
    ask(question, None, |typed| match typed {
        "" => Ok(None),
        _ => number(typed, 10.0..=5000.0).map(|nits| Some(Nits(nits))),
    })
}

fn file_name(model: &str) -> String {
    let plain = |letter: char| {
        if letter.is_alphanumeric() {
            letter
        } else {
            '-'
        }
    };
    model.chars().map(plain).collect::<String>() + ".yaml"
}

/// Quotes a path for a shell, if it needs that.
fn quoted(path: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "/.-_".contains(letter);
    if path.chars().all(is_plain) {
        return path.to_owned();
    }
    format!("'{}'", path.replace('\'', r"'\''"))
}

struct Output {
    path: PathBuf,
    /// This is `None` if the file that is there already stays.
    text: Option<String>,
}

impl Output {
    /// Asks before a different file would be replaced.
    fn new(path: PathBuf, text: String) -> Result<Self, Failure> {
        let is_wanted = if !path.exists() {
            true
        } else if std::fs::read(&path).is_ok_and(|old| old == text.as_bytes()) {
            false
        } else {
            let question = format!(
                "{} is there already, and differs. Replace it?",
                path.display()
            );
            yes_or_no(&question, Some(false))?
        };
        let text = if is_wanted { Some(text) } else { None };
        Ok(Self { path, text })
    }

    fn write(&self, common: &Common) -> Result<(), InputError> {
        let path = &self.path;
        if let Some(text) = &self.text {
            std::fs::create_dir_all(path.parent().unwrap_or(path))
                .and_then(|()| std::fs::write(path, text))
                .map_err(|cause| InputError::unwritable(path, cause))?;
        }
        let file = path.display().to_string();
        say(match (common.json, self.text.is_some()) {
            (true, written) => json!({"file": file, "written": written}).to_string(),
            (false, true) => format!("wrote {file}"),
            (false, false) => format!("kept  {file} (it was there already)"),
        });
        Ok(())
    }
}
