//! Turns a set of cells into a panel's readings, by all that the sheet says of them.

use super::claims::{Claims, Match, Quantity, Said, Text};
use super::headings::PointId;
use super::places::{self, Evidence, Misplaced, Numbering, Whereabouts};
use super::refusal::Refusal;
use super::sides::{Stray, Suspicion};
use super::walk::{Reading, Set};
use super::{Ignore, NoReading, Panel, Request, Setting};
use crate::base::error::{InputError, excerpt};
use crate::base::units::Nits;
use crate::import::account::{Basis, Topic};
use crate::import::fields;
use crate::import::labels::marks_no_reading;
use crate::import::labels::words::{LuminanceUnit, Unit, number_and_suffix, sole_unit};
use crate::import::table::{At, Ledger, NoNumber};

/// Why a set is not the luminance of white.
#[derive(Clone, Copy)]
pub enum Objection<'a> {
    Quantity(Text<'a>),
    Pattern(Text<'a>),
    Unit(Text<'a>),
}

impl Objection<'_> {
    pub fn by(&self) -> Text<'_> {
        match *self {
            Self::Quantity(by) | Self::Pattern(by) | Self::Unit(by) => by,
        }
    }

    pub fn refusal(self) -> InputError {
        let text = excerpt(self.by().text);
        self.by().at.error(match self {
            Self::Quantity(_) => Refusal::OtherQuantity(text),
            Self::Pattern(_) => Refusal::OtherPattern(text),
            Self::Unit(by) => {
                Refusal::ForeignUnit(excerpt(fields::name_and_unit(by.text).1.unwrap_or(by.text)))
            }
        })
    }
}

pub enum Outcome<'a> {
    Panel(Panel<'a>),
    Other(Objection<'a>),
}

/// Reads the sets of one table.
pub struct Reader<'a, 's> {
    request: &'a Request<'a>,
    setting: &'s Setting<'a>,
    /// A reading with no unit, and a unit other than cd/m2. One table must not have both.
    unstated: Option<At<'a>>,
    unusual: Option<Text<'a>>,
    /// Most panels of a sheet have the same points.
    last_points: Vec<(PointId, Whereabouts)>,
    last_numbering: Option<Numbering>,
}

impl<'a, 's> Reader<'a, 's> {
    pub fn new(request: &'a Request<'a>, setting: &'s Setting<'a>) -> Self {
        Self {
            request,
            setting,
            unstated: None,
            unusual: None,
            last_points: Vec::new(),
            last_numbering: None,
        }
    }

    pub fn read(
        &mut self,
        set: &Set<'a>,
        titles: &Claims<'a>,
        ledger: &mut Ledger,
    ) -> Result<Outcome<'a>, InputError> {
        let setting = self.setting;
        let of_table = titles.and(setting.survey.footer).and(setting.name);
        let wide = of_table.or(setting.cover.footer);
        for reading in &set.readings {
            if let Some(objection) = self.objection_to(set, reading, &wide) {
                return Ok(Outcome::Other(objection));
            }
        }
        if set.serial.is_empty() {
            return Err(set.at.error(Refusal::NoSerial));
        }
        self.check_model_and_pattern(set, &wide, ledger)?;
        let numbering = self.numbering(set, ledger)?;
        let mut points = vec![Err(NoReading::Empty); self.request.count()];
        let mut figures = vec![None; points.len()];
        let mut told = None;
        for (reading, index) in set.readings.iter().zip(numbering.indices) {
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
                &reading.claims.unit,
                &titles.unit,
                &setting.survey.footer.unit,
                &setting.name.unit,
            ];
            let (unit, source) = self.unit(stated, reading, &wide)?;
            if told != Some(unit) {
                self.tell_unit(unit, source, ledger);
                told = Some(unit);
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

    /// What a row or a column says counts before what a title says.
    fn objection_to(
        &self,
        set: &Set<'a>,
        reading: &Reading<'a>,
        wide: &Claims<'a>,
    ) -> Option<Objection<'a>> {
        let own = &reading.claims;
        let unit = own.unit.as_ref().or(wide.unit.as_ref());
        if let Some(Said {
            what: Match::Other,
            by,
        }) = own.pattern.or(wide.pattern)
            && !self.request.ignores(Ignore::Pattern)
        {
            return Some(Objection::Pattern(by));
        }
        if let Some(said) = split(reading.cell).1.as_ref().or(unit)
            && !said.is_luminance()
            && self.request.unit.is_none()
        {
            return Some(Objection::Unit(said.by));
        }
        let Said { what, by } = own.quantity.or(wide.quantity)?;
        let is_other = match what {
            Quantity::Luminance => false,
            Quantity::CapitalY => {
                let mut figures = set
                    .readings
                    .iter()
                    .filter_map(|each| fields::number(each.cell.text));
                figures.all(|figure| figure > 0.0 && figure < 1.0)
            }
            // A title that gives a unit of luminance is about luminance, whatever else it names.
            Quantity::Other => {
                own.quantity.is_some() || unit.is_none_or(|said| !said.is_luminance())
            }
            Quantity::Unknown => self.setting.names_items || by.text == reading.name.text,
        };
        if is_other && !self.request.ignores(Ignore::Quantity) {
            Some(Objection::Quantity(by))
        } else {
            None
        }
    }

    fn check_model_and_pattern(
        &self,
        set: &Set<'a>,
        wide: &Claims<'a>,
        ledger: &mut Ledger,
    ) -> Result<(), InputError> {
        let mut own = Claims::default();
        for reading in &set.readings {
            if !reading.claims.is_empty() {
                own = own.and(reading.claims);
            }
        }
        let claims = own.or(*wide);
        let model = &self.request.model.name;
        match claims.model {
            Some(Said {
                what: Match::Other,
                by,
            }) if self.request.ignores(Ignore::Model) => {
                ledger.pass_over(format_args!("`{}`", excerpt(by.text)), "--ignore model");
            }
            Some(Said {
                what: Match::Other,
                by,
            }) => {
                let (text, model) = (excerpt(by.text), model.clone());
                return Err(by.at.error(Refusal::OtherModel { text, model }));
            }
            Some(Said { by, .. }) => ledger.take_once(Topic::Model, model, || by.at.basis()),
            None => {}
        }
        ledger.take_once(Topic::Pattern, "white", || match claims.pattern {
            Some(Said {
                what: Match::Wanted,
                by,
            }) => by.at.basis(),
            Some(_) => Basis::Option("--ignore pattern"),
            None => Basis::Assumed,
        });
        if let Some(Said {
            what: Quantity::Other | Quantity::Unknown,
            by,
        }) = claims.quantity
        {
            ledger.pass_over(
                format_args!("`{}`", excerpt(by.text)),
                "the readings are taken as luminance",
            );
        }
        Ok(())
    }

    /// Every statement of a reading's unit must agree.
    fn unit(
        &mut self,
        stated: [&Option<Said<'a, Unit>>; 5],
        reading: &Reading<'a>,
        wide: &Claims<'a>,
    ) -> Result<(LuminanceUnit, Option<Text<'a>>), InputError> {
        let mut all = stated.into_iter().flatten();
        let first = all.next().copied().or(wide.unit);
        if let Some(given) = self.request.unit {
            let overruled = first.filter(|said| said.what != Unit::Luminance(given));
            return Ok((given, overruled.map(|said| said.by)));
        }
        let usual = LuminanceUnit::USUAL;
        let found = match first {
            Some(Said {
                what: Unit::Luminance(unit),
                by,
            }) => {
                if let Some(other) = all.find(|other| other.what != Unit::Luminance(unit)) {
                    let (one, place) = (excerpt(by.text), other.by.at.to_string());
                    return Err(by.at.error(Refusal::TwoUnits {
                        one,
                        other: excerpt(other.by.text),
                        place,
                    }));
                }
                if unit != usual {
                    self.unusual = Some(by);
                }
                (unit, Some(by))
            }
            _ => {
                let mut hints = reading.claims.hint.iter().chain(&wide.hint);
                if let Some(Said { by, .. }) =
                    hints.find(|hint| hint.what != Unit::Luminance(usual))
                {
                    return Err(by.at.error(Refusal::HintedUnit(excerpt(by.text))));
                }
                self.unstated = Some(reading.cell.at);
                (usual, None)
            }
        };
        match self.unusual.zip(self.unstated) {
            Some((by, at)) => Err(by.at.error(Refusal::PartlyStated {
                text: excerpt(by.text),
                place: at.to_string(),
            })),
            None => Ok(found),
        }
    }

    fn tell_unit(&self, unit: LuminanceUnit, source: Option<Text>, ledger: &mut Ledger) {
        let converted;
        let mut told = unit.name;
        if unit != LuminanceUnit::USUAL {
            converted = format!("{}, converted to cd/m2", unit.name);
            told = &converted;
        }
        if self.request.unit.is_none() {
            return ledger.take_once(Topic::Unit, told, || {
                source.map_or(Basis::Assumed, |by| by.at.basis())
            });
        }
        ledger.take_once(Topic::Unit, told, || Basis::Option("--unit"));
        if let Some(by) = source {
            ledger.pass_over_text(by.text, by.at, "overruled by --unit");
        }
    }

    fn numbering(&mut self, set: &Set<'a>, ledger: &mut Ledger) -> Result<Numbering, InputError> {
        let request = self.request;
        let is_given = !request.columns.points.is_empty();
        let heeds_places = !is_given && !request.ignores(Ignore::Places);
        let locate = |reading: &Reading| match reading.id {
            PointId::Zone(zone) if !is_given => (
                reading.id,
                Whereabouts {
                    zone: Some(zone),
                    ..reading.place
                },
            ),
            PointId::Number(number) if heeds_places => {
                (reading.id, reading.place.or(self.setting.place_of(number)))
            }
            PointId::Unnamed(_) => (reading.id, reading.place),
            id => (id, Whereabouts::default()),
        };
        let points: Vec<(PointId, Whereabouts)> = set.readings.iter().map(locate).collect();
        if let Some(last) = &self.last_numbering
            && points == self.last_points
        {
            return Ok(last.clone());
        }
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
                    ledger.pass_over(
                        format_args!("`{}`", excerpt(name.text)),
                        "not among --points",
                    );
                }
                None if request.ignores(Ignore::Extra) => {
                    ledger.pass_over(format_args!("`{}`", excerpt(name.text)), "--ignore extra");
                }
                None => {
                    return Err(name.at.error(Refusal::ExtraPoint {
                        name: excerpt(name.text),
                        count,
                    }));
                }
            }
        }
        let (by, basis) = match numbering.evidence {
            _ if is_given => ("", Basis::Option("--points")),
            _ if !heeds_places && moved.is_empty() => ("", Basis::Option("--ignore places")),
            Evidence::Numbers => ("", Basis::Assumed),
            Evidence::Names => (", by their names", first.basis()),
            Evidence::Coordinates => (", by their coordinates", first.basis()),
        };
        let told = if moved.is_empty() {
            format!("1 to {count} as in the limits file{by}")
        } else {
            moved.join(", ") + by
        };
        ledger.take_once(Topic::Points, &told, || basis);
        (self.last_points, self.last_numbering) = (points, Some(numbering.clone()));
        Ok(numbering)
    }

    /// A figure between the panel's darkest and brightest points is harmless: it may be their average.
    fn check_stray(&self, stray: &Stray, figures: &[Option<f64>]) -> Result<(), InputError> {
        /// A second reading of one point may differ by this share.
        const REPEAT: f64 = 0.02;
        let least = figures
            .iter()
            .flatten()
            .fold(f64::INFINITY, |least, each| least.min(*each));
        let most = figures
            .iter()
            .flatten()
            .fold(0.0, |most, each| each.max(most));
        let is_outside = !((1.0 - REPEAT) * least..=(1.0 + REPEAT) * most).contains(&stray.figure);
        let could_matter = match stray.suspicion {
            Suspicion::Named(zone) => {
                let mut there = zone
                    .points(self.request.model)
                    .into_iter()
                    .map(|index| figures[index]);
                !there.any(|figure| {
                    figure.is_none_or(|figure| (figure - stray.figure).abs() <= REPEAT * figure)
                })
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
fn split(cell: Text<'_>) -> (&str, Option<Said<'_, Unit>>) {
    match number_and_suffix(cell.text) {
        (digits, "") => (digits, None),
        (digits, suffix) => match sole_unit(suffix) {
            Some(what) => (digits, Some(Said { what, by: cell })),
            None => (cell.text, None),
        },
    }
}
