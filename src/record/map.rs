//! A coarse map of a panel's white, as a camera saw it.

use super::{Fact, Run};
use crate::analysis::image::Grid;

/// The luminance of each cell, in cd/m2.
pub struct LuminanceMap(pub Grid);

impl LuminanceMap {
    const COLUMNS: usize = 32;
    const ROWS: usize = 18;

    pub fn of(light: &Grid, nits_a_count: f64) -> Self {
        let mut map = light.shrunk(Self::COLUMNS, Self::ROWS);
        for value in &mut map.values {
            *value *= nits_a_count as f32;
        }
        Self(map)
    }

    /// Writes the map's rows from the top, separated by semicolons.
    pub fn fact(&self) -> Fact {
        let row = |values: &[f32]| {
            values
                .iter()
                .map(|nits| format!("{nits:.0}"))
                .collect::<Vec<_>>()
                .join(" ")
        };
        let rows: Vec<String> = self.0.values.chunks(self.0.width).map(row).collect();
        Fact::new(Fact::LUMINANCE_MAP, rows.join(";"))
    }

    pub fn of_run(run: &Run) -> Option<Self> {
        let text = run.fact(Fact::LUMINANCE_MAP)?;
        let height = text.split(';').count();
        let values: Vec<f32> = text
            .split([' ', ';'])
            .map(|word| word.parse().ok())
            .collect::<Option<_>>()?;
        Some(Self(Grid {
            width: values.len() / height,
            height,
            values,
        }))
    }

    /// Gives the luminance at shares of the panel's width and height.
    pub fn at(&self, across: f64, down: f64) -> f64 {
        let cell = |share: f64, count: usize| ((share * count as f64) as usize).min(count - 1);
        self.0.row(cell(down, self.0.height))[cell(across, self.0.width)].into()
    }
}
