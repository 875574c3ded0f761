//! Why a luminance sheet is not judged. Each message says how to fix the cause.

use super::places::TOLERANCE_MM;

pub const MOST_PANELS: usize = 400_000;

/// `kind` is `row` or `column`. Any other text is quoted from the sheet.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error(
        "no row of it has the heading `p1`; add a row of headings, or name yours with --points"
    )]
    NoHeadings,
    #[error("it has headings and no panel; add a row for each")]
    NoPanel,
    #[error("it has over {MOST_PANELS} panels; split it")]
    TooManyPanels,
    #[error("it is too large or too scattered to be read in this layout; split it")]
    TooScattered,
    #[error("no column is headed `{0}`; add it, or name it with --serial-column")]
    NoSerialColumn(String),
    #[error("several columns are headed `serial`; name one with --serial-column")]
    SeveralSerials,
    #[error("these readings have no serial; fill it in, or remove them")]
    NoSerial,
    #[error("no {kind} is headed `p{number}`; add it, or name it with --points")]
    NoPoint { kind: &'static str, number: usize },
    #[error("several {kind}s are headed `{name}`; keep one, or name it with --points")]
    SeveralPoints { kind: &'static str, name: String },
    #[error(
        "several columns hold readings; put them under one another, or name one with --value-column"
    )]
    SeveralValues,
    #[error("`{text}` is not a point; write 1 to {count}, or name it with --points")]
    NotAPoint { text: String, count: usize },
    #[error(
        "the model has points 1 to {count}, and no `{name}`; name the {count} in order with --points, or give --ignore extra"
    )]
    ExtraPoint { name: String, count: usize },
    #[error(
        "`{text}` under `{heading}` may be a reading that would change the verdict; name the points with --points, or give --ignore extra"
    )]
    ExtraReading { text: String, heading: String },
    #[error(
        "this row has a figure after its last point, under no heading; check that its readings are in the right places"
    )]
    Surplus,
    #[error(
        "the figures in row {0} may be a panel's, and stand under no headings; put headings above them, or give --worksheet or --ignore extra"
    )]
    Unheaded(usize),
    #[error(
        "the sheet puts `{0}` where the limits file does not (within {TOLERANCE_MM} mm, if it gives coordinates); name the points in the limits file's order with --points, or give --ignore places"
    )]
    Misplaced(String),
    #[error(
        "the readings are in `{0}`, which is not one unit of luminance; measure in cd/m2 or fL, or give --unit if the sheet is wrong"
    )]
    ForeignUnit(String),
    #[error("`{one}` and `{other}` ({place}) give different units; keep one, or give --unit")]
    TwoUnits {
        one: String,
        other: String,
        place: String,
    },
    #[error("`{0}` may give the readings' unit; write it in their headings, or give --unit")]
    HintedUnit(String),
    #[error(
        "`{text}` gives a unit to some readings, and those in {place} have none; state it for all, or give --unit"
    )]
    PartlyStated { text: String, place: String },
    #[error("`{0}` says that the readings are not luminance; if they are, give --ignore quantity")]
    OtherQuantity(String),
    #[error(
        "`{0}` says that the readings are not of full white; if they are, give --ignore pattern"
    )]
    OtherPattern(String),
    #[error(
        "`{text}` names another model than {model}; give that one with --model, choose this one's panels with --only or --worksheet, or give --ignore model"
    )]
    OtherModel { text: String, model: String },
    #[error(
        "`{text}` states another test condition than the datasheet's {wanted} {unit}; measure again, or give --ignore conditions"
    )]
    OtherCondition {
        text: String,
        wanted: f64,
        unit: &'static str,
    },
    #[error(
        "`{0}` says that only a part of the panel was measured; measure the whole module, or give --ignore conditions"
    )]
    PartOfPanel(String),
}
