//! The console's state.

use super::fixture::{Fixture, OverrideRequest, Remark};
use super::words::Words;
use crate::bench::operator::Prompt;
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
    /// Shows the warnings that are meant for the engineer.
    Notes,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ModelChoice {
    pub name: String,
    /// A built-in model has no path.
    pub path: Option<String>,
}

impl ModelChoice {
    /// This name stands for any of the models that the station file lists.
    pub const ANY: &str = "*";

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

/// The line at the bottom of the screen.
#[derive(Default)]
pub struct Entry {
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
        if let listed @ [_, ..] = &self.settings().file.models[..] {
            let mut choices = vec![ModelChoice {
                name: ModelChoice::ANY.to_owned(),
                path: None,
            }];
            for choice in listed.iter().map(|listed| ModelChoice::of(&listed.model)) {
                if !choices.contains(&choice) {
                    choices.push(choice);
                }
            }
            return choices;
        }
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

    pub fn set_lot(&mut self, lot: Option<String>) {
        self.settings_mut().lot = lot;
        self.fixture.status.lot = None;
        self.fixture.status.plan = None;
        self.order(Order::Lot(self.fixture.session.job()));
    }

    /// Names the model and the plan that are set, or that the present panel has chosen.
    pub fn model_and_plan(&self) -> Option<String> {
        let Some(model) = self.model_shown() else {
            self.settings().model.as_ref()?;
            return Some(self.words.say("any-model"));
        };
        let plan = self
            .fixture
            .status
            .plan
            .as_ref()
            .unwrap_or(&self.settings().plan);
        Some(format!("{} {}", model.name, self.words.term("plan", plan)))
    }

    /// A station that chooses its model has none between two panels.
    pub fn model_shown(&self) -> Option<&Model> {
        let Fixture { live, runs, .. } = &self.fixture;
        let has_panel =
            runs.last.is_some() || live.as_ref().is_some_and(|live| !live.steps.is_empty());
        if self.settings().chooses_model && !has_panel {
            return None;
        }
        self.settings().model.as_ref()
    }

    /// Takes over a sign-in or a sign-out from another fixture of the cell.
    pub fn set_badge(&mut self, badge: Option<String>) {
        // A supervisor's PIN lasts only as long as the sign-in.
        self.fixture.session.stop_bring_up();
        self.order(Order::SignOut);
        if badge.is_some() {
            self.order(Order::SignIn);
        }
        self.settings_mut().badge = badge;
        if self.fixture.live.is_none() && self.fixture.bring_up.is_none() {
            self.fixture.changes.request = OverrideRequest::default();
            self.ask_next();
        }
    }

    /// A scan starts a test, and the screen shows no more than a tile does.
    pub fn is_idle(&self) -> bool {
        self.fixture.live.is_none()
            && !self.needs_whole_screen()
            && self.entry.asking == Asking::Scan
    }

    pub fn prompt(&self) -> Option<&Prompt> {
        self.fixture
            .live
            .as_ref()?
            .prompt
            .as_ref()
            .map(|(prompt, _)| prompt)
    }

    pub fn needs_whole_screen(&self) -> bool {
        let has_map = matches!(
            self.prompt(),
            Some(Prompt::Inspect(_) | Prompt::Confirm(_) | Prompt::PlaceMeter(_))
        );
        let is_one_line = matches!(
            self.entry.asking,
            Asking::Scan | Asking::Badge | Asking::Lot
        );
        has_map || !is_one_line || self.view.page != Page::Main || self.fixture.bring_up.is_some()
    }

    pub fn change_plan(&mut self, plan: String) {
        let before = std::mem::replace(&mut self.settings_mut().plan, plan);
        self.fixture.changes.plan_before = Some(before);
        self.open();
    }
}
