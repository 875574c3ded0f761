//! What a page's tags say of it. Exif's tags are the same in all three formats.

use super::coding::{Coding, Statement};
use exif::{In, Tag, Value};

#[derive(Default)]
pub struct Tags {
    /// The first of these outranks the others.
    pub codings: Vec<Statement>,
    pub orientation: OrientationTag,
    pub lens: Option<LensTag>,
    /// The Make or Model tag holds a name.
    pub names_camera: bool,
}

#[derive(Default, Clone, Copy)]
pub enum OrientationTag {
    #[default]
    Absent,
    Value(u32),
    /// The data that would hold the tag is damaged.
    Unreadable,
}

#[derive(Clone, Copy)]
pub struct LensTag {
    /// The focal length is given as on 35 mm film.
    pub focal_mm: f64,
    /// The width and height with which the camera saved the image.
    pub saved_size: Option<[usize; 2]>,
    pub is_zoomed: bool,
}

impl Tags {
    pub fn state_coding(&mut self, place: &'static str, coding: Option<Coding>) {
        self.codings.push(Statement { place, coding });
    }

    /// Takes the text of a Make or Model tag. A blank one names nothing.
    pub fn add_camera(&mut self, name: &[u8]) {
        self.names_camera |= name.iter().any(|&byte| byte > b' ');
    }

    /// Takes the Exif data of a JPEG or a PNG.
    pub fn add_exif(&mut self, bytes: &[u8]) {
        // Some writers of PNG keep the opening that it has in a JPEG.
        let bytes = bytes.strip_prefix(b"Exif\0\0").unwrap_or(bytes);
        // Damage elsewhere is common, and harmless unless it has cut the first directory short.
        let mut is_whole = true;
        let parsed = exif::Reader::new()
            .continue_on_error(true)
            .read_raw(bytes.to_vec())
            .or_else(|error| error.distill_partial_result(|_| is_whole = false));
        let Ok(parsed) = parsed else {
            self.orientation = OrientationTag::Unreadable;
            return;
        };
        let value = |tag| Some(&parsed.get_field(tag, In::PRIMARY)?.value);
        // A directory is in the order of its tags' numbers, and those of Exif's own come last.
        let has_later_tag = [Tag::XResolution, Tag::DateTime, Tag::ExifVersion]
            .into_iter()
            .any(|tag| value(tag).is_some());
        self.orientation = match value(Tag::Orientation).map(|value| value.get_uint(0)) {
            Some(Some(value)) => OrientationTag::Value(value),
            None if is_whole || has_later_tag => OrientationTag::Absent,
            _ => OrientationTag::Unreadable,
        };
        for tag in [Tag::Make, Tag::Model] {
            if let Some(Value::Ascii(texts)) = value(tag) {
                self.add_camera(&texts.concat());
            }
        }
        // This is how a camera says Adobe RGB, whose gamma is 2.2.
        if let Some(Value::Ascii(index)) = value(Tag::InteroperabilityIndex)
            && index.first().is_some_and(|index| index == b"R03")
        {
            self.state_coding("Exif's InteroperabilityIndex", Coding::of_gamma(2.2));
        }
        self.add_exif_directory(|tag| match value(tag)? {
            Value::SRational(ratios) => Some(ratios.first()?.to_f64()),
            Value::Float(numbers) => Some((*numbers.first()?).into()),
            Value::Double(numbers) => numbers.first().copied(),
            Value::Rational(ratios) => Some(ratios.first()?.to_f64()),
            other => other.get_uint(0).map(f64::from),
        });
    }

    /// Takes the tags of the Exif directory. `number` gives the value of a tag.
    pub fn add_exif_directory(&mut self, mut number: impl FnMut(Tag) -> Option<f64>) {
        const SRGB: f64 = 1.0;
        let gamma = number(Tag::Gamma);
        match (number(Tag::ColorSpace), gamma) {
            (Some(SRGB), _) => self.state_coding("Exif's ColorSpace", Some(Coding::Srgb)),
            (_, Some(gamma)) => self.state_coding("Exif's Gamma", Coding::of_gamma(gamma as f32)),
            (Some(_), None) => self.state_coding("Exif's ColorSpace", None),
            (None, None) => {}
        }
        // A focal length of 0 stands for an unknown one.
        if let Some(focal_mm @ 1.0..=2000.0) = number(Tag::FocalLengthIn35mmFilm) {
            let size = number(Tag::PixelXDimension).zip(number(Tag::PixelYDimension));
            self.lens = Some(LensTag {
                focal_mm,
                saved_size: size.map(|(width, height)| [width as usize, height as usize]),
                is_zoomed: number(Tag::DigitalZoomRatio).is_some_and(|ratio| ratio > 1.0),
            });
        }
    }
}
