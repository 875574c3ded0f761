//! Times that are written as a clock shows them.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime};

/// Reads a clock's time. A date whose order is unclear is ignored, so such a capture is refused if it runs past
/// midnight.
pub fn stamp(cell: &str) -> Option<NaiveDateTime> {
    const WITH_DATE: [&str; 3] = [
        "%Y-%m-%dT%H:%M:%S%.f",
        "%Y-%m-%d %H:%M:%S%.f",
        "%Y/%m/%d %H:%M:%S%.f",
    ];
    if !cell.contains(':') {
        return None;
    }
    let with_offset =
        DateTime::parse_from_rfc3339(cell).or_else(|_| DateTime::parse_from_str(cell, "%+"));
    if let Ok(moment) = with_offset {
        return Some(moment.naive_utc());
    }
    let cell = cell.replace(',', ".");
    for form in WITH_DATE {
        if let Ok(moment) = NaiveDateTime::parse_from_str(&cell, form) {
            return Some(moment);
        }
    }
    let time = match cell.split_once(' ') {
        Some((date, time)) if is_date(date) => time,
        _ => &cell,
    };
    let time = ["%H:%M:%S%.f", "%I:%M:%S%.f %p"]
        .iter()
        .find_map(|form| NaiveTime::parse_from_str(time, form).ok())?;
    Some(NaiveDate::default().and_time(time))
}

/// Tells whether a cell is three whole numbers, as in `2026-03-02` or `2.3.2026`.
pub fn is_date(cell: &str) -> bool {
    ['-', '/', '.'].into_iter().any(|mark| {
        cell.split(mark).count() == 3 && cell.split(mark).all(|part| part.parse::<u16>().is_ok())
    })
}

pub fn seconds_since(origin: NaiveDateTime, cell: &str) -> Option<f64> {
    Some((stamp(cell)? - origin).as_seconds_f64())
}
