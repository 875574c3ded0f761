//! What a tilt, a soft lens and a camera's sharpening do to a photograph.

use super::files::*;
use super::{figure, judge, trap};
use crate::pictures::*;

const SIZE_MM: [f64; 2] = [309.4, 173.95];
const WHOLE: [f64; 2] = [0.0, 0.0];

/// A V.9 through a pinhole. It is turned about its width by `pitch` degrees, and then about the frame's height by `yaw`.
struct View {
    pitch: f64,
    yaw: f64,
    distance_mm: f64,
}

impl View {
    const FRAME: [usize; 2] = [1000, 640];

    fn from_700_mm(pitch: f64, yaw: f64) -> Self {
        Self {
            pitch,
            yaw,
            distance_mm: 700.0,
        }
    }

    /// The panel fills four fifths of the frame's width.
    fn focal_pixels(&self) -> f64 {
        800.0 * self.distance_mm / SIZE_MM[0]
    }

    /// `dead` is the share of the columns at the right, and of the rows at the bottom, that give no light.
    fn of(&self, dead: [f64; 2]) -> Rows {
        let (sin_pitch, cos_pitch) = self.pitch.to_radians().sin_cos();
        let (sin_yaw, cos_yaw) = self.yaw.to_radians().sin_cos();
        let across = [cos_yaw, 0.0, -sin_yaw];
        let down = [sin_pitch * sin_yaw, cos_pitch, sin_pitch * cos_yaw];
        let normal = [cos_pitch * sin_yaw, -sin_pitch, cos_pitch * cos_yaw];
        let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        let [width, height] = Self::FRAME;
        let light = |x: usize, y: usize| {
            let from_middle = |at: usize, length: usize| at as f64 + 0.5 - length as f64 / 2.0;
            let ray = [
                from_middle(x, width),
                from_middle(y, height),
                self.focal_pixels(),
            ];
            let mm_a_pixel = self.distance_mm * normal[2] / dot(ray, normal);
            let mut place = ray.map(|part| part * mm_a_pixel);
            place[2] -= self.distance_mm;
            let lit = |mm: f64, side: usize| {
                let half = SIZE_MM[side] / 2.0;
                let inside_mm = (half + mm).min(half - dead[side] * SIZE_MM[side] - mm);
                (0.5 + inside_mm / (2.0 * mm_a_pixel)).clamp(0.0, 1.0)
            };
            0.6 * lit(dot(place, across), 0) * lit(dot(place, down), 1)
        };
        Rows(
            (0..height)
                .map(|y| (0..width).map(|x| light(x, y)).collect())
                .collect(),
        )
    }

    fn judge(&self, dead: [f64; 2], flags: &str) -> crate::support::Ran {
        judge(&tiff(&[(&self.of(dead), &[])]), flags)
    }
}

#[test]
fn a_few_degrees_of_tilt_refuse_no_good_panel() {
    for (pitch, yaw) in [(0.0, -6.0), (-7.0, 2.0), (3.0, 9.0), (8.0, 8.0)] {
        let judged = View::from_700_mm(pitch, yaw)
            .judge(WHOLE, "")
            .exits(0)
            .json();
        assert!((figure(&judged, "uniformity.13") - 1.0).abs() < 0.001);
    }
    // A tilt about one side tells nothing of the distance, and the pass says what that leaves open.
    View::from_700_mm(5.0, 0.0)
        .judge(WHOLE, "")
        .exits(0)
        .says("up to 0.8 %");
}

#[test]
fn no_tilt_hides_the_dead_band_that_would_make_up_for_it() {
    for (pitch, yaw) in [
        (10.0, 0.0),
        (0.0, 10.0),
        (7.0, 0.0),
        (-8.0, 3.0),
        (2.0, 7.0),
    ] {
        let widened = f64::to_radians(yaw).cos() / f64::to_radians(pitch).cos();
        let dead = [1.0 - widened.recip(), 1.0 - widened].map(|share| share.max(0.0));
        let ran = View::from_700_mm(pitch, yaw).judge(dead, "");
        let judged = ran.exits(3).says("dead band").json();
        assert!((figure(&judged, "uniformity.13") - 1.0).abs() < 0.001);
        assert_eq!(judged["points"].as_array().unwrap().len(), 13);
    }
}

#[test]
fn a_known_distance_or_focal_length_settles_a_larger_tilt() {
    let view = View {
        pitch: 6.0,
        yaw: 0.0,
        distance_mm: 350.0,
    };
    let narrow_band = [0.006, 0.0];
    view.judge(WHOLE, "").exits(3).says("--distance-mm");
    let judged = view.judge(WHOLE, "--distance-mm 350").exits(0).json();
    assert!((judged["aspect"].as_f64().unwrap() - SIZE_MM[0] / SIZE_MM[1]).abs() < 0.001);
    view.judge(narrow_band, "--distance-mm 350")
        .exits(3)
        .says("dead band");

    let on_film = view.focal_pixels() / f64::hypot(1000.0, 640.0) * f64::hypot(36.0, 24.0);
    let lens = (FOCAL_LENGTH_ON_FILM, on_film.round() as u32);
    let with = |dead: [f64; 2], tags: &[Tag]| {
        judge(
            &view.of(dead).coded(srgb).jpeg(95, Some(&exif(&[], tags))),
            "",
        )
    };
    with(WHOLE, &[lens]).exits(0);
    with(narrow_band, &[lens]).exits(3).says("dead band");
    let before_cropping = [lens, (0xA002, 4000), (0xA003, 3000)];
    with(WHOLE, &before_cropping).exits(3).says("cropped");
}

#[test]
fn a_wide_shadow_on_grey_does_not_pass() {
    let with_shadow = |depth: f64, middle: [f64; 2], radius_mm: f64| {
        let rows = Rows::of(|x, y| {
            let dome = 0.08 * (x / 154.7 - 1.0).powi(2) + 0.06 * (y / 87.0 - 1.0).powi(2);
            let shadow = (-((x - middle[0]).hypot(y - middle[1]) / radius_mm).powi(2)).exp();
            0.5 * (1.0 - dome) * (1.0 - depth * shadow)
        });
        judge(&tiff(&[(&rows, &[])]), "--pattern grey")
    };
    with_shadow(0.0, [0.0, 0.0], 70.0)
        .exits(0)
        .says("a soft patch");
    with_shadow(0.3, [124.0, 87.0], 70.0)
        .exits(3)
        .says("wide shadow");
    with_shadow(0.12, [200.0, 60.0], 70.0)
        .exits(3)
        .says("wide shadow");
    with_shadow(-0.3, [155.0, 87.0], 60.0)
        .exits(3)
        .says("inspector");
    with_shadow(0.4, [0.0, 0.0], 150.0)
        .exits(3)
        .says("inspector");
    let slope = Rows::of(|x, _| 0.5 - 0.0007 * x);
    judge(&tiff(&[(&slope, &[])]), "--pattern grey")
        .exits(3)
        .says("less even");
}

#[test]
fn a_grey_that_is_mottled_all_over_does_not_pass() {
    // Each blotch is 7.5 mm wide. At a peak of 5 % its mean is 2 %, where 1.2 % is just noticeable.
    let mottled = |peak: f64| {
        let wave = |pixel: usize| (std::f64::consts::TAU * pixel as f64 / 66.0).sin();
        Picture::of(|x, y| 0.5 * (1.0 + peak * wave(x) * wave(y)))
    };
    mottled(0.005).judge("--pattern grey").exits(0);
    mottled(0.05)
        .judge("--pattern grey")
        .exits(3)
        .says("uneven all over");
    // A gamma halves the contrast of the stored values.
    let coded = mottled(0.04).changed(srgb);
    let file = coded.png(png::BitDepth::Eight, png::ColorType::Grayscale);
    judge(&file, "--pattern grey").exits(3).says("--coding");
}

/// This is an unsharp mask of five pixels each way.
fn sharpened(picture: Picture) -> Picture {
    let blurred = picture.clone().blurred(5).0;
    let mut shares = picture.0;
    for (share, blurred) in shares[2 * WIDTH + 2..].iter_mut().zip(blurred) {
        *share = (*share + 0.6 * (*share - blurred)).max(0.0);
    }
    Picture(shares)
}

#[test]
fn sharpening_makes_no_lines_and_hides_no_dead_one() {
    let file = trap("sharpened.png");
    judge(&file, "").exits(3).says("--coding");
    for flags in ["--coding linear", "--coding srgb", "--pattern grey"] {
        assert_eq!(defects(&judge(&file, flags).exits(0).json()), []);
    }
    let with_line = sharpened(Picture::of(|x, _| if x == 3 { 0.01 } else { 0.5 }));
    let judged = with_line.judge("--pattern green").exits(1).json();
    let found = defects(&judged);
    assert!(found.iter().all(|each| each.1 < 12), "{found:?}");
}

#[test]
fn a_sharpened_dot_is_not_counted_as_several() {
    let is_dead = |x: usize, y: usize| y == 400 && (600..602).contains(&x);
    let picture = sharpened(Picture::of(|x, y| if is_dead(x, y) { 0.01 } else { 0.5 }).blurred(2));
    picture.judge("--pattern green").exits(3).says("sharpened");
}

#[test]
fn a_soft_photograph_hides_no_dead_line() {
    // Its edges are 1.5 mm wide.
    let with_line = Picture::of(|x, _| if x == 700 { 0.01 } else { 0.6 });
    with_line
        .blurred(6)
        .blurred(6)
        .judge("")
        .exits(3)
        .says("blurred");
}

#[test]
fn a_blurred_photograph_still_gives_its_uniformity() {
    let blurred = Picture::fading(1.3).blurred(16).judge("");
    let judged = blurred.exits(3).says("blurred").json();
    assert!((figure(&judged, "uniformity.13") - 1.3).abs() < 0.005);
}

#[test]
fn dim_columns_along_an_edge_are_not_taken_for_blur() {
    let picture = Picture::of(|x, _| if x < 6 { 0.3 } else { 0.6 });
    picture
        .blurred(2)
        .judge("")
        .exits(3)
        .says("dim rows or columns");
}

#[test]
fn a_gross_shadow_passes_on_no_lit_pattern() {
    let rows = Rows::of(|x, y| 0.5 - 0.3 * (-((x - 115.0).hypot(y - 87.0) / 18.0).powi(2)).exp());
    judge(&tiff(&[(&rows, &[])]), "").exits(3).says("shadow");
}

#[test]
fn blur_is_refused_by_the_true_width_of_the_edges() {
    // A logistic edge takes 2 ln 4 of its scales from 20 % to 80 %, and a Gaussian one 1.52 times that from 10 % to 90 %.
    let with_edges = |width_mm: f64| {
        let scale_mm = width_mm / 1.52 / (2.0 * 4f64.ln());
        let lit = |mm: f64, side: usize| {
            1.0 / (1.0 + ((mm.abs() - SIZE_MM[side] / 2.0) / scale_mm).exp())
        };
        let (sin, cos) = 1f64.to_radians().sin_cos();
        let light = |column: usize, row: usize| {
            let (x, y) = (0.3 * (column as f64 - 560.0), 0.3 * (row as f64 - 340.0));
            0.6 * lit(x * cos + y * sin, 0) * lit(y * cos - x * sin, 1)
        };
        let row = |y: usize| (0..1120).map(|x| light(x, y)).collect();
        judge(&tiff(&[(&Rows((0..680).map(row).collect()), &[])]), "")
    };
    with_edges(0.95).exits(0);
    with_edges(1.03).exits(3).says("blurred");
}

#[test]
fn one_speck_in_a_grainy_place_is_no_moire_but_many_are() {
    let with_specks = |apart: usize| {
        Picture::of(|x, y| {
            let is_near = |reach: usize| x.abs_diff(640).max(y.abs_diff(448)) < reach;
            if !is_near(56) {
                return 0.6;
            }
            let is_speck = is_near(32) && x % apart == 1 && y % apart == 1;
            let grain = if (x / 4 + y / 4) % 2 == 0 {
                -0.009
            } else {
                0.009
            };
            0.6 + grain - if is_speck { 0.06 } else { 0.0 }
        })
    };
    with_specks(64).judge("").exits(0);
    with_specks(16).judge("").exits(3).says("moire");
}

#[test]
fn the_steps_of_8_bits_are_no_mura_and_hide_no_patch() {
    let judged = |level: f64, depth: f64| {
        let rows = Rows::of(|x, y| {
            let dome = 0.08 * (x / 154.7 - 1.0).powi(2) + 0.06 * (y / 87.0 - 1.0).powi(2);
            let patch = (-((x - 100.0).hypot(y - 60.0) / 12.0).powi(2)).exp();
            level * (1.0 - dome) * (1.0 - depth * patch)
        });
        judge(
            &rows.coded(srgb).png(&[], &[]),
            "--pattern grey --coding srgb",
        )
    };
    for level in [0.14, 0.17] {
        judged(level, 0.0).exits(0);
        assert!(matches!(
            defects(&judged(level, 0.05).exits(3).json())[..],
            [("mura", ..), ..]
        ));
    }
}
