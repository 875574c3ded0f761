//! What has been read from a list.

use super::headings::Role;
use crate::import::table::Cell;
use crate::spec::label::Label;

pub struct Entry<'t> {
    pub label: Label,
    pub cell: Cell<'t>,
    pub carton: Option<Cell<'t>>,
    /// This is false in a row that `--only` leaves out. The file's totals still count it.
    pub is_chosen: bool,
}

/// Everything that a list says, in its order.
#[derive(Default)]
pub struct Contents<'t> {
    pub entries: Vec<Entry<'t>>,
    pub statements: Vec<Statement<'t>>,
    pub quantities: Vec<Quantity<'t>>,
    /// The text of titles, footers and worksheets' names.
    pub remarks: Vec<Cell<'t>>,
}

pub struct Statement<'t> {
    pub role: Role,
    pub cell: Cell<'t>,
}

pub struct Quantity<'t> {
    pub cell: Cell<'t>,
    /// A row of totals may count cartons and kilograms too, so one of these must be right.
    pub figures: Vec<usize>,
    /// How many panels were listed before it.
    pub before: usize,
    pub is_beside_panels: bool,
}
