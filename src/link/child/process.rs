//! The one place where another program is started and ended. Its pipes can neither block the station nor fill its memory.

use super::secrets;
use crate::base::clock::ms;
use crate::base::names::shown;
use crate::link::error::cannot_open;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::system::{self, Family};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{self, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::{Duration, Instant};

/// No reader has a smaller buffer than this.
const CHUNK: usize = 4096;
/// This many chunks or lines may wait to be read.
const QUEUED: usize = 64;
/// A program has this long to end by itself once its input or its output has closed.
pub const GRACE: Duration = ms(300);

/// The programs that are running. It is `None` once the station is ending, and no more may start.
static RUNNING: Mutex<Option<Vec<Weak<Family>>>> = Mutex::new(Some(Vec::new()));

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the programs that other threads are still waiting for. Call it last, when no panel is powered.
pub fn end_all() {
    end_each(&mut locked(&RUNNING));
}

/// The list stays locked to the last, so that no other thread can end the station first, with another status.
pub fn end_all_and_exit(status: u8) -> ! {
    let mut running = locked(&RUNNING);
    end_each(&mut running);
    process::exit(status.into())
}

fn end_each(running: &mut Option<Vec<Weak<Family>>>) {
    for family in running.take().iter().flatten().filter_map(Weak::upgrade) {
        family.end();
    }
}

fn start_family(command: &mut Command) -> io::Result<(process::Child, Arc<Family>)> {
    let mut running = locked(&RUNNING);
    let Some(running) = running.as_mut() else {
        return Err(io::Error::other("the station is ending"));
    };
    let (process, family) = Family::start(command)?;
    let family = Arc::new(family);
    running.retain(|other| other.strong_count() > 0);
    running.push(Arc::downgrade(&family));
    Ok((process, family))
}

pub struct Child {
    process: process::Child,
    family: Arc<Family>,
    input: Option<SyncSender<Vec<u8>>>,
    output: Receiver<Vec<u8>>,
    /// The lines of its standard error. Those that nobody takes in time are dropped.
    error_lines: Receiver<String>,
    last_error_line: Arc<Mutex<String>>,
}

impl Child {
    pub fn start(
        words: &[String],
        variables: &[(&str, String)],
        own_secret: Option<&str>,
        output: Stdio,
    ) -> BenchResult<Self> {
        let program = Path::new(words.first().map_or("", String::as_str));
        let mut command = Command::new(program);
        command
            .args(words.iter().skip(1))
            .envs(variables.iter().cloned())
            .stdin(Stdio::piped())
            .stdout(output)
            .stderr(Stdio::piped());
        secrets::withhold_from(&mut command, own_secret);
        let (mut process, family) = start_family(&mut command).map_err(|error| BenchError {
            kind: ErrorKind::Program,
            ..cannot_open(program, error)
        })?;
        let (input, to_write) = mpsc::sync_channel::<Vec<u8>>(QUEUED);
        let (printed, output) = mpsc::sync_channel(QUEUED);
        let (error_sender, error_lines) = mpsc::sync_channel(QUEUED);
        let last_error_line = Arc::<Mutex<String>>::default();
        if let Some(mut pipe) = process.stdin.take() {
            thread::spawn(move || to_write.iter().try_for_each(|bytes| pipe.write_all(&bytes)));
        }
        if let Some(pipe) = process.stdout.take() {
            thread::spawn(move || pass_output(pipe, &printed));
        }
        if let Some(pipe) = process.stderr.take() {
            let last = last_error_line.clone();
            thread::spawn(move || pass_error_lines(pipe, &error_sender, &last));
        }
        Ok(Self {
            process,
            family,
            input: Some(input),
            output,
            error_lines,
            last_error_line,
        })
    }

    /// This never waits. It gives `false` if the program has stopped reading.
    pub fn write(&self, bytes: &[u8]) -> bool {
        self.input
            .as_ref()
            .is_some_and(|input| input.try_send(bytes.to_vec()).is_ok())
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    pub fn read(&self, timeout: Duration) -> Result<Vec<u8>, RecvTimeoutError> {
        self.output.recv_timeout(timeout)
    }

    pub fn log_error_lines(&self, log: &dyn Fn(&str)) {
        for line in self.error_lines.try_iter().take(QUEUED) {
            log(&line);
        }
    }

    /// Gives `None` while the program runs.
    pub fn status(&mut self) -> Option<ExitStatus> {
        system::exit_status(&mut self.process)
    }

    pub fn has_descendants(&self) -> bool {
        self.family.has_members()
    }

    /// Ends the program at once, and whatever it has started.
    pub fn kill(&mut self) {
        self.family.end();
        self.process.kill().ok();
    }

    fn await_exit(&mut self) -> Option<ExitStatus> {
        let began = Instant::now();
        while self.status().is_none() && began.elapsed() < GRACE {
            thread::sleep(ms(2));
        }
        self.status()
    }

    /// Says how the program ended, with its last line of standard error, which in Python is a traceback's reason.
    pub fn ending(&mut self, log: &dyn Fn(&str)) -> BenchError {
        let mut detail = match self.await_exit() {
            Some(status) => format!("its program ended ({status})"),
            None => "its program closed its output".to_owned(),
        };
        let began = Instant::now();
        while let Ok(line) = self
            .error_lines
            .recv_timeout(GRACE.saturating_sub(began.elapsed()))
            && began.elapsed() < GRACE
        {
            log(&line);
        }
        let last = locked(&self.last_error_line);
        if !last.is_empty() {
            detail += &format!(": {}", shown(&last));
        }
        BenchError::new(ErrorKind::Program, detail)
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.close_input();
        self.await_exit();
        self.kill();
        self.await_exit();
        self.process.try_wait().ok();
    }
}

fn pass_output(mut pipe: impl Read, printed: &SyncSender<Vec<u8>>) {
    let mut buffer = [0; CHUNK];
    while let Ok(count @ 1..) = pipe.read(&mut buffer)
        && printed.send(buffer[..count].to_vec()).is_ok()
    {}
}

fn pass_error_lines(pipe: impl Read, error_sender: &SyncSender<String>, last: &Mutex<String>) {
    let mut pipe = BufReader::new(pipe);
    let mut bytes = Vec::new();
    while let Ok(1..) = pipe
        .by_ref()
        .take(CHUNK as u64)
        .read_until(b'\n', &mut bytes)
    {
        let line = secrets::blank(String::from_utf8_lossy(&bytes).trim());
        bytes.clear();
        if !line.is_empty() {
            line.clone_into(&mut locked(last));
            error_sender.try_send(line).ok();
        }
    }
}
