//! The `init` command, which writes editable copies of the built-in files.

use super::options::Common;
use super::outcome::{DONE, Done};
use super::terminal::say;
use crate::base::error::InputError;
use crate::drivers::scpi_supply;
use crate::{spec, station};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// The folder to write into; it is created if needed, and no file is overwritten
    dir: PathBuf,
}

/// Writes a file unless it exists, and says whether it did.
pub fn write_new(path: &Path, text: &str) -> std::io::Result<bool> {
    match std::fs::File::create_new(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(false),
        file => file?.write_all(text.as_bytes()).map(|()| true),
    }
}

pub fn run(Args { dir }: Args, common: &Common) -> Done {
    const EXAMPLE: [(&str, &str); 2] = [
        ("example-edp", include_str!("../../limits/example-edp.yaml")),
        (
            "example-edp-touch",
            include_str!("../../limits/example-edp-touch.yaml"),
        ),
    ];
    const PLUGINS: [(&str, &str); 3] = [
        ("camera", include_str!("../../plugins/camera.py")),
        ("meter", include_str!("../../plugins/meter.py")),
        ("scope", include_str!("../../plugins/scope.py")),
    ];
    const UDEV: [(&str, &str); 1] = [(
        "70-panelcheck",
        include_str!("../../udev/70-panelcheck.rules"),
    )];
    for (folder, files, extension) in [
        ("limits", &spec::BUILT_IN[..], "yaml"),
        ("limits", &EXAMPLE, "yaml"),
        ("stations", &station::file::BUILT_IN, "yaml"),
        ("profiles", &scpi_supply::PROFILES, "yaml"),
        ("plugins", &PLUGINS, "py"),
        ("udev", &UDEV, "rules"),
        ("reports", &[], ""),
    ] {
        let folder = dir.join(folder);
        std::fs::create_dir_all(&folder).map_err(|cause| InputError::unwritable(&folder, cause))?;
        for (name, text) in files {
            let path = folder.join(format!("{name}.{extension}"));
            let written =
                write_new(&path, text).map_err(|cause| InputError::unwritable(&path, cause))?;
            say(match (common.json, written) {
                (true, _) => {
                    serde_json::json!({"file": path.display().to_string(), "written": written})
                        .to_string()
                }
                (false, true) => format!("wrote {}", path.display()),
                (false, false) => format!("kept  {} (it was there already)", path.display()),
            });
        }
    }
    DONE
}
