//! Patterns by way of another program, for a generator that has no driver here.

use super::kit::{
    self, Address, Connection, Driver, Link, RoleKind, Roles, Settings, Timeout, Twin, Wiring,
};
use crate::base::yaml::{Flaw, ensure};
use crate::bench::roles::{Instrument, PatternSource};
use crate::link::BenchResult;
use crate::link::host::Launcher;
use crate::spec::pattern::Pattern;
use serde::Deserialize;
use std::time::Duration;

pub const DRIVER: Driver = Driver {
    name: "program",
    roles: &[RoleKind::Patterns],
    link: Link::Command,
    settings: kit::read::<Keys>,
};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    #[serde(default)]
    timeout_s: Timeout,
}

fn words_of(address: &Address) -> &[String] {
    match address {
        Address::Command(words) => words,
        _ => &[],
    }
}

impl Settings for Keys {
    fn check(&self, address: &Address) -> Result<(), Flaw> {
        let takes_pattern = words_of(address)
            .iter()
            .skip(1)
            .any(|word| word.contains(PLACEHOLDER));
        let message =
            format!("list the program and its arguments, one of which holds `{PLACEHOLDER}`");
        ensure(takes_pattern, &["command"], message)
    }

    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let driver = Program {
            launcher: connection.launcher(),
            words: words_of(connection.address).to_vec(),
            timeout: self.timeout_s.0,
        };
        roles.add(connection.name, driver).patterns();
    }

    fn twin(&self, _: &Wiring) -> Option<Twin> {
        None
    }
}

const PLACEHOLDER: &str = "{pattern}";

struct Program {
    launcher: Box<dyn Launcher>,
    /// The program and its arguments.
    words: Vec<String>,
    timeout: Duration,
}

impl Instrument for Program {
    /// Showing a pattern is the only way to learn that the program works.
    fn connect(&mut self) -> BenchResult<String> {
        self.show(Pattern::Black).map(|()| self.words.join(" "))
    }

    /// Each call has its own exit status, and nothing lasts between them.
    fn confirm(&mut self) -> BenchResult<()> {
        Ok(())
    }
}

impl PatternSource for Program {
    fn show(&mut self, pattern: Pattern) -> BenchResult<()> {
        let words: Vec<String> = self
            .words
            .iter()
            .map(|word| word.replace(PLACEHOLDER, &pattern.to_string()))
            .collect();
        self.launcher.run(&words, self.timeout)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::units::Resolution;
    use crate::bench::operator::{Answer, Operator, Prompt};
    use crate::link::Pacer;

    struct Nobody;

    impl Operator for Nobody {
        fn ask(&self, prompt: &Prompt, _: &Pacer) -> BenchResult<Answer> {
            panic!("asked: {prompt}")
        }
    }

    #[test]
    fn a_script_and_its_pictures_are_found_beside_the_station_file() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("show.sh"), "test -f \"$1\"").unwrap();
        std::fs::write(folder.path().join("black.png"), "").unwrap();
        let words = ["sh", "show.sh", "{pattern}.png"].map(str::to_owned);
        let connection = Connection {
            name: "generator",
            address: &Address::Command(words.to_vec()),
            line: None,
            wiring: &Wiring::default(),
            folder: folder.path(),
            screen: Resolution {
                width: 1366,
                height: 768,
            },
            serial_ports: &[],
            operator: std::rc::Rc::new(Nobody),
            pacer: Pacer::standalone(),
            trace: None,
            simulator: None,
            make_twin: std::rc::Rc::new(|| None),
        };
        let mut roles = Roles::default();
        let timeout_s = Timeout::default();
        Keys { timeout_s }.build(&connection, &mut roles);
        let shown = roles.patterns[0].with(|source| source.show(Pattern::Black));
        assert_eq!(shown, Ok(()));
    }
}
