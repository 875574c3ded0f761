//! A program that is run once, to its end.

use super::process::{Child, GRACE};
use crate::base::clock::ms;
use crate::link::{BenchError, BenchResult, Pacer};
use crate::record::ErrorKind;
use std::process::Stdio;
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

const MOST_PRINTED: usize = 64 * 1024;

#[derive(Default)]
pub struct Job<'a> {
    pub words: &'a [String],
    pub input: &'a [u8],
    /// The name of the one secret variable that it may have.
    pub own_secret: Option<&'a str>,
    /// The time from its start to the last byte that it prints.
    pub allowed: Duration,
}

pub struct Ended {
    pub printed: Vec<u8>,
    /// This is `None` if a signal ended the program.
    pub status: Option<i32>,
    pub failure: Option<BenchError>,
}

/// Programs that have ended, and have left others running. Those others end when this is dropped.
#[derive(Default)]
pub struct Leftovers(Vec<Child>);

impl Job<'_> {
    /// Runs the program, and then ends whatever it has left running.
    pub fn run(&self, pacer: &Pacer) -> BenchResult<Ended> {
        let mut child = Child::start(self.words, &[], self.own_secret, Stdio::piped())?;
        self.follow(&mut child, pacer)
    }

    /// Runs the program and ignores what it prints. If it succeeds, what it has left running lives on in `leftovers`.
    pub fn run_leaving(&self, leftovers: &mut Leftovers, pacer: &Pacer) -> BenchResult<()> {
        let mut child = Child::start(self.words, &[], self.own_secret, Stdio::null())?;
        if let Some(failure) = self.follow(&mut child, pacer)?.failure {
            return Err(failure);
        }
        leftovers.0.push(child);
        leftovers.0.retain(Child::has_descendants);
        Ok(())
    }

    fn follow(&self, child: &mut Child, pacer: &Pacer) -> BenchResult<Ended> {
        child.write(self.input);
        child.close_input();
        let printed = self
            .read_to_end(child, pacer)
            .inspect_err(|_| child.kill())?;
        let status = child.status().and_then(|status| status.code());
        let mut failure = None;
        if status != Some(0) {
            failure = Some(child.ending(&|_| ()));
        }
        Ok(Ended {
            printed,
            status,
            failure,
        })
    }

    fn read_to_end(&self, child: &mut Child, pacer: &Pacer) -> BenchResult<Vec<u8>> {
        let deadline = pacer.deadline(self.allowed);
        let mut printed = Vec::new();
        let mut ended_at = None;
        loop {
            pacer.tick()?;
            if ended_at.is_none() && child.status().is_some() {
                ended_at = Some(pacer.now());
            }
            match child.read(Pacer::SLICE) {
                Ok(bytes) => printed.extend(bytes),
                Err(RecvTimeoutError::Disconnected) if ended_at.is_some() => return Ok(printed),
                Err(RecvTimeoutError::Disconnected) => pacer.pause(ms(2)),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if printed.len() > MOST_PRINTED {
                return Err(BenchError::new(
                    ErrorKind::Garbled,
                    format!(
                        "printed over {} KiB in place of a few values",
                        MOST_PRINTED / 1024
                    ),
                ));
            }
            // Something that it started may hold its output open, and may go on printing.
            match ended_at {
                Some(moment) if pacer.now() > moment + GRACE => return Ok(printed),
                Some(_) => {}
                None => drop(deadline.left("end to its program")?),
            }
        }
    }
}
