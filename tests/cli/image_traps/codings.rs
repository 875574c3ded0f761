//! How an image's values stand for light.

use super::files::*;
use super::{figure, judge};
use crate::pictures::{Picture, analyze, encoded, judge_files};
use crate::support::*;
use moxcms::ColorProfile;
use png::{BitDepth, ColorType};

fn gamma(light: f64) -> f64 {
    light.powf(1.0 / 2.2)
}

fn info_of(rows: &Rows) -> png::Info<'static> {
    let (width, height) = rows.size();
    png::Info::with_size(width, height)
}

fn with_profile(rows: &Rows, profile: Vec<u8>) -> Vec<u8> {
    let mut info = info_of(rows);
    info.icc_profile = Some(profile.into());
    encoded(info, &rows.bytes())
}

/// It has 16 bits, with each channel at its own gain.
fn in_colour(rows: &Rows, gains: [f64; 3]) -> Vec<u8> {
    let mut info = info_of(rows);
    info.bit_depth = BitDepth::Sixteen;
    info.color_type = ColorType::Rgb;
    let pixel = |word: u16| gains.map(|gain| ((gain * f64::from(word)) as u16).to_be_bytes());
    let samples: Vec<u8> = rows.words().flat_map(pixel).flatten().collect();
    encoded(info, &samples)
}

#[test]
fn an_image_of_unknown_coding_gets_its_figures_and_no_pass() {
    let uneven = Rows::fading(1.92).coded(gamma);
    let widened = uneven
        .clone()
        .coded(|value| (257.0 * (255.0 * value).round() + 0.5) / 65535.0);
    for file in [
        uneven.png(&[], &[]),
        tiff(&[(&widened, &[])]),
        in_colour(&uneven, [1.0, 0.99, 0.98]),
    ] {
        let judged = judge(&file, "").exits(3).says("--coding").json();
        assert!((figure(&judged, "uniformity.13") - 1.345).abs() < 0.01);
        let judged = judge(&file, "--coding gamma:2.2").exits(1).json();
        assert!((figure(&judged, "uniformity.13") - 1.92).abs() < 0.02);
    }
    let even = Rows::fading(1.05).png(&[], &[]);
    judge(&even, "").exits(3).says("--coding");
    judge(&even, "--coding linear").exits(0);
    let flat = Rows::fading(1.0).coded(|_| 0.5).png(&[], &[]);
    judge_files(
        &tiff(&[(&Rows::fading(1.05), &[])]),
        &flat,
        "--flat other.png",
    )
    .exits(3)
    .says("--coding");
}

#[test]
fn a_failure_stands_under_an_unknown_coding_since_a_gamma_would_only_worsen_it() {
    let judged = judge(&Rows::fading(1.55).png(&[], &[]), "").exits(1).json();
    assert_eq!(measurement(&judged, "uniformity.5")["verdict"], "SKIPPED");
}

#[test]
fn an_unknown_coding_hides_no_dots() {
    let is_dead = |x: usize, y: usize| y == 400 && x % 200 == 100;
    let picture = Picture::of(|x, y| if is_dead(x, y) { 0.01 } else { 0.6 });
    let file = picture
        .blurred(2)
        .changed(srgb)
        .png(BitDepth::Eight, ColorType::Grayscale);
    judge(&file, "--pattern green").exits(3).says("--coding");
    judge(&file, "--pattern green --coding srgb").exits(1);
}

#[test]
fn a_stated_coding_is_obeyed() {
    let light = Rows::fading(1.92);
    let (by_srgb, by_gamma) = (light.clone().coded(srgb), light.clone().coded(gamma));
    let grey = |gamma: f32| ColorProfile::new_gray_with_gamma(gamma).encode().unwrap();
    let says_srgb = exif(&[], &[(COLOUR_SPACE, 1)]);
    let linear = 100_000u32.to_be_bytes();
    for (index, file) in [
        by_srgb.png(&[(b"sRGB", &[0]), (b"gAMA", &linear)], &[]),
        by_srgb.png(&[(b"cICP", &[1, 13, 0, 1])], &[]),
        by_srgb.png(&[], &[(b"eXIf", &says_srgb)]),
        by_srgb.jpeg(100, Some(&says_srgb)),
        by_gamma.png(&[(b"gAMA", &45_455u32.to_be_bytes())], &[]),
        light.png(&[(b"gAMA", &linear)], &[]),
        with_profile(&by_gamma, grey(2.2)),
        with_profile(&light, grey(1.0)),
    ]
    .iter()
    .enumerate()
    {
        let judged = judge(file, "").exits(1).json();
        assert!(
            (figure(&judged, "uniformity.13") - 1.92).abs() < 0.02,
            "{index}"
        );
        assert_eq!(judged["read"]["used"][3]["basis"], "file", "{index}");
    }
}

#[test]
fn a_stated_coding_that_is_not_understood_is_refused() {
    const PERCEPTUAL_QUANTISER: u8 = 16;
    const UNCALIBRATED: u32 = 0xFFFF;
    const TRANSFER_FUNCTION: u16 = 301;
    let rows = Rows::fading(1.1);
    for file in [
        rows.png(&[(b"cICP", &[9, PERCEPTUAL_QUANTISER, 0, 1])], &[]),
        with_profile(&rows, b"no profile".to_vec()),
        rows.jpeg(100, Some(&exif(&[], &[(COLOUR_SPACE, UNCALIBRATED)]))),
        tiff(&[(&rows, &[(TRANSFER_FUNCTION, 0)])]),
    ] {
        judge(&file, "").exits(2).says("--coding");
        judge(&file, "--coding linear")
            .exits(0)
            .says("--coding outranks it");
        analyze(&file, "").exits(0).says("corners");
    }
}

#[test]
fn colour_of_twelve_bits_is_clipped_at_its_own_full_scale() {
    let clipped = Rows::fading(1.7).coded(|light| (1.5 * light).min(1.0) * 4095.5 / 65535.0);
    judge(&in_colour(&clipped, [0.9, 1.0, 0.8]), "--coding linear")
        .exits(3)
        .says("clipped");
}

#[test]
fn a_white_with_no_blue_does_not_pass() {
    let white = |gains| judge(&in_colour(&Rows::fading(1.1), gains), "--coding linear");
    white([0.5, 1.0, 0.4]).exits(0);
    white([1.0, 1.0, 0.01]).exits(3).says("blue is missing");
}

const NAME: u32 = u32::from_le_bytes(*b"Cam\0");

#[test]
fn a_cameras_tone_curve_passes_no_uneven_panel() {
    // This curve has half of sRGB's contrast, so a ratio reads as its root.
    let toned = Rows::fading(1.88).coded(|light| srgb(light.sqrt()));
    let says_srgb = exif(&[(MAKE, NAME)], &[(COLOUR_SPACE, 1)]);
    for file in [
        toned.jpeg(100, Some(&exif(&[(MODEL, NAME)], &[]))),
        toned.jpeg(100, Some(&says_srgb)),
        toned.png(&[(b"eXIf", &says_srgb)], &[]),
    ] {
        let judged = judge(&file, "").exits(3).says("--coding").json();
        assert!((figure(&judged, "uniformity.13") - 1.88f64.sqrt()).abs() < 0.02);
        judge(&file, "--coding srgb").exits(0);
    }
    let uneven = Rows::fading(1.88).coded(srgb);
    judge(&uneven.jpeg(100, Some(&says_srgb)), "").exits(1);
}

#[test]
fn a_cameras_name_puts_only_the_uniformity_of_a_processed_file_in_doubt() {
    let even = Rows::fading(1.05);
    let named = |name: u32| {
        let tags = exif(&[(MAKE, name)], &[]);
        even.clone().coded(srgb).jpeg(100, Some(&tags))
    };
    judge(&named(NAME), "--pattern grey").exits(0);
    judge(&named(u32::from_le_bytes(*b"   \0")), "").exits(0);
    let linear = tiff(&[(&even, &[(MAKE, NAME)])]);
    judge(&linear, "").exits(0);
    let flat = even.clone().coded(|_| 0.7);
    let flat = flat.jpeg(100, Some(&exif(&[(MAKE, NAME)], &[])));
    judge_files(&linear, &flat, "--flat other.png")
        .exits(3)
        .says("tone curve");
}

#[test]
fn a_jpegs_colour_is_not_rounded_to_8_bits() {
    // One step of the red difference adds 1.402 to red and takes 0.714 from green, by JFIF's formulas.
    let light = |value: f64| ((value / 255.0 + 0.055) / 1.055).powf(2.4);
    let tinted = 0.2126 * light(141.402) + 0.7152 * light(139.286) + 0.0722 * light(140.0);
    let rows = Rows::of(|x, _| if x < 100.0 { 129.0 } else { 128.0 });
    let pixel = |&red: &f64| {
        if red == 0.0 {
            [0, 128, 128]
        } else {
            [140, 128, red as u8]
        }
    };
    let mut samples: Vec<u8> = rows.0.iter().flatten().flat_map(pixel).collect();
    // A trace of colour in the border beside the panel does not make the rows above it look lost.
    for row in samples.chunks_mut(3 * rows.0[0].len()).skip(16) {
        for pixel in row[..3 * 8].chunks_mut(3) {
            pixel[1] = 127;
        }
    }
    let (width, height) = rows.size();
    let mut file = Vec::new();
    jpeg_encoder::Encoder::new(&mut file, 100)
        .encode(
            &samples,
            width as u16,
            height as u16,
            jpeg_encoder::ColorType::Ycbcr,
        )
        .unwrap();
    let ratio = figure(&judge(&file, "").exits(0).json(), "uniformity.13");
    assert!((ratio - light(140.0) / tinted).abs() < 0.001, "{ratio}");
}
