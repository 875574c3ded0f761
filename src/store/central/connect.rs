//! The `central` section of a station file, and connecting by it.

use super::Central;
use super::session::{DEADLINE, Server, Session};
use crate::base::tls::Trust;
use crate::store::StoreResult;
use crate::store::central_error::{CentralError, PASSWORD_VARIABLES};
use serde::Deserialize;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::time::Duration;
use tokio_postgres::Config;
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CentralEntry {
    address: Address,
    /// TLS is on unless it is switched off here or in the address. The server's certificate and name are always checked.
    tls: Option<bool>,
    /// The authorities in this file are trusted instead of the computer's own.
    ca_file: Option<String>,
    #[serde(default)]
    pub if_away: IfAway,
    #[serde(default)]
    wait_s: Patience,
    /// The folder of the station file.
    #[serde(skip)]
    pub folder: PathBuf,
}

/// What a scan does when the server does not answer it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum IfAway {
    #[default]
    Test,
    Stop,
}

/// How long after a scan the server's answer is still waited for.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
struct Patience(Duration);

impl Default for Patience {
    fn default() -> Self {
        Self(Duration::from_secs(2))
    }
}

#[derive(Debug, thiserror::Error)]
#[error("must be from 0.1 to 60")]
struct BadPatience;

impl TryFrom<f64> for Patience {
    type Error = BadPatience;

    fn try_from(seconds: f64) -> Result<Self, Self::Error> {
        if !(0.1..=60.0).contains(&seconds) {
            return Err(BadPatience);
        }
        Ok(Self(Duration::from_secs_f64(seconds)))
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
struct Address {
    text: String,
    config: Box<Config>,
    sslmode: Option<String>,
    sslrootcert: Option<String>,
}

/// Takes `key=value` out of an address in either of PostgreSQL's two forms, and gives the value.
fn take_option(address: &mut String, key: &str) -> Option<String> {
    let start = ['?', '&', ' ']
        .iter()
        .find_map(|mark| address.find(&format!("{mark}{key}=")))?
        + 1;
    let end = address[start..]
        .find(['&', ' '])
        .map_or(address.len(), |length| start + length);
    let value = address[start + key.len() + 1..end]
        .trim_matches('\'')
        .to_owned();
    address.replace_range(start..address.len().min(end + 1), "");
    address.truncate(address.trim_end_matches(['?', '&', ' ']).len());
    Some(value)
}

#[derive(Debug, thiserror::Error)]
enum AddressError {
    #[error("write `sslmode=verify-full`, or `sslmode=disable`")]
    UnknownSslMode,
    #[error("write it as `postgresql://user@host:5432/database`")]
    Malformed,
    #[error("take the password out, and put it in PANELCHECK_PG_PASSWORD")]
    HasPassword,
}

impl TryFrom<String> for Address {
    type Error = AddressError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let mut rest = format!(" {text}");
        let sslmode = take_option(&mut rest, "sslmode");
        let sslrootcert = take_option(&mut rest, "sslrootcert").filter(|path| path != "system");
        match sslmode.as_deref() {
            None
            | Some("disable" | "allow" | "prefer" | "require" | "verify-ca" | "verify-full") => {}
            Some(_) => return Err(AddressError::UnknownSslMode),
        }
        let config = match rest.trim().parse::<Config>() {
            Ok(config) if !config.get_hosts().is_empty() => config,
            _ => return Err(AddressError::Malformed),
        };
        // Every record keeps a copy of the station file, which would publish the password.
        if config.get_password().is_some() {
            return Err(AddressError::HasPassword);
        }
        Ok(Self {
            text,
            config: Box::new(config),
            sslmode,
            sslrootcert,
        })
    }
}

impl CentralEntry {
    pub fn patience(&self) -> Duration {
        self.wait_s.0
    }

    pub fn connect(&self) -> StoreResult<Central> {
        self.connect_within(DEADLINE)
    }

    /// Connects for a command that can do without the server, and so waits only about as long as a scan does.
    pub fn connect_briefly(&self) -> StoreResult<Central> {
        self.connect_within(self.patience().max(Duration::from_secs(1)))
    }

    fn connect_within(&self, allowed: Duration) -> StoreResult<Central> {
        let address = &self.address.text;
        let trust = self.trust().map_err(|error| error.at(address))?;
        let session = self
            .session(trust, allowed)
            .map_err(|error| CentralError::of(&*error).at(address))?;
        Ok(Central::new(session, address))
    }

    /// Gives `None` if TLS is off. A mode that would fall back to plain text, or trust any server, is treated as `verify-full`.
    fn trust(&self) -> Result<Option<Trust>, CentralError> {
        let mode = self.address.sslmode.as_deref();
        if self.tls == Some(false) && matches!(mode, Some("require" | "verify-ca" | "verify-full"))
        {
            return Err(CentralError::TlsBothWays);
        }
        if !self.tls.unwrap_or(mode != Some("disable")) {
            return Ok(None);
        }
        let Some(name) = self.ca_file.as_ref().or(self.address.sslrootcert.as_ref()) else {
            return Ok(Some(Trust::of_computer()));
        };
        // Earlier releases looked in the working folder alone.
        let beside = self.folder.join(name);
        let path = if !beside.exists() && Path::new(name).exists() {
            PathBuf::from(name)
        } else {
            beside
        };
        Trust::of_file(&path)
            .map(Some)
            .map_err(CentralError::UnusableCaFile)
    }

    fn session(&self, trust: Option<Trust>, allowed: Duration) -> Result<Session, Box<dyn Error>> {
        let mut config = (*self.address.config).clone();
        config
            .connect_timeout(Duration::from_secs(5))
            .tcp_user_timeout(Duration::from_secs(30))
            .keepalives_idle(Duration::from_secs(30));
        if let Some(password) = PASSWORD_VARIABLES
            .iter()
            .find_map(|name| std::env::var(name).ok())
        {
            config.password(password);
        }
        let mut tls = None;
        if let Some(trust) = trust {
            config.ssl_mode(SslMode::Require);
            tls = Some(MakeRustlsConnect::new(trust.client_config()?));
        }
        Ok(Session::open(Server { config, tls }, allowed)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sslmode_is_taken_from_either_form_of_address() {
        for text in [
            "postgresql://qa@db/panels?sslmode=verify-full",
            "postgresql://qa@db/panels?sslmode=verify-full&application_name=x&sslrootcert=ca.pem",
            "sslmode=verify-full host=db dbname=panels",
            "host=db sslmode='verify-full' dbname=panels",
        ] {
            let address = Address::try_from(text.to_owned()).unwrap();
            assert_eq!(address.sslmode.as_deref(), Some("verify-full"), "{text}");
            assert_eq!(address.config.get_dbname(), Some("panels"), "{text}");
        }
        assert!(Address::try_from("postgresql://qa@db/panels?sslmode=yes".to_owned()).is_err());
    }
}
