//! The connector's wear, and what a run records of its station: the site, the calibrations and the connector's uses.

use super::station::Station;
use crate::record::{self, AuditEvent, EventKind, Fact, Run};
use crate::station::configure::connector::Wear;
use crate::station::configure::file::StationFile;
use crate::station::error::Gate;
use crate::station::event::{Event, Notice};
use crate::store::{Records, StoreResult};
use chrono::Datelike;

/// Warns if the site's ten years have run out or not begun, since a new panel would then get a wrong date.
pub(in crate::station) fn label_years_notice(file: &StationFile) -> Option<Notice> {
    let years = file.label_first_year?;
    if years.contains(record::now().year()) {
        return None;
    }
    Some(Notice::LabelYears(years))
}

impl Station {
    pub(super) fn connector_gate(&self) -> StoreResult<Option<Gate>> {
        let Some(connector) = self.rig.file.connector else {
            return Ok(None);
        };
        let uses = self.store.connector_use(&self.rig.file.name)?.uses;
        if connector.wear_after(uses) != Wear::UsedUp {
            return Ok(None);
        }
        Ok(Some(Gate::Connector {
            limit: connector.limit,
        }))
    }

    /// Says whether an engineer may have moved a camera's reference meter since the station's `last` run.
    pub(super) fn may_have_moved_meter(&self, last: Option<&Run>) -> StoreResult<bool> {
        if !self.rig.bench.light.has_camera() {
            return Ok(false);
        }
        let station = Some(self.rig.file.name.as_str());
        let events = self.store.audit_events(EventKind::BRING_UP, station)?;
        let is_later = |event: &AuditEvent| last.is_none_or(|run| event.at >= run.header.started);
        Ok(events.iter().any(is_later))
    }

    /// Gives the facts for a run that is about to begin, and warns of a worn connector.
    pub(super) fn upkeep_facts(&self) -> StoreResult<Vec<Fact>> {
        let file = &self.rig.file;
        let mut facts = Vec::new();
        if let Some(site) = &file.site {
            facts.push(Fact::new(Fact::SITE, site.trim()));
        }
        for (name, entry) in file.in_use() {
            facts.extend(entry.calibration.facts(name));
        }
        if let Some(connector) = file.connector {
            let before = self.store.connector_use(&file.name)?.uses;
            let (uses, limit) = (before.saturating_add(1), connector.limit);
            facts.push(Fact::new(Fact::CONNECTOR_USES, uses));
            facts.push(Fact::new(Fact::CONNECTOR_LIMIT, limit));
            if connector.wear_after(before) != Wear::Good {
                (self.tell)(Event::Notice(Notice::ConnectorWorn { uses, limit }));
            }
        }
        Ok(facts)
    }
}
