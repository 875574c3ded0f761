//! A program that stays running, as a stream of bytes.

use super::process::Child;
use crate::link::{BenchError, BenchResult, Stream};
use crate::record::ErrorKind;
use std::process::Stdio;
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

/// A program that lives until it is opened afresh.
pub struct Program {
    words: Vec<String>,
    variables: Vec<(&'static str, String)>,
    /// This takes each line of its standard error.
    log: Box<dyn Fn(&str)>,
    child: Option<Child>,
}

impl Program {
    pub fn new(words: Vec<String>, log: Box<dyn Fn(&str)>) -> Self {
        Self {
            words,
            variables: Vec::new(),
            log,
            child: None,
        }
    }

    /// Adds a variable to the program's environment.
    pub fn with_variable(mut self, name: &'static str, value: &str) -> Self {
        self.variables.push((name, value.to_owned()));
        self
    }

    /// Ends the program before its input is closed.
    pub fn kill(&mut self) {
        if let Some(child) = &mut self.child {
            child.kill();
        }
    }
}

fn not_running() -> BenchError {
    BenchError::new(ErrorKind::Program, "its program is not running")
}

impl Stream for Program {
    fn open(&mut self) -> BenchResult<()> {
        // The old one first lets go of its instrument.
        self.child = None;
        self.child = Some(Child::start(
            &self.words,
            &self.variables,
            None,
            Stdio::piped(),
        )?);
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> BenchResult<()> {
        let child = self.child.as_mut().ok_or_else(not_running)?;
        if child.write(bytes) {
            Ok(())
        } else {
            Err(child.ending(&self.log))
        }
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> BenchResult<usize> {
        let child = self.child.as_mut().ok_or_else(not_running)?;
        let printed = child.read(timeout);
        child.log_error_lines(&self.log);
        match printed {
            Ok(bytes) => {
                let count = bytes.len().min(buffer.len());
                buffer[..count].copy_from_slice(&bytes[..count]);
                Ok(count)
            }
            Err(RecvTimeoutError::Timeout) => Ok(0),
            Err(RecvTimeoutError::Disconnected) => Err(child.ending(&self.log)),
        }
    }
}
