//! Who may record that a station's connector was replaced.

use super::signing::{Authority, Credentials, Reason, SigningError};
use crate::base::error::InputError;
use crate::station::connector::Connector;
use crate::station::{StationError, StationFile};
use crate::store::{Store, StoreResult};

/// Gives a station's connector, or says how to add one.
pub fn of_station(file: &StationFile) -> Result<Connector, InputError> {
    file.connector.ok_or_else(|| {
        let why = "it counts no uses of a connector; add `connector: {limit: N}`, with the number of uses that its maker allows";
        InputError::in_file(&file.path, why)
    })
}

/// A replacement lifts a gate, so it takes the same supervisors as an override.
pub fn authority(store: &Store, file: &StationFile) -> StoreResult<Authority> {
    Authority::over(store, &store.recent(&file.name, 1)?)
}

/// Records a new connector that has had `uses` already, and gives the uses of the old one.
pub fn replace(
    store: &Store,
    file: &StationFile,
    uses: u32,
    credentials: &Credentials,
    reason: &Reason,
) -> Result<u32, SigningError> {
    let limit = of_station(file)?.limit;
    if uses >= limit {
        let why =
            format!("a connector with {uses} uses has reached the limit of {limit}; fit another");
        return Err(InputError::in_file(&file.path, why).into());
    }
    let refused = |error| SigningError::Station(StationError::Store(error));
    let who = authority(store, file)
        .map_err(refused)?
        .sign(store, credentials, reason)?;
    store
        .replace_connector(&file.name, uses, &who, reason.text())
        .map_err(refused)
}
