//! What the computer itself offers: its I2C buses, its framebuffers and other programs.

use super::child::{self, Job, Leftovers};
use super::error::cannot_open;
use super::{BenchError, BenchResult, Pacer};
use crate::record::ErrorKind;
use crate::system::I2cAdapter;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// It cannot write data: an offset is always followed by a read, with no STOP between them.
pub trait I2cBus {
    fn open(&mut self) -> BenchResult<String>;
    fn read_at(&mut self, address: u8, offset: u8, buffer: &mut [u8]) -> io::Result<()>;
}

/// The bus `/dev/i2c-N`, chosen by its adapter's name. Numbers change, and on another bus address 50 may be the
/// computer's own memory.
pub struct LinuxI2c {
    pub adapter: String,
    pub bus: Option<I2cAdapter>,
}

/// Gives the device and the full name of the one adapter in `class` whose name begins with `wanted`.
fn find_adapter(class: &Path, wanted: &str) -> BenchResult<(PathBuf, String)> {
    let mut all = Vec::new();
    for entry in fs::read_dir(class).into_iter().flatten().flatten() {
        if let Ok(name) = fs::read_to_string(entry.path().join("name")) {
            let device = Path::new("/dev").join(entry.file_name());
            all.push((device, name.trim().to_owned()));
        }
    }
    let mut matching: Vec<_> = all
        .iter()
        .filter(|(_, name)| name.starts_with(wanted))
        .cloned()
        .collect();
    let names: Vec<String> = all.iter().map(|(_, name)| format!("`{name}`")).collect();
    let names = names.join(", ");
    let detail = match matching.len() {
        1 => return Ok(matching.swap_remove(0)),
        0 if all.is_empty() => {
            "this computer shows no I2C adapter; load the `i2c-dev` module".to_owned()
        }
        0 => format!("no I2C adapter is called `{wanted}`; there are {names}"),
        _ => format!("several I2C adapters begin `{wanted}`; write more of the name: {names}"),
    };
    Err(BenchError::new(ErrorKind::NotFound, detail))
}

impl I2cBus for LinuxI2c {
    fn open(&mut self) -> BenchResult<String> {
        let (device, name) = find_adapter(Path::new("/sys/class/i2c-dev"), &self.adapter)?;
        self.bus = Some(I2cAdapter::open(&device).map_err(|error| cannot_open(&device, error))?);
        Ok(name)
    }

    fn read_at(&mut self, address: u8, offset: u8, buffer: &mut [u8]) -> io::Result<()> {
        let bus = self.bus.as_mut().ok_or(io::ErrorKind::NotConnected)?;
        bus.read_at(address, offset, buffer)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Geometry {
    pub width: usize,
    pub height: usize,
    pub bits: usize,
    /// The number of bytes from one row to the next.
    pub stride: usize,
}

pub trait Canvas {
    fn geometry(&mut self) -> BenchResult<Geometry>;
    fn paint(&mut self, frame: &[u8]) -> BenchResult<()>;
    fn still_shows(&mut self, frame: &[u8]) -> BenchResult<bool>;
}

/// The framebuffer `/dev/fbN`, which is described under `class`.
pub struct LinuxFramebuffer {
    pub device: PathBuf,
    pub class: PathBuf,
}

impl Canvas for LinuxFramebuffer {
    fn geometry(&mut self) -> BenchResult<Geometry> {
        let device = self
            .device
            .canonicalize()
            .map_err(|error| cannot_open(&self.device, error))?;
        let mut numbers = Vec::new();
        for name in ["virtual_size", "bits_per_pixel", "stride"] {
            let path = self
                .class
                .join(device.file_name().unwrap_or_default())
                .join(name);
            let text = fs::read_to_string(&path).map_err(|error| cannot_open(&path, error))?;
            numbers.extend(
                text.trim()
                    .split(',')
                    .filter_map(|number| number.parse::<u16>().ok().map(usize::from)),
            );
        }
        match numbers[..] {
            [width, height, bits, stride] => Ok(Geometry {
                width,
                height,
                bits,
                stride,
            }),
            _ => Err(super::garbled(
                format!("{numbers:?}"),
                "its size, depth and stride",
            )),
        }
    }

    fn paint(&mut self, frame: &[u8]) -> BenchResult<()> {
        let painted = fs::File::options()
            .write(true)
            .open(&self.device)
            .and_then(|mut file| file.write_all(frame));
        painted.map_err(|error| cannot_open(&self.device, error))
    }

    fn still_shows(&mut self, frame: &[u8]) -> BenchResult<bool> {
        let mut shown = vec![0; frame.len()];
        let read = fs::File::open(&self.device)
            .and_then(|mut file| io::Read::read_exact(&mut file, &mut shown));
        read.map_err(|error| cannot_open(&self.device, error))?;
        Ok(shown == frame)
    }
}

pub trait Launcher {
    /// Runs a program with its arguments, and fails unless it exits with status 0 in time.
    fn run(&mut self, words: &[String], allowed: Duration) -> BenchResult<()>;
}

/// Starts programs directly, with no shell. One may leave a viewer running, which then lives as long as the bench.
pub struct Processes {
    /// The folder of the station file.
    folder: PathBuf,
    pacer: Pacer,
    leftovers: Leftovers,
}

impl Processes {
    pub fn new(folder: &Path, pacer: Pacer) -> Self {
        Self {
            folder: folder.to_owned(),
            pacer,
            leftovers: Leftovers::default(),
        }
    }
}

impl Launcher for Processes {
    fn run(&mut self, words: &[String], allowed: Duration) -> BenchResult<()> {
        let words = &child::beside(&self.folder, words);
        let job = Job {
            words,
            allowed,
            ..Job::default()
        };
        let program = words.first().map_or("", String::as_str);
        job.run_leaving(&mut self.leftovers, &self.pacer)
            .map_err(|error| match error.kind {
                ErrorKind::Program if child::is_runnable(program) => BenchError::new(
                    ErrorKind::Refused,
                    format!("`{}`: {}", words.join(" "), error.detail),
                ),
                ErrorKind::Program => BenchError::new(ErrorKind::NotFound, error.detail),
                _ => error,
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::clock::ms;

    fn describe(class: &Path, files: &[(&str, &str)]) {
        for (name, text) in files {
            fs::create_dir_all(class.join(name).parent().unwrap()).unwrap();
            fs::write(class.join(name), text).unwrap();
        }
    }

    #[test]
    fn an_adapter_is_chosen_by_name_and_never_guessed() {
        let class = tempfile::tempdir().unwrap();
        describe(
            class.path(),
            &[
                ("i2c-0/name", "SMBus I801\n"),
                ("i2c-7/name", "MCP2221 on hidraw0\n"),
                ("i2c-8/name", "MCP2221 on hidraw1\n"),
            ],
        );
        assert_eq!(
            find_adapter(class.path(), "MCP2221 on hidraw1").unwrap().0,
            Path::new("/dev/i2c-8")
        );
        assert!(
            find_adapter(class.path(), "MCP2221")
                .unwrap_err()
                .detail
                .contains("several")
        );
        assert!(
            find_adapter(class.path(), "CH341")
                .unwrap_err()
                .detail
                .contains("SMBus I801")
        );
    }

    #[test]
    fn a_framebuffer_is_described_by_its_class_folder() {
        let folder = tempfile::tempdir().unwrap();
        describe(
            folder.path(),
            &[
                ("fb1", "...."),
                ("c/fb1/virtual_size", "1366,768\n"),
                ("c/fb1/bits_per_pixel", "32\n"),
                ("c/fb1/stride", "5504\n"),
            ],
        );
        let mut canvas = LinuxFramebuffer {
            device: folder.path().join("fb1"),
            class: folder.path().join("c"),
        };
        assert_eq!(
            canvas.geometry(),
            Ok(Geometry {
                width: 1366,
                height: 768,
                bits: 32,
                stride: 5504
            })
        );
        canvas.paint(b"ab").unwrap();
        assert_eq!(fs::read(&canvas.device).unwrap(), b"ab..");
        assert_eq!(
            [b"ab", b"ax"].map(|frame| canvas.still_shows(frame)),
            [Ok(true), Ok(false)]
        );
    }

    #[test]
    fn a_program_gets_its_words_as_they_are_and_must_succeed_in_time() {
        let run = |words: &[&str], allowed| {
            let words: Vec<String> = words.iter().map(|&word| word.to_owned()).collect();
            Processes::new(Path::new(""), Pacer::standalone())
                .run(&words, ms(allowed))
                .map_err(|error| error.kind)
        };
        assert_eq!(run(&["test", "$HOME; *", "=", "$HOME; *"], 30_000), Ok(()));
        assert_eq!(run(&["false"], 30_000), Err(ErrorKind::Refused));
        assert_eq!(run(&["sleep", "600"], 20), Err(ErrorKind::Silent));
        assert_eq!(run(&["/no/such/program"], 20), Err(ErrorKind::NotFound));
    }
}
