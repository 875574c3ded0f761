//! The mean and the spread of each measurement at one station, day by day.

use crate::record::{Layout, LayoutId, Outline};
use chrono::NaiveDate;
use indexmap::IndexMap;
use std::collections::BTreeMap;
use std::rc::Rc;

/// The sums from which a mean and a standard deviation follow.
#[derive(Debug, Clone, Copy, Default)]
pub struct Moments {
    pub count: f64,
    sum: f64,
    squares: f64,
}

impl Moments {
    fn of(value: f64) -> Self {
        Self {
            count: 1.0,
            sum: value,
            squares: value * value,
        }
    }

    fn add(&mut self, other: Self) {
        self.count += other.count;
        self.sum += other.sum;
        self.squares += other.squares;
    }

    pub fn mean(self) -> f64 {
        self.sum / self.count
    }

    pub fn variance(self) -> f64 {
        ((self.squares - self.sum * self.mean()) / (self.count - 1.0)).max(0.0)
    }
}

/// One measurement of one model.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Measured {
    pub model: String,
    pub name: String,
    pub unit: String,
}

struct OfLayout {
    layout: Rc<Layout>,
    /// Each day has the moments of each of the layout's quantities.
    days: BTreeMap<NaiveDate, Vec<Moments>>,
}

#[derive(Default)]
pub struct Levels(IndexMap<LayoutId, OfLayout>);

impl Levels {
    pub fn add(&mut self, run: &Outline, day: NaiveDate) {
        let of_layout = self.0.entry(run.layout.id).or_insert_with(|| OfLayout {
            layout: Rc::clone(&run.layout),
            days: BTreeMap::new(),
        });
        let day = of_layout.days.entry(day);
        let day = day.or_insert_with(|| vec![Moments::default(); run.values.len()]);
        for ((quantity, taken), moments) in run.values().zip(day) {
            // A failure's value may lie so far out that it would move the mean by itself. The yield has those.
            if quantity.is_studied && !taken.is_bound && !run.defects.contains(&quantity.name) {
                moments.add(Moments::of(taken.value.into()));
            }
        }
    }

    /// Gives each measurement's moments before a day, and from that day on.
    pub fn split_at(&self, since: NaiveDate) -> IndexMap<Measured, [Moments; 2]> {
        let mut all = IndexMap::<Measured, [Moments; 2]>::new();
        for OfLayout { layout, days } in self.0.values() {
            for (index, quantity) in layout.quantities.iter().enumerate() {
                if !quantity.is_studied {
                    continue;
                }
                let measured = Measured {
                    model: layout.model.clone(),
                    name: quantity.name.clone(),
                    unit: quantity.unit.clone(),
                };
                let parts = all.entry(measured).or_default();
                for (day, moments) in days {
                    parts[usize::from(*day >= since)].add(moments[index]);
                }
            }
        }
        all
    }
}
