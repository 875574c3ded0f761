//! What a run of a model that is not built in lists as not tested.

use super::Plan;
use super::request::Request;
use crate::checks::Step;
use crate::record::Declared;
use crate::spec::Model;
use crate::station::configure::plans::site_names;

impl Plan {
    /// Makes the list go by the limits file: it gains each row that the plan leaves out, and loses what the file does not
    /// ask for. A built-in model's list goes by the standard plans, and scripts rely on that.
    pub(super) fn list_rows_not_tested(&mut self, request: &Request) {
        let model = &request.rig.model;
        let mut names = Vec::new();
        for name in std::mem::take(&mut self.not_tested) {
            let is_kept = match Step::named(&name) {
                _ if site_names(&request.rig.file).contains(&name) => true,
                Some(step) => self.stands_for_itself(step, request),
                None => {
                    !model.limits.contains_key(&name) && model.catalogue.unit_of(&name).is_none()
                }
            };
            if is_kept {
                names.push(name);
            }
        }
        let is_left_out = |name: &&String| self.declared().all(|row| row.name != **name);
        names.extend(model.limits.keys().filter(is_left_out).cloned());
        self.not_tested = names;
    }

    /// A built-in model's list goes by the standard plans, which say nothing of a row that a file has added to it.
    pub(super) fn list_added_rows(&mut self, model: &Model) {
        let Some(original) = model.original() else {
            return;
        };
        for name in model.limits.keys() {
            let is_planned = self.declared().any(|row| row.name == *name);
            if !is_planned && !original.limits.contains_key(name) && !self.not_tested.contains(name)
            {
                self.not_tested.push(name.clone());
            }
        }
    }

    /// Says whether a step that is left out would have judged the panel, with no row under `limits` to be listed by.
    fn stands_for_itself(&mut self, step: Step, request: &Request) -> bool {
        let model = &request.rig.model;
        let measured = request.measured(step, model);
        if measured.iter().any(|name| model.limits.contains_key(name)) {
            return false;
        }
        let Ok(check) = request.fit(step, model) else {
            return true;
        };
        let is_judged = |row: &Declared| row.min.is_some() || row.max.is_some();
        let would_judge = check.declared().iter().any(is_judged);
        if !would_judge && check.lacks_rules() {
            self.without_rules.push(step.name.to_owned());
        }
        would_judge
    }
}
