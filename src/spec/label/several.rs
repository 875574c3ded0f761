//! The labels of several models, at a station that takes any of them.

use super::{BadLabel, Label, LabelFormat};

#[derive(Debug, Clone)]
pub struct Labels(pub Vec<LabelFormat>);

impl Labels {
    /// Reads a label by the first form that fits it.
    pub fn decode(&self, scanned: &str) -> Result<Label, BadLabel> {
        let (mut fitting, mut refusals) = (Vec::new(), Vec::new());
        for format in &self.0 {
            match format.decode(scanned) {
                Ok(label) => fitting.push(label),
                Err(bad) => refusals.push(bad),
            }
        }
        // One model's product number may have the form of another's serial ID.
        let is_product =
            |bad: &&BadLabel| matches!(bad, BadLabel::ProductNumber | BadLabel::OtherProduct);
        if refusals.contains(&BadLabel::ProductNumber) {
            return Err(BadLabel::ProductNumber);
        }
        if let Some(bad) = refusals.iter().find(is_product) {
            return Err(bad.clone());
        }
        if let Some(label) = fitting.into_iter().next() {
            return Ok(label);
        }
        // A wrong length says the least about what was scanned.
        refusals.sort_by_key(|bad| matches!(bad, BadLabel::Length { .. }));
        Err(refusals
            .into_iter()
            .next()
            .unwrap_or(BadLabel::NoSerialField))
    }
}
