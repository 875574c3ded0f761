//! Which requests are let in.

use super::problem::Problem;
use axum::http::{HeaderMap, Method, header, request::Parts, uri::Authority};
use base64::Engine;
use sha2::{Digest, Sha256};
use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;
use subtle::ConstantTimeEq;
use tokio::sync::Mutex;
use tokio::time::Instant;

const SHORTEST_PASSWORD: usize = 8;
const LONGEST_ADDRESS: usize = 4096;
const WAIT_AFTER_WRONG_PASSWORD: Duration = Duration::from_secs(1);

#[derive(Debug, thiserror::Error)]
pub enum AccessError {
    #[error("other computers can reach {0}, so a password is needed")]
    NoPassword(SocketAddr),
    #[error("a password must have at least {SHORTEST_PASSWORD} characters")]
    ShortPassword,
}

pub struct Access {
    pub(super) address: SocketAddr,
    hosts: Vec<String>,
    /// Hashes are compared, so that the time shows nothing of the password's length either.
    password_hash: Option<[u8; 32]>,
    /// The time at which each client that gave a wrong password may try again.
    next_tries: Mutex<HashMap<IpAddr, Instant>>,
}

/// Gives a host's name or IP address, without its port.
fn host_name(text: &str) -> Option<String> {
    if text.contains('@') {
        return None;
    }
    let authority: Authority = text.parse().ok()?;
    Some(authority.host().trim_matches(['[', ']']).to_lowercase())
}

/// Reads the password of Basic authentication. Any user name is taken.
fn given_password(headers: &HeaderMap) -> Option<Vec<u8>> {
    let (scheme, encoded) = headers
        .get(header::AUTHORIZATION)?
        .to_str()
        .ok()?
        .split_once(' ')?;
    if !scheme.eq_ignore_ascii_case("basic") {
        return None;
    }
    let pair = base64::engine::general_purpose::STANDARD
        .decode(encoded.trim())
        .ok()?;
    let colon = pair.iter().position(|&byte| byte == b':')?;
    Some(pair[colon + 1..].to_vec())
}

impl Access {
    pub fn new(
        address: SocketAddr,
        hosts: &[String],
        password: Option<String>,
    ) -> Result<Self, AccessError> {
        match &password {
            None if !address.ip().is_loopback() => return Err(AccessError::NoPassword(address)),
            Some(text) if text.chars().count() < SHORTEST_PASSWORD => {
                return Err(AccessError::ShortPassword);
            }
            _ => {}
        }
        Ok(Self {
            address,
            hosts: hosts.iter().filter_map(|host| host_name(host)).collect(),
            password_hash: password.map(|text| Sha256::digest(text).into()),
            next_tries: Mutex::default(),
        })
    }

    pub(super) async fn check(&self, request: &Parts, client: IpAddr) -> Result<(), Problem> {
        let headers = &request.headers;
        let mut hosts = headers.get_all(header::HOST).iter();
        let host = hosts.next().and_then(|host| host_name(host.to_str().ok()?));
        if hosts.next().is_some() || !host.is_some_and(|host| self.answers_to(&host)) {
            return Err(Problem::WrongHost);
        }
        self.check_password(headers, client).await?;
        if ![Method::GET, Method::HEAD].contains(&request.method) {
            return Err(Problem::OnlyReads);
        }
        let has_body = headers.contains_key(header::TRANSFER_ENCODING)
            || headers
                .get(header::CONTENT_LENGTH)
                .is_some_and(|length| length != "0");
        if has_body {
            return Err(Problem::HasBody);
        }
        if request.uri.to_string().len() > LONGEST_ADDRESS {
            return Err(Problem::LongAddress);
        }
        Ok(())
    }

    /// Another site can point its own name at this computer, and would then be allowed to read the pages.
    fn answers_to(&self, host: &str) -> bool {
        let own = self.address.ip();
        let is_own = |ip: IpAddr| ip.is_loopback() || ip == own || own.is_unspecified();
        host == "localhost"
            || host.parse().is_ok_and(is_own)
            || self.hosts.iter().any(|name| name == host)
    }

    /// After a wrong password, the client's next one waits whether it is right or wrong. So parallel guesses gain nothing.
    async fn check_password(&self, headers: &HeaderMap, client: IpAddr) -> Result<(), Problem> {
        let Some(wanted) = &self.password_hash else {
            return Ok(());
        };
        let given: [u8; 32] =
            Sha256::digest(given_password(headers).ok_or(Problem::NoPassword)?).into();
        loop {
            let mut next_tries = self.next_tries.lock().await;
            let now = Instant::now();
            next_tries.retain(|_, next| *next > now);
            if let Some(&next) = next_tries.get(&client) {
                drop(next_tries);
                tokio::time::sleep_until(next).await;
            } else if given.ct_eq(wanted).into() {
                return Ok(());
            } else {
                next_tries.insert(client, now + WAIT_AFTER_WRONG_PASSWORD);
                return Err(Problem::NoPassword);
            }
        }
    }
}
