//! What Enter does with the line at the bottom: a scan, a badge, a model, a plan, a lot, a PIN or a reason.

use super::app::{App, Asking, ModelChoice, Page};
use super::fixture::Remark;
use crate::base::error::excerpt;
use crate::base::hash::random;
use crate::rules::plan::{self, PlanChange};
use crate::session::Order;
use crate::spec::Model;
use crate::station::{Gate, is_panel_label, plans};

impl App {
    pub fn submit(&mut self) {
        let typed = std::mem::take(&mut self.entry.typed).trim().to_owned();
        let warned = std::mem::take(&mut self.fixture.remarks).contains(&Remark::LotLooksLikeLabel);
        let rules = &self.settings().file.discipline;
        match self.entry.asking.clone() {
            Asking::Scan if !rules.operators.is_empty() && rules.operator(&typed).is_some() => {
                self.remark(Remark::Said("is-badge"))
            }
            Asking::Scan => self.scan(typed),
            Asking::Badge if rules.operators.is_empty() && self.is_label(&typed) => {
                self.fixture.runs.last = None;
                self.remark(Remark::Said("is-label"))
            }
            Asking::Badge if rules.operator(&typed).is_none() && self.is_label(&typed) => {
                self.refuse_unasked(&typed)
            }
            Asking::Lot if !warned && self.is_label(&typed) => {
                self.remark(Remark::LotLooksLikeLabel)
            }
            Asking::Badge if !rules.operators.is_empty() && rules.operator(&typed).is_none() => {
                self.remark(Remark::Said("unknown-badge"))
            }
            Asking::Badge => {
                self.settings_mut().badge = Some(typed).filter(|badge| !badge.is_empty());
                self.order(Order::SignIn);
                self.ask_next();
            }
            Asking::Model => self.choose_model(&typed),
            Asking::Plan => self.choose_plan(&typed),
            Asking::Lot => {
                self.set_lot(Some(typed).filter(|lot| !lot.is_empty()));
                self.ask_next();
            }
            Asking::Serial => {
                self.view.page = Page::History;
                self.order(Order::LookUp(typed));
            }
            // With no supervisor there is no PIN to wait for, and this is the next scan.
            Asking::Pin if rules.supervisors.is_empty() || self.is_label(&typed) => {
                self.ask_next();
                self.scan(typed);
            }
            // The panel may have been changed, so the override must not start the earlier label's test.
            Asking::BringUpPin | Asking::Reason { .. } | Asking::Checking(_)
                if self.is_label(&typed) =>
            {
                self.ask_next();
                self.scan(typed);
            }
            Asking::Pin | Asking::BringUpPin if typed.is_empty() => {}
            Asking::BringUpPin => self.enter_bring_up(Some(typed)),
            // Only the station checks a PIN, since it records and slows wrong ones.
            Asking::Pin => {
                self.order(Order::CheckPin(typed.clone()));
                self.ask(Asking::Checking(typed));
            }
            Asking::Checking(_) => {}
            Asking::Reason { pin, .. } if typed.is_empty() || typed == pin => {}
            Asking::Reason { supervisor, .. } => {
                self.order(Order::Permit {
                    gates: self.fixture.changes.request.gates.clone(),
                    supervisor,
                    reason: typed,
                });
                self.ask_next();
            }
        }
    }

    /// Takes what was typed, or else the line chosen in the list.
    fn choose_model(&mut self, typed: &str) {
        let choices = self.model_choices();
        let wanted = if typed.is_empty() {
            choices[self.view.row % choices.len()].name_or_path()
        } else {
            typed
        };
        let file = &self.settings().file;
        let chooses_model = wanted == ModelChoice::ANY && !file.models.is_empty();
        let found = match (file.listed(wanted), file.models.first()) {
            (Some(listed), _) => Ok(listed.model.clone()),
            (None, Some(first)) if chooses_model => Ok(first.model.clone()),
            (None, _) => Model::find(wanted),
        };
        match found {
            Ok(model) => {
                self.settings_mut().chooses_model = chooses_model;
                self.fixture.changes.model_before = self.settings_mut().model.replace(model);
                self.open();
                self.ask_next();
            }
            Err(error) if std::path::Path::new(wanted).is_file() => {
                self.remark(Remark::text(error))
            }
            Err(_) if self.is_label(wanted) => self.refuse_unasked(wanted),
            Err(_) => self.remark(Remark::Said("unknown-model")),
        }
    }

    fn choose_plan(&mut self, typed: &str) {
        let settings = self.settings();
        let names = plans::names(&settings.file);
        let wanted = if typed.is_empty() {
            &names[self.view.row % names.len()]
        } else {
            typed
        };
        match plan::change(&settings.file.discipline, &names, &settings.plan, wanted) {
            _ if self.fixture.status.lot.is_some() && settings.lot.is_some() => {
                self.remark(Remark::Said("lot-has-plan"))
            }
            PlanChange::Unknown if self.is_label(typed) => self.refuse_unasked(typed),
            PlanChange::Unknown => self.remark(Remark::Said("unknown-plan")),
            PlanChange::Unchanged => self.ask_next(),
            PlanChange::Allowed { to } => {
                self.ask_next();
                self.change_plan(to);
            }
            PlanChange::NeedsSupervisor { from, to } => {
                self.ask_supervisor(vec![Gate::PlanChange { from, to }], None)
            }
        }
    }

    /// The last verdict is removed, or it would seem to be this panel's.
    fn refuse_unasked(&mut self, label: &str) {
        self.fixture.runs.last = None;
        self.remark(Remark::Unasked(excerpt(label)));
    }

    /// Other text is not shown back, since it may be a PIN or a badge.
    pub fn shown_if_label(&self, scan: &str) -> String {
        if self.is_label(scan) {
            return excerpt(scan.trim());
        }
        "***".to_owned()
    }

    fn is_label(&self, text: &str) -> bool {
        let settings = self.settings();
        let mut listed = settings.file.models.iter();
        is_panel_label(text, settings.model.as_ref())
            || listed.any(|listed| is_panel_label(text, Some(&listed.model)))
    }

    fn scan(&mut self, mut scanned: String) {
        if scanned.is_empty() {
            match &self.settings().model {
                Some(model) if self.is_demo => {
                    scanned = model.label.sample((random() % 100_000) as u32)
                }
                _ => return,
            }
        }
        if let Some(report) = self.fixture.session.scan(scanned) {
            self.update(report);
        }
    }

    pub fn ignore(&mut self, scan: &str) {
        if let Some(report) = self.fixture.session.ignore(scan) {
            self.update(report);
        }
    }
}
