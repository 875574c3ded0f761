//! The EDID that a model should have.

use super::{BLOCK, Difference, Edid};
use crate::base::yaml::{Flaw, ensure};
use serde::{Deserialize, Deserializer, de::Error};
use std::ops::RangeInclusive;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EdidRules {
    #[serde(default)]
    pub section: String,
    pub assumed: Option<String>,
    #[serde(deserialize_with = "reference")]
    pub reference: Edid,
    #[serde(default, deserialize_with = "offsets")]
    pub may_differ: Vec<RangeInclusive<usize>>,
}

impl EdidRules {
    pub(in crate::spec) fn check(&self) -> Result<(), Flaw> {
        let length = self.reference.bytes().len();
        let declared = self.reference.declared_extensions();
        ensure(
            length <= (1 + declared) * BLOCK,
            &["reference"],
            format!("it declares {declared} extension blocks; remove what follows those"),
        )?;
        ensure(
            self.may_differ.iter().all(|range| *range.end() < length),
            &["may_differ"],
            format!(
                "write hex offsets from 00 to {:02X}, as in `0C-11, 7F`",
                length - 1
            ),
        )
    }

    pub fn differences(&self, edid: &Edid) -> Vec<Difference> {
        edid.differences(&self.reference, |offset| {
            !self.may_differ.iter().any(|range| range.contains(&offset))
        })
    }
}

fn reference<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Edid, D::Error> {
    let digits: String = String::deserialize(deserializer)?
        .split_whitespace()
        .collect();
    let edid = match hex::decode(digits) {
        Ok(bytes) if !bytes.is_empty() && bytes.len() % BLOCK == 0 => Edid(bytes),
        _ => {
            return Err(D::Error::custom(
                "write exactly 128 bytes a block, each as two hex digits",
            ));
        }
    };
    if edid.has_header() {
        Ok(edid)
    } else {
        Err(D::Error::custom("must begin 00 ff ff ff ff ff ff 00"))
    }
}

fn offsets<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Vec<RangeInclusive<usize>>, D::Error> {
    let offset = |text: &str| usize::from_str_radix(text, 16).ok();
    let range = |text: &str| {
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        Some(offset(first)?..=offset(last)?).filter(|range| !range.is_empty())
    };
    let text = String::deserialize(deserializer)?;
    let ranges = text
        .split([',', ' '])
        .filter(|part| !part.is_empty())
        .map(range)
        .collect::<Option<_>>();
    ranges.ok_or_else(|| D::Error::custom("write hex offsets, as in `0C-11, 7F`"))
}
