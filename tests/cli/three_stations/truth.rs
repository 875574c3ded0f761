//! What the stations should say, worked out from sets of entries. It has no clock, and shares no code with the product.

use std::collections::BTreeSet;

/// The numbers of some entries.
pub type Known = BTreeSet<usize>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Figure {
    Luminance,
    Contrast,
}

#[derive(Debug, Clone)]
pub struct Run {
    pub panel: u32,
    pub lot: Option<usize>,
    pub measured: Vec<Figure>,
    pub failed: Option<Figure>,
    /// A run that was killed has no ID that the test could know. It clears nothing.
    pub id: Option<String>,
}

/// A number in an entry is that of the earlier entry which it is about.
#[derive(Debug, Clone)]
pub enum Entry {
    Run(Run),
    Void(usize),
    Hold { panel: u32 },
    Release(usize),
    OpenLot,
    CloseLot { lot: usize, is_accepted: bool },
}

#[derive(Default)]
pub struct Truth {
    /// Each entry, with what its station knew when it was written.
    entries: Vec<(Entry, Known)>,
    stations: [Known; 3],
    server: Known,
}

impl Truth {
    pub fn next_number(&self) -> usize {
        self.entries.len()
    }

    pub fn write(&mut self, station: usize, entry: Entry) {
        self.entries.push((entry, self.stations[station].clone()));
        self.stations[station].insert(self.entries.len() - 1);
    }

    pub fn fetch(&mut self, station: usize) {
        self.stations[station].extend(&self.server);
    }

    pub fn send(&mut self, station: usize) {
        self.server.extend(&self.stations[station]);
    }

    pub fn at(&self, station: usize) -> View<'_> {
        View {
            truth: self,
            known: &self.stations[station],
        }
    }
}

/// The truth as far as one station knows it.
pub struct View<'a> {
    truth: &'a Truth,
    known: &'a Known,
}

impl View<'_> {
    fn entries(&self) -> impl Iterator<Item = (usize, &Entry)> {
        let numbers = self.known.iter();
        numbers.map(|&number| (number, &self.truth.entries[number].0))
    }

    fn has(&self, is_wanted: impl Fn(&Entry) -> bool) -> bool {
        self.entries().any(|(_, entry)| is_wanted(entry))
    }

    pub fn runs(&self) -> Vec<(usize, &Run)> {
        let mut runs = Vec::new();
        for (number, entry) in self.entries() {
            if let Entry::Run(run) = entry {
                runs.push((number, run));
            }
        }
        runs
    }

    pub fn valid_runs(&self) -> Vec<(usize, &Run)> {
        let mut runs = self.runs();
        runs.retain(|(number, _)| {
            !self.has(|entry| matches!(entry, Entry::Void(run) if run == number))
        });
        runs
    }

    pub fn standing(&self, panel: u32) -> &'static str {
        let mut runs = self.valid_runs();
        runs.retain(|(_, run)| run.panel == panel);
        let mut failures = Vec::new();
        for (number, run) in &runs {
            failures.extend(run.failed.map(|figure| (*number, figure)));
        }
        runs.retain(|(_, run)| run.id.is_some());
        let follows = |later: usize, earlier: usize| self.truth.entries[later].1.contains(&earlier);
        let is_cleared = |&(failure, figure): &(usize, Figure)| {
            runs.iter().any(|&(number, run)| {
                follows(number, failure)
                    && run.measured.contains(&figure)
                    && run.failed != Some(figure)
            })
        };
        let is_last_pass = |&(number, run): &(usize, &Run)| {
            run.failed.is_none()
                && failures
                    .iter()
                    .all(|&(failure, _)| follows(number, failure))
        };
        if !failures.iter().all(is_cleared) {
            "FAIL"
        } else if runs.iter().any(is_last_pass) {
            "PASS"
        } else {
            "NO VERDICT"
        }
    }

    /// Gives the number and the panel of each hold that is in force.
    pub fn placed_holds(&self) -> Vec<(usize, u32)> {
        let mut holds = Vec::new();
        for (number, entry) in self.entries() {
            if let Entry::Hold { panel } = entry
                && !self.has(|entry| matches!(entry, Entry::Release(hold) if *hold == number))
            {
                holds.push((number, *panel));
            }
        }
        holds
    }

    pub fn open_lots(&self) -> Vec<usize> {
        let mut lots = Vec::new();
        for (number, entry) in self.entries() {
            if matches!(entry, Entry::OpenLot)
                && !self.has(|entry| matches!(entry, Entry::CloseLot { lot, .. } if *lot == number))
            {
                lots.push(number);
            }
        }
        lots
    }

    pub fn has_defect(&self, lot: usize) -> bool {
        let mut runs = self.valid_runs().into_iter();
        runs.any(|(_, run)| run.lot == Some(lot) && run.failed.is_some())
    }

    /// A lot holds its panels once it has a defect, even if it was accepted. A rejection outlasts a void.
    fn lot_holds_panels(&self, number: usize) -> bool {
        self.has_defect(number)
            || self.has(|entry| matches!(entry, Entry::CloseLot { lot, is_accepted: false } if *lot == number))
    }

    pub fn holds(&self, panel: u32) -> BTreeSet<String> {
        let mut names = BTreeSet::new();
        for (number, held) in self.placed_holds() {
            if held == panel {
                names.insert(hold_name(number));
            }
        }
        for (_, run) in self.runs() {
            if let Some(lot) = run.lot
                && run.panel == panel
                && self.lot_holds_panels(lot)
            {
                names.insert(format!("lot {}", lot_name(lot)));
            }
        }
        names
    }
}

pub fn hold_name(number: usize) -> String {
    format!("NCR-{number}")
}

pub fn lot_name(number: usize) -> String {
    format!("L{number}")
}
