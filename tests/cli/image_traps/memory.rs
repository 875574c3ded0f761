//! No file makes `analyze image` take more than 256 MiB.

use super::files::*;
use super::judge;

#[test]
fn an_image_that_would_not_fit_is_refused_before_it_is_decoded() {
    let rows = Rows::fading(1.1);
    let one_strip = tiff(&[(&rows, &[(256, 8000), (257, 8000), (278, 8000)])]);
    let mut jpeg = rows.jpeg(90, None);
    let frame = jpeg
        .windows(2)
        .position(|pair| pair == b"\xff\xc0")
        .unwrap();
    jpeg[frame + 5..][..4].copy_from_slice(&[8000u16.to_be_bytes(); 2].concat());
    for file in [one_strip, jpeg] {
        judge(&file, "").exits(2).says("MiB of memory");
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "encodes 24 megapixels"]
fn a_photograph_of_24_megapixels_is_judged_beside_its_white_in_256_mib() {
    use crate::support::*;
    const SIZE: (usize, usize) = (4000, 6000);
    let mut samples = vec![0; 3 * SIZE.0 * SIZE.1];
    for y in 268..268 + 4 * 1366 {
        samples[3 * (y * SIZE.0 + 464)..][..3 * 4 * 768].fill(200);
    }
    let sandbox = Sandbox::new();
    let mut encoder = jpeg_encoder::Encoder::new_file(sandbox.path("phone.jpg"), 90).unwrap();
    encoder
        .add_exif_metadata(&exif(&[(ORIENTATION, 6)], &[]))
        .unwrap();
    let colour = jpeg_encoder::ColorType::Rgb;
    encoder
        .encode(&samples, SIZE.0 as u16, SIZE.1 as u16, colour)
        .unwrap();
    let output = std::process::Command::new("sh")
        .args(["-c", "ulimit -d 262144; exec \"$@\"", "sh"])
        .arg(env!("CARGO_BIN_EXE_panelcheck"))
        .args([
            "analyze",
            "image",
            "phone.jpg",
            "--white",
            "phone.jpg",
            "--model",
            V9,
        ])
        // Each thread's stack counts towards that limit, though it is hardly used.
        .env("RAYON_NUM_THREADS", "4")
        .current_dir(sandbox.path(""))
        .output();
    Ran::from(output.unwrap()).exits(0);
}
