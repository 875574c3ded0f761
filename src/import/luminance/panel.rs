//! Turns a set of cells into a panel's readings, by all that the sheet says of them.

use super::metadata::{Metadata, Quantity, Statement};
use super::phrases::Match;
use super::places::{self, Evidence, Location, Misplaced, Numbering, PointId};
use super::refusal::Refusal;
use super::set::{Reading, Set, Stray, Suspicion};
use super::{Ignore, NoReading, Panel, Request, TableInfo};
use crate::base::error::{InputError, excerpt};
use crate::base::units::Nits;
use crate::import::account::{Basis, Topic, quoted};
use crate::import::fields;
use crate::import::labels::marks_no_reading;
use crate::import::labels::words::{LuminanceUnit, Unit, number_and_suffix, sole_unit};
use crate::import::table::{At, Cell, NoNumber, ShortAccount};
use std::borrow::Cow;
use std::rc::Rc;

/// Why a set is not the luminance of white.
#[derive(Clone, Copy)]
pub enum Mismatch<'a> {
    Quantity(Cell<'a>),
    Pattern(Cell<'a>),
    Unit(Cell<'a>),
}

impl Mismatch<'_> {
    pub fn source(&self) -> Cell<'_> {
        match *self {
            Self::Quantity(source) | Self::Pattern(source) | Self::Unit(source) => source,
        }
    }

    pub fn refusal(self) -> InputError {
        let text = excerpt(self.source().text);
        self.source().at.error(match self {
            Self::Quantity(_) => Refusal::OtherQuantity(text),
            Self::Pattern(_) => Refusal::OtherPattern(text),
            Self::Unit(source) => Refusal::ForeignUnit(excerpt(
                fields::name_and_unit(source.text).1.unwrap_or(source.text),
            )),
        })
    }
}

pub enum Outcome<'a> {
    Panel(Panel<'a>),
    Other(Mismatch<'a>),
}

/// Reads the sets of one table.
pub struct Reader<'a, 's> {
    request: &'a Request<'a>,
    info: &'s TableInfo<'a>,
    /// The place of a reading with no unit. A table must not have both this and `unusual`, a unit other than cd/m2.
    unstated: Option<At<'a>>,
    unusual: Option<Cell<'a>>,
    /// The last set's points are kept, since most panels of a sheet have the same ones.
    last_points: Vec<(PointId, Location)>,
    last_numbering: Option<Rc<Numbering>>,
}

impl<'a, 's> Reader<'a, 's> {
    pub fn new(request: &'a Request<'a>, info: &'s TableInfo<'a>) -> Self {
        Self {
            request,
            info,
            unstated: None,
            unusual: None,
            last_points: Vec::new(),
            last_numbering: None,
        }
    }

    pub fn read(
        &mut self,
        set: &Set<'a>,
        titles: &Metadata<'a>,
        account: &mut ShortAccount,
    ) -> Result<Outcome<'a>, InputError> {
        let info = self.info;
        let of_table = titles.and(info.notes.footer).and(info.name);
        let shared = of_table.or(info.cover.footer);
        for reading in &set.readings {
            if let Some(mismatch) = self.mismatch_of(set, reading, &shared) {
                return Ok(Outcome::Other(mismatch));
            }
        }
        if set.serial.is_empty() {
            return Err(set.at.error(Refusal::NoSerial));
        }
        self.check_model_and_pattern(set, &shared, account)?;
        let numbering = self.numbering(set, account)?;
        let mut points = vec![Err(NoReading::Empty); self.request.count()];
        let mut figures = vec![None; points.len()];
        let mut recorded_unit = None;
        for (reading, &index) in set.readings.iter().zip(&numbering.indices) {
            let Some(index) = index else { continue };
            let text = reading.cell.text;
            if text.is_empty() {
                continue;
            }
            let (digits, suffix) = split(reading.cell);
            let figure = match set.at.table.number(digits) {
                Ok(figure) => figure,
                Err(NoNumber::Text) if marks_no_reading(text) => {
                    points[index] = Err(NoReading::Marked(text));
                    continue;
                }
                Err(why) => {
                    let (text, name) = (excerpt(text), excerpt(reading.name.text));
                    let why = format!("`{text}` under `{name}` {why}");
                    return Err(reading.cell.at.error(why));
                }
            };
            let stated = [
                &suffix,
                &reading.meta.unit,
                &titles.unit,
                &info.notes.footer.unit,
                &info.name.unit,
            ];
            let (unit, source) = self.unit(stated, reading, &shared)?;
            if recorded_unit != Some(unit) {
                self.record_unit(unit, source, account);
                recorded_unit = Some(unit);
            }
            figures[index] = Some(figure);
            points[index] = Ok(Nits(figure * unit.size.0));
        }
        if !self.request.ignores(Ignore::Extra) && !self.request.names_every_point() {
            for stray in &set.strays {
                self.check_stray(stray, &figures)?;
            }
        }
        Ok(Outcome::Panel(Panel {
            serial: set.serial,
            worksheet: set.at.table.worksheet.as_deref(),
            line: set.at.line.unwrap_or_default(),
            points,
        }))
    }

    /// Tells why a reading is not the luminance of white. Its row and its column count before a title.
    fn mismatch_of(
        &self,
        set: &Set<'a>,
        reading: &Reading<'a>,
        shared: &Metadata<'a>,
    ) -> Option<Mismatch<'a>> {
        let local = &reading.meta;
        let unit = local.unit.as_ref().or(shared.unit.as_ref());
        if let Some(Statement { value, source }) = local.pattern.or(shared.pattern)
            && value == Match::Other
            && !self.request.ignores(Ignore::Pattern)
        {
            return Some(Mismatch::Pattern(source));
        }
        if let Some(stated) = split(reading.cell).1.as_ref().or(unit)
            && !stated.is_luminance()
            && self.request.unit.is_none()
        {
            return Some(Mismatch::Unit(stated.source));
        }
        let Statement { value, source } = local.quantity.or(shared.quantity)?;
        let is_other = match value {
            Quantity::Luminance => false,
            Quantity::CapitalY => {
                let mut figures = set
                    .readings
                    .iter()
                    .filter_map(|other| fields::number(other.cell.text));
                figures.all(|figure| figure > 0.0 && figure < 1.0)
            }
            // A title that gives a unit of luminance is about luminance, whatever else it names.
            Quantity::Other => {
                local.quantity.is_some() || unit.is_none_or(|stated| !stated.is_luminance())
            }
            Quantity::Unknown => self.info.names_items || source.text == reading.name.text,
        };
        if is_other && !self.request.ignores(Ignore::Quantity) {
            Some(Mismatch::Quantity(source))
        } else {
            None
        }
    }

    fn check_model_and_pattern(
        &self,
        set: &Set<'a>,
        shared: &Metadata<'a>,
        account: &mut ShortAccount,
    ) -> Result<(), InputError> {
        let mut local = Metadata::default();
        for alike in set
            .readings
            .chunk_by(|one, next| Rc::ptr_eq(&one.meta, &next.meta))
        {
            if !alike[0].meta.is_empty() {
                local = local.and(*alike[0].meta);
            }
        }
        let meta = local.or(*shared);
        let model = &self.request.model.name;
        if let Some(Statement { value, source }) = meta.model {
            if value == Match::Wanted {
                account.take_once(Topic::Model, model, || source.at.basis());
            } else if self.request.ignores(Ignore::Model) {
                account.pass_over(quoted(source.text), "--ignore model");
            } else {
                let (text, model) = (excerpt(source.text), model.clone());
                return Err(source.at.error(Refusal::OtherModel { text, model }));
            }
        }
        account.take_once(Topic::Pattern, "white", || match meta.pattern {
            Some(stated) if stated.value == Match::Wanted => stated.source.at.basis(),
            Some(_) => Basis::Option("--ignore pattern"),
            None => Basis::Assumed,
        });
        if let Some(Statement { value, source }) = meta.quantity
            && matches!(value, Quantity::Other | Quantity::Unknown)
        {
            account.pass_over(quoted(source.text), "the readings are taken as luminance");
        }
        Ok(())
    }

    /// Finds a reading's unit. Every statement of it must agree.
    fn unit(
        &mut self,
        stated: [&Option<Statement<'a, Unit>>; 5],
        reading: &Reading<'a>,
        shared: &Metadata<'a>,
    ) -> Result<(LuminanceUnit, Option<Cell<'a>>), InputError> {
        let mut all = stated.into_iter().flatten();
        let first = all.next().copied().or(shared.unit);
        if let Some(given) = self.request.unit {
            let overruled = first.filter(|stated| stated.value != Unit::Luminance(given));
            return Ok((given, overruled.map(|stated| stated.source)));
        }
        let usual = LuminanceUnit::USUAL;
        let found = match first {
            Some(Statement {
                value: Unit::Luminance(unit),
                source,
            }) => {
                if let Some(other) = all.find(|other| other.value != Unit::Luminance(unit)) {
                    let (one, place) = (excerpt(source.text), other.source.at.to_string());
                    return Err(source.at.error(Refusal::TwoUnits {
                        one,
                        other: excerpt(other.source.text),
                        place,
                    }));
                }
                if unit != usual {
                    self.unusual = Some(source);
                }
                (unit, Some(source))
            }
            _ => {
                let mut hints = reading.meta.hint.iter().chain(&shared.hint);
                if let Some(Statement { source, .. }) =
                    hints.find(|hint| hint.value != Unit::Luminance(usual))
                {
                    return Err(source.at.error(Refusal::HintedUnit(excerpt(source.text))));
                }
                self.unstated = Some(reading.cell.at);
                (usual, None)
            }
        };
        match self.unusual.zip(self.unstated) {
            Some((source, at)) => Err(source.at.error(Refusal::PartlyStated {
                text: excerpt(source.text),
                place: at.to_string(),
            })),
            None => Ok(found),
        }
    }

    fn record_unit(&self, unit: LuminanceUnit, source: Option<Cell>, account: &mut ShortAccount) {
        let text = match unit {
            LuminanceUnit::USUAL => Cow::from(unit.name),
            _ => Cow::from(format!("{}, converted to cd/m2", unit.name)),
        };
        account.take_once(Topic::Unit, &text, || match (self.request.unit, source) {
            (Some(_), _) => Basis::Option("--unit"),
            (None, Some(source)) => source.at.basis(),
            (None, None) => Basis::Assumed,
        });
        if let (Some(_), Some(source)) = (self.request.unit, source) {
            account.pass_over_cell(source, "overruled by --unit");
        }
    }

    fn numbering(
        &mut self,
        set: &Set<'a>,
        account: &mut ShortAccount,
    ) -> Result<Rc<Numbering>, InputError> {
        let request = self.request;
        let is_given = !request.columns.points.is_empty();
        let uses_places = !is_given && !request.ignores(Ignore::Places);
        let locate = |reading: &Reading| {
            let mut place = reading.place;
            match reading.id {
                PointId::Zone(zone) if !is_given => place.zone = Some(zone),
                PointId::Number(number) if uses_places => {
                    place = place.or(self.info.place_of(number))
                }
                PointId::Unnamed(_) => {}
                _ => place = Location::default(),
            }
            (reading.id, place)
        };
        let points = set.readings.iter().map(locate);
        if let Some(last) = &self.last_numbering
            && points.clone().eq(self.last_points.iter().copied())
        {
            return Ok(Rc::clone(last));
        }
        let points: Vec<(PointId, Location)> = points.collect();
        let numbering = places::number(&points, request.model).map_err(|Misplaced(position)| {
            let name = set.readings[position].name;
            name.at.error(Refusal::Misplaced(excerpt(name.text)))
        })?;
        let count = request.count();
        let first = set.readings[0].name.at;
        let is_zero_based = points.iter().any(|(id, _)| *id == PointId::Number(0));
        if let Some(kind) = set.headed
            && let Some(index) = (0..count).find(|index| !numbering.indices.contains(&Some(*index)))
            && (!is_zero_based || request.ignores(Ignore::Extra))
        {
            return Err(first.error(Refusal::NoPoint {
                kind,
                number: index + 1,
            }));
        }
        let mut moved = Vec::new();
        for (Reading { name, id, .. }, index) in set.readings.iter().zip(&numbering.indices) {
            match index {
                Some(index) if *id != PointId::Number(index + 1) => {
                    moved.push(format!("{} is p{}", excerpt(name.text), index + 1))
                }
                Some(_) => {}
                None if request.names_every_point() || matches!(id, PointId::Displaced(_)) => {
                    account.pass_over(quoted(name.text), "not among --points");
                }
                None if request.ignores(Ignore::Extra) => {
                    account.pass_over(quoted(name.text), "--ignore extra");
                }
                None => {
                    return Err(name.at.error(Refusal::ExtraPoint {
                        name: excerpt(name.text),
                        count,
                    }));
                }
            }
        }
        let (how, basis) = match numbering.evidence {
            _ if is_given => ("", Basis::Option("--points")),
            _ if !uses_places && moved.is_empty() => ("", Basis::Option("--ignore places")),
            Evidence::Numbers => ("", Basis::Assumed),
            Evidence::Names => (", by their names", first.basis()),
            Evidence::Coordinates => (", by their coordinates", first.basis()),
        };
        let text = if moved.is_empty() {
            format!("1 to {count} as in the limits file{how}")
        } else {
            moved.join(", ") + how
        };
        account.take_once(Topic::Points, &text, || basis);
        let numbering = Rc::new(numbering);
        (self.last_points, self.last_numbering) = (points, Some(Rc::clone(&numbering)));
        Ok(numbering)
    }

    /// A figure between the panel's darkest and brightest points is harmless: it may be their average.
    fn check_stray(&self, stray: &Stray, figures: &[Option<f64>]) -> Result<(), InputError> {
        /// A second reading of one point may differ by this share.
        const REPEAT: f64 = 0.02;
        let known = || figures.iter().flatten().copied();
        let least = known().fold(f64::INFINITY, f64::min);
        let most = known().fold(0.0, f64::max);
        let is_outside = !((1.0 - REPEAT) * least..=(1.0 + REPEAT) * most).contains(&stray.figure);
        let could_matter = match stray.suspicion {
            Suspicion::Named(zone) => {
                let agrees = |figure: f64| (figure - stray.figure).abs() <= REPEAT * figure;
                let points = zone.points(self.request.model);
                !points
                    .into_iter()
                    .any(|index| figures[index].is_none_or(agrees))
            }
            Suspicion::Light => is_outside && least.is_finite(),
            Suspicion::Adjacent => is_outside && (least / 3.0..most * 1.5).contains(&stray.figure),
        };
        if !could_matter {
            return Ok(());
        }
        let heading = if stray.heading.is_empty() {
            "no heading"
        } else {
            stray.heading
        };
        Err(stray.cell.at.error(Refusal::ExtraReading {
            text: excerpt(stray.cell.text),
            heading: excerpt(heading),
        }))
    }
}

/// Separates a cell's number from a unit after it.
fn split(cell: Cell<'_>) -> (&str, Option<Statement<'_, Unit>>) {
    match number_and_suffix(cell.text) {
        (digits, "") => (digits, None),
        (digits, suffix) => match sole_unit(suffix) {
            unit @ Some(_) => (digits, cell.states(unit)),
            None => (cell.text, None),
        },
    }
}
