//! What the console and the web view say, in the language chosen. The texts are in `messages/`.

use crate::base::language::Language;
use crate::base::number::brief;
use crate::base::yaml::YamlFile;
use crate::record::{ErrorKind, Hold, LotCause, Measurement};
use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::LazyLock;

const FILES: [&str; 3] = [
    include_str!("../../messages/en.yaml"),
    include_str!("../../messages/zh-CN.yaml"),
    include_str!("../../messages/zh-TW.yaml"),
];

/// In these files each key has its three texts side by side.
const WEB_FILES: &[&str] = &[
    include_str!("../../messages/web/shell.yaml"),
    include_str!("../../messages/web/panels.yaml"),
    include_str!("../../messages/web/lots.yaml"),
    include_str!("../../messages/web/figures.yaml"),
];

/// The console's texts in each language, in the order of `Language`.
pub static TEXTS: LazyLock<[BTreeMap<String, String>; 3]> = LazyLock::new(|| {
    FILES.map(|text| YamlFile::new("messages", text).parse(1).unwrap_or_default())
});

static WEB_TEXTS: LazyLock<BTreeMap<String, [String; 3]>> = LazyLock::new(|| {
    let parse = |text| serde_yaml::from_str::<BTreeMap<_, _>>(text).unwrap_or_default();
    WEB_FILES.iter().copied().flat_map(parse).collect()
});

/// Fills in `{0}`, `{1}` and so on. It goes through the text once, since a part may itself hold such a mark.
fn fill(text: &str, parts: &[&dyn Display]) -> String {
    let mut pieces = text.split('{');
    let mut filled = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let place = piece.split_once('}');
        match place.and_then(|(index, rest)| Some((parts.get(index.parse::<usize>().ok()?)?, rest)))
        {
            Some((part, rest)) => filled += &format!("{part}{rest}"),
            None => filled += &format!("{{{piece}"),
        }
    }
    filled
}

#[derive(Clone, Copy, Default)]
pub struct Words(pub Language);

impl Words {
    fn find(self, key: &str, parts: &[&dyn Display]) -> Option<String> {
        let language = self.0 as usize;
        let text = match TEXTS[language].get(key) {
            Some(text) => text,
            None => &WEB_TEXTS.get(key)?[language],
        };
        Some(fill(text, parts))
    }

    pub fn with(self, key: &str, parts: &[&dyn Display]) -> String {
        self.find(key, parts).unwrap_or_else(|| key.to_owned())
    }

    pub fn say(self, key: &str) -> String {
        self.with(key, &[])
    }

    /// Translates a word that files and records use too, such as a step's name. A word with no text stays as it is.
    pub fn term(self, kind: &str, word: impl Display) -> String {
        let word = word.to_string();
        self.find(&format!("{kind}.{}", word.to_lowercase()), &[])
            .unwrap_or(word)
    }

    /// The command line says these things too, so their English is with them and not in the message file.
    pub fn translate(self, english: impl Display, key: &str, parts: &[&dyn Display]) -> String {
        self.find(key, parts).unwrap_or_else(|| english.to_string())
    }

    pub fn fix(self, kind: ErrorKind) -> String {
        self.translate(kind.fix(), &format!("fix.{kind}"), &[])
    }

    pub fn hold_reason(self, hold: &Hold) -> String {
        let Some(cause) = &hold.of_lot else {
            return hold.reason.clone();
        };
        match cause {
            LotCause::Contradicted => self.translate(cause, "held.contradicted", &[]),
            LotCause::Reconsidered => self.translate(cause, "held.reconsidered", &[]),
            LotCause::Rejected => self.translate(cause, "held.rejected", &[]),
            LotCause::Returned => self.translate(cause, "held.returned", &[]),
            LotCause::Scrap => self.translate(cause, "held.scrap", &[]),
            LotCause::Sorted { plan } => self.translate(cause, "held.sorted", &[plan]),
        }
    }

    /// Says what a measurement is about, followed by its name as reports have it.
    pub fn name(self, name: &str) -> String {
        let defect = name
            .strip_prefix("visual.")
            .filter(|&kind| kind != "dots")
            .map(|kind| self.term("defect", kind).replace('_', " "));
        let about = defect
            .or_else(|| self.find(&format!("about.{name}"), &[]))
            .or_else(|| self.find(&format!("about.{}", name.split('.').next()?), &[]));
        about.map_or(name.to_owned(), |about| format!("{about} ({name})"))
    }

    /// Says what failed, and by how much.
    pub fn failure(self, row: &Measurement) -> String {
        let name = self.name(row.name());
        let declared = &row.declared;
        let is_flag = declared.min.is_some() && declared.min == declared.max;
        let found = match row.value {
            Some(value) if !is_flag && declared.slack(value) < 0.0 => {
                let too_low = declared
                    .min
                    .is_some_and(|min| declared.max.is_none_or(|max| value - min < max - value));
                let by = format!(
                    "{} {}",
                    brief(crate::base::number::significant(-declared.slack(value), 3)),
                    declared.unit
                );
                self.with(
                    if too_low { "under" } else { "over" },
                    &[
                        &name,
                        &row.value_text(),
                        &declared.limits_in_words(&self.say("to"), &self.say("assumed")),
                        &by.trim_end(),
                    ],
                )
            }
            _ => name,
        };
        match &row.note {
            Some(note) => format!("{found}: {note}"),
            None => found,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_text_of_the_web_view_is_in_three_languages_with_the_same_parts() {
        let places = |text: &String| -> Vec<bool> {
            (0..9)
                .map(|index| text.contains(&format!("{{{index}}}")))
                .collect()
        };
        let mut count = 0;
        for file in WEB_FILES {
            let texts: BTreeMap<String, [String; 3]> = serde_yaml::from_str(file).unwrap();
            count += texts.len();
            for (key, three) in texts {
                assert!(
                    TEXTS.iter().all(|console| !console.contains_key(&key)),
                    "{key}"
                );
                let is_alike =
                    |text: &String| !text.is_empty() && places(text) == places(&three[0]);
                assert!(three.iter().all(is_alike), "{key}");
            }
        }
        assert_eq!(count, WEB_TEXTS.len(), "a key is in two files");
        assert_eq!(
            WEB_FILES.len(),
            std::fs::read_dir("messages/web").unwrap().count()
        );
    }

    #[test]
    fn a_part_is_never_filled_in_itself() {
        assert_eq!(fill("{1} {0} {2} {", &[&"a", &"{0}"]), "{0} a {2} {");
    }
}
