//! An outline as the bytes that an index keeps: a checksum, its layout's ID, and then the rest.

use crate::record::{Layout, LayoutId, Likeness, Outline};
use std::collections::HashMap;
use std::rc::Rc;

/// Raise this whenever `Outline` or the index's tables change, or a rule that a run is reviewed by. Outlines of another version are made again.
pub const VERSION: u32 = 2;

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new_with_initial(VERSION);
    hasher.update(bytes);
    hasher.finalize().to_le_bytes()
}

pub fn encode(run: &Outline) -> Vec<u8> {
    let body = postcard::to_stdvec(&(run.layout.id.0, run)).unwrap_or_default();
    [&checksum(&body)[..], &body].concat()
}

/// Gives only a run's values, after a checksum of them and of its likeness.
pub fn encode_values(run: &Outline, likeness: Likeness) -> Vec<u8> {
    let body = Vec::from_iter(
        run.values
            .iter()
            .flat_map(|taken| taken.value.to_le_bytes()),
    );
    [&checksum_of_values(&body, likeness)[..], &body].concat()
}

fn checksum_of_values(body: &[u8], likeness: Likeness) -> [u8; 4] {
    (u32::from_le_bytes(checksum(body)) ^ likeness.0 as u32).to_le_bytes()
}

/// Puts those values into an outline of the same likeness. Gives `None` for bytes that are damaged.
pub fn decode_values(bytes: &[u8], likeness: Likeness, into: &mut Outline) -> Option<()> {
    let (stored, body) = bytes.split_first_chunk()?;
    let (numbers, _) = body.as_chunks();
    if *stored != checksum_of_values(body, likeness) || numbers.len() != into.values.len() {
        return None;
    }
    for (taken, number) in into.values.iter_mut().zip(numbers) {
        taken.value = f32::from_le_bytes(*number);
    }
    Some(())
}

pub struct Decoder(HashMap<LayoutId, Rc<Layout>>);

impl Decoder {
    /// A layout that was edited gets another ID, so no outline finds it.
    pub fn of_layouts(texts: &[String]) -> Self {
        let layouts = texts.iter().filter_map(|json| Layout::of_json(json));
        Self(layouts.map(|layout| (layout.id, layout.into())).collect())
    }

    pub fn knows(&self, layout: &Layout) -> bool {
        self.0.contains_key(&layout.id)
    }

    /// Gives `None` for bytes that are damaged, or of another version.
    pub fn decode(&self, bytes: &[u8]) -> Option<Outline> {
        let (stored, body) = bytes.split_first_chunk()?;
        if *stored != checksum(body) {
            return None;
        }
        let (layout, mut run): (i64, Outline) = postcard::from_bytes(body).ok()?;
        run.layout = Rc::clone(self.0.get(&LayoutId(layout))?);
        Some(run)
    }
}

/// These columns of an index let a filter select outlines. `columns` gives their values.
pub const COLUMNS: &str =
    "local_date, manufactured, model, plan, station, operator, lot, carton, verdict";

pub fn columns(run: &Outline) -> [Option<String>; 9] {
    let header = &run.header;
    [
        Some(header.started.date_naive().to_string()),
        header.manufactured.map(|day| day.to_string()),
        Some(header.model.clone()),
        Some(header.plan.clone()),
        Some(header.station.clone()),
        header.operator.clone(),
        header.lot.clone(),
        header.carton.clone(),
        Some(run.verdict.to_string()),
    ]
}
