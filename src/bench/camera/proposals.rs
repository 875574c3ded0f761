//! What a camera asks the inspector about.

use crate::analysis::image::Grid;
use crate::analysis::image::defects::{Found, Kind};
use crate::base::units::Place;
use crate::spec::pattern::Pattern;
use crate::spec::visual::Defect;

#[derive(Debug, Clone, PartialEq)]
pub struct Proposal {
    pub defect: Defect,
    /// The pattern on which the defect was first seen.
    pub pattern: Pattern,
    pub picture: Grid,
}

/// Gives a finding as the rules of visual inspection count it.
pub fn defect_of(found: &Found) -> Defect {
    Defect {
        size: if found.kind.is_dot() {
            Some(found.strength.into())
        } else {
            None
        },
        ..Defect::new(found.kind.word(), found.place)
    }
}

/// Lists each defect once. Subpixels of different colours that lie together become one entry, which counts them.
pub fn merged(all: Vec<(Pattern, Found)>) -> Vec<Proposal> {
    const ADJACENT_MM: f64 = 0.4;
    const SAME_LINE_MM: f64 = 2.0;
    let mut proposals: Vec<Proposal> = Vec::new();
    for (pattern, found) in all {
        let defect = defect_of(&found);
        let is_it = |earlier: &&mut Proposal| {
            let within = if found.kind == Kind::Line {
                SAME_LINE_MM
            } else {
                ADJACENT_MM
            };
            earlier.pattern != pattern
                && earlier.defect.kind == defect.kind
                && earlier.defect.distance(&defect) < within
        };
        match proposals.iter_mut().find(is_it) {
            Some(earlier) => {
                let sizes = earlier.defect.size.zip(defect.size);
                earlier.defect.size = sizes.map(|(one, other)| one + other);
            }
            None => proposals.push(Proposal {
                defect,
                pattern,
                picture: found.picture,
            }),
        }
    }
    // The record has places in whole millimetres.
    for Proposal { defect, .. } in &mut proposals {
        defect.place = Place {
            x_mm: defect.place.x_mm.round(),
            y_mm: defect.place.y_mm.round(),
        };
    }
    proposals
}
