//! Finds a station file, reads it and checks it.

use super::file::{BUILT_IN, ListedStep, NEWEST_FORMAT, Name, Simulation, StationFile};
use super::instrument::InstrumentEntry;
use crate::base::error::{InputError, excerpt};
use crate::base::units::Place;
use crate::base::yaml::{Flaw, Node, YamlFile};
use crate::checks::crystal;
use crate::drivers::kit::Tap;
use crate::factory::FactorySection;
use crate::link::child::secrets;
use crate::spec::Model;
use serde::Deserialize;
use std::path::Path;

impl StationFile {
    /// Finds a file by its path. `demo` is the reference bench, simulated.
    pub fn find(name_or_path: &str) -> Result<Self, InputError> {
        if name_or_path.eq_ignore_ascii_case("demo") {
            let file = Self::parse(&YamlFile::new("demo", BUILT_IN[0].1))?;
            return Ok(Self {
                name: "demo".to_owned(),
                simulation: Some(Simulation::BuiltIn),
                is_demo: true,
                ..file
            });
        }
        if !Path::new(name_or_path).exists() {
            return Err(InputError::new(format!(
                "there is no station file `{}`; `panelcheck init DIR` writes some, and `--station demo` is simulated",
                excerpt(name_or_path)
            )));
        }
        Self::parse(&YamlFile::read(Path::new(name_or_path))?)
    }

    /// The demo's bench gains an input for each observed signal, and waits for a slow crystal. A panel too large for its
    /// stage is read by hand.
    pub fn fitted_to(mut self, model: &Model) -> Self {
        const SPARE_CHANNEL: u8 = 4;
        const STAGE_REACH: Place = Place {
            x_mm: 345.0,
            y_mm: 215.0,
        };
        if !self.is_demo {
            return self;
        }
        if let Some(digitizer) = &mut self.digitizer {
            for (&signal, auxiliary) in model.observed.iter().zip([false, true]) {
                let tap = Tap {
                    auxiliary,
                    ..Tap::direct(SPARE_CHANNEL)
                };
                digitizer.signals.insert(signal, tap);
            }
        }
        let settles_ms = crystal::settles_ms(model) as u16;
        self.method.pattern_settle_ms = self.method.pattern_settle_ms.max(settles_ms);
        let is_beyond =
            |place: &Place| place.x_mm > STAGE_REACH.x_mm || place.y_mm > STAGE_REACH.y_mm;
        if model.points.places.iter().any(is_beyond) {
            self.positioner = Name::operator();
        }
        self
    }

    pub fn parse(yaml: &YamlFile) -> Result<Self, InputError> {
        let folder = Path::new(&yaml.name).parent().unwrap_or(Path::new(""));
        let mut file = Self {
            folder: folder.to_owned(),
            source: yaml.text.clone(),
            path: yaml.name.clone(),
            ..yaml.parse_by(NEWEST_FORMAT, &|root| Self::read(root, folder))?
        };
        file.prefer_own_steps();
        super::validate::check(&file).map_err(|flaw| yaml.explain(flaw))?;
        if let Some(central) = &mut file.central {
            central.folder = folder.to_owned();
        }
        file.declare_secrets();
        Ok(file)
    }

    /// A site's step may have the name of an optional built-in one. The plans that list that name then mean the site's.
    fn prefer_own_steps(&mut self) {
        let lists = self.plans.values_mut().flat_map(|plan| &mut plan.steps);
        for listed in lists.flatten() {
            if let ListedStep::BuiltIn(step) = listed
                && self.steps.contains_key(step.name)
            {
                *listed = ListedStep::Site(step.name.to_owned());
            }
        }
    }

    fn declare_secrets(&self) {
        for (_, endpoint) in self.factory_section.endpoints() {
            if let Some(name) = endpoint.token_env() {
                secrets::declare(name);
            }
        }
        // Otherwise PostgreSQL's own variable is not the station's, and a site's command may need it.
        if self.central.is_some() && std::env::var_os("PANELCHECK_PG_PASSWORD").is_none() {
            secrets::declare("PGPASSWORD");
        }
    }

    fn read(mut root: Node, folder: &Path) -> Result<Self, Flaw> {
        let instruments = root.take("instruments");
        if root.has_word("supply", Name::OPERATOR) {
            root.take("supply");
        }
        let factory = root.take("factory");
        let models = root.take("models");
        let mut file = Self::deserialize(root)?;
        if let Some(list) = models {
            file.models =
                super::models::read(list, &file, folder).map_err(|flaw| flaw.under(&["models"]))?;
        }
        if let Some(keys) = factory {
            file.factory_section =
                FactorySection::read(keys, folder).map_err(|flaw| flaw.under(&["factory"]))?;
        }
        let Some(instruments) = instruments else {
            return Ok(file);
        };
        let instruments = instruments
            .read_each(|keys| InstrumentEntry::read(keys, folder))
            .map_err(|flaw| flaw.under(&["instruments"]))?;
        Ok(Self {
            instruments,
            ..file
        })
    }
}
