//! What a camera, or the way in which its files were saved, adds to an image.

use crate::pictures::*;
use crate::support::*;
use png::{BitDepth, ColorType};

fn capped(level: f64) -> Picture {
    Picture(vec![level; WIDTH * HEIGHT])
}

#[test]
fn a_cameras_hot_pixels_fail_no_panel_and_hide_no_bright_dots() {
    let sandbox = Sandbox::new();
    let judge = |fault: &str| {
        sandbox
            .run(&format!("sim frame white.tiff {fault}"))
            .exits(0);
        sandbox
            .run(&format!("sim frame black.tiff --pattern black {fault}"))
            .exits(0);
        sandbox.run(&format!(
            "analyze image black.tiff --model {V9} --pattern black --white white.tiff"
        ))
    };
    judge("").exits(3).says("hot pixels");
    judge("--fault bright-dots").exits(1);
}

#[test]
fn a_black_level_that_could_change_the_verdict_must_be_given() {
    let lifted = |picture: Picture| picture.changed(|share| 0.15 * (share - 0.01) + 0.04);
    let dark = Picture(vec![0.04; WIDTH * HEIGHT]);
    let bad = lifted(Picture::fading(1.6));
    bad.judge("").exits(3).says("--dark");
    bad.judge_beside(&dark, "--dark other.png").exits(1);
    lifted(Picture::fading(1.2)).judge("").exits(0);
    let is_dead = |x: usize, y: usize| y == 400 && (600..603).contains(&x);
    let three = lifted(Picture::of(|x, y| if is_dead(x, y) { 0.01 } else { 0.6 }));
    three.judge("--pattern blue").exits(3).says("--dark");
}

#[test]
fn a_flat_of_twelve_bits_is_bright_enough() {
    let flat = Picture(vec![3000.0 / 65535.0; WIDTH * HEIGHT]);
    let picture = Picture::even().changed(|share| share / 16.0);
    picture.judge_beside(&flat, "--flat other.png").exits(0);
}

#[test]
fn a_jpeg_fails_no_panel_for_a_defect_and_passes_one_with_a_warning() {
    let judge = |picture: Picture| {
        let codes: Vec<u8> = picture
            .0
            .iter()
            .map(|share| (255.0 * share) as u8)
            .collect();
        let mut file = Vec::new();
        jpeg_encoder::Encoder::new(&mut file, 90)
            .encode(
                &codes,
                WIDTH as u16,
                HEIGHT as u16,
                jpeg_encoder::ColorType::Luma,
            )
            .unwrap();
        analyze(&file, &format!("--model {V9} --pattern green"))
    };
    judge(Picture::even()).exits(0).says("may hide a dot");
    let with_line = Picture::of(|x, _| if x == 700 { 0.01 } else { 0.6 });
    judge(with_line).exits(3).says("compression");
}

#[test]
fn a_dark_or_white_image_that_was_saved_another_way_is_refused() {
    let ways = [
        (BitDepth::Eight, ColorType::Grayscale),
        (BitDepth::Eight, ColorType::Rgb),
        (BitDepth::Sixteen, ColorType::Grayscale),
    ];
    let black = Picture::black(&[], 0.0);
    for (own, other) in [(0, 1), (1, 0), (0, 2), (2, 0), (2, 1)] {
        let saved = |picture: &Picture, way: usize| picture.png(ways[way].0, ways[way].1);
        let dark = saved(&capped(0.01), other);
        judge_files(&saved(&Picture::even(), own), &dark, "--dark other.png")
            .exits(2)
            .says("other.png");
        let white = saved(&Picture::even(), other);
        let flags = "--pattern black --white other.png";
        judge_files(&saved(&black, own), &white, flags)
            .exits(2)
            .says("other.png");
        let flags = "--pattern green --white other.png";
        judge_files(&saved(&Picture::even(), own), &white, flags).exits(2);
    }
}

#[test]
fn a_dark_image_of_twelve_bits_beside_one_of_sixteen_decides_nothing() {
    let lifted = |ratio: f64| Picture::fading(ratio).changed(|share| 0.15 * (share - 0.01) + 0.04);
    let twelve_bits = |picture: Picture| picture.changed(|share| share / 16.0);
    let flags = "--dark other.png";
    lifted(1.6)
        .judge_beside(&twelve_bits(capped(0.04)), flags)
        .exits(3)
        .says("--dark");
    let good = twelve_bits(Picture::fading(1.4));
    good.judge_beside(&capped(0.01), flags)
        .exits(3)
        .says("dark frame is brighter");
    good.judge_beside(&twelve_bits(capped(0.01)), flags)
        .exits(0);
}

#[test]
fn a_white_of_sixteen_bits_hides_no_dot_on_a_black_of_twelve() {
    let twelve_bits = |picture: Picture| picture.changed(|share| share / 16.0);
    let flags = "--pattern black --white other.png";
    let dots = Picture::black(&[(200, 200), (600, 400), (900, 600)], 0.07);
    twelve_bits(dots)
        .judge_beside(&Picture::even(), flags)
        .exits(3)
        .says("same way");
    // Glare on the border alone is no fault.
    let glaring = Picture::even().changed(|share| share.max(0.05));
    Picture::black(&[], 0.0)
        .judge_beside(&glaring, flags)
        .exits(0);
}

#[test]
fn faint_hot_pixels_are_replaced_in_twelve_bits() {
    let saved = |mut picture: Picture| {
        for column in [300, 700, 1100] {
            picture.0[500 * WIDTH + column] += 0.03;
        }
        picture.changed(|share| share / 16.0)
    };
    let black = saved(Picture::of(|_, _| 0.02));
    let judged = black.judge_beside(&saved(capped(0.01)), "--pattern black --dark other.png");
    assert_eq!(defects(&judged.json()), []);
}

#[test]
fn hot_pixels_that_touch_are_replaced_too() {
    let with_hot_pixels = |mut picture: Picture| {
        for corner in [(300, 300), (700, 500), (1100, 700)] {
            for y in corner.1..corner.1 + 3 {
                picture.0[y * WIDTH + corner.0..][..3].fill(0.5);
            }
        }
        picture
    };
    let dark = with_hot_pixels(capped(0.01));
    let black = with_hot_pixels(Picture::of(|_, _| 0.03));
    let judged = black.judge_beside(&dark, "--pattern black --dark other.png");
    assert_eq!(defects(&judged.json()), []);
}

#[test]
fn a_dark_image_that_lacks_the_hot_pixels_fails_no_panel() {
    let sandbox = Sandbox::new();
    sandbox.run("sim frame white.tiff").exits(0);
    sandbox.run("sim frame black.tiff --pattern black").exits(0);
    let file = std::fs::File::open(sandbox.path("black.tiff")).unwrap();
    let mut black = tiff::decoder::Decoder::new(file).unwrap();
    let (width, height) = black.dimensions().unwrap();
    let zeros = vec![0; 2 * (width * height) as usize];
    let mut info = png::Info::with_size(width, height);
    info.bit_depth = BitDepth::Sixteen;
    sandbox.write("dark.png", encoded(info, &zeros));
    sandbox.run(&format!(
        "analyze image black.tiff --model {V9} --pattern black --white white.tiff --dark dark.png"
    ))
    .exits(3)
    .says("hot pixels");
}

#[test]
fn a_colour_image_of_another_pattern_is_not_judged() {
    let judge = |gains: [f64; 3], pattern: &str| {
        let flags = format!("--model {V9} --pattern {pattern} --coding linear");
        analyze(&Picture::even().tinted_png(gains), &flags)
    };
    let primaries = [
        ("red", [1.0, 0.3, 0.05]),
        ("green", [0.1, 1.0, 0.3]),
        ("blue", [0.05, 0.3, 1.0]),
    ];
    // Balanced, straight from a colour sensor, and warm.
    let whites = [[0.9, 1.0, 0.8], [0.55, 1.0, 0.7], [1.0, 0.8, 0.6]];
    for (name, gains) in primaries {
        for pattern in ["red", "green", "blue", "white", "black"] {
            judge(gains, pattern).exits(if pattern == name { 0 } else { 3 });
        }
        for white in whites {
            judge(white, name).exits(3).says("--pattern");
        }
    }
    for white in whites {
        judge(white, "white").exits(0);
    }
    // A monochrome camera cannot tell.
    judge([1.0; 3], "green").exits(0).says("no colour");
}
