//! What this computer has that a desk bench can use. Only files under `/sys` and `/dev` are read, and no device is opened.

use crate::base::units::Resolution;
use crate::drivers::drm::Connector;
use crate::spec::edid::Edid;
use std::fs;
use std::path::{Path, PathBuf};

/// These are the USB ids of the display instruments in ArgyllCMS's udev rules.
const COLORIMETERS: [(&str, &str); 22] = [
    ("04db:005b", "HCFR"),
    ("0670:0001", "MonacoOPTIX"),
    ("0765:5001", "Huey"),
    ("0765:5010", "Huey"),
    ("0765:5020", "i1Display Pro, or one of its family"),
    ("0765:6003", "ColorMunki Smile"),
    ("0765:6008", "i1Studio"),
    ("0765:6009", "i1Pro 3"),
    ("0765:d094", "DTP94"),
    ("0971:2000", "i1Pro"),
    ("0971:2001", "i1Monitor"),
    ("0971:2003", "i1Display"),
    ("0971:2005", "Huey"),
    ("0971:2007", "ColorMunki"),
    ("085c:0200", "Spyder 2"),
    ("085c:0300", "Spyder 3"),
    ("085c:0400", "Spyder 4"),
    ("085c:0500", "Spyder 5"),
    ("085c:0a00", "SpyderX"),
    ("04d8:f8da", "ColorHug"),
    ("273f:1001", "ColorHug"),
    ("273f:1004", "ColorHug 2"),
];

/// A connector on which a screen answers.
pub struct Screen {
    /// The name of its folder, such as `card0-eDP-1`.
    pub name: String,
    pub device: PathBuf,
    pub connector: Connector,
    /// The mode that the screen prefers.
    pub resolution: Resolution,
    pub edid: Option<Edid>,
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let listed = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = listed.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

fn first_line(path: &Path) -> Option<String> {
    let text = fs::read_to_string(path).ok()?;
    Some(text.lines().next()?.trim().to_owned())
}

/// A card's number can change at a restart, and its name under `by-path` cannot.
fn device_of(root: &Path, card: &str) -> PathBuf {
    let folder = root.join("dev/dri");
    let leads_to_card = |link: &PathBuf| fs::read_link(link).is_ok_and(|to| to.ends_with(card));
    let mut links = entries(&folder.join("by-path")).into_iter();
    links.find(leads_to_card).unwrap_or(folder.join(card))
}

fn screen(root: &Path, folder: &Path) -> Option<Screen> {
    let name = folder.file_name()?.to_str()?;
    let (card, connector) = name.split_once('-')?;
    if first_line(&folder.join("status"))? != "connected" {
        return None;
    }
    // The kernel lists the preferred mode first.
    let mode = first_line(&folder.join("modes"))?;
    let (width, height) = mode.trim_end_matches('i').split_once('x')?;
    let edid = fs::read(folder.join("edid")).unwrap_or_default();
    Some(Screen {
        name: name.to_owned(),
        device: device_of(root, card),
        connector: Connector::try_from(connector.to_owned()).ok()?,
        resolution: Resolution {
            width: width.parse().ok()?,
            height: height.parse().ok()?,
        },
        edid: Edid::new(edid).ok(),
    })
}

pub fn screens(root: &Path) -> Vec<Screen> {
    let folders = entries(&root.join("sys/class/drm"));
    let found = folders.iter().filter_map(|folder| screen(root, folder));
    found.collect()
}

/// Gives the name of each colorimeter on USB. An instrument behind a serial converter is not recognised.
pub fn colorimeters(root: &Path) -> Vec<&'static str> {
    let name_of = |folder: &PathBuf| {
        let vendor = first_line(&folder.join("idVendor"))?;
        let id = format!("{vendor}:{}", first_line(&folder.join("idProduct"))?);
        let (_, name) = COLORIMETERS.iter().find(|(known, _)| *known == id)?;
        Some(*name)
    };
    let folders = entries(&root.join("sys/bus/usb/devices"));
    folders.iter().filter_map(name_of).collect()
}
