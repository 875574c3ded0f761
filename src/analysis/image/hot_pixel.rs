//! Tells a camera's hot pixel from a panel's bright dot, where no dark frame lists it.

use super::{Frame, Outline, Point, median};

/// Says whether the light at a place is all in one of the frame's pixels, where a dot of the panel would cover several.
///
/// The place is in shares of the panel's width and height, and `rows` is the panel's resolution.
pub fn is_hot_pixel(frame: &Frame, outline: &Outline, place: Point, rows: u16) -> bool {
    /// A subpixel so high gives the next row half as much as its brightest, however it falls on them.
    const LEAST_DOT_HEIGHT: f64 = 2.0;
    const MOST_BESIDE: f32 = 0.25;
    let dot_height = outline.extent().y / f64::from(rows);
    if dot_height < LEAST_DOT_HEIGHT {
        return false;
    }
    let reach = dot_height.ceil() as usize + 1;
    let around = |middle: f64, length: usize| {
        let middle = middle as usize;
        middle.saturating_sub(reach).max(1)..(middle + reach + 1).min(length - 1)
    };
    let seen = outline.seen(place);
    let mut pixels = Vec::new();
    for y in around(seen.y, frame.height) {
        pixels.extend(around(seen.x, frame.width).map(|x| (x, y)));
    }
    let Some(&(x, y)) = pixels.iter().max_by_key(|&&(x, y)| frame.row(y)[x]) else {
        return false;
    };
    let count = |&(x, y): &(usize, usize)| f32::from(frame.row(y)[x]);
    let level = median(&mut pixels.iter().map(count).collect::<Vec<_>>());
    let height = count(&(x, y)) - level;
    let neighbours = [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)];
    neighbours
        .iter()
        .all(|pixel| count(pixel) - level < MOST_BESIDE * height)
}
