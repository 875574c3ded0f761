//! The tables and the JSON in a claim's archive.

use super::{Claim, Defect, FailedPanel};
use crate::base::number::significant;
use crate::record::{LuminanceMap, Run};
use crate::report::csv::{BYTE_ORDER_MARK, CsvWriter};
use crate::report::json;
use crate::report::table::{Cell, Rows};
use serde_json::{Value, json};
use std::io;

fn text(value: impl ToString) -> Cell {
    Cell::Text(value.to_string())
}

fn optional(value: Option<impl ToString>) -> Cell {
    value.map_or(Cell::Empty, text)
}

fn number(value: Option<f64>) -> Cell {
    value.map_or(Cell::Empty, Cell::Number)
}

fn csv<const N: usize>(header: [&str; N], rows: Vec<[Cell; N]>) -> io::Result<Vec<u8>> {
    let mut writer = CsvWriter::new(BYTE_ORDER_MARK.to_vec());
    writer.header(&header)?;
    for row in rows {
        writer.row(&row)?;
    }
    writer.finish()
}

pub(super) fn failures(claim: &Claim) -> io::Result<Vec<u8>> {
    let header = [
        "serial",
        "model",
        "lot",
        "carton",
        "manufactured",
        "name",
        "value",
        "unit",
        "min",
        "max",
        "uncertainty",
        "class",
        "note",
        "stands",
        "in_sample",
        "started",
        "station",
        "plan",
        "simulated",
        "run_id",
        "chain",
        "limits_sha256",
        "certificate",
    ];
    let row = |panel: &FailedPanel, defect: &Defect| {
        let (taken, declared) = (&defect.measurement, &defect.measurement.declared);
        let run = defect.run.map(|index| &panel.history.runs[index]);
        let header = run.map(|run| &run.header);
        [
            text(&panel.serial),
            optional(header.map(|header| &header.model)),
            text(&panel.lot),
            optional(header.and_then(|header| header.carton.as_ref())),
            optional(header.and_then(|header| header.manufactured)),
            text(taken.name()),
            number(taken.value),
            text(&declared.unit),
            number(declared.min),
            number(declared.max),
            number(taken.uncertainty()),
            text(declared.class),
            optional(taken.note.as_ref()),
            text(defect.stands),
            text(panel.is_in_sample),
            optional(header.map(|header| header.started.format("%Y-%m-%dT%H:%M:%S%:z"))),
            optional(header.map(|header| &header.station)),
            optional(header.map(|header| &header.plan)),
            text(claim.simulated),
            optional(header.map(|header| &header.id)),
            optional(run.and_then(|run| run.seal.as_ref())),
            optional(header.map(|header| &header.limits_sha256)),
            optional(defect.run.map(|index| panel.certificate(index))),
        ]
    };
    let mut rows = Vec::new();
    for panel in &claim.panels {
        rows.extend(panel.defects.iter().map(|defect| row(panel, defect)));
    }
    csv(header, rows)
}

/// Gives `None` if the run kept no capture.
pub(super) fn captures(run: &Run) -> io::Result<Option<Vec<u8>>> {
    let mut rows = Vec::new();
    for waveform in run.steps.iter().flat_map(|step| &step.waveforms) {
        for &(index, value) in &waveform.points {
            let time = waveform.start_s + f64::from(index) * waveform.interval_s;
            rows.push([
                text(&waveform.capture),
                text(waveform.signal),
                Cell::Number(significant(time, 12)),
                Cell::Number(significant(value.into(), 7)),
                text(run.header.simulated),
            ]);
        }
    }
    if rows.is_empty() {
        return Ok(None);
    }
    csv(["capture", "signal", "time_s", "value", "simulated"], rows).map(Some)
}

/// Gives `None` if the run kept no map from a camera.
pub(super) fn camera_map(run: &Run) -> io::Result<Option<Vec<u8>>> {
    let Some(LuminanceMap(map)) = LuminanceMap::of_run(run) else {
        return Ok(None);
    };
    let mut rows = Vec::new();
    for (row, values) in (1..).zip(map.values.chunks(map.width.max(1))) {
        for (column, &nits) in (1..).zip(values) {
            rows.push([
                Cell::Number(f64::from(row)),
                Cell::Number(f64::from(column)),
                Cell::Number(nits.into()),
                text(run.header.simulated),
            ]);
        }
    }
    csv(["row", "column", "cd_m2", "simulated"], rows).map(Some)
}

/// Each instrument's entry is written whole, as its run recorded it.
pub(super) fn instruments(claim: &Claim) -> Value {
    let entry = |(station, instrument, calibration)| {
        let mut object = json::instrument(instrument, calibration);
        object["station"] = json!(station);
        object["simulated"] = json!(claim.simulated);
        object
    };
    claim.instruments().into_iter().map(entry).collect()
}
