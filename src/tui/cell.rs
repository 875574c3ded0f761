//! The fixtures of one console. Each has a whole `App`, and they share the operator, the lot and the language.

use super::app::{App, Asking};
use super::fixture::Remark;
use super::keys::Input;
use super::words::Words;
use crate::analysis::proportion::Proportion;
use crate::lot::Lot;
use crate::record::{StopCause, Verdict};
use crate::session::{Report, Settings};
use crate::station::StationError;
use crossterm::event::KeyCode;
use std::time::{Duration, Instant};

/// After this long, the operator may have forgotten which fixture was chosen.
const CHOICE_LASTS: Duration = Duration::from_secs(30);

/// The fixture that keys and scans go to.
#[derive(Clone, Copy)]
pub struct Chosen {
    pub fixture: usize,
    pub at: Instant,
    /// A digit moved the choice here from an idle fixture. It may have been meant as the start of a label.
    pub is_doubtful: bool,
}

#[derive(Default, Clone, Copy, PartialEq)]
pub enum CellPage {
    #[default]
    Tiles,
    Shift,
    Help,
}

pub struct Cell {
    pub apps: Vec<App>,
    pub chosen: Option<Chosen>,
    pub page: CellPage,
    /// What is typed while no fixture takes the keys itself.
    pub typed: String,
    pub remark: Option<Remark>,
    pub bell: bool,
}

impl Cell {
    pub fn new(fixtures: Vec<Settings>, is_demo: bool) -> Self {
        let mut cell = Self {
            apps: fixtures
                .into_iter()
                .map(|settings| App::new(settings, is_demo))
                .collect(),
            chosen: None,
            page: CellPage::Tiles,
            typed: String::new(),
            remark: None,
            bell: false,
        };
        cell.set_words(cell.words());
        cell
    }

    pub fn words(&self) -> Words {
        self.apps[0].words
    }

    pub fn set_words(&mut self, words: Words) {
        for app in &mut self.apps {
            app.words = words;
        }
    }

    pub fn chosen(&self) -> Option<usize> {
        self.chosen.map(|chosen| chosen.fixture)
    }

    /// Gives the fixture that has the keyboard. One that is not chosen has it only for a question that starts no test.
    pub fn focus(&self) -> Option<usize> {
        let asks_for_all = |app: &App| {
            app.ending.is_none()
                && matches!(
                    app.entry.asking,
                    Asking::Badge | Asking::Lot | Asking::Serial
                )
        };
        self.chosen()
            .or_else(|| self.apps.iter().position(asks_for_all))
    }

    /// Gives the fixture whose own screen is shown in place of the tiles.
    pub fn shown_whole(&self) -> Option<&App> {
        match &self.apps[..] {
            [only] => Some(only),
            apps => self
                .focus()
                .map(|index| &apps[index])
                .filter(|app| app.needs_whole_screen()),
        }
    }

    pub fn refuse(&mut self, remark: Remark) {
        self.remark = Some(remark);
        self.bell = true;
    }

    /// Gives an input to one fixture, and passes on to the others whatever it changes for all.
    pub fn give(&mut self, fixture: usize, input: Input) {
        let before = self.apps[fixture].settings();
        let (badge_before, lot_before) = (before.badge.clone(), before.lot.clone());
        let was_signing_in = self.apps[fixture].entry.asking == Asking::Badge;
        let mut verdict = None;
        // The panel is still in its fixture, like those of the others.
        if input == Input::Key(KeyCode::F(7)) && self.apps.len() > 1 {
            verdict = self.apps[fixture].fixture.runs.last.take();
        }
        self.apps[fixture].take(input);
        if verdict.is_some() {
            self.apps[fixture].fixture.runs.last = verdict;
        }
        self.share_lot();
        // Signing in with no name changes no badge, and answers for the whole cell all the same.
        let has_signed_in = was_signing_in && self.apps[fixture].entry.asking != Asking::Badge;
        let after = self.apps[fixture].settings();
        let (badge, lot) = (after.badge.clone(), after.lot.clone());
        for (_, other) in self
            .apps
            .iter_mut()
            .enumerate()
            .filter(|(index, _)| *index != fixture)
        {
            if has_signed_in || badge != badge_before {
                other.set_badge(badge.clone());
            }
            if lot != lot_before {
                other.set_lot(lot.clone());
            }
        }
    }

    pub fn update(&mut self, fixture: usize, report: Report) {
        let ends_choice = matches!(report, Report::Tested(..) | Report::Started(..));
        match report {
            // A serial scanner's code is complete, so it replaces whatever was typed.
            Report::Code(code) if self.apps[fixture].ending.is_none() => {
                self.apps[fixture].entry.typed.clear();
                self.give(fixture, Input::Text(code + "\n"));
            }
            Report::WorkerEnded if self.apps[fixture].ending.is_some() => {}
            report => self.apps[fixture].update(report),
        }
        self.share_lot();
        let app = &self.apps[fixture];
        if self.chosen() == Some(fixture) && (ends_choice || app.ending.is_some()) {
            self.chosen = None;
        }
        // A cell does not start unless all its fixtures can be opened. Later, an error ends only its own fixture.
        let is_unused = |app: &App| app.fixture.live.is_none() && app.fixture.runs.last.is_none();
        if app.ending.is_some()
            && !app.fixture.changes.has_opened
            && self.apps.iter().all(is_unused)
        {
            self.leave(StopCause::Other("another fixture's error"));
        }
    }

    /// Gives every fixture the latest figures of its lot, so that all name the same panel to pull next.
    fn share_lot(&mut self) {
        if self.apps.len() == 1 {
            return;
        }
        let running = self.apps.iter().filter_map(|app| app.fixture.live.as_ref());
        let under_way = Vec::from_iter(running.map(|live| live.job.label.serial.clone()));
        let age = |lot: &Lot| (lot.closing.is_some(), lot.sample.units.len());
        for index in 0..self.apps.len() {
            self.apps[index].fixture.status.under_way = under_way.clone();
            let Some(own) = &self.apps[index].fixture.status.lot else {
                continue;
            };
            let lots = self
                .apps
                .iter()
                .filter_map(|app| app.fixture.status.lot.as_ref());
            let newer = lots.filter(|lot| lot.name == own.name && age(lot) > age(own));
            if let Some(newest) = newer.max_by_key(|lot| age(lot)).cloned() {
                self.apps[index].fixture.status.lot = Some(newest);
            }
        }
    }

    pub fn leave(&mut self, cause: StopCause) {
        for app in &mut self.apps {
            app.fixture.session.leave(cause);
        }
    }

    /// Gives the time at which an idle fixture stops being the chosen one.
    pub fn choice_ends_at(&self) -> Option<Instant> {
        let chosen = self
            .chosen
            .filter(|chosen| self.apps[chosen.fixture].is_idle())?;
        Some(chosen.at + CHOICE_LASTS)
    }

    pub fn forget_old_choice(&mut self, now: Instant) {
        if self.choice_ends_at().is_some_and(|end| end <= now) {
            self.chosen = None;
        }
    }

    /// Gives the console's ending, once every fixture has one.
    pub fn ending(&self) -> Option<Result<Verdict, StationError>> {
        let mut endings = Vec::new();
        for app in &self.apps {
            endings.push(app.ending.clone().or(app.fixture.session.ending.map(Ok))?);
        }
        endings.into_iter().max_by_key(|ending| match ending {
            Err(_) => 2,
            Ok(Verdict::Aborted) => 1,
            Ok(_) => 0,
        })
    }

    /// Finds a fixture that has failed more of this shift's panels than chance explains. Gives its share, and the others'.
    pub fn worst_fixture(&self) -> Option<(usize, Proportion, Proportion)> {
        /// The test is made after every panel, so a single one must seldom be wrong.
        const CHANCE_IN_CELL: f64 = 0.01;
        let failed = |app: &App| app.fixture.runs.shift.tally.overall.first_failures();
        let all: Proportion = self.apps.iter().map(failed).sum();
        self.apps
            .iter()
            .map(failed)
            .enumerate()
            .find_map(|(index, own)| {
                let others = Proportion {
                    part: all.part - own.part,
                    whole: all.whole - own.whole,
                };
                if own.chance_of_exceeding(others) < CHANCE_IN_CELL / self.apps.len() as f64 {
                    return Some((index, own, others));
                }
                None
            })
    }
}
