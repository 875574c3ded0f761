//! A plug-in as a camera. A frame is too large for a line of JSON, and comes in a file.

use super::Plugin;
use crate::analysis::image::{BadFrame, Frame};
use crate::base::hash::unique_id;
use crate::bench::roles::{Camera, Exposure};
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use serde::Deserialize;
use serde_json::json;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;

const GRAB: &str = "camera.grab";

#[derive(Default)]
pub struct Frames {
    /// The file of the frame that was requested. Each frame has a new name, so that no old one is ever read.
    path: Option<PathBuf>,
    last_hash: Option<u64>,
}

impl Frames {
    fn discard(&mut self) {
        if let Some(path) = self.path.take() {
            fs::remove_file(path).ok();
        }
    }
}

impl Drop for Frames {
    fn drop(&mut self) {
        self.discard();
    }
}

#[derive(Deserialize)]
struct Grabbed {
    width: usize,
    height: usize,
    full_scale: u16,
    complete: bool,
}

impl Camera for Plugin {
    fn start(&mut self, Exposure { time, binning }: Exposure) -> BenchResult<()> {
        self.frames.discard();
        let path = std::env::temp_dir().join(format!("panelcheck-{}.frame", unique_id()));
        let params = json!({"exposure_s": time.as_secs_f64(), "binning": binning, "path": path.to_string_lossy()});
        self.frames.path = Some(path);
        self.send(self.method(GRAB), params)
    }

    fn finish(&mut self) -> BenchResult<Frame> {
        let frame = self.read_frame();
        self.frames.discard();
        let frame = frame?;
        // Noise makes every real frame differ from the last, unless it is all black or all clipped.
        let middle = frame.row(frame.height / 2);
        let mut hasher = DefaultHasher::new();
        middle.hash(&mut hasher);
        let is_repeat = self.frames.last_hash.replace(hasher.finish()) == Some(hasher.finish());
        if is_repeat && middle.iter().any(|&count| count != middle[0]) {
            return Err(BenchError::new(
                ErrorKind::Camera,
                "it gave the same frame twice, instead of a new one",
            ));
        }
        Ok(frame)
    }
}

impl Plugin {
    fn read_frame(&mut self) -> BenchResult<Frame> {
        let reply = self.rpc.receive(GRAB)?;
        let Grabbed {
            width,
            height,
            full_scale,
            complete,
        } = reply.result()?;
        if !complete {
            return Err(BadFrame::Incomplete.into());
        }
        if !Frame::has_usable_size(width, height) || full_scale < u8::MAX.into() {
            return Err(reply.is_wrong("`width`, `height` or `full_scale` is out of range"));
        }
        let path = self.frames.path.clone().unwrap_or_default();
        let length = 2 * width * height;
        let is_whole = path
            .metadata()
            .is_ok_and(|file| file.len() == length as u64);
        let mut bytes = Vec::new();
        if is_whole {
            bytes = fs::read(&path).unwrap_or_default();
        }
        if bytes.len() != length {
            return Err(reply.is_wrong(&format!("`path` must hold {length} bytes, two a pixel")));
        }
        let counts = bytes
            .as_chunks()
            .0
            .iter()
            .map(|&pair| u16::from_le_bytes(pair))
            .collect();
        Ok(Frame {
            width,
            height,
            counts,
            full_scale,
        })
    }
}
