//! `analyze image`, on drawn pictures and real photographs.

use crate::pictures::*;
use crate::support::*;
use serde_json::Value;

#[track_caller]
fn assert_corners(found: &Value, expected: [[f64; 2]; 4], within: f64) {
    let corners: [[f64; 2]; 4] = serde_json::from_value(found["corners"].clone()).unwrap();
    for (corner, [x, y]) in corners.into_iter().zip(expected) {
        assert!((corner[0] - x).hypot(corner[1] - y) < within, "{corners:?}");
    }
}

#[test]
fn an_even_panel_is_found_and_passes_at_each_depth_in_grey_and_in_colour() {
    for depth in [png::BitDepth::Eight, png::BitDepth::Sixteen] {
        for colour in [png::ColorType::Grayscale, png::ColorType::Rgb] {
            let file = Picture::even().png(depth, colour);
            let flags = format!("--model {V9} --coding linear");
            let judged = analyze(&file, &flags).exits(0).json();
            let drawn = [
                [150.0, 100.0],
                [1516.0, 100.0],
                [1516.0, 868.0],
                [150.0, 868.0],
            ];
            assert_corners(&judged, drawn, 0.3);
            assert_eq!(defects(&judged), []);
        }
    }
}

#[test]
fn uniformity_is_the_brightest_point_over_the_darkest_and_a_near_one_is_not_decided() {
    for (ratio, status) in [(1.3, 0), (1.7, 1)] {
        let judged = Picture::fading(ratio).judge("").exits(status).json();
        let found = measurement(&judged, "uniformity.13")["value"].as_f64();
        assert!((found.unwrap() / ratio - 1.0).abs() < 0.003, "{found:?}");
    }
    for ratio in [1.49, 1.51] {
        Picture::fading(ratio).judge("").exits(3).says("spot meter");
    }
}

#[test]
fn dots_and_lines_are_found_where_they_were_drawn() {
    let picture = Picture::of(|x, y| match (x, y) {
        (200, 300) | (1100, 650) | (700, _) => 0.02,
        _ => 0.6,
    });
    let judged = picture.judge("--pattern green").exits(1).json();
    let found = defects(&judged);
    assert_eq!(
        found[..2],
        [("dark_dot", 200, 300), ("dark_dot", 1100, 650)]
    );
    assert!(matches!(found[2..], [("line", 700, _)]), "{found:?}");
}

#[test]
fn a_faint_line_is_no_row_of_dots() {
    let picture = Picture::of(|x, _| if x == 700 { 0.48 } else { 0.6 });
    let judged = picture.judge("--pattern green").exits(1).json();
    assert!(matches!(defects(&judged)[..], [("line", 700, _)]));
}

#[test]
fn a_patch_is_mura_only_if_it_can_be_noticed() {
    let patch = |contrast: f64| {
        let is_inside = |x: usize, y: usize| (x as f64 - 400.0).hypot(y as f64 - 500.0) < 30.0;
        Picture::of(|x, y| {
            if is_inside(x, y) {
                0.5 * (1.0 - contrast)
            } else {
                0.5
            }
        })
    };
    // Over 145 mm2, 1.1 % is just noticeable.
    let flat = Picture(vec![0.5; WIDTH * HEIGHT]);
    let flags = "--pattern grey --flat other.png";
    let judged = patch(0.04).judge_beside(&flat, flags).exits(1).json();
    assert!(matches!(
        defects(&judged)[..],
        [("mura", 395..405, 495..505)]
    ));
    assert!((judged["defects"][0]["semu"].as_f64().unwrap() - 3.6).abs() < 0.4);
    patch(0.008).judge("--pattern grey").exits(0);
    // Dust on the sensor looks just the same.
    patch(0.04).judge("--pattern grey").exits(3).says("--flat");
}

#[test]
fn soft_edges_are_no_lines_and_a_soft_or_noisy_image_cannot_clear_a_panel_of_dots() {
    let soft = Picture::even().blurred(4);
    assert_eq!(defects(&soft.judge("").exits(0).json()), []);
    soft.judge("--pattern grey").exits(0);
    soft.judge("--pattern green").exits(3).says("too soft");
    let mut noisy = Picture::even();
    let mut noise = fastrand::Rng::with_seed(2);
    for share in &mut noisy.0 {
        *share *= 0.85 + 0.3 * noise.f64();
    }
    noisy.judge("--pattern green").exits(3).says("too noisy");
}

#[test]
fn noise_is_no_line_and_passes_none() {
    let noisy = |picture: Picture, span: f64| {
        let mut noise = fastrand::Rng::with_seed(2);
        picture.changed(|share| share * (1.0 + span * (noise.f64() - 0.5)))
    };
    let with_line = || Picture::of(|x, _| if x == 700 { 0.33 } else { 0.5 });
    for span in [0.15, 0.2, 0.3, 0.6, 1.0] {
        let good = noisy(Picture::of(|_, _| 0.5), span).judge("--pattern grey");
        let judged = good.json();
        assert_ne!(measurement(&judged, "visual.line")["verdict"], "FAIL");
        let bad = noisy(with_line(), span).judge("--pattern grey");
        assert_ne!(bad.json()["verdict"], "PASS", "{span}");
    }
    let judged = noisy(with_line(), 0.3).judge("--pattern grey").exits(1);
    assert!(matches!(defects(&judged.json())[..], [("line", 700, _)]));
}

#[test]
fn stripes_in_one_part_of_the_frame_neither_fail_a_panel_nor_pass_it() {
    let moire = Picture::of(|x, y| {
        let from_centre = (x as f64 - 683.0).hypot(y as f64 - 384.0);
        let depth = 0.2 * (-(from_centre / 200.0).powi(2)).exp();
        0.5 * (1.0 + depth * (0.9 * x as f64).sin())
    });
    let is_dead = |x: usize| (500..600).contains(&x) && x.is_multiple_of(2);
    let dead_columns = Picture::of(|x, _| if is_dead(x) { 0.01 } else { 0.6 });
    for pattern in ["white", "grey", "green"] {
        let flags = format!("--pattern {pattern}");
        moire.judge(&flags).exits(3).says("moire");
        assert_ne!(dead_columns.judge(&flags).json()["verdict"], "PASS");
    }
}

#[test]
fn a_doubtful_patch_does_not_undo_a_lines_failure() {
    let is_in_patch = |x: usize, y: usize| x.abs_diff(300) < 30 && y.abs_diff(400) < 30;
    let picture = Picture::of(|x, y| match x {
        700 => 0.01,
        _ if is_in_patch(x, y) => 0.48,
        _ => 0.5,
    });
    let judged = picture.judge("--pattern grey").exits(1).json();
    assert_eq!(measurement(&judged, "visual.mura")["verdict"], "SKIPPED");
}

#[test]
fn a_bright_dot_counts_once_whether_it_is_faint_or_clipped() {
    let picture = Picture::of(|x, y| {
        let from_strong = (x as f64 - 900.0).hypot(y as f64 - 200.0);
        match (x, y) {
            (200, 300) | (600, 500) | (604, 500) => 0.25,
            _ => 0.05 + 30.0 * (-from_strong.powi(2) / 2.0).exp(),
        }
    });
    let judged = picture.judge("--pattern black").exits(1).json();
    let found = defects(&judged);
    assert!(
        matches!(
            found[..],
            [
                (_, 200, 300),
                (_, 600, 500),
                (_, 604, 500),
                ("bright_dot", 898..=902, 198..=202)
            ]
        ),
        "{found:?}"
    );
}

#[test]
fn a_bright_spot_is_left_to_an_inspector_unless_the_spots_alone_fail() {
    let white = Picture::even();
    let flags = "--pattern black --white other.png";
    let one = [(600, 400)];
    let pair = [(600, 400), (601, 400)];
    // Blue; green; green and blue together; any subpixel, in its own channel of a colour image.
    for share in [0.07, 0.72, 0.79, 1.0] {
        for lit in [&one[..], &pair] {
            let judged = Picture::black(lit, share).judge_beside(&white, flags);
            judged.exits(3).says("side by side");
        }
    }
    // Two are allowed, 15 mm apart.
    let three = [(200, 200), (600, 400), (900, 600)];
    let near = [(600, 400), (620, 400)];
    for lit in [&three[..], &near] {
        Picture::black(lit, 0.07)
            .judge_beside(&white, flags)
            .exits(1)
            .says("hot pixel");
    }
}

#[test]
fn dark_dots_with_a_good_pixel_between_are_no_pair() {
    for (second, status, entries) in [(601, 0, 1), (602, 1, 2)] {
        let is_dead = |x: usize, y: usize| y == 400 && (x == 600 || x == second);
        let picture = Picture::of(|x, y| if is_dead(x, y) { 0.01 } else { 0.6 });
        let judged = picture.judge("--pattern green").exits(status).json();
        assert_eq!(defects(&judged).len(), entries);
        assert_eq!(measurement(&judged, "visual.dark_dot")["value"], 2.0);
    }
}

#[test]
fn a_failure_for_dark_dots_says_that_they_may_be_dust() {
    let is_dark = |x: usize, y: usize| y == 400 && x % 200 == 100;
    let picture = Picture::of(|x, y| if is_dark(x, y) { 0.01 } else { 0.6 });
    picture.judge("--pattern green").exits(1).says("dust");
}

#[test]
fn a_dead_band_along_an_edge_is_not_taken_for_the_bezel() {
    let lit = |columns: usize, rows: usize| {
        Picture::of(|x, y| if x < columns && y < rows { 0.6 } else { 0.01 })
    };
    for (columns, rows) in [(1346, 768), (1366, 756), (1358, 768), (1366, 764)] {
        lit(columns, rows).judge("").exits(3).says("dead band");
    }
    assert!(!lit(1366, 768).judge("").exits(0).err.contains("dead band"));
}

#[test]
fn a_tilt_hides_no_dead_band() {
    let tilted = |most_inset: usize, dead_columns: usize| {
        Picture::of(|x, y| {
            let inset = most_inset * (768 - y) / 768;
            let is_lit =
                (dead_columns + inset..1366 - inset).contains(&x) && y < 768 - most_inset * 9 / 16;
            if is_lit { 0.6 } else { 0.01 }
        })
    };
    // The top is 1 % narrower than the bottom, and then 6 %.
    tilted(7, 30).judge("").exits(3).says("dead band");
    tilted(40, 30).judge("").exits(3).says("dead band");
    let whole = tilted(7, 0).judge("").exits(0);
    assert!(!whole.err.contains("dead band"));
}

#[test]
fn clipping_under_the_full_scale_is_seen_between_the_panels_stripes() {
    let mut noise = fastrand::Rng::with_seed(2);
    let mut stripes = [1.0, 1.0, 1.0, 0.5].into_iter().cycle();
    let striped =
        Picture::fading(1.7).changed(|share| share * stripes.next().unwrap() + 0.002 * noise.f64());
    assert!(!striped.judge("").err.contains("clipped"));
    let clipped = striped.changed(|share| share.min(0.61));
    clipped.judge("").exits(3).says("clipped");
}

#[test]
fn clipping_under_the_full_scale_is_seen_by_its_lack_of_noise() {
    let mut noise = fastrand::Rng::with_seed(2);
    let noisy = Picture::fading(1.7).changed(|share| share + 0.002 * noise.f64());
    for ceiling in [0.61, 0.3] {
        let clipped = noisy.clone().changed(|share| share.min(ceiling));
        clipped.judge("").exits(3).says("clipped");
    }
    let drawn = Picture::fading(1.2).changed(|share| (50.0 * share).round() / 50.0);
    assert!(!drawn.judge("").err.contains("clipped"));
}

#[test]
fn black_passes_only_if_the_panel_is_lit_and_black() {
    let white = Picture::even();
    let flags = "--pattern black --white other.png";
    Picture::black(&[], 0.0)
        .judge_beside(&white, flags)
        .exits(0);
    // Blue, red and white.
    for share in [0.07, 0.21, 1.0] {
        let lit = Picture::of(|_, _| 0.01 + 0.59 * share);
        lit.judge_beside(&white, flags).exits(3).says("not black");
    }
    let capped = Picture(vec![0.01; WIDTH * HEIGHT]);
    capped.judge_beside(&white, flags).exits(3).says("no light");
    white.judge("--pattern black").says("--white");
}

#[test]
fn a_frame_that_cannot_be_believed_is_an_error() {
    Picture::of(|_, _| 1.1).judge("").exits(3).says("clipped");
    Picture::of(|_, _| 0.01)
        .judge("")
        .exits(3)
        .says("no lit panel");
    let narrow = Picture::of(|x, _| if x < 1100 { 0.6 } else { 0.01 });
    narrow.judge("").exits(3).says("as wide as");
    let ramp = |at: usize, length: usize| (at.min(length - at) as f64 / 20.0).min(1.0);
    let soft = Picture::of(|x, y| 0.01 + 0.6 * ramp(x, 1366) * ramp(y, 768));
    soft.judge("").exits(3).says("blurred");
    for rows in [TOP + 300..TOP + 301, TOP + 755..HEIGHT] {
        let mut torn = Picture::even();
        torn.0[rows.start * WIDTH..rows.end * WIDTH].fill(0.0);
        torn.judge("").exits(3).says("missing");
    }
}

#[test]
fn a_damaged_file_is_refused_by_name() {
    let whole = Picture::even().grey_png();
    for file in [
        &whole[..whole.len() / 2],
        &whole[..20],
        b"",
        b"II*\0\xff",
        b"\xff\xd8\xff",
    ] {
        analyze(file, "").exits(2).says("frame.png");
    }
}

#[test]
#[ignore = "reads ../shared/data"]
fn the_screen_is_found_in_real_photographs_and_the_clipped_ones_are_refused() {
    if skips_without_public_data() {
        return;
    }
    // The corners are model-labelled.
    let photographs = [
        (
            "blue-1",
            true,
            [
                [120.0, 246.0],
                [2189.0, 232.0],
                [2210.0, 1547.0],
                [99.0, 1543.0],
            ],
        ),
        (
            "green-1",
            false,
            [
                [117.0, 234.0],
                [2189.0, 219.0],
                [2191.0, 1520.0],
                [131.0, 1520.0],
            ],
        ),
        (
            "green-2",
            true,
            [
                [117.0, 234.0],
                [2189.0, 219.0],
                [2191.0, 1520.0],
                [131.0, 1520.0],
            ],
        ),
        (
            "red",
            true,
            [
                [133.0, 246.0],
                [2141.0, 233.0],
                [2137.0, 1480.0],
                [157.0, 1490.0],
            ],
        ),
        (
            "white-1",
            false,
            [
                [115.0, 283.0],
                [2209.0, 242.0],
                [2208.0, 1545.0],
                [158.0, 1568.0],
            ],
        ),
    ];
    for (name, is_clipped, corners) in photographs {
        let path = project(&format!("../shared/data/photos/laptop-{name}.jpg"));
        let file = std::fs::read(path).unwrap();
        let found = analyze(&file, "").exits(0);
        assert_corners(&found.json(), corners, 6.0);
        assert_eq!(found.err.contains("clipped"), is_clipped, "{name}");
        if is_clipped {
            analyze(&file, &format!("--model {V9}"))
                .exits(3)
                .says("clipped");
        }
    }
}
