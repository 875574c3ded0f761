//! `serve`.

use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::selection::{Source, central_of};
use super::terminal::{say, warn};
use crate::base::error::InputError;
use crate::station::StationFile;
use crate::store;
use crate::web::{Access, Place, Server};
use serde_json::json;
use std::net::{AddrParseError, Ipv4Addr, SocketAddr};
use std::path::PathBuf;

const PASSWORD_VARIABLE: &str = "PANELCHECK_WEB_PASSWORD";

#[derive(clap::Args)]
pub struct Args {
    /// The address and port to listen on; port 0 takes a free one. Any address but loopback needs a password
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:8470", value_parser = address)]
    listen: SocketAddr,
    /// Also answer to this host name, such as the computer's or a proxy's; give it once for each name
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    /// Ask for the password in this file's first line [default: the one in PANELCHECK_WEB_PASSWORD, if it is set]
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
    /// Do not let other programs go first; for a busy computer that runs no station
    #[arg(long)]
    normal_priority: bool,
    #[command(flatten)]
    source: Source,
}

#[derive(Debug, thiserror::Error)]
#[error("write an IP address and a port, as in 127.0.0.1:8470")]
struct BadAddress(#[from] AddrParseError);

fn address(typed: &str) -> Result<SocketAddr, BadAddress> {
    match typed
        .strip_prefix("localhost:")
        .unwrap_or(typed)
        .parse::<u16>()
    {
        Ok(port) => Ok((Ipv4Addr::LOCALHOST, port).into()),
        Err(_) => Ok(typed.parse()?),
    }
}

impl Args {
    fn password(&self) -> Result<Option<String>, InputError> {
        let Some(path) = &self.password_file else {
            let given = std::env::var_os(PASSWORD_VARIABLE);
            return Ok(given.map(|text| text.to_string_lossy().into_owned()));
        };
        let text =
            std::fs::read_to_string(path).map_err(|cause| InputError::unreadable(path, cause))?;
        let line = text.trim_start_matches('\u{feff}').lines().next();
        Ok(Some(line.unwrap_or_default().to_owned()))
    }

    fn place(&self, common: &Common) -> Result<Place, InputError> {
        if let Some(station) = &self.source.central {
            let entry = central_of(&StationFile::find(station)?)?.clone();
            return Ok(Place::Central(entry));
        }
        let folder = common.data(false);
        if !folder.is_file() && !folder.join(store::FILE_NAME).exists() {
            let folder = folder.display();
            warn(format!(
                "warning: {folder}: there are no records here yet; --data names another folder"
            ));
        }
        Ok(Place::Folder(folder))
    }
}

pub fn run(args: Args, common: &Common) -> Done {
    let access = Access::new(args.listen, &args.allow_host, args.password()?).map_err(|error| {
        Failure::usage(format!(
            "{error}; give one in {PASSWORD_VARIABLE}, or with --password-file"
        ))
    })?;
    let server = Server::bind(access, args.place(common)?).map_err(|cause| {
        let address = args.listen;
        Failure::usage(format!(
            "cannot listen on {address} ({cause}); choose another address with --listen"
        ))
    })?;
    let url = server.url().map_err(Failure::station)?;
    if common.json {
        say(json!({"url": url}));
    } else {
        say(format!("Open {url} in a browser. Ctrl-C stops the server."));
    }
    if !args.listen.ip().is_loopback() {
        warn(
            "warning: the password and the pages cross the network unencrypted; docs/reference/serve.md shows a TLS proxy",
        );
    }
    if !args.normal_priority {
        // A station on this computer must never wait for a browser. The pages are still served if this is refused.
        crate::system::lower_priority().ok();
    }
    server.run().map_err(Failure::station)?;
    DONE
}
