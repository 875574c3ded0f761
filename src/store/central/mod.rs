//! The central PostgreSQL database, to which every station copies its records.

mod background;
mod copy;
mod read;

pub use background::Courier;

use super::{StoreError, StoreResult};
use postgres::config::SslMode;
use postgres::{Client, Config, NoTls};
use rustls::pki_types::{CertificateDer, pem::PemObject};
use serde::Deserialize;
use std::cell::RefCell;
use std::error::Error;
use std::time::Duration;

const PASSWORD_VARIABLES: [&str; 2] = ["PANELCHECK_PG_PASSWORD", "PGPASSWORD"];

/// The `central` section of a station file.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CentralEntry {
    address: Address,
    /// On unless it is switched off. The server's certificate and name are always checked.
    tls: Option<bool>,
    /// In place of the computer's own roots of trust.
    ca_file: Option<String>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
struct Address(String, Box<Config>);

impl TryFrom<String> for Address {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let config = text.parse::<Config>().ok().filter(|config| !config.get_hosts().is_empty());
        match config.ok_or("write it as `postgresql://user@host:5432/database`")? {
            // Every record keeps the station file.
            config if config.get_password().is_some() => {
                Err("take the password out, and put it in PANELCHECK_PG_PASSWORD")
            }
            config => Ok(Self(text, Box::new(config))),
        }
    }
}

pub struct Central {
    client: RefCell<Client>,
    address: String,
}

fn explain(address: &str, error: &dyn Error) -> StoreError {
    let causes: Vec<String> =
        std::iter::successors(Some(error), |&error| error.source()).map(ToString::to_string).collect();
    StoreError(format!("{address}: {}; check the server, the address and {}", causes.join(": "), PASSWORD_VARIABLES[0]))
}

impl CentralEntry {
    pub fn connect(&self) -> StoreResult<Central> {
        let client = self.client().map_err(|error| explain(&self.address.0, &*error))?;
        Ok(Central { client: RefCell::new(client), address: self.address.0.clone() })
    }

    fn client(&self) -> Result<Client, Box<dyn Error>> {
        let mut config = (*self.address.1).clone();
        config
            .connect_timeout(Duration::from_secs(5))
            .tcp_user_timeout(Duration::from_secs(30))
            .keepalives_idle(Duration::from_secs(30));
        // A station that dies in mid-copy must not keep its own next start waiting.
        config.options("-c lock_timeout=30s -c idle_in_transaction_session_timeout=60s");
        if let Some(password) = PASSWORD_VARIABLES.iter().find_map(|name| std::env::var(name).ok()) {
            config.password(password);
        }
        if self.tls == Some(false) {
            return Ok(config.connect(NoTls)?);
        }
        let mut roots = rustls::RootCertStore::empty();
        roots.add_parsable_certificates(match &self.ca_file {
            Some(path) => CertificateDer::pem_file_iter(path)
                .and_then(Iterator::collect)
                .map_err(|error| format!("{path}: {error}"))?,
            None => rustls_native_certs::load_native_certs().certs,
        });
        #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but builds quickly with any C compiler")]
        let tls = rustls::ClientConfig::builder_with_provider(rustls::crypto::ring::default_provider().into())
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots)
            .with_no_client_auth();
        Ok(config.ssl_mode(SslMode::Require).connect(tokio_postgres_rustls::MakeRustlsConnect::new(tls))?)
    }
}

impl Central {
    fn with<T>(&self, work: impl FnOnce(&mut Client) -> Result<T, Box<dyn Error>>) -> StoreResult<T> {
        work(&mut self.client.borrow_mut()).map_err(|error| {
            error.downcast::<StoreError>().map_or_else(|other| explain(&self.address, &*other), |own| *own)
        })
    }
}
