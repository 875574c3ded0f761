//! The `factory` section of a station file.

use super::endpoint::{Endpoint, with_endpoint};
use super::fixture::FixtureEntry;
use super::places::Places;
use super::plc::PlcEntry;
use super::route::RouteEntry;
use super::scanner::ScannerEntry;
use crate::base::yaml::{Flaw, Node, ensure};
use serde::Deserialize;
use std::path::Path;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FactorySection {
    #[serde(skip)]
    pub route: Option<RouteEntry>,
    #[serde(skip)]
    pub report: Places,
    pub plc: Option<PlcEntry>,
    pub fixture: Option<FixtureEntry>,
    pub scanner: Option<ScannerEntry>,
    /// Whether a simulated station also uses these connections.
    #[serde(default)]
    pub simulated_runs: bool,
}

impl FactorySection {
    /// Reads the section. `folder` is the folder of the station file.
    pub fn read(mut keys: Node, folder: &Path) -> Result<Self, Flaw> {
        let route = keys.take("route");
        let report = keys.take("report");
        let mut section = Self::deserialize(keys)?;
        if let Some(keys) = route {
            let (endpoint, entry) =
                with_endpoint(keys, folder).map_err(|flaw| flaw.under(&["route"]))?;
            section.route = Some(RouteEntry { endpoint, ..entry });
        }
        if let Some(keys) = report {
            section.report = Places::read(keys, folder).map_err(|flaw| flaw.under(&["report"]))?;
        }
        if let Some(fixture) = &mut section.fixture {
            fixture
                .settle(folder)
                .map_err(|flaw| flaw.under(&["fixture"]))?;
        }
        section.check()?;
        Ok(section)
    }

    fn check(&self) -> Result<(), Flaw> {
        if let Some(scanner) = &self.scanner {
            scanner.check().map_err(|flaw| flaw.under(&["scanner"]))?;
        }
        let Some(plc) = &self.plc else {
            return Ok(());
        };
        plc.check().map_err(|flaw| flaw.under(&["plc"]))?;
        let has_start = matches!(&self.fixture, Some(fixture) if fixture.start.is_some());
        let fix = "the PLC starts each test; remove this";
        ensure(!has_start, &["fixture", "start"], fix)
    }

    /// Gives each endpoint with its key in the station file.
    pub fn endpoints(&self) -> Vec<(String, &Endpoint)> {
        let route = self
            .route
            .iter()
            .map(|entry| ("route".to_owned(), &entry.endpoint));
        let report = self
            .report
            .iter()
            .map(|entry| (entry.key(), &entry.endpoint));
        route.chain(report).collect()
    }

    pub fn is_used(&self) -> bool {
        self.route.is_some()
            || !self.report.is_empty()
            || self.plc.is_some()
            || self.fixture.is_some()
    }

    /// Gives the part that a station uses. A simulated PASS must not reach a real line by default. A scanner is kept, since it
    /// only listens.
    pub fn as_used_by(&self, is_simulated: bool) -> Self {
        if self.simulated_runs || !is_simulated {
            return self.clone();
        }
        Self {
            scanner: self.scanner.clone(),
            ..Self::default()
        }
    }
}
