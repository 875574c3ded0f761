//! The system functions for Windows. They have run under Wine, and not on Windows itself.

use super::PseudoTerminal;
use super::video::VideoOutput;
use std::io;
use std::os::windows::io::AsRawHandle;
use std::os::windows::process::CommandExt;
use std::path::{Component, Path, PathBuf, Prefix};
use std::process::{Child, Command, ExitStatus};
use std::sync::{Mutex, PoisonError};
use std::task::Poll;
use std::time::Duration;
use tokio::signal::windows as console;
use win32job::{ExtendedLimitInfo, Job};

pub const HAS_DEVICE_FILES: bool = false;

pub const ACCESS_FIX: &str = "Close any other program that has the device. A USBTMC instrument needs the WinUSB driver; beside VISA, use its LAN port.";

/// After a closed window or a shutdown, Windows allows about 5 s for the power-down.
pub fn watch_signals(heard: impl Fn(&'static str) + Send + 'static) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    let _inside = runtime.enter();
    let mut interrupt = console::ctrl_c()?;
    let mut pause = console::ctrl_break()?;
    let mut close = console::ctrl_close()?;
    let mut shutdown = console::ctrl_shutdown()?;
    let watch = std::future::poll_fn(move |context| {
        while interrupt.poll_recv(context).is_ready() {
            heard("Ctrl-C");
        }
        while pause.poll_recv(context).is_ready() {
            heard("Ctrl-Break");
        }
        while close.poll_recv(context).is_ready() {
            heard("the closing of its window");
        }
        while shutdown.poll_recv(context).is_ready() {
            heard("the computer shutting down");
        }
        Poll::<()>::Pending
    });
    std::thread::Builder::new()
        .spawn(move || runtime.block_on(watch))
        .map(drop)
}

/// A program and everything that it starts, as a job object. It is `None` once it has been ended.
pub struct Family(Mutex<Option<Job>>);

impl Family {
    /// With a hidden console of its own, a program outlives Ctrl-C and the closing of ours.
    pub fn start(command: &mut Command) -> io::Result<(Child, Self)> {
        const CREATE_NO_WINDOW: u32 = 0x0800_0000;
        let job = Job::create()?;
        let child = command.creation_flags(CREATE_NO_WINDOW).spawn()?;
        // This fails for a program that has ended already.
        job.assign_process(child.as_raw_handle() as isize).ok();
        Ok((child, Self(Mutex::new(Some(job)))))
    }

    pub fn has_members(&self) -> bool {
        let job = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        job.as_ref()
            .is_some_and(|job| !job.query_process_id_list().is_ok_and(|ids| ids.is_empty()))
    }

    /// Closing the job ends its members only from now on. After a crash, a plug-in must live to switch its rails off.
    pub fn end(&self) {
        let job = self.0.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let Some(job) = job {
            job.set_extended_limit_info(ExtendedLimitInfo::new().limit_kill_on_job_close())
                .ok();
        }
    }
}

pub fn exit_status(child: &mut Child) -> Option<ExitStatus> {
    child.try_wait().ok().flatten()
}

/// Lets every other program go before this one.
pub fn lower_priority() -> io::Result<()> {
    let mut limits = win32job::ExtendedLimitInfo::new();
    limits.limit_priority_class(win32job::PriorityClass::Idle);
    let job = win32job::Job::create_with_limit_info(&limits).map_err(io::Error::other)?;
    job.assign_current_process().map_err(io::Error::other)
}

/// `Command` adds `.exe` to a name that lacks it, and no other ending.
pub fn is_program(path: &Path) -> bool {
    let mut with_ending = path.as_os_str().to_owned();
    with_ending.push(".exe");
    Path::new(&with_ending).is_file() || (path.is_file() && path.extension().is_some())
}

pub fn lock_folder() -> PathBuf {
    std::env::var_os("ProgramData").map_or_else(std::env::temp_dir, PathBuf::from)
}

/// A database that is open cannot be deleted or replaced here, so it is enough that it is there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FileId;

impl FileId {
    pub fn of(path: &Path) -> Option<Self> {
        path.exists().then_some(Self)
    }
}

pub fn can_list_serial_ports() -> bool {
    true
}

pub fn has_serial_port(name: &str) -> bool {
    let name = name.trim_start_matches(r"\\.\");
    let ports = serialport::available_ports().unwrap_or_default();
    ports
        .iter()
        .any(|port| port.port_name.eq_ignore_ascii_case(name))
}

/// COMMTIMEOUTS counts in milliseconds, and gives 0 another meaning.
pub const SHORTEST_SERIAL_WAIT: Option<Duration> = Some(Duration::from_millis(1));

pub enum I2cAdapter {}

impl I2cAdapter {
    pub fn open(_: &Path) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn read_at(&mut self, _: u8, _: u8, _: &mut [u8]) -> io::Result<()> {
        match *self {}
    }
}

pub fn open_video_output(_: &Path, _: &str) -> io::Result<Box<dyn VideoOutput>> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn pseudo_terminal() -> io::Result<Option<PseudoTerminal>> {
    Ok(None)
}

/// The full name of a folder on a mapped drive is its share's.
pub fn network_share(folder: &Path) -> Option<String> {
    let folder = folder.canonicalize().ok()?;
    let Component::Prefix(start) = folder.components().next()? else {
        return None;
    };
    match start.kind() {
        Prefix::UNC(server, _) | Prefix::VerbatimUNC(server, _) => {
            Some(server.to_string_lossy().into_owned())
        }
        _ => None,
    }
}
