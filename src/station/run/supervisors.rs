//! Supervisors' PINs: making their hashes, and checking them no faster than a person needs.

use crate::base::yaml::YamlFile;
use crate::record::{self, AuditEvent, EventKind, Run, Timestamp};
use crate::station::configure::discipline::Discipline;
use crate::station::error::StationError;
use crate::store::lock_file;
use crate::store::{Cause, Records, Store, StoreResult};
use argon2::Argon2;
use argon2::password_hash::{PasswordHasher, PasswordVerifier, phc::PasswordHash};
use std::time::Duration;

/// A new PIN needs this many characters. Shorter ones from earlier releases still work.
pub const SHORTEST_PIN: usize = 6;
const LONGEST_WAIT: Duration = Duration::from_secs(30);
/// A wrong PIN delays later attempts for this long.
const REMEMBERED_MINUTES: i64 = 15;

/// A person who has given the right PIN.
#[derive(Debug, Clone, PartialEq)]
pub struct Supervisor(String);

impl Supervisor {
    pub fn name(&self) -> &str {
        &self.0
    }
}

#[derive(Debug, thiserror::Error)]
pub enum HashError {
    #[error("the system gives no random numbers: {0}")]
    NoSalt(getrandom::Error),
    #[error("{0}")]
    Argon2(argon2::password_hash::Error),
}

/// Hashes a PIN with Argon2id and a random salt.
pub fn hash_pin(pin: &str) -> Result<String, HashError> {
    let mut salt = [0; 16];
    getrandom::fill(&mut salt).map_err(HashError::NoSalt)?;
    let hash = Argon2::default().hash_password_with_salt(pin.as_bytes(), &salt);
    Ok(hash.map_err(HashError::Argon2)?.to_string())
}

/// Gives the wait before the next attempt, which doubles with each wrong PIN.
fn wait_after(wrong_pins: &[Timestamp], now: Timestamp) -> Duration {
    let recent = wrong_pins
        .iter()
        .filter(|&&at| (now - at).num_minutes() < REMEMBERED_MINUTES)
        .count();
    if recent == 0 {
        Duration::ZERO
    } else {
        Duration::from_secs(1 << (recent - 1).min(8)).min(LONGEST_WAIT)
    }
}

/// Where a PIN is being given, and what for.
pub struct Attempt<'a> {
    pub station: &'a str,
    pub reason: &'a str,
    pub tell_wait: &'a dyn Fn(Duration),
}

impl Discipline {
    /// Checks a PIN, and records a wrong one. The wait comes first, so that stopping the program early tells a guesser nothing.
    pub fn supervisor(
        &self,
        store: &Store,
        pin: &str,
        attempt: Attempt,
    ) -> Result<Supervisor, StationError> {
        // Guesses from several programs take turns.
        let path = store.folder().join("pin.lock");
        let lock = lock_file(&path).and_then(|lock| lock.lock().map(|()| lock));
        let _lock = lock.map_err(|cause| Cause::UnwritableFolder(cause.to_string()).at(&path))?;
        let wrong_pins: Vec<Timestamp> = store
            .audit_events(EventKind::WRONG_PIN, None)?
            .iter()
            .map(|event| event.at)
            .collect();
        let wait = wait_after(&wrong_pins, record::now());
        if !wait.is_zero() {
            (attempt.tell_wait)(wait);
            std::thread::sleep(wait);
        }
        let fits = |hash: &str| {
            PasswordHash::new(hash).is_ok_and(|hash| {
                Argon2::default()
                    .verify_password(pin.as_bytes(), &hash)
                    .is_ok()
            })
        };
        if let Some((name, _)) = self.supervisors.iter().find(|(_, hash)| fits(hash)) {
            return Ok(Supervisor(name.0.clone()));
        }
        store.add_audit_event(&AuditEvent::new(
            EventKind::WRONG_PIN,
            attempt.station,
            None,
            serde_json::json!({"reason": attempt.reason}),
        ))?;
        Err(StationError::WrongPin)
    }

    /// Says whether any PIN can be checked here. The hashes of another station's supervisors are not shared.
    pub fn has_pin_hashes(&self) -> bool {
        let mut hashes = self.supervisors.values();
        hashes.any(|hash| PasswordHash::new(hash).is_ok())
    }

    /// Finds who may sign a decision on `runs`: the supervisors of the folder's latest run, or else those of these
    /// runs. They come from the records, so that nobody can sign with a station file of their own.
    pub fn in_force(store: &Store, runs: &[Run]) -> StoreResult<Option<Self>> {
        #[derive(serde::Deserialize)]
        struct Stored {
            #[serde(default)]
            discipline: Discipline,
        }
        let own = store.own_origin()?;
        let mut latest = store.last_run()?;
        if let Some(run) = &mut latest {
            run.origin = own.clone();
        }
        for run in latest.iter().chain(runs.iter().rev()) {
            let text = match store.records().document(&run.header.station_sha256) {
                Err(_) if run.is_altered => continue,
                // The central database withholds another station's PIN hashes, so that file no longer has its own hash.
                Err(_) if run.origin.database() != own.database() => {
                    store.stored_document(&run.header.station_sha256)?
                }
                text => text?,
            };
            let stored = YamlFile::new("the stored station file", text)
                .parse::<Stored>(crate::station::configure::file::NEWEST_FORMAT);
            let discipline = stored
                .map_err(|error| store.refusal(&error.to_string()))?
                .discipline;
            if !discipline.supervisors.is_empty() {
                return Ok(Some(discipline));
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use chrono::TimeDelta;

    #[test]
    fn each_wrong_pin_doubles_the_wait_until_it_is_forgotten() {
        let now = record::now();
        let seconds = |count: usize, minutes_ago| {
            wait_after(&vec![now - TimeDelta::minutes(minutes_ago); count], now).as_secs()
        };
        assert_eq!(
            [0, 1, 2, 3, 6, 500].map(|count| seconds(count, 1)),
            [0, 1, 2, 4, 30, 30]
        );
        assert_eq!(seconds(6, 16), 0);
        assert_eq!(
            seconds(6, -600),
            30,
            "a clock that is set back forgets nothing"
        );
    }
}
