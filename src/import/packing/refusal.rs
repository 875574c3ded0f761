//! Why a list of panels is refused.

use super::stated::Stated;
use crate::spec::label::BadLabel;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error("it has no serial IDs; head their column `Serial`, or name it with --serial-column")]
    NoSerials,
    #[error("no column is headed `{heading}`; correct {option}")]
    NoSuchColumn {
        heading: String,
        option: &'static str,
    },
    #[error(
        "both {0} and {1} could hold the serial IDs; choose with --serial-column. A range from one to the other is not \
         read: list every panel"
    )]
    TwoSerialColumns(String, String),
    #[error("both {0} and {1} could hold the cartons; choose with --carton-column")]
    TwoCartonColumns(String, String),
    #[error(
        "`{0}` was damaged by a spreadsheet; get the original file, and keep that column formatted as text"
    )]
    Damaged(String),
    #[error(
        "`{0}` is shorter than the other serial IDs, so a spreadsheet may have dropped its leading zeros; restore them. If \
         it is right, write it as '{0}"
    )]
    LostZeros(String),
    #[error(
        "`{0}` has only zeros after its 15th digit, so a spreadsheet may have rounded it; get the original file. If it is \
         right, write it as '{0}"
    )]
    Rounded(String),
    #[error(
        "`{0}` is not one serial ID; correct it, or begin its row with # to leave it out. If this is the wrong column, name \
         the right one with --serial-column"
    )]
    NoSerial(String),
    #[error(
        "`{text}` is not a serial ID of {model}: {}. Correct it, or begin its row with # to leave it out. If this is the \
         wrong column, name the right one with --serial-column",
        flaw(.why)
    )]
    NotOfModel {
        text: String,
        model: String,
        why: BadLabel,
    },
    #[error(
        "`{0}` looks like a serial ID, but is outside their column; move it there, or name the only column to read with \
         --serial-column"
    )]
    Stray(String),
    #[error("{0} has no carton, though later panels have; fill it in, or add --no-cartons")]
    NoCarton(String),
    #[error(
        "`{0}` is not a carton's code, as the others are; correct it, name another column with --carton-column, or add \
         --no-cartons"
    )]
    OddCarton(String),
    #[error("{serial} is also in another carton, in {place}; ask the supplier which is right")]
    InTwoCartons { serial: String, place: String },
    #[error(
        "the file's {what} is `{found}`, but {expected}; check that it is the right file, and whole. If it is, add --ignore \
         {what}"
    )]
    Contradicts {
        what: Stated,
        found: String,
        expected: String,
    },
    #[error(
        "it has hidden rows, as a filter leaves, so it is not clear which panels are meant; show all rows, or copy the wanted \
         ones to a new file"
    )]
    HiddenRows,
}

/// A label's own messages tell an operator to scan again, which does not help with a file.
fn flaw(why: &BadLabel) -> String {
    match why {
        BadLabel::Carton => "it is as long as a carton's code".to_owned(),
        BadLabel::ProductNumber | BadLabel::OtherProduct => "it is a product number".to_owned(),
        BadLabel::SerialIdII => "it is as long as Serial ID II".to_owned(),
        BadLabel::Length { found, wanted } => format!("it has {found} characters, not {wanted}"),
        BadLabel::Character {
            position,
            character,
        } => format!("character {position} cannot be {character:?}"),
        BadLabel::Date(code) => format!("its date code `{code}` is not a valid date"),
        BadLabel::Retail => "it is a retail barcode".to_owned(),
        BadLabel::NoSerialField => "it has no serial field".to_owned(),
    }
}
