//! Patterns as files, records and plug-ins write them.

use super::{ImagePath, Ink, NAMES, Pattern, PatternError, Shape};
use std::fmt;
use std::str::FromStr;

const WHITE: Ink = Ink::Grey(255);

impl fmt::Display for Ink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Grey(level) => write!(f, "grey:{level}"),
            Self::Rgb([red, green, blue]) => write!(f, "rgb:{red},{green},{blue}"),
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match *self {
            Self::Field(ink) => ink.to_string(),
            Self::Drawn {
                shape,
                size,
                ink: WHITE,
            } => format!("{shape}:{size}"),
            Self::Drawn { shape, size, ink } => format!("{shape}:{size}:{ink}"),
            Self::Image(path) => format!("image:{path}"),
            named => {
                let mut pairs = Self::NAMED.into_iter().zip(NAMES);
                let name = pairs.find(|(pattern, _)| *pattern == named);
                name.map_or("", |(_, name)| name).to_owned()
            }
        };
        f.pad(&text)
    }
}

fn named(word: &str) -> Option<Pattern> {
    Some(Pattern::NAMED[NAMES.iter().position(|name| *name == word)?])
}

fn ink(text: &str) -> Result<Ink, PatternError> {
    let levels = |list: &str| -> Option<Vec<u8>> {
        list.split(',').map(|level| level.parse().ok()).collect()
    };
    let (kind, list) = text.split_once(':').unwrap_or((text, ""));
    match (kind, levels(list).as_deref(), named(text)) {
        ("grey", Some(&[level]), _) => Ok(Ink::Grey(level)),
        ("rgb", Some(&[red, green, blue]), _) => Ok(Ink::Rgb([red, green, blue])),
        (_, _, Some(Pattern::GreyBox | Pattern::Mosaic) | None) => {
            Err(PatternError::NoColor(text.to_owned()))
        }
        (_, _, Some(plain)) => Ok(plain.ink()),
    }
}

impl Pattern {
    fn ink(self) -> Ink {
        match self {
            Self::White => WHITE,
            other => Ink::Rgb(other.color()),
        }
    }
}

fn drawn(shape: Shape, rest: &str) -> Result<Pattern, PatternError> {
    let (size, color) = rest.split_once(':').unwrap_or((rest, "white"));
    let most = if shape == Shape::Window { 100 } else { 4096 };
    let size = match shape {
        Shape::Window => size.trim_end_matches('%'),
        _ => size,
    };
    match size.parse() {
        Ok(size) if (1..=most).contains(&size) => Ok(Pattern::Drawn {
            shape,
            size,
            ink: ink(color)?,
        }),
        _ => Err(PatternError::NoSize(shape, most)),
    }
}

impl FromStr for Pattern {
    type Err = PatternError;

    fn from_str(text: &str) -> Result<Self, PatternError> {
        if let Some((kind, path)) = text.split_once(':')
            && kind.trim().eq_ignore_ascii_case("image")
        {
            return ImagePath::new(path.trim()).map(Self::Image);
        }
        let plain = text.to_lowercase().replace(' ', "").replace('_', "-");
        let plain = plain.replace("gray", "grey").replace("checker", "chequer");
        if let Some(pattern) = named(&plain) {
            return Ok(pattern);
        }
        let (kind, rest) = plain.split_once(':').unwrap_or((&plain, ""));
        match (kind, kind.parse()) {
            ("grey" | "rgb", _) => ink(&plain).map(Self::Field),
            (_, Ok(shape)) => drawn(shape, rest),
            (_, Err(_)) => Err(PatternError::Unknown(text.to_owned())),
        }
    }
}

impl serde::Serialize for Pattern {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for Pattern {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?
            .parse()
            .map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_is_written_in_one_way_and_read_in_several() {
        for (typed, written) in [
            ("Grey-Box", "grey-box"),
            ("gray: 64", "grey:64"),
            ("grey:255", "grey:255"),
            ("RGB:255, 128, 0", "rgb:255,128,0"),
            ("window:10%", "window:10"),
            ("checker:8:red", "chequer:8:rgb:255,0,0"),
            ("subpixel_columns:1:grey:128", "subpixel-columns:1:grey:128"),
            ("image: My Logo.png", "image:My Logo.png"),
        ] {
            let pattern: Pattern = typed.parse().unwrap();
            assert_eq!(pattern.to_string(), written);
            assert_eq!(written.parse(), Ok(pattern));
        }
        for bad in [
            "",
            "grey:256",
            "grey:-1",
            "grey:50%",
            "rgb:1,2",
            "window:101",
            "rows",
            "rows:0",
            "rows:1:mosaic",
            "image:",
            "image:a;b.png",
            "pink",
        ] {
            assert!(bad.parse::<Pattern>().is_err(), "{bad}");
        }
    }
}
