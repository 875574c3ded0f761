//! A run's heat map, waveforms and colour plot.

use super::Html;
use super::plot::{FAINT, INK, LIMIT, Plot, span};
use crate::record::{LuminanceMap, Measurement, Run, Waveform};
use crate::report::curves::Kind;
use crate::report::words::Words;
use crate::spec::Rail;

pub fn all(run: &Run) -> Html {
    in_words(run, Words::default())
}

pub fn in_words(run: &Run, words: Words) -> Html {
    let mut waveforms: Vec<&Waveform> = run.steps.iter().flat_map(|step| &step.waveforms).collect();
    waveforms.retain(|wave| !Kind::Flicker.draws(wave));
    let captures = waveforms.chunk_by(|a, b| a.capture == b.capture);
    let traces = captures.map(|capture| {
        Rail::BOTH
            .into_iter()
            .find_map(|rail| rush(run, rail, capture, words))
            .unwrap_or_else(|| lanes(capture, words))
    });
    let maps = [
        heat_map(run, words),
        camera_map(run, words),
        colors(run, words),
    ];
    let curves = Kind::ALL.iter().map(|&kind| curves(kind, run, words));
    let figures: Html = maps
        .into_iter()
        .chain(curves)
        .flatten()
        .chain(traces)
        .collect();
    figures.within_unless_empty("div.figures")
}

/// Gives the colour for a share of the brightest luminance. A share of 0.6 or less is red.
fn shade(share: f64) -> String {
    let level = ((share - 0.6) / 0.4).clamp(0.0, 1.0);
    format!("hsl({:.0} 95% {:.0}%)", 55.0 * level, 58.0 + 27.0 * level)
}

fn camera_map(run: &Run, words: Words) -> Option<Html> {
    let LuminanceMap(map) = LuminanceMap::of_run(run)?;
    let brightest = map.values.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    let darkest = map.values.iter().copied().fold(brightest, f32::min);
    let mut plot = Plot::bare((0.0, map.width as f64), (map.height as f64, 0.0), 185.0);
    for (index, nits) in map.values.iter().enumerate() {
        let x = (index % map.width) as f64;
        let y = (index / map.width) as f64;
        let fill = shade((nits / brightest).into());
        plot.rectangle((x, y), (x + 1.0, y + 1.0), &fill, &fill);
    }
    Some(plot.figure(&words.with("picture.camera", &[&darkest, &brightest])))
}

fn heat_map(run: &Run, words: Words) -> Option<Html> {
    let point = |taken: &Measurement| {
        let number = taken.declared.point_number()?;
        Some((number.to_owned(), taken.declared.place?, taken.value?))
    };
    let points: Vec<_> = run.measurements().filter_map(point).collect();
    let brightest = points.iter().map(|(.., nits)| *nits).reduce(f64::max)?;
    // Points in one row or one column still need room for their tiles.
    let roomy = |(low, high): (f64, f64)| {
        if high - low < 1.0 {
            (low - 50.0, high + 50.0)
        } else {
            (low, high)
        }
    };
    let x = roomy(span(points.iter().map(|(_, place, _)| place.x_mm)));
    let y = roomy(span(points.iter().map(|(_, place, _)| place.y_mm)));
    // These are half the width and height of a tile. Tiles are smaller if there are more than 25 points.
    let crowding = (points.len() as f64 / 25.0).sqrt().max(1.0);
    let wide = (x.1 - x.0) / 12.0 / crowding;
    let tall = (y.1 - y.0) / 10.0 / crowding;
    let mut plot = Plot::bare(
        (x.0 - wide / 2.0, x.1 + wide / 2.0),
        (y.1 + tall / 2.0, y.0 - tall / 2.0),
        185.0,
    );
    plot.rectangle((f64::MIN, f64::MIN), (f64::MAX, f64::MAX), "#f4f4f4", FAINT);
    for (number, place, nits) in &points {
        let fill = shade(nits / brightest);
        plot.rectangle(
            (place.x_mm - wide, place.y_mm - tall),
            (place.x_mm + wide, place.y_mm + tall),
            &fill,
            FAINT,
        );
        plot.label(
            (place.x_mm, place.y_mm),
            "middle",
            &format!("{number}: {nits:.0}"),
        );
    }
    Some(plot.figure(&words.say("picture.heat-map")))
}

fn colors(run: &Run, words: Words) -> Option<Html> {
    let mut plot = Plot::new((0.05, 0.75), (0.0, 0.7), 185.0);
    let mut primaries = Vec::new();
    for name in ["white", "red", "green", "blue", "red"] {
        let x = run.measurement(&format!("color.{name}.x"))?;
        let y = run.measurement(&format!("color.{name}.y"))?;
        if let Some(from) = x.declared.min.zip(y.declared.min)
            && let Some(to) = x.declared.max.zip(y.declared.max)
        {
            plot.rectangle(from, to, "none", LIMIT);
        }
        plot.dot((x.value?, y.value?), INK);
        if name != "white" {
            primaries.push((x.value?, y.value?));
        }
    }
    plot.line(primaries, INK);
    Some(plot.figure(&words.say("picture.colors")))
}

fn curves(kind: Kind, run: &Run, words: Words) -> Option<Html> {
    let curves = kind.of(run)?;
    let mut plot = Plot::new(curves.x.span, curves.y.span, 185.0);
    for limit in curves.limits {
        plot.line(limit, LIMIT);
    }
    for line in curves.lines {
        plot.line(line, INK);
    }
    for dot in curves.dots {
        plot.dot(dot, INK);
    }
    Some(plot.figure(&words.say(match kind {
        Kind::Gamma => "picture.gamma",
        Kind::Flicker => "picture.flicker",
        Kind::Gtg => "picture.gtg",
        Kind::Gamut => "picture.gamut",
        Kind::Tint => "picture.tint",
    })))
}

fn rush(run: &Run, rail: Rail, capture: &[&Waveform], words: Words) -> Option<Html> {
    let points = capture
        .iter()
        .find(|wave| wave.capture == rail.rush() && wave.signal == rail.current())?
        .around_peak();
    let limit = run
        .measurement(&format!("{}.peak", rail.rush()))?
        .declared
        .max;
    let (_, top) = span(points.iter().map(|point| point.1).chain(limit));
    let mut plot = Plot::new((-1.0, 1.0), (0.0, top), 130.0);
    if let Some(limit) = limit {
        plot.level(limit, LIMIT);
    }
    plot.line(points, INK);
    Some(plot.figure(&words.with("picture.rush", &[&rail])))
}

fn lanes(capture: &[&Waveform], words: Words) -> Html {
    let count = capture.len() as f64;
    let end = capture[0].in_ms().last().map_or(1.0, |point| point.0);
    let mut plot = Plot::bare((0.0, end), (0.0, count), 130.0).with_x_axis();
    for (above, waveform) in (0..).zip(capture) {
        // The scale starts at zero and spans at least one volt. Otherwise a flat line's noise would fill its lane.
        let floor = count - f64::from(above) - 0.9;
        let high = waveform.in_ms().map(|point| point.1).fold(1.0, f64::max);
        let in_lane = |(time, value): (f64, f64)| (time, floor + 0.7 * value / high);
        plot.line(waveform.in_ms().map(in_lane), INK);
        let name = format!("{}\u{a0}", waveform.signal);
        plot.label((0.0, floor + 0.35), "end", &name);
    }
    plot.figure(&words.with("picture.capture", &[&capture[0].capture]))
}
