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
        'D' => [0b11110, 0b10001, 0b10001, 0b10001, 0b11110],
        'E' => [0b11111, 0b10000, 0b11110, 0b10000, 0b11111],
        'F' => [0b11111, 0b10000, 0b11110, 0b10000, 0b10000],
        'H' => [0b10001, 0b10001, 0b11111, 0b10001, 0b10001],
        'I' => [0b11111, 0b00100, 0b00100, 0b00100, 0b11111],
        'L' => [0b10000, 0b10000, 0b10000, 0b10000, 0b11111],
        'O' => [0b01110, 0b10001, 0b10001, 0b10001, 0b01110],
        'P' => [0b11110, 0b10001, 0b11110, 0b10000, 0b10000],
        'R' => [0b11110, 0b10001, 0b11110, 0b10010, 0b10001],
        'S' => [0b01111, 0b10000, 0b01110, 0b00001, 0b11110],
        'T' => [0b11111, 0b00100, 0b00100, 0b00100, 0b00100],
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
    let tall = (area.height / HEIGHT).min(area.width / dots).max(1);
    // A cell is about twice as tall as it is wide.
    let wide = (area.width / dots).clamp(1, 2 * tall + 1);
    let left = area.x + area.width.saturating_sub(dots * wide) / 2;
    let top = area.y + area.height.saturating_sub(HEIGHT * tall) / 2;
    let letters: Vec<_> = word.chars().map(glyph).collect();
    for cell in Rect::new(left, top, dots * wide, HEIGHT * tall)
        .intersection(area)
        .positions()
    {
        let dot = (cell.x - left) / wide;
        let row = (cell.y - top) / tall;
        if letters[usize::from(dot / (WIDTH + 1))][usize::from(row)] << (dot % (WIDTH + 1))
            & 0b10000
            != 0
        {
            buffer[cell].set_symbol("█");
        }
    }
}
