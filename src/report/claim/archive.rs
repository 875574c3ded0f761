//! A claim as one ZIP file.

use super::{Claim, files};
use crate::record;
use crate::report::{html, json};
use chrono::{Datelike, Timelike};
use sha2::{Digest, Sha256};
use std::io::{self, Seek, Write};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

struct Archive<W: Write + Seek> {
    zip: ZipWriter<W>,
    options: SimpleFileOptions,
    /// A line for each file so far, as `sha256sum` writes it.
    manifest: String,
}

impl<W: Write + Seek> Archive<W> {
    fn new(out: W) -> Self {
        let now = record::now();
        let [month, day, hour, minute] =
            [now.month(), now.day(), now.hour(), now.minute()].map(|part| part as u8);
        let time = DateTime::from_date_and_time(now.year() as u16, month, day, hour, minute, 0);
        Self {
            zip: ZipWriter::new(out),
            options: SimpleFileOptions::default()
                .compression_method(CompressionMethod::Deflated)
                .last_modified_time(time.unwrap_or_default()),
            manifest: String::new(),
        }
    }

    fn add(&mut self, name: &str, contents: impl AsRef<[u8]>) -> io::Result<()> {
        let sum = hex::encode(Sha256::digest(contents.as_ref()));
        self.manifest += &format!("{sum}  {name}\n");
        self.zip.start_file(name, self.options)?;
        self.zip.write_all(contents.as_ref())
    }

    fn finish(mut self) -> io::Result<()> {
        let manifest = std::mem::take(&mut self.manifest);
        self.add("manifest.sha256", manifest)?;
        self.zip.finish()?.flush()
    }
}

pub fn write(claim: &Claim, out: impl Write + Seek) -> io::Result<()> {
    let mut archive = Archive::new(out);
    archive.add("claim.html", html::cover(claim))?;
    archive.add("failures.csv", files::failures(claim)?)?;
    archive.add(
        "instruments.json",
        format!("{:#}\n", files::instruments(claim)),
    )?;
    archive.add("chain-heads.txt", claim.heads.join("\n") + "\n")?;
    for (hash, text) in &claim.limits {
        archive.add(&format!("limits/{hash}.yaml"), text)?;
    }
    for panel in &claim.panels {
        for (index, run) in panel.failed_runs() {
            let folder = panel.folder(index);
            let limits = claim.limits.get(&run.header.limits_sha256);
            let background = html::Background::without_lots(run, limits);
            let certificate = html::certificate(&panel.history, index, &background, &claim.heads);
            archive.add(&panel.certificate(index), certificate)?;
            archive.add(
                &format!("{folder}/run.json"),
                format!("{:#}\n", json::run(run)),
            )?;
            if let Some(table) = files::captures(run)? {
                archive.add(&format!("{folder}/captures.csv"), table)?;
            }
            if let Some(table) = files::camera_map(run)? {
                archive.add(&format!("{folder}/camera-map.csv"), table)?;
            }
        }
    }
    archive.finish()
}
