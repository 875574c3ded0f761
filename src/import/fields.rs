//! Cells and numbers, as instruments and spreadsheets write them.

/// Splits a line. With a space as the delimiter, any run of white space is one.
pub fn split(line: &str, delimiter: char) -> Vec<&str> {
    if delimiter == ' ' {
        return split_at_spaces(line);
    }
    let mut quoted = false;
    let ends_cell = move |c: char| {
        quoted ^= c == '"';
        c == delimiter && !quoted
    };
    line.split(ends_cell)
        .map(|cell| cell.trim().trim_matches('"').trim())
        .collect()
}

/// Splits at white space. A unit in brackets stays with the name before it, and a comment's mark is dropped.
fn split_at_spaces(line: &str) -> Vec<&str> {
    let mut cells = Vec::new();
    let mut rest = line.trim().trim_start_matches(['#', '%']).trim_start();
    while !rest.is_empty() {
        let word_end = |from: usize| {
            rest[from..]
                .find(char::is_whitespace)
                .map_or(rest.len(), |length| from + length)
        };
        let mut end = word_end(0);
        let next = rest.len() - rest[end..].trim_start().len();
        if rest[next..].starts_with(['(', '[']) && !rest.starts_with(['(', '[']) {
            end = word_end(next);
        }
        cells.push(&rest[..end]);
        rest = rest[end..].trim_start();
    }
    cells
}

/// Tells whether `mark` could be a thousands separator, as in `2,104`.
pub fn may_separate_thousands(cell: &str, mark: char) -> bool {
    let Some((before, after)) = cell.trim_start_matches(['+', '-']).rsplit_once(mark) else {
        return false;
    };
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    (1..=3).contains(&before.len())
        && !before.starts_with('0')
        && after.len() == 3
        && is_digits(before)
        && is_digits(after)
}

/// Reads a finite number with a decimal point or a decimal comma.
pub fn number(cell: &str) -> Option<f64> {
    let cell = cell.trim();
    let mut parsed = cell.parse();
    if parsed.is_err() && cell.contains([',', '−']) {
        parsed = cell.replacen(',', ".", 1).replace('−', "-").parse();
    }
    parsed.ok().filter(|number: &f64| number.is_finite())
}

/// Tells whether a cell is meant as a number, though it may be invalid.
pub fn has_figure(cell: &str) -> bool {
    cell.trim_start_matches(['+', '-', '−', '.'])
        .starts_with(char::is_numeric)
}

/// Splits a heading into its name and its unit, as in `Time (ms)`, `icc [mA]` or `(V)`.
pub fn name_and_unit(heading: &str) -> (&str, Option<&str>) {
    match heading
        .trim()
        .trim_end_matches([')', ']', '）'])
        .rsplit_once(['(', '[', '（'])
    {
        Some((name, unit)) => (name.trim(), Some(unit.trim())),
        None => (heading.trim(), None),
    }
}
