//! Decides the page, the memory, the coding and the orientation, in the same way for every format.

use super::canvas::{Canvas, JPEG_TOP, Layout};
use super::coding::{Certainty, Coding};
use super::refusal::Refusal;
use super::tags::{OrientationTag, Tags};
use super::{Image, Orientation, PageChoice, Request};
use crate::analysis::image::Frame;
use crate::import::account::{Account, Basis, Topic};
use std::fmt::Display;

pub const NO_EFFECT: &str = "no figure depends on it";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Format {
    Png,
    Tiff,
    Jpeg,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Page {
    Full,
    /// A reduced copy of another page, or a mask or a map for one.
    Accessory,
}

pub struct Context {
    request: Request,
    top_of_16_bits: u16,
    format: Format,
    pub tags: Tags,
    account: Account,
}

impl Context {
    pub fn new(request: Request, top_of_16_bits: u16) -> Self {
        Self {
            request,
            top_of_16_bits,
            format: Format::Png,
            tags: Tags::default(),
            account: Account::default(),
        }
    }

    pub fn pass_over(&mut self, what: impl Display, why: impl Display) {
        self.account.pass_over(what, why);
    }

    /// Gives the index of the page to read, and names the others.
    pub fn choose(&mut self, pages: &[Page]) -> Result<usize, Refusal> {
        let is_full = |index: &usize| pages[*index] == Page::Full;
        let full: Vec<usize> = (0..pages.len()).filter(is_full).collect();
        let (chosen, basis) = match (self.request.page, &full[..]) {
            (PageChoice::Given(page), _) if !(1..=pages.len()).contains(&page) => {
                let pages = pages.len();
                return Err(Refusal::NoSuchPage { page, pages });
            }
            (PageChoice::Given(page), _) if full.contains(&(page - 1)) => {
                (page - 1, Basis::Option("--page"))
            }
            (PageChoice::Given(page), _) => return Err(Refusal::NotFullImage(page)),
            (_, []) => return Err(Refusal::NotFullImage(1)),
            (_, &[only]) => (only, Basis::file("its only full image")),
            (PageChoice::NotGiven, _) => return Err(Refusal::SeveralPages(pages.len())),
            (PageChoice::Unavailable, _) => return Err(Refusal::PagesBeyondChoice(pages.len())),
        };
        let page = format!("{} of {}", chosen + 1, pages.len());
        self.account.take(Topic::Page, page, basis);
        for (index, page) in pages.iter().enumerate() {
            let why = match page {
                _ if index == chosen => continue,
                Page::Full => "--page chooses another",
                Page::Accessory => "a reduced copy, a mask or a map",
            };
            self.pass_over(format!("page {}", index + 1), why);
        }
        Ok(chosen)
    }

    pub fn check_size(&self, layout: Layout) -> Result<(), Refusal> {
        let Layout { width, height, .. } = layout;
        if !Frame::has_usable_size(width, height) {
            return Err(Refusal::Size { width, height });
        }
        Ok(())
    }

    pub fn check_memory(&self, needed: usize) -> Result<(), Refusal> {
        let left = self.request.most_bytes;
        if needed > left {
            return Err(Refusal::Memory { needed, left });
        }
        Ok(())
    }

    /// Makes the canvas, once the tags are known. The decoder holds `decoder_bytes` while it fills the canvas.
    pub fn canvas(
        &mut self,
        format: Format,
        layout: Layout,
        decoder_bytes: usize,
    ) -> Result<Canvas, Refusal> {
        self.check_memory(layout.frame_bytes() + decoder_bytes)?;
        self.format = format;
        let name = match format {
            Format::Png => "PNG",
            Format::Tiff => "TIFF",
            Format::Jpeg => "JPEG",
        };
        let header = Basis::file("its header");
        self.account
            .take(Topic::Layout, format!("{name}, {layout}"), header);
        if layout.channels.is_multiple_of(2) {
            self.pass_over("the alpha channel", NO_EFFECT);
        }
        let top = match format {
            Format::Jpeg => JPEG_TOP,
            _ if layout.is_8_bit => u8::MAX.into(),
            _ => self.top_of_16_bits,
        };
        let channel = self.request.channel;
        Ok(Canvas::new(layout, self.coding(), channel, top))
    }

    fn coding(&self) -> Coding {
        match (self.request.coding, self.tags.codings.first()) {
            (Some(coding), _) => coding,
            (None, Some(statement)) => statement.coding.unwrap_or(Coding::Linear),
            (None, None) if self.format == Format::Jpeg => Coding::Srgb,
            (None, None) => Coding::Linear,
        }
    }

    pub fn finish(mut self, canvas: Canvas) -> Result<Image, Refusal> {
        let layout = canvas.layout;
        let scale = canvas.scale();
        let focal_mm = self.focal_mm(layout);
        let orientation = self.orientation()?;
        let coding = self.certainty(&canvas);
        let (mut frame, mut colours) = canvas.into_parts();
        if orientation.is_on_its_side() {
            self.check_memory(2 * layout.frame_bytes())?;
            (frame.width, frame.height) = (layout.height, layout.width);
        }
        frame.counts = orientation.make_upright(frame.counts, layout.width);
        colours.rearrange(frame.width, frame.height, |cells, width| {
            orientation.make_upright(cells, width)
        });
        Ok(Image {
            frame,
            scale,
            is_lossy: self.format == Format::Jpeg,
            coding,
            orientation,
            focal_mm,
            colours,
            account: self.account,
        })
    }

    fn certainty(&mut self, canvas: &Canvas) -> Certainty {
        let mut statements = self.tags.codings.iter();
        let mut outranked = "another tag outranks it";
        let mut certainty = Certainty::Known;
        let (text, basis) = if let Some(coding) = self.request.coding {
            outranked = "--coding outranks it";
            (coding.to_string(), Basis::Option("--coding"))
        } else if let Some(first) = statements.next() {
            let place = Basis::file(first.place);
            if let Some(coding) = first.coding {
                (coding.to_string(), place)
            } else {
                certainty = Certainty::NotUnderstood(first.place);
                ("not understood".into(), place)
            }
        } else if self.format == Format::Jpeg {
            ("sRGB, as is usual in a JPEG".into(), Basis::Assumed)
        } else if canvas.is_like_raw_counts() {
            let text = "linear, as a camera's own counts are; give --coding if it has a gamma";
            (text.into(), Basis::Assumed)
        } else {
            certainty = Certainty::Unknown;
            let text = "unknown, so figures are as if linear; say which with --coding";
            (text.into(), Basis::Assumed)
        };
        self.account.take(Topic::Coding, text, basis);
        for statement in statements {
            self.account.pass_over(statement.place, outranked);
        }
        let is_processed = self.request.coding.is_none() && self.coding() != Coding::Linear;
        if is_processed && self.tags.names_camera {
            certainty = Certainty::CameraCurve;
            let text = "perhaps with a camera's tone curve too, which no tag states";
            let basis = Basis::file("its Make or Model tag");
            self.account.take(Topic::Coding, text, basis);
        }
        certainty
    }

    fn orientation(&mut self) -> Result<Orientation, Refusal> {
        const PLACE: &str = "its Orientation tag";
        let (orientation, basis) = match (self.request.orientation, self.tags.orientation) {
            (Some(given), OrientationTag::Absent) => (given, Basis::Option("--orientation")),
            (Some(given), _) => {
                self.pass_over(PLACE, "--orientation outranks it");
                (given, Basis::Option("--orientation"))
            }
            (None, OrientationTag::Absent) => (Orientation::UPRIGHT, Basis::Assumed),
            (None, OrientationTag::Value(0)) => {
                self.pass_over(PLACE, "it is 0, which states nothing");
                (Orientation::UPRIGHT, Basis::Assumed)
            }
            (None, OrientationTag::Value(value)) => {
                let stated =
                    Orientation::of_tag(value).ok_or(Refusal::UnknownOrientation(value))?;
                (stated, Basis::file(PLACE))
            }
            (None, OrientationTag::Unreadable) => return Err(Refusal::DamagedTags),
        };
        self.account.take(Topic::Orientation, orientation, basis);
        Ok(orientation)
    }

    fn focal_mm(&mut self, layout: Layout) -> Option<f64> {
        let lens = self.tags.lens?;
        let sizes = [[layout.width, layout.height], [layout.height, layout.width]];
        let is_edited = lens.saved_size.is_some_and(|size| !sizes.contains(&size));
        if is_edited || lens.is_zoomed {
            self.pass_over("the focal length", "the image may have been cropped");
            return None;
        }
        let text = format!("a focal length of {} mm, as on 35 mm film", lens.focal_mm);
        let basis = Basis::file("its Exif data");
        self.account.take(Topic::Layout, text, basis);
        Some(lens.focal_mm)
    }
}
