//! A connector's name, and what that says of the way to the panel.

use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Socket {
    Edp,
    /// Any other socket that a panel is plugged straight into.
    Panel,
    /// An eDP panel may be behind a passive adapter here, or behind a converter.
    DisplayPort,
    /// No laptop panel takes this signal.
    Monitor,
    /// The screen of a virtual machine.
    Virtual,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Connector {
    pub name: String,
    pub socket: Socket,
}

#[derive(Debug, thiserror::Error)]
pub enum BadConnector {
    #[error(
        "write the connector as /sys/class/drm has it, without the card: `eDP-1` for card0-eDP-1, or `HDMI-A-1`"
    )]
    Unknown,
}

impl TryFrom<String> for Connector {
    type Error = BadConnector;

    fn try_from(name: String) -> Result<Self, BadConnector> {
        let (kind, number) = name.rsplit_once('-').ok_or(BadConnector::Unknown)?;
        number.parse::<u32>().map_err(|_| BadConnector::Unknown)?;
        let socket = match kind {
            "eDP" => Socket::Edp,
            "LVDS" | "DSI" | "DPI" => Socket::Panel,
            "DP" => Socket::DisplayPort,
            "Virtual" => Socket::Virtual,
            "HDMI-A" | "HDMI-B" | "DVI-I" | "DVI-D" | "DVI-A" | "VGA" | "USB" | "Unknown" => {
                Socket::Monitor
            }
            _ => return Err(BadConnector::Unknown),
        };
        Ok(Self { name, socket })
    }
}

impl Connector {
    pub fn has_dpcd(&self) -> bool {
        matches!(self.socket, Socket::Edp | Socket::DisplayPort)
    }

    /// The kernel may read such a panel's EDID only once, when it starts.
    pub fn is_built_in(&self) -> bool {
        matches!(self.socket, Socket::Edp | Socket::Panel)
    }
}
