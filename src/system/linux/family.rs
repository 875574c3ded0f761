//! A program and everything that it starts.

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process, kill_process_group};
use std::fs;
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

/// The members share a process group. One that leaves the group, as a daemon does, is still known by a variable
/// that it has inherited.
pub struct Family {
    group: Pid,
    mark: String,
    /// The clock tick at which the first member started. No older process is looked at.
    born: u64,
    is_ended: AtomicBool,
}

struct Stat {
    is_zombie: bool,
    group: i32,
    born: u64,
}

impl Stat {
    fn of(pid: Pid) -> Option<Self> {
        let bytes = fs::read(format!("/proc/{pid}/stat")).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        // The name comes before these fields, and may hold anything.
        let (_, rest) = text.rsplit_once(") ")?;
        let fields: Vec<&str> = rest.split(' ').collect();
        Some(Self {
            is_zombie: fields[0] == "Z",
            group: fields.get(2)?.parse().ok()?,
            born: fields.get(19)?.parse().ok()?,
        })
    }
}

impl Family {
    /// In a group of its own, a program is not ended by Ctrl-C before the panel is powered down.
    pub fn start(command: &mut Command) -> io::Result<(Child, Self)> {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let number = COUNT.fetch_add(1, Ordering::Relaxed);
        let name = format!("PANELCHECK_CHILD_{}_{number}", std::process::id());
        let child = command.env(&name, "1").process_group(0).spawn()?;
        let group = Pid::from_child(&child);
        let family = Self {
            group,
            mark: format!("{name}=1"),
            born: Stat::of(group).map_or(u64::MAX, |stat| stat.born),
            is_ended: AtomicBool::new(false),
        };
        Ok((child, family))
    }

    pub fn has_members(&self) -> bool {
        !self.members().is_empty()
    }

    /// It acts only once, because the group's number may later go to a stranger.
    pub fn end(&self) {
        /// A member may start another while the list is being made.
        const ROUNDS: usize = 5;
        if self.is_ended.swap(true, Ordering::SeqCst) {
            return;
        }
        kill_process_group(self.group, Signal::KILL).ok();
        for _ in 0..ROUNDS {
            let members = self.members();
            if members.is_empty() {
                return;
            }
            for member in members {
                kill_process(member, Signal::KILL).ok();
            }
        }
    }

    fn members(&self) -> Vec<Pid> {
        let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
        entries
            .filter_map(|entry| Pid::from_raw(entry.file_name().to_str()?.parse().ok()?))
            .filter(|&pid| self.includes(pid))
            .collect()
    }

    fn includes(&self, pid: Pid) -> bool {
        let Some(stat) = Stat::of(pid) else {
            return false;
        };
        if stat.is_zombie || stat.born < self.born {
            return false;
        }
        if stat.group == self.group.as_raw_pid() {
            return true;
        }
        let environment = fs::read(format!("/proc/{pid}/environ")).unwrap_or_default();
        environment
            .split(|&byte| byte == 0)
            .any(|entry| entry == self.mark.as_bytes())
    }
}

/// Gives `None` while the program runs. The process is not collected, so its group's number stays its own.
pub fn exit_status(child: &mut Child) -> Option<ExitStatus> {
    let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    let status = rustix::process::waitid(WaitId::Pid(Pid::from_child(child)), options).ok()??;
    let raw = match status.exit_status() {
        Some(code) => code << 8,
        None => status.terminating_signal()?,
    };
    Some(ExitStatus::from_raw(raw))
}
