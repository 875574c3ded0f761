//! Words in letters large enough to read from two metres.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

const HEIGHT: u16 = 5;
const WIDTH: u16 = 5;

/// Gives five rows of five dots, from the top.
fn glyph(character: char) -> [u8; HEIGHT as usize] {
    match character {
        'A' => [0b01110, 0b10001, 0b11111, 0b10001, 0b10001],
        'B' => [0b11110, 0b10001, 0b11110, 0b10001, 0b11110],
        'C' => [0b01111, 0b10000, 0b10000, 0b10000, 0b01111],
        'D' => [0b11110, 0b10001, 0b10001, 0b10001, 0b11110],
        'E' => [0b11111, 0b10000, 0b11110, 0b10000, 0b11111],
        'F' => [0b11111, 0b10000, 0b11110, 0b10000, 0b10000],
        'G' => [0b01111, 0b10000, 0b10011, 0b10001, 0b01110],
        'H' => [0b10001, 0b10001, 0b11111, 0b10001, 0b10001],
        'I' => [0b11111, 0b00100, 0b00100, 0b00100, 0b11111],
        'K' => [0b10001, 0b10010, 0b11100, 0b10010, 0b10001],
        'L' => [0b10000, 0b10000, 0b10000, 0b10000, 0b11111],
        'M' => [0b10001, 0b11011, 0b10101, 0b10001, 0b10001],
        'N' => [0b10001, 0b11001, 0b10101, 0b10011, 0b10001],
        'O' => [0b01110, 0b10001, 0b10001, 0b10001, 0b01110],
        'P' => [0b11110, 0b10001, 0b11110, 0b10000, 0b10000],
        'R' => [0b11110, 0b10001, 0b11110, 0b10010, 0b10001],
        'S' => [0b01111, 0b10000, 0b01110, 0b00001, 0b11110],
        'T' => [0b11111, 0b00100, 0b00100, 0b00100, 0b00100],
        'U' => [0b10001, 0b10001, 0b10001, 0b10001, 0b01110],
        'V' => [0b10001, 0b10001, 0b10001, 0b01010, 0b00100],
        'W' => [0b10001, 0b10001, 0b10101, 0b11011, 0b10001],
        'X' => [0b10001, 0b01010, 0b00100, 0b01010, 0b10001],
        'Y' => [0b10001, 0b01010, 0b00100, 0b00100, 0b00100],
        '0' => [0b01110, 0b10011, 0b10101, 0b11001, 0b01110],
        '1' => [0b00100, 0b01100, 0b00100, 0b00100, 0b01110],
        '2' => [0b11110, 0b00001, 0b01110, 0b10000, 0b11111],
        '3' => [0b11110, 0b00001, 0b00110, 0b00001, 0b11110],
        '4' => [0b10010, 0b10010, 0b11111, 0b00010, 0b00010],
        '5' => [0b11111, 0b10000, 0b11110, 0b00001, 0b11110],
        '6' => [0b01110, 0b10000, 0b11110, 0b10001, 0b01110],
        '7' => [0b11111, 0b00001, 0b00010, 0b00100, 0b00100],
        '8' => [0b01110, 0b10001, 0b01110, 0b10001, 0b01110],
        '9' => [0b01110, 0b10001, 0b01111, 0b00001, 0b01110],
        '%' => [0b11001, 0b11010, 0b00100, 0b01011, 0b10011],
        '/' => [0b00001, 0b00010, 0b00100, 0b01000, 0b10000],
        '?' => [0b01110, 0b10001, 0b00110, 0b00000, 0b00100],
        '✓' => [0b00001, 0b00001, 0b10010, 0b01100, 0b00100],
        '✗' => [0b10001, 0b01010, 0b00100, 0b01010, 0b10001],
        '!' => [0b00100, 0b00100, 0b00100, 0b00000, 0b00100],
        '‖' => [0b11011; 5],
        '■' => [0b11111; 5],
        _ => [0; 5],
    }
}

/// Draws `word` in the middle of `area`, as large as it fits, in the style that the area has.
pub fn draw(word: &str, area: Rect, buffer: &mut Buffer) {
    let dots = (word.chars().count() as u16 * (WIDTH + 1)).max(2) - 1;
    // A dot's height is counted in half cells, so that a word fits into three rows.
    let halves = (2 * (area.height / HEIGHT).min(area.width / dots)).max(1);
    // A cell is about twice as tall as it is wide.
    let wide = (area.width / dots).clamp(1, halves + 1);
    let rows = (HEIGHT * halves).div_ceil(2);
    let left = area.x + area.width.saturating_sub(dots * wide) / 2;
    let top = area.y + area.height.saturating_sub(rows) / 2;
    let letters: Vec<_> = word.chars().map(glyph).collect();
    for cell in Rect::new(left, top, dots * wide, rows)
        .intersection(area)
        .positions()
    {
        let dot = (cell.x - left) / wide;
        let is_lit = |half: u16| {
            let row = (2 * (cell.y - top) + half) / halves;
            let bits = letters[usize::from(dot / (WIDTH + 1))].get(usize::from(row));
            bits.is_some_and(|bits| bits << (dot % (WIDTH + 1)) & 0b10000 != 0)
        };
        match (is_lit(0), is_lit(1)) {
            (true, true) => buffer[cell].set_symbol("█"),
            (true, false) => buffer[cell].set_symbol("▀"),
            (false, true) => buffer[cell].set_symbol("▄"),
            (false, false) => continue,
        };
    }
}
