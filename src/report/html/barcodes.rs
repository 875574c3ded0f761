//! A page of Code 128 barcodes, to cut out and stick on the fixtures.

use super::{Html, POLICY, tag};
use code128::Code128;

/// The narrowest bar. The longest fixture code then still fits across a portrait page.
const MODULE_MM: f64 = 0.4;
const HEIGHT_MM: f64 = 22.0;
/// The encoder leaves the standard's ten modules on each side. Hand scanners want a quarter of an inch.
const MORE_QUIET_MODULES: u32 = 6;

const STYLE: &str = "@page { margin: 15mm; }
body { margin: 0; font-family: sans-serif; color: #000; background: #fff; }
section { box-sizing: border-box; width: 170mm; margin: 0 auto 8mm; padding: 6mm; border: 0.2mm dashed #888;
  text-align: center; break-inside: avoid; }
h1 { margin: 0 0 4mm; font-size: 40pt; line-height: 1.1; overflow-wrap: anywhere; }
svg { display: block; margin: 0 auto; }
p { margin: 2mm 0 0; font: 14pt monospace; }
";

/// Draws a barcode with its quiet zones, at its size on paper.
fn barcode(code: &str) -> Html {
    let symbol = Code128::encode(code.as_bytes());
    let modules = symbol.len() as u32 + 2 * MORE_QUIET_MODULES;
    let mut bars = String::new();
    for bar in symbol.bar_coordinates() {
        let (left, width) = (bar.x + MORE_QUIET_MODULES, bar.width);
        bars += &format!("M{left} 0h{width}v1h-{width}z");
    }
    let paper = [("width", "100%"), ("height", "100%"), ("fill", "#fff")];
    let shapes = Html::from_iter([
        Html::default().within_with("rect", &paper),
        Html::default().within_with("path", &[("d", &bars), ("fill", "#000")]),
    ]);
    let width_mm = f64::from(modules) * MODULE_MM;
    shapes.within_with(
        "svg",
        &[
            ("width", &format!("{width_mm:.1}mm")),
            ("height", &format!("{HEIGHT_MM}mm")),
            ("viewBox", &format!("0 0 {modules} 1")),
            ("preserveAspectRatio", "none"),
            ("role", "img"),
            ("aria-label", code),
        ],
    )
}

/// Makes the page from each fixture's name and code.
pub fn barcodes(fixtures: &[(&str, String)]) -> String {
    let card = |(name, code): &(&str, String)| {
        Html::from_iter([tag("h1", name), barcode(code), tag("p", code)]).within("section")
    };
    let cards: Html = fixtures.iter().map(card).collect();
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <title>Fixture barcodes</title>\n<style>\n{STYLE}</style>\n</head>\n{}</html>\n",
        cards.within("body").0
    )
}
