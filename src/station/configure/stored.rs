//! Single facts from a station file that a record has kept. The file may be too old or too new to be read whole.

use super::file::StationFile;
use serde_yaml::Value;

/// Keys are read in either case, as in a file that is loaded.
fn keys_of(text: &str) -> Value {
    serde_yaml::from_str(&text.to_lowercase()).unwrap_or_default()
}

impl StationFile {
    pub fn names_central(text: &str) -> bool {
        !keys_of(text)["central"].is_null()
    }

    /// Names the instruments that read light, or that decide where and on which pattern it is read.
    pub fn optical_names(text: &str) -> Vec<String> {
        let keys = keys_of(text);
        let mut names = vec![
            &keys["meter"],
            &keys["positioner"],
            &keys["patterns"],
            &keys["camera"]["instrument"],
        ];
        names.extend(
            keys["probes"]
                .as_mapping()
                .into_iter()
                .flat_map(|probes| probes.keys()),
        );
        names
            .into_iter()
            .filter_map(Value::as_str)
            .map(str::to_owned)
            .collect()
    }
}
