//! The records as tables, pages, JSON and text.

pub mod agreement;
pub mod archive;
pub mod blind_spots;
pub mod claim;
pub mod csv;
pub mod curves;
pub mod daily;
pub mod drift;
pub mod history;
pub mod html;
pub mod json;
pub mod lot;
pub mod overview;
pub mod retests;
pub mod salvage;
pub mod series;
pub mod summary;
pub mod suppliers;
pub mod table;
pub mod tally;
pub mod text;
pub mod trials;
pub mod words;
pub mod workbook;
pub mod wsjf;
pub mod xlsx;

use crate::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum ReportError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Write(#[from] std::io::Error),
}
