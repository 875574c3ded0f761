//! The console's state.

use super::fixture::{Fixture, OverrideRequest, Remark};
use super::keys::Keys;
use super::words::Words;
use crate::record::Verdict;
use crate::session::{Mode, Order, Session, Settings, Shown};
use crate::spec::{BUILT_IN, Model};
use crate::station::supervisors::Supervisor;
use crate::station::{Gate, Job, StationError};

/// What the line at the bottom asks for.
#[derive(Debug, Default, Clone, PartialEq)]
pub enum Asking {
    #[default]
    Badge,
    Model,
    Plan,
    Lot,
    Scan,
    Serial,
    Pin,
    /// The PIN opens the engineer's mode.
    BringUpPin,
    /// The station is checking this PIN.
    Checking(String),
    Reason {
        supervisor: Supervisor,
        pin: String,
    },
}

#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub enum Page {
    #[default]
    Main,
    /// Shows the picture with this index, among those that the open run has.
    Picture(usize),
    Shift,
    History,
    Help,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ModelChoice {
    pub name: String,
    /// A built-in model has no path.
    pub path: Option<String>,
}

impl ModelChoice {
    pub fn of(model: &Model) -> Self {
        Self {
            name: model.name.clone(),
            path: model.path().map(str::to_owned),
        }
    }

    pub fn name_or_path(&self) -> &str {
        self.path.as_deref().unwrap_or(&self.name)
    }
}

/// The line at the bottom of the screen, and the keys that fill it.
#[derive(Default)]
pub struct Entry {
    pub keys: Keys,
    pub asking: Asking,
    pub typed: String,
}

/// What the operator is looking at.
#[derive(Default)]
pub struct View {
    pub page: Page,
    /// The row chosen in a list, or the first row shown of a table.
    pub row: usize,
    /// The run whose pictures are open.
    pub opened: Option<Shown>,
    /// The bell rings when the screen is next drawn.
    pub bell: bool,
}

pub struct App {
    pub words: Words,
    /// The demo shows its badge and PIN where they are asked for.
    pub is_demo: bool,
    pub entry: Entry,
    pub view: View,
    pub fixture: Fixture,
    /// The models that were given as files. They stay in the list beside the built-in ones.
    pub model_files: Vec<ModelChoice>,
    pub ending: Option<Result<Verdict, StationError>>,
}

impl App {
    pub fn new(mut settings: Settings, is_demo: bool) -> Self {
        let discipline = &settings.file.discipline;
        settings
            .badge
            .take_if(|badge| discipline.operator(badge).is_none());
        let mut app = Self {
            words: Words(settings.file.language),
            is_demo,
            entry: Entry::default(),
            view: View::default(),
            fixture: Fixture::new(Session::new(settings, Mode::Attended)),
            model_files: Vec::new(),
            ending: None,
        };
        app.open();
        if app.settings().badge.is_some() {
            app.ask_next();
        }
        app
    }

    pub fn settings(&self) -> &Settings {
        &self.fixture.session.settings
    }

    pub fn settings_mut(&mut self) -> &mut Settings {
        &mut self.fixture.session.settings
    }

    pub fn order(&mut self, order: Order) {
        self.fixture.session.orders.push(order);
    }

    pub fn operator(&self) -> Option<String> {
        let settings = self.settings();
        settings.file.discipline.operator(settings.badge.as_ref()?)
    }

    pub fn model_choices(&self) -> Vec<ModelChoice> {
        let built_in = BUILT_IN.map(|(name, _)| ModelChoice {
            name: name.to_owned(),
            path: None,
        });
        self.model_files.iter().cloned().chain(built_in).collect()
    }

    pub fn remark(&mut self, remark: Remark) {
        self.fixture.remarks.retain(|earlier| *earlier != remark);
        self.fixture.remarks.push(remark);
        self.view.bell = true;
    }

    /// Asks for whatever is missing, or else for the next panel.
    pub fn ask_next(&mut self) {
        let settings = self.settings();
        if settings.badge.is_none() && !settings.file.discipline.operators.is_empty() {
            self.ask(Asking::Badge);
        } else if settings.model.is_none() {
            self.ask(Asking::Model);
        } else {
            self.ask(Asking::Scan);
        }
    }

    pub fn ask(&mut self, asking: Asking) {
        self.entry.asking = asking;
        self.entry.typed.clear();
        self.view.page = Page::Main;
        self.view.row = 0;
    }

    pub fn ask_supervisor(&mut self, gates: Vec<Gate>, job: Option<Job>) {
        self.fixture.changes.request = OverrideRequest { gates, job };
        self.ask(Asking::Pin);
    }

    pub fn open(&mut self) {
        if let Some(choice) = self.settings().model.as_ref().map(ModelChoice::of)
            && choice.path.is_some()
            && !self.model_files.contains(&choice)
        {
            self.model_files.insert(0, choice);
        }
        self.fixture.open();
    }

    pub fn change_plan(&mut self, plan: String) {
        let before = std::mem::replace(&mut self.settings_mut().plan, plan);
        self.fixture.changes.plan_before = Some(before);
        self.open();
    }
}
