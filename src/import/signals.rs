//! Which channel of a capture is which signal.

use super::waveform::{Channel, Quantity};
use crate::analysis::trace::{Capture, Signal, Trace};
use crate::base::error::excerpt;

#[derive(Default)]
pub struct Wiring {
    pub channels: Vec<(Signal, String)>,
    pub scales: Vec<(Signal, f64)>,
}

impl Wiring {
    /// Those of `wanted` that the channels hold, and a warning for each current that is only presumed to be in amps.
    /// Takes the samples out of the channels that it uses: there may be hundreds of megabytes.
    pub fn capture(&self, channels: &mut [Channel], wanted: &[Signal]) -> Result<(Capture, Vec<String>), String> {
        let (mut capture, mut warnings) = (Capture::new(), Vec::new());
        for &signal in wanted {
            let Some(index) = self.find(channels, signal)? else { continue };
            let channel = &mut channels[index];
            if channel.trace.samples.is_empty() {
                return Err(format!("`{}` cannot be two signals; correct --channel", excerpt(&channel.name)));
            }
            let scale = self.scales.iter().rfind(|(own, _)| *own == signal).map(|&(_, scale)| scale);
            match (signal.is_current(), channel.quantity, scale) {
                (true, Some(Quantity::Volts), None) => {
                    warnings.push(format!("{signal} is in volts, and is taken as 1 A a volt; for another shunt or probe, give --scale {signal}=N"));
                }
                (false, Some(Quantity::Amps), None) if signal != Signal::Light => {
                    return Err(format!(
                        "`{}` is in amps, so it cannot be {signal}; correct --channel",
                        excerpt(&channel.name)
                    ));
                }
                _ => {}
            }
            let mut trace = Trace { samples: std::mem::take(&mut channel.trace.samples), ..channel.trace };
            trace
                .samples
                .iter_mut()
                .for_each(|sample| *sample = (f64::from(*sample) * scale.unwrap_or(1.0)).clamp(-1e30, 1e30) as f32);
            capture.insert(signal, trace);
        }
        Ok((capture, warnings))
    }

    fn find(&self, channels: &[Channel], signal: Signal) -> Result<Option<usize>, String> {
        let given = self.channels.iter().rfind(|(own, _)| *own == signal).map(|(_, name)| name.as_str());
        // Keysight heads its channels 1 and 2, where others write CH1 and CH2.
        let plain = |name: &str| {
            name.to_lowercase()
                .replace([' ', '_'], "")
                .trim_start_matches("channel")
                .trim_start_matches("ch")
                .to_owned()
        };
        let wanted = plain(given.unwrap_or(signal.name()));
        match (0..channels.len()).filter(|&index| plain(&channels[index].name) == wanted).collect::<Vec<_>>()[..] {
            [only] => Ok(Some(only)),
            [] => given.map_or(Ok(None), |name| {
                Err(format!("it has no channel `{}`; it has {}", excerpt(name), names(channels)))
            }),
            _ => Err(format!(
                "several of its channels are called `{}`; rename all but one",
                excerpt(given.unwrap_or(signal.name()))
            )),
        }
    }
}

pub fn names(channels: &[Channel]) -> String {
    channels.iter().map(|channel| format!("`{}`", excerpt(&channel.name))).collect::<Vec<_>>().join(", ")
}
