//! Finds a limits file, reads it and checks it.

use super::Model;
use super::catalogue::Catalogue;
use super::family::{Family, Lookup, NEWEST_FORMAT};
use super::origin::{BUILT_IN, built_in_file};
use super::{validate, waits};
use crate::base::error::{InputError, excerpt};
use crate::base::yaml::{Flaws, YamlFile};
use std::path::Path;

/// This adds the flaws of a file's own steps.
type CheckSteps = fn(&Model, &mut Flaws);

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Testing,
    Reading,
}

impl Model {
    /// Finds a built-in model by any spelling of its name, or a limits file by its path.
    pub fn find_in(
        catalogue: Catalogue,
        check_steps: CheckSteps,
        name_or_path: &str,
    ) -> Result<Self, InputError> {
        if let Some(file) = built_in_file(name_or_path) {
            return Self::parse_unchecked(catalogue, &file);
        }
        let path = Path::new(name_or_path);
        if !path.is_file() {
            let known = BUILT_IN.map(|(name, _)| name).join(", ");
            let message = format!(
                "`{}` is neither a model nor a limits file; the models are {known}",
                excerpt(name_or_path)
            );
            return Err(InputError::new(message));
        }
        Self::parse_checked(
            catalogue,
            check_steps,
            &YamlFile::read(path)?,
            Purpose::Testing,
        )
    }

    /// Parses a file that a record holds, which an earlier release may have accepted.
    pub fn parse_in(
        catalogue: Catalogue,
        check_steps: CheckSteps,
        file: &YamlFile,
    ) -> Result<Self, InputError> {
        Self::parse_checked(catalogue, check_steps, file, Purpose::Reading)
    }

    fn parse_checked(
        catalogue: Catalogue,
        check_steps: CheckSteps,
        file: &YamlFile,
        purpose: Purpose,
    ) -> Result<Self, InputError> {
        let lookup = match purpose {
            Purpose::Testing => Lookup::BesideFile,
            Purpose::Reading => Lookup::BuiltInOnly,
        };
        let family = Family::of(file, lookup)?;
        family.parse_and_check(|model: &mut Self, flaws| {
            model.complete(catalogue, file);
            model.source = family.source.clone();
            model.lineage = family.lineage.clone();
            let ancestor = family
                .built_in
                .and_then(built_in_file)
                .and_then(|built_in| Self::parse_unchecked(catalogue, &built_in).ok());
            model.path = Some(file.name.clone());
            model.ancestor = ancestor.map(Box::new);
            validate::check(model, flaws);
            if purpose == Purpose::Testing && flaws.is_sound(&["resolution"]) {
                validate::check_images(model, flaws);
            }
            check_steps(model, flaws);
            if purpose == Purpose::Testing && flaws.is_sound(&["limits"]) {
                flaws.add(&["limits"], [waits::check_room_for_waits(model)]);
            }
        })
    }

    /// Parses a built-in file, which the tests have checked.
    fn parse_unchecked(catalogue: Catalogue, file: &YamlFile) -> Result<Self, InputError> {
        let mut model: Self = file.parse(NEWEST_FORMAT)?;
        model.complete(catalogue, file);
        Ok(model)
    }

    fn complete(&mut self, catalogue: Catalogue, file: &YamlFile) {
        self.catalogue = catalogue;
        self.source = file.text.clone();
        let of_rows = self
            .limits
            .values_mut()
            .flat_map(|row| row.show.iter_mut().chain(&mut row.pattern));
        let inspected = self.visual.iter_mut().flat_map(|rules| &mut rules.patterns);
        let of_steps = self.steps.values_mut().flat_map(|step| &mut step.pattern);
        for pattern in of_rows.chain(inspected).chain(of_steps) {
            *pattern = pattern.beside(Path::new(&file.name));
        }
        if self.points.places.is_empty() {
            self.points.places.push(self.centre());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_found_in_any_spelling() {
        for (typed, name) in [
            ("bt140gw01 v.9", "BT140GW01-V9"),
            ("BT140GW04", "BT140GW04-V2"),
            ("BT140GW03 V.2", "BT140GW03"),
        ] {
            assert_eq!(Model::find(typed).unwrap().name, name);
        }
        assert!(
            Model::find("BT140GW01")
                .unwrap_err()
                .to_string()
                .contains("BT140GW01-V2, BT140GW01-V9")
        );
    }

    #[test]
    fn the_built_in_files_are_valid_and_hold_the_datasheets_figures() {
        // The columns are intervals, least luminance, most logic current, most backlight power and five-point limits.
        let expected = [
            (7, 200.0, 330.0, 3.8, (Some(0.8), None)),
            (7, 190.0, 330.0, 3.0, (None, Some(1.25))),
            (7, 170.0, 300.0, 3.0, (Some(0.8), None)),
            (13, 170.0, 340.0, 3.0, (Some(0.8), None)),
        ];
        for ((name, source), (intervals, luminance, current, power, uniformity)) in
            BUILT_IN.into_iter().zip(expected)
        {
            let model = Model::parse(&YamlFile::new(name, source)).unwrap();
            assert_eq!(
                (model.name.as_str(), model.intervals().count()),
                (name, intervals)
            );
            assert_eq!(model.limits["luminance.average"].min, Some(luminance));
            assert_eq!(model.limits["logic.current"].max, Some(current));
            assert_eq!(model.limits["backlight.power"].max, Some(power));
            assert_eq!(
                (
                    model.limits["uniformity.5"].min,
                    model.limits["uniformity.5"].max
                ),
                uniformity
            );
        }
    }
}
