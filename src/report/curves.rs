//! The plots of gamma, flicker, grey-to-grey response, gamut and colour uniformity, as lines that the console and the certificate both draw.

use crate::analysis::color::uv_of;
use crate::record::{Measurement, PointColors, Run, StoredGamut, Waveform};

pub type Line = Vec<(f64, f64)>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Gamma,
    Flicker,
    Gtg,
    Gamut,
    Tint,
}

crate::base::stored_words!(Kind { Gamma = "gamma", Flicker = "flicker", Gtg = "gtg", Gamut = "gamut", Tint = "tint" });

pub struct Axis {
    pub span: (f64, f64),
    pub unit: &'static str,
}

pub struct Curves {
    pub x: Axis,
    pub y: Axis,
    pub lines: Vec<Line>,
    /// The points that were measured, where the lines only join them.
    pub dots: Line,
    pub limits: Vec<Line>,
}

const GREY_LEVELS: Axis = Axis {
    span: (0.0, 255.0),
    unit: "",
};

impl Kind {
    /// Gives `None` if the run has nothing of this kind to draw.
    pub fn of(self, run: &Run) -> Option<Curves> {
        match self {
            Self::Gamma => gamma(run),
            Self::Flicker => flicker(run),
            Self::Gtg => grey_to_grey(run),
            Self::Gamut => gamut(run),
            Self::Tint => tint(run),
        }
    }

    pub fn draws(self, wave: &Waveform) -> bool {
        wave.capture.split('.').next() == Some(self.word())
    }

    /// Lists the rows that the plot is evidence for.
    pub fn judged(self, run: &Run) -> impl Iterator<Item = &Measurement> {
        run.measurements().filter(move |row| {
            let is_part = row.name().ends_with(|last: char| last.is_ascii_digit());
            match self {
                Self::Gamut => StoredGamut::of_row(run, row.name()).is_some(),
                Self::Tint => PointColors::of_row(run, row.name()).is_some(),
                _ => row.name().split('.').next() == Some(self.word()) && !is_part,
            }
        })
    }
}

/// Plots the light above black as a percentage of white's, between the curves of the two limits.
fn gamma(run: &Run) -> Option<Curves> {
    let point = |row: &Measurement| {
        let level: u8 = row.name().strip_prefix("gamma.level_")?.parse().ok()?;
        Some((f64::from(level), row.value?))
    };
    let read: Line = run.measurements().filter_map(point).collect();
    let (black, white) = (read.first()?.1, read.last()?.1);
    if white <= black {
        return None;
    }
    let percent = |&(level, nits): &(f64, f64)| (level, 100.0 * (nits - black) / (white - black));
    let dots: Line = read.iter().map(percent).collect();
    let power = |exponent: f64| -> Line {
        let levels = (0..=255).step_by(5).map(f64::from);
        levels
            .map(|level| (level, 100.0 * (level / 255.0).powf(exponent)))
            .collect()
    };
    let row = &run.measurement("gamma.exponent")?.declared;
    Some(Curves {
        x: GREY_LEVELS,
        y: Axis {
            span: (0.0, 100.0),
            unit: "%",
        },
        lines: vec![dots.clone()],
        dots,
        limits: [row.min, row.max]
            .into_iter()
            .flatten()
            .map(power)
            .collect(),
    })
}

/// Plots how far the light is from its mean, in percent.
fn flicker(run: &Run) -> Option<Curves> {
    let line = |wave: &Waveform| -> Line {
        let percent = |(time, share): (f64, f64)| (time, 100.0 * (share - 1.0));
        wave.in_ms().map(percent).collect()
    };
    let waveforms = run.steps.iter().flat_map(|step| &step.waveforms);
    let of_flicker = waveforms.filter(|wave| Kind::Flicker.draws(wave));
    let lines: Vec<Line> = of_flicker.map(line).collect();
    let end = lines.first()?.last()?.0.ceil();
    let contrast = run.measurement("flicker.contrast");
    let most = contrast
        .and_then(|row| row.declared.max)
        .map(|max| max / 2.0);
    let heights = lines.iter().flatten().map(|point| point.1.abs());
    let top = rounded_up(heights.chain(most).fold(0.1, f64::max));
    let level = |y: f64| vec![(0.0, y), (end, y)];
    Some(Curves {
        x: Axis {
            span: (0.0, end),
            unit: "ms",
        },
        y: Axis {
            span: (-top, top),
            unit: "%",
        },
        lines,
        dots: Line::new(),
        limits: most
            .into_iter()
            .flat_map(|most| [level(most), level(-most)])
            .collect(),
    })
}

/// Plots each time against the level that the change ends on, with a line for each level that changes begin from.
fn grey_to_grey(run: &Run) -> Option<Curves> {
    let change = |row: &Measurement| {
        let (from, to) = row.name().strip_prefix("gtg.")?.split_once("_to_")?;
        let (from, to): (u8, u8) = (from.parse().ok()?, to.parse().ok()?);
        Some((from, (f64::from(to), row.value?)))
    };
    let changes: Vec<(u8, (f64, f64))> = run.measurements().filter_map(change).collect();
    let points =
        |changes: &[(u8, (f64, f64))]| -> Line { changes.iter().map(|change| change.1).collect() };
    let dots = points(&changes);
    let limits: Vec<f64> = Kind::Gtg
        .judged(run)
        .filter_map(|row| row.declared.max)
        .collect();
    let slowest = dots.iter().map(|dot| dot.1).reduce(f64::max)?;
    let top = rounded_up(limits.iter().copied().fold(slowest, f64::max));
    Some(Curves {
        x: GREY_LEVELS,
        y: Axis {
            span: (0.0, top),
            unit: "ms",
        },
        lines: changes.chunk_by(|a, b| a.0 == b.0).map(points).collect(),
        dots,
        limits: limits
            .iter()
            .map(|&ms| vec![(0.0, ms), (255.0, ms)])
            .collect(),
    })
}

/// Plots the panel's triangle and each standard's, in CIE 1931.
fn gamut(run: &Run) -> Option<Curves> {
    let stored = Vec::from_iter(
        run.measurements()
            .filter_map(|row| StoredGamut::of_row(run, row.name())),
    );
    let closed = |[red, green, blue]: [(f64, f64); 3]| vec![red, green, blue, red];
    let primaries = stored.first()?.primaries;
    let axis = |unit| Axis {
        span: (0.0, 0.8),
        unit,
    };
    Some(Curves {
        x: axis("x"),
        y: axis("y"),
        lines: vec![closed(primaries)],
        dots: primaries.into(),
        limits: stored
            .iter()
            .map(|each| closed(each.gamut.of.primaries()))
            .collect(),
    })
}

/// Plots how far each point's colour is from the mean of its row, in thousandths of u' and v'.
fn tint(run: &Run) -> Option<Curves> {
    let mut dots = Line::new();
    for PointColors(points) in run
        .measurements()
        .filter_map(|row| PointColors::of_row(run, row.name()))
    {
        let colors = Vec::from_iter(points.iter().map(|(_, color)| uv_of(*color)));
        let count = colors.len() as f64;
        let mean = colors.iter().fold((0.0, 0.0), |sum, color| {
            (sum.0 + color.0 / count, sum.1 + color.1 / count)
        });
        dots.extend(
            colors
                .iter()
                .map(|color| (1e3 * (color.0 - mean.0), 1e3 * (color.1 - mean.1))),
        );
    }
    let farthest = dots
        .iter()
        .map(|dot| dot.0.abs().max(dot.1.abs()))
        .reduce(f64::max)?;
    let reach = rounded_up(farthest.max(2.0));
    let axis = |unit| Axis {
        span: (-reach, reach),
        unit,
    };
    Some(Curves {
        x: axis("u'/1000"),
        y: axis("v'/1000"),
        lines: Vec::new(),
        dots,
        limits: Vec::new(),
    })
}

/// Gives a round number a little above a positive one.
fn rounded_up(value: f64) -> f64 {
    let step = 10f64.powf(value.log10().floor()) / 2.0;
    (1.05 * value / step).ceil() * step
}
