//! The EDID that a model should have.

use super::{BLOCK, Difference, Edid};
use crate::base::yaml::{AsWritten, Flaw, ensure, ensure_name};
use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, de::Error};
use std::ops::RangeInclusive;

/// The name of the first EDID, unless the file gives it one.
const FIRST: &str = "reference";

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EdidRules {
    #[serde(default)]
    pub section: String,
    pub assumed: Option<String>,
    name: Option<String>,
    #[serde(deserialize_with = "reference")]
    pub reference: Edid,
    #[serde(default, deserialize_with = "offsets")]
    pub may_differ: Vec<RangeInclusive<usize>>,
    /// The further EDIDs that are accepted, by their names.
    #[serde(default)]
    also: IndexMap<AsWritten, Further>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Further {
    #[serde(deserialize_with = "reference")]
    reference: Edid,
    /// Without offsets of its own, it has those of the first EDID.
    may_differ: Option<Offsets>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(transparent)]
struct Offsets(#[serde(deserialize_with = "offsets")] Vec<RangeInclusive<usize>>);

/// One of the EDIDs that a model may have.
#[derive(Debug, Clone, Copy)]
pub struct Accepted<'a> {
    pub name: &'a str,
    pub reference: &'a Edid,
    pub may_differ: &'a [RangeInclusive<usize>],
}

impl Accepted<'_> {
    fn check(self) -> Result<(), Flaw> {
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

    pub fn lets_differ(self, offset: usize) -> bool {
        self.may_differ.iter().any(|range| range.contains(&offset))
    }

    pub fn differences(self, edid: &Edid) -> Vec<Difference> {
        edid.differences(self.reference, |offset| !self.lets_differ(offset))
    }

    pub fn wrong_bytes(self, edid: &Edid) -> usize {
        let differences = self.differences(edid);
        differences.iter().map(|each| each.offsets.len()).sum()
    }
}

impl EdidRules {
    pub(in crate::spec) fn check(&self) -> Result<(), Flaw> {
        let first = self.first();
        ensure_name(first.name, &["name"])?;
        first.check()?;
        for further in self.accepted().skip(1) {
            let key = further.name.to_lowercase();
            let why = "the first EDID has this name; choose another";
            ensure(key != first.name.to_lowercase(), &[], why)
                .and(ensure_name(further.name, &[]))
                .and(further.check())
                .map_err(|flaw| flaw.under(&["also", &key]))?;
        }
        Ok(())
    }

    fn first(&self) -> Accepted<'_> {
        Accepted {
            name: self.name.as_deref().unwrap_or(FIRST),
            reference: &self.reference,
            may_differ: &self.may_differ,
        }
    }

    pub fn accepted(&self) -> impl Iterator<Item = Accepted<'_>> {
        let further = self.also.iter().map(|(name, further)| Accepted {
            name: &name.0,
            reference: &further.reference,
            may_differ: match &further.may_differ {
                Some(Offsets(own)) => own,
                None => &self.may_differ,
            },
        });
        [self.first()].into_iter().chain(further)
    }

    pub fn has_several(&self) -> bool {
        !self.also.is_empty()
    }

    /// Gives the accepted EDID from which the fewest bytes differ. Of equally near ones, it gives the first.
    pub fn nearest(&self, edid: &Edid) -> Accepted<'_> {
        let nearest = self.accepted().min_by_key(|each| each.wrong_bytes(edid));
        nearest.unwrap_or(self.first())
    }

    /// Gives the differences from the nearest accepted EDID.
    pub fn differences(&self, edid: &Edid) -> Vec<Difference> {
        self.nearest(edid).differences(edid)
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
