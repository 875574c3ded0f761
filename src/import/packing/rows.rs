//! Walks the rows of a list. Each gives panels, states something, is named as passed over, or is refused.

use super::codes::{Labels, is_code, is_comment, is_damaged, is_prose, pieces};
use super::headings::{Role, role_of};
use super::layout::{Block, Finder, Given, is_given};
use super::refusal::Refusal;
use super::stated::{Quantity, Statement, captions};
use super::strays::{self, Unread};
use crate::base::error::{InputError, excerpt};
use crate::base::names::plain;
use crate::import::account::{Basis, Topic, quoted};
use crate::import::labels::{COLONS, is_signature_alone, is_surely_summary};
use crate::import::table::{Cell, Choice, Row, RowFilter, ShortAccount, Table};
use crate::spec::label::Label;
use std::collections::HashMap;
use std::path::Path;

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

pub struct Request<'a> {
    pub path: &'a Path,
    pub labels: &'a Labels<'a>,
    pub given: Given<'a>,
    pub choice: &'a Choice,
    /// The columns that are used, beside the serial IDs.
    pub wanted: &'a [Role],
}

struct Walk<'a, 't> {
    request: &'a Request<'a>,
    account: &'a mut ShortAccount,
    contents: Contents<'t>,
    unread: Vec<Unread<'t>>,
    /// The carton that a caption or the worksheet's name gave.
    captioned: Option<Cell<'t>>,
    /// The last carton in each column, since merged cells are saved as empty ones.
    cartons: HashMap<usize, Cell<'t>>,
}

impl Request<'_> {
    fn finder(&self, tables: &[Table]) -> Finder<'_> {
        Finder {
            labels: self.labels,
            given: self.given,
            cell_count: tables.iter().flat_map(Table::rows).map(Row::width).sum(),
            is_only_table: tables.iter().filter(|table| table.height() > 0).count() == 1,
        }
    }

    pub fn tables(&self, account: &mut ShortAccount) -> Result<Vec<Table>, InputError> {
        let finder = self.finder(&[]);
        let is_heading = |cell: &str| match finder.role(cell) {
            Some(role) => matches!(role, Role::Serial | Role::Panel | Role::Carton),
            None => self.labels.is_sure(cell),
        };
        crate::import::table::read(self.path, self.choice, is_heading, account)
    }

    pub fn read<'t>(
        &self,
        tables: &'t [Table],
        account: &mut ShortAccount,
    ) -> Result<Contents<'t>, InputError> {
        let finder = self.finder(tables);
        let mut blocks = Vec::new();
        for table in tables {
            blocks.extend(finder.blocks(table)?);
        }
        self.check_given(&blocks)?;
        let mut walk = Walk {
            request: self,
            account,
            contents: Contents::default(),
            unread: Vec::new(),
            captioned: None,
            cartons: HashMap::new(),
        };
        for block in &blocks {
            walk.block(block)?;
        }
        // A wide report has more columns than an account lists, so the rows are named first.
        for block in blocks.iter().filter(|block| !block.serials.is_empty()) {
            walk.name_columns(block);
        }
        let entries = &walk.contents.entries;
        if !entries.iter().any(|entry| entry.is_chosen) {
            let why = match entries.len() {
                0 => Refusal::NoSerials.to_string(),
                _ => "--only leaves out every panel; correct it".to_owned(),
            };
            return Err(InputError::in_file(self.path.display(), why));
        }
        strays::check_digits(entries)?;
        let is_told = self.given.serial.is_some();
        strays::check_unread(entries, &walk.unread, is_told, walk.account)?;
        Ok(walk.contents)
    }

    fn check_given(&self, blocks: &[Block]) -> Result<(), InputError> {
        let Given { serial, carton } = self.given;
        for (option, given) in [("--serial-column", serial), ("--carton-column", carton)] {
            let mut headings = blocks.iter().flat_map(|block| &block.headings);
            if let Some(given) = given
                && !headings.any(|heading| is_given(heading, given))
            {
                let heading = excerpt(given);
                let why = Refusal::NoSuchColumn { heading, option };
                return Err(InputError::in_file(self.path.display(), why));
            }
        }
        Ok(())
    }
}

/// Tells whether a row is a total, a signature or a caption, by its first cell.
fn is_note(row: Row) -> bool {
    let label = row.label();
    let caption = label.split_once(COLONS).map(|(caption, _)| caption);
    is_surely_summary(label)
        || is_signature_alone(label)
        || caption.is_some_and(|caption| !caption.contains(char::is_numeric))
        || (!label.contains(char::is_numeric) && role_of(label).is_some())
}

/// A dash fills an empty place in a carton's row.
fn is_blank(cell: &str) -> bool {
    plain(cell).is_empty() && cell.chars().all(|c| "-–—/".contains(c))
}

impl<'t> Walk<'_, 't> {
    fn block(&mut self, block: &Block<'t>) -> Result<(), InputError> {
        let table = block.table;
        if block.heading_rows.is_empty() {
            self.begin(table);
        }
        for row in block.heading_rows.clone().map(|index| table.row(index)) {
            self.leave_unread(table, row);
        }
        if block.serials.is_empty() {
            self.name_empty_block(block);
            for row in block.rows() {
                self.titles(block, row);
                if row.filled().count() == 1 && is_code(row.label()) && !is_comment(row.label()) {
                    self.doubt(table.at(row.line).cell(row.label()));
                }
            }
            return Ok(());
        }
        let line = block.heading_line().unwrap_or(1);
        if self.request.wanted.contains(&Role::Carton)
            && let Some((one, other)) = block.two_unlike(&block.cartons)
        {
            return Err(table.error(line, Refusal::TwoCartonColumns(one, other)));
        }
        let headings: Vec<(usize, &str)> = block.headings.iter().copied().enumerate().collect();
        let filter = self.request.choice.filter(&headings);
        let filter = filter.map_err(|why| table.error(line, why))?;
        let mut last_chosen = Vec::new();
        let labels = self.request.labels;
        let has_panel = |row: &Row| {
            let mut cells = block.serials.iter().map(|&column| row.text(column));
            !is_comment(row.label())
                && (cells.clone().any(|cell| labels.is_sure(cell))
                    || (!is_note(*row) && cells.any(|cell| labels.read(cell).is_ok())))
        };
        let lines: Vec<usize> = block.rows().filter(has_panel).map(|row| row.line).collect();
        for row in block.rows() {
            let place = lines.binary_search(&row.line);
            if place.is_ok() {
                let is_chosen = filter.admits(|column| row.text(column), &mut last_chosen);
                self.panels(block, row, is_chosen)?;
            } else {
                let is_at_edge = place == Err(0) || place == Err(lines.len());
                self.other_row(block, row, is_at_edge)?;
            }
        }
        Ok(())
    }

    fn begin(&mut self, table: &'t Table) {
        let name = table.at_name().cell(table.name());
        self.cartons.clear();
        self.captioned = None;
        if self.request.labels.is_carton(name.text) {
            self.captioned = Some(name);
        }
        self.contents.remarks.push(name);
    }

    fn name_empty_block(&mut self, block: &Block) {
        let Some(line) = block.heading_line() else {
            return;
        };
        let at = block.table.at(line);
        self.account
            .pass_over(format_args!("the headings in {at}"), "no serial IDs follow");
        for column in block.with_role(Some(Role::Serial)) {
            let why = "has only small numbers, so it is not read as serial IDs";
            self.account.warn(block.column_name(column), at, why);
        }
    }

    fn panels(
        &mut self,
        block: &Block<'t>,
        row: Row<'t>,
        is_chosen: bool,
    ) -> Result<(), InputError> {
        let at = block.table.at(row.line);
        self.columns(block, row, is_chosen);
        if !is_chosen {
            self.account.pass_over(at, RowFilter::WHY);
        }
        for &column in &block.serials {
            let cell = at.cell(row.text(column));
            if is_blank(cell.text) {
                continue;
            }
            let carton = match block.carton_column(column) {
                Some(column) => self.cartons.get(&column).copied().or(self.captioned),
                None => self.captioned,
            };
            let labels = self.request.labels.read(cell.text);
            for label in labels.map_err(|why| at.error(why))? {
                self.contents.entries.push(Entry {
                    label,
                    cell,
                    carton,
                    is_chosen,
                });
            }
        }
        Ok(())
    }

    /// Takes what the columns beside the serial IDs say.
    fn columns(&mut self, block: &Block<'t>, row: Row<'t>, is_chosen: bool) {
        let at = block.table.at(row.line);
        for (column, text) in row.filled() {
            let cell = at.cell(text);
            if block.cartons.contains(&column) {
                self.cartons.insert(column, cell);
            } else if block.serials.contains(&column) || !is_chosen {
                continue;
            }
            match block.roles[column] {
                Some(Role::Quantity) => {
                    let before = self.contents.entries.len();
                    let quantity = Quantity::beside_panels(cell, before);
                    self.contents.quantities.extend(quantity);
                }
                Some(
                    role @ (Role::Model | Role::Part | Role::Supplier | Role::Order | Role::Lot),
                ) => {
                    self.contents.statements.push(Statement { role, cell });
                }
                Some(Role::Pallet | Role::Carton) => {}
                _ if text.contains(char::is_numeric) => self.unread.push(Unread::Cell(cell)),
                _ => {}
            }
        }
    }

    /// Deals with a row among or beside the panels that has no sound serial ID. Words may stand before or after the panels.
    fn other_row(
        &mut self,
        block: &Block<'t>,
        row: Row<'t>,
        is_at_edge: bool,
    ) -> Result<(), InputError> {
        let at = block.table.at(row.line);
        let cells = block.serials.iter().map(|&column| row.text(column));
        let cells: Vec<&str> = cells.filter(|cell| !is_blank(cell)).collect();
        let is_damaged_row = cells.iter().any(|cell| is_damaged(cell));
        if is_comment(row.label()) {
            // A row that is left out may still be the only one that names its carton.
            for &column in &block.cartons {
                let code = row.text(column).trim_start_matches(['#', '/', ' ']);
                if is_code(code) {
                    self.cartons.insert(column, at.cell(code));
                }
            }
            self.titles(block, row);
            return Ok(());
        }
        if is_note(row) && !is_damaged_row {
            self.titles(block, row);
            let found = captions(&block.table.cells(row));
            if found.iter().all(|(role, _)| *role == Role::Serial) {
                for cell in cells {
                    self.doubt(at.cell(cell));
                }
            }
            return Ok(());
        }
        // Under a heading, words in a row with other cells stand where a panel's serial ID should be.
        let is_alone = row.filled().count() == 1;
        let is_headed = !block.heading_rows.is_empty();
        let may_be_remark = is_at_edge && (is_alone || !is_headed);
        for cell in &cells {
            if let Err(why) = self.request.labels.read(cell)
                && !(may_be_remark && is_prose(cell))
            {
                return Err(at.error(why));
            }
        }
        let has_carton = block.cartons.iter().any(|&at| is_code(row.text(at)));
        if has_carton {
            self.columns(block, row, self.request.choice.only.is_empty());
        } else {
            self.titles(block, row);
        }
        if !is_alone || !(is_at_edge || has_carton) || (is_headed && !cells.is_empty()) {
            let what = format!("the row that begins {}", quoted(row.label()));
            self.account
                .warn(what, at, "has no serial ID; check that no panel is missing");
        }
        Ok(())
    }

    /// Takes what a title, a total or a footer states, and names it.
    fn titles(&mut self, block: &Block<'t>, row: Row<'t>) {
        let table = block.table;
        let first = table.at(row.line).cell(row.label());
        if is_comment(first.text) {
            self.account.pass_over_cell(first, "a comment");
            let cells = table.cells(row).into_iter();
            self.unread.extend(cells.map(Unread::Comment));
            return;
        }
        let cells = table.cells(row);
        let mut is_used = false;
        for (role, values) in captions(&cells) {
            is_used |= self.request.wanted.contains(&role);
            match role {
                Role::Quantity | Role::Total => {
                    let before = self.contents.entries.len();
                    let quantity = Quantity::in_caption(&values, before);
                    self.contents.quantities.extend(quantity);
                }
                Role::Carton => {
                    self.captioned = Some(values[0]);
                    self.cartons.clear();
                }
                _ => {
                    let cell = values[0];
                    self.contents.statements.push(Statement { role, cell });
                }
            }
        }
        if !is_used {
            self.account.pass_over_cell(first, "it lists no panel");
        }
        self.contents.remarks.extend(cells);
        self.leave_unread(table, row);
    }

    /// Warns of a code that stands where a serial ID could, in a row that is not read as a panel's.
    fn doubt(&mut self, cell: Cell<'t>) {
        for code in cell
            .text
            .split(COLONS)
            .flat_map(pieces)
            .filter(|text| is_code(text))
        {
            self.account
                .warn(quoted(code), cell.at, "is not read as a serial ID");
            self.unread.push(Unread::Cell(cell.at.cell(code)));
        }
    }

    fn leave_unread(&mut self, table: &'t Table, row: Row<'t>) {
        let cells = table.cells(row).into_iter();
        self.unread.extend(cells.map(Unread::Cell));
    }

    fn name_columns(&mut self, block: &Block) {
        let Request { given, wanted, .. } = self.request;
        let basis = |given: Option<&str>, option| match (given, block.heading_line()) {
            (Some(_), _) => Basis::Option(option),
            (None, Some(line)) => block.table.at(line).basis(),
            (None, None) => Basis::Assumed,
        };
        let place = match &block.table.worksheet {
            Some(name) => format!(" of {}", quoted(name)),
            None => String::new(),
        };
        for column in 0..block.headings.len() {
            let name = block.column_name(column) + &place;
            let role = block.roles[column];
            if block.serials.contains(&column) {
                let basis = basis(given.serial, "--serial-column");
                self.account.take_once(Topic::Serial, &name, || basis);
            } else if block.cartons.contains(&column) && wanted.contains(&Role::Carton) {
                let basis = basis(given.carton, "--carton-column");
                self.account.take_once(Topic::Carton, &name, || basis);
            } else if role.is_some_and(|role| role != Role::Carton && wanted.contains(&role)) {
                // What these columns state is in the account already.
            } else if block.cells(column).next().is_some() {
                self.account.pass_over(&name, "not needed");
                let is_unknown =
                    block.headings[column].is_empty() && !block.cartons.contains(&column);
                if is_unknown && block.cells(column).any(is_code) {
                    let why =
                        "has codes that are not read; if they are serial IDs, head it `Serial`";
                    self.account.warn(name, "no heading", why);
                }
            }
        }
    }
}
