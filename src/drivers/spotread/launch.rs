//! Starts `spotread` on the right instrument, and keeps it off the bench's other ports.
//!
//! Left to itself it writes to every USB serial port. If it finds no instrument, it takes the computer's first serial
//! port for one, whatever is excluded. So it is first asked for its list, and is then started on one entry.

use crate::link::child::{self, Program};
use crate::link::serial::SerialAddress;
use crate::link::{BenchError, BenchResult, Pacer, Stream};
use crate::record::ErrorKind;
use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

const EXCLUDED: &str = "ARGYLL_EXCLUDE_SERIAL_SCAN";

pub struct Launch {
    pub command: Vec<String>,
    pub options: Vec<String>,
    pub instrument: Option<String>,
    pub other_ports: Vec<SerialAddress>,
    pub timeout: Duration,
    pub pacer: Pacer,
    pub log: Rc<dyn Fn(&str)>,
    pub running: Option<Program>,
}

/// One line of the list, such as `2 = '/dev/ttyUSB0 (JETI specbos)'`.
#[derive(Debug, PartialEq)]
struct Entry {
    number: u32,
    name: String,
}

impl Entry {
    fn parse(line: &str) -> Option<Self> {
        let (number, rest) = line.split_once(" = '")?;
        Some(Self {
            number: number.trim().parse().ok()?,
            name: rest.rsplit_once('\'')?.0.to_owned(),
        })
    }

    /// A port on which no instrument was recognised has no model in brackets.
    fn is_instrument(&self) -> bool {
        self.name.ends_with(')') && !self.name.ends_with("(Unknown)")
    }
}

fn choose(listed: &[Entry], wanted: Option<&str>, excluded: &[String]) -> BenchResult<u32> {
    let mut fitting = Vec::new();
    for entry in listed {
        let port = entry.name.split(" (").next().unwrap_or_default();
        let fits = match wanted {
            Some(part) => entry.name.to_lowercase().contains(&part.to_lowercase()),
            None => entry.is_instrument(),
        };
        if fits && !excluded.iter().any(|other| other == port) {
            fitting.push(entry);
        }
    }
    let names: Vec<&str> = listed.iter().map(|entry| entry.name.as_str()).collect();
    let names = match names[..] {
        [] => "nothing".to_owned(),
        _ => names.join(", "),
    };
    let (kind, what) = match (&fitting[..], wanted) {
        ([only], _) => return Ok(only.number),
        ([], None) => (ErrorKind::NotFound, "no instrument".to_owned()),
        ([], Some(part)) => (ErrorKind::NotFound, format!("no free `{part}`")),
        _ => (
            ErrorKind::Refused,
            "several instruments, so give a part of one's name as `instrument`".to_owned(),
        ),
    };
    let detail = format!("spotread finds {what}; it lists {names}");
    Err(BenchError::new(kind, detail))
}

impl Launch {
    /// The ports are looked up at each start, since they may be renumbered. Those that the user has excluded stay so.
    fn excluded_ports(&self) -> Vec<String> {
        let own = std::env::var(EXCLUDED).unwrap_or_default();
        let mut ports: Vec<String> = own.split([';', ',']).map(str::to_owned).collect();
        ports.retain(|port| !port.is_empty());
        ports.extend(self.other_ports.iter().flat_map(SerialAddress::paths));
        ports
    }

    fn start(
        &self,
        options: &[String],
        excluded: &[String],
        log: Box<dyn Fn(&str)>,
    ) -> BenchResult<Program> {
        let mut program = Program::new([&self.command, options].concat(), log)
            .with_variable("ARGYLL_NOT_INTERACTIVE", "1")
            .with_variable(EXCLUDED, &excluded.join(";"));
        program.open()?;
        Ok(program)
    }

    /// The list is a part of the program's help, which it prints on its standard error before it ends.
    fn list(&self, excluded: &[String]) -> BenchResult<Vec<Entry>> {
        const MOST: usize = 256;
        let printed = Rc::new(RefCell::new(Vec::new()));
        let lines = printed.clone();
        let keep = move |line: &str| {
            if lines.borrow().len() < MOST {
                lines.borrow_mut().push(line.to_owned());
            }
        };
        let mut program = self.start(&["-?".to_owned()], excluded, Box::new(keep))?;
        let deadline = self.pacer.deadline(self.timeout);
        let ending = loop {
            if let Err(ending) = program.read(&mut [0; 4096], Pacer::SLICE) {
                break ending;
            }
            deadline.left("list of instruments")?;
            self.pacer.tick()?;
        };
        let printed = printed.take();
        if !printed.iter().any(|line| line.starts_with("-c ")) {
            return Err(ending);
        }
        let listed = printed.iter().filter_map(|line| Entry::parse(line));
        Ok(listed.collect())
    }

    /// The program would take the end of its input for a key, and so calibrate a meter that is not covered.
    fn end(&mut self) {
        if let Some(mut program) = self.running.take() {
            program.kill();
        }
    }

    fn running(&mut self) -> BenchResult<&mut Program> {
        let stopped = || BenchError::new(ErrorKind::Program, "spotread is not running");
        self.running.as_mut().ok_or_else(stopped)
    }
}

impl Drop for Launch {
    fn drop(&mut self) {
        self.end();
    }
}

impl Stream for Launch {
    fn open(&mut self) -> BenchResult<()> {
        self.end();
        let program = self.command.first().map_or("", String::as_str);
        if !child::is_runnable(program) {
            let detail = format!("the program {program} is not installed");
            return Err(BenchError::new(ErrorKind::NotFound, detail));
        }
        let excluded = self.excluded_ports();
        let listed = self.list(&excluded)?;
        let number = choose(&listed, self.instrument.as_deref(), &excluded)?;
        let options = [&["-c".to_owned(), number.to_string()][..], &self.options].concat();
        let log = self.log.clone();
        self.running = Some(self.start(&options, &excluded, Box::new(move |line| log(line)))?);
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> BenchResult<()> {
        self.running()?.write(bytes)
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> BenchResult<usize> {
        self.running()?.read(buffer, timeout)
    }
}
