//! All the flaws of one file, so that its writer need not meet them one at a time.

use super::tree::{Keyed, Node};
use super::{Flaw, FlawKind};
use serde::de::DeserializeOwned;

/// More would not be read, and each costs a pass over the file.
const MOST: usize = 60;

#[derive(Default)]
pub struct Flaws {
    found: Vec<Flaw>,
    /// The places that hold a filler or have lost a key. What follows from those is not the writer's mistake.
    unread: Vec<Vec<String>>,
}

fn overlap(one: &[String], other: &[&str]) -> bool {
    one.iter().zip(other).all(|(a, b)| a == b)
}

impl Flaws {
    /// Adds the flaws among `results`, which are of the part at `path`, unless some of that part could not be read.
    pub fn add(&mut self, path: &[&str], results: impl IntoIterator<Item = Result<(), Flaw>>) {
        if self.unread.iter().any(|place| overlap(place, path)) {
            return;
        }
        let room = MOST.saturating_sub(self.found.len());
        let flaws = results.into_iter().filter_map(Result::err).take(room);
        self.found.extend(flaws.map(|flaw| flaw.under(path)));
    }

    /// Says whether other parts can be checked against the one at `path`.
    pub fn is_sound(&self, path: &[&str]) -> bool {
        let is_within = |flaw: &Flaw| flaw.path.len() >= path.len() && overlap(&flaw.path, path);
        !self.found.iter().any(is_within) && !self.unread.iter().any(|place| overlap(place, path))
    }

    pub(super) fn into_found(self) -> impl Iterator<Item = Flaw> {
        self.found.into_iter()
    }
}

/// Notes each flaw, puts a filler in its place and reads again. There is a value unless that led nowhere.
pub(super) fn read_past_flaws<T: DeserializeOwned>(mut root: Node) -> (Option<T>, Flaws) {
    let mut flaws = Flaws::default();
    while flaws.found.len() < MOST {
        let flaw = match T::deserialize(root.clone()) {
            Ok(value) => return (Some(value), flaws),
            Err(flaw) => flaw,
        };
        let mut place = flaw.path.clone();
        if let FlawKind::MissingKey(key) = flaw.kind {
            place.push(key.to_owned());
        }
        let filler = flaws.unread.iter().find(|unread| place.starts_with(unread));
        let mut is_unknown_key = flaw.kind == FlawKind::UnknownKey;
        match filler {
            // Its type takes no filler, so the whole part around it is given up.
            Some(filler) => {
                place.truncate(filler.len() - 1);
                is_unknown_key = false;
            }
            None => flaws.found.push(flaw),
        }
        if patch(&mut root, &place, is_unknown_key).is_none() {
            break;
        }
        flaws.unread.retain(|unread| !unread.starts_with(&place));
        flaws.unread.push(place);
    }
    (None, flaws)
}

/// Removes the key at `place`, or puts a filler there.
fn patch(root: &mut Node, place: &[String], removes: bool) -> Option<()> {
    let (last, parents) = place.split_last()?;
    let mut node = root;
    for key in parents {
        node = match node {
            Node::Map(entries) => &mut entries.get_mut(key)?.value,
            Node::List(items) => items.get_mut(key.parse::<usize>().ok()?)?,
            _ => return None,
        };
    }
    match node {
        Node::Map(entries) if removes => drop(entries.shift_remove(last)?),
        Node::Map(entries) => drop(entries.insert(last.clone(), Keyed::filler(last))),
        Node::List(items) => *items.get_mut(last.parse::<usize>().ok()?)? = Node::Filler,
        _ => return None,
    }
    Some(())
}
