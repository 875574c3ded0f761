//! The system functions for Linux.

mod family;
mod i2c;
mod video;

pub use family::{Family, exit_status};
pub use i2c::I2cAdapter;
pub use video::open_video_output;

use super::PseudoTerminal;
use rustix::fs::{Mode, OFlags};
use rustix::thread::CpuSet;
use serialport::{SerialPort, TTYPort};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::Signals;
use std::io::{self, ErrorKind, Read};
use std::os::fd::OwnedFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub const HAS_DEVICE_FILES: bool = true;

pub const ACCESS_FIX: &str = "Give this user access to the device: install the udev rules that `panelcheck init` writes, then plug it in again.";

/// Calls `heard` with the name of each signal that asks the program to end, on a thread of its own. They are caught so
/// that the panel is powered down in order first.
pub fn watch_signals(heard: impl Fn(&'static str) + Send + 'static) -> io::Result<()> {
    let mut signals = Signals::new([SIGINT, SIGTERM, SIGHUP, SIGQUIT])?;
    let name = |signal| signal_hook::low_level::signal_name(signal).unwrap_or("a signal");
    std::thread::Builder::new()
        .spawn(move || signals.forever().map(name).for_each(heard))
        .map(drop)
}

/// Lets every other program go before this thread, and before the threads that it starts.
///
/// Linux weighs priorities only within one login or service, so they also leave one core alone, if there are several.
pub fn lower_priority() -> io::Result<()> {
    const LOWEST: i32 = 19;
    rustix::process::setpriority_process(None, LOWEST)?;
    let mut cores = rustix::thread::sched_getaffinity(None)?;
    if cores.count() > 1
        && let Some(first) = (0..CpuSet::MAX_CPU).find(|&core| cores.is_set(core))
    {
        cores.unset(first);
        rustix::thread::sched_setaffinity(None, &cores)?;
    }
    Ok(())
}

pub fn is_program(path: &Path) -> bool {
    const EXECUTABLE: u32 = 0o111;
    path.metadata()
        .is_ok_and(|file| file.is_file() && file.mode() & EXECUTABLE != 0)
}

/// This is not the user's own temporary folder: every user must meet the same locks.
pub fn lock_folder() -> PathBuf {
    PathBuf::from("/tmp")
}

/// Tells a file from another that has taken its name.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub fn of(path: &Path) -> Option<Self> {
        let file = path.metadata().ok()?;
        Some(Self {
            device: file.dev(),
            inode: file.ino(),
        })
    }
}

pub fn can_list_serial_ports() -> bool {
    // `serialport` panics without this folder.
    Path::new("/sys/class/tty").is_dir()
}

pub fn has_serial_port(path: &str) -> bool {
    Path::new(path).exists()
}

/// This is `None` if a read can be given no time to wait.
pub const SHORTEST_SERIAL_WAIT: Option<Duration> = None;

/// Gives `None` where the system has no pseudo-terminals.
pub fn pseudo_terminal() -> io::Result<Option<PseudoTerminal>> {
    let (mut near, far) = TTYPort::pair()?;
    let path = far
        .name()
        .ok_or_else(|| io::Error::other("the pseudo-terminal has no name"))?;
    let far = rustix::fs::open(
        &path,
        OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC,
        Mode::empty(),
    )?;
    near.set_timeout(Duration::from_millis(500))?;
    let writer = Box::new(near.try_clone_native()?);
    let reader = Box::new(NearEnd { near, far });
    Ok(Some(PseudoTerminal {
        path,
        reader,
        writer,
    }))
}

/// The far end stays open here, or the near end would fail whenever no host has it.
struct NearEnd {
    near: TTYPort,
    far: OwnedFd,
}

impl Read for NearEnd {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.near.read(buffer);
        if read
            .as_ref()
            .is_err_and(|error| error.kind() == ErrorKind::TimedOut)
        {
            // Holding the far end would keep up the exclusive claim of a host that was killed.
            rustix::termios::ioctl_tiocnxcl(&self.far).ok();
        }
        read
    }
}

pub fn network_share(folder: &Path) -> Option<String> {
    let mounts = std::fs::read("/proc/self/mounts").ok()?;
    mounted_share(
        &String::from_utf8_lossy(&mounts),
        &folder.canonicalize().ok()?,
    )
}

const NETWORK_SYSTEMS: &str = "nfs nfs4 cifs smb3 smbfs 9p afs ceph lustre vboxsf davfs \
    fuse.sshfs fuse.glusterfs fuse.rclone fuse.s3fs fuse.gvfsd-fuse fuse.vmhgfs-fuse";

/// `mounts` is in the form of fstab(5). A later mount hides an earlier one.
fn mounted_share(mounts: &str, folder: &Path) -> Option<String> {
    let mut deepest = (0, "");
    for line in mounts.lines() {
        let mut fields = line.split(' ').skip(1);
        let (Some(point), Some(system)) = (fields.next(), fields.next()) else {
            continue;
        };
        let point = point.replace("\\040", " ");
        if folder.starts_with(&point) && point.len() >= deepest.0 {
            deepest = (point.len(), system);
        }
    }
    let mut shares = NETWORK_SYSTEMS.split(' ');
    shares.find(|&share| share == deepest.1).map(str::to_owned)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_deepest_mount_says_whether_a_folder_is_shared() {
        let mounts = "/dev/sda1 / ext4 rw 0 0\n//nas/qa /mnt/qa\\040share cifs rw 0 0\nnas:/home /home nfs4 rw 0 0\n\
                      /dev/sdb1 /home/line xfs rw 0 0\n";
        let found = [
            "/var/qa",
            "/mnt/qa share/data",
            "/home/qa",
            "/home/line/data",
            "/homely",
        ]
        .map(|folder| mounted_share(mounts, Path::new(folder)).unwrap_or_default());
        assert_eq!(found, ["", "cifs", "nfs4", "", ""]);
    }
}
