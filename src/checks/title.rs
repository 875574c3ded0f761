//! The titles that readers see in place of measurements' names.

use super::STEPS;

/// A name that no check has a title for, such as a site's own, is written as words: `gap.top_left` is "Gap, top left".
pub(crate) fn title_of(name: &str) -> String {
    let mut titles = STEPS.iter().flat_map(|step| step.titles);
    if let Some(title) = titles.find_map(|(pattern, title)| filled(pattern, title, name)) {
        return title;
    }
    let words = name.replace('.', ", ").replace('_', " ");
    let mut letters = words.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}

/// Gives the title if the name fits the pattern.
fn filled(pattern: &str, title: &str, name: &str) -> Option<String> {
    if pattern == name {
        return Some(title.to_owned());
    }
    let (start, end) = pattern.split_once(['#', '*'])?;
    let part = name.strip_prefix(start)?.strip_suffix(end)?;
    if pattern.contains('#') && part.parse::<u32>().is_err() {
        return None;
    }
    Some(title.replace(['#', '*'], &part.replace(['.', '_'], " ")))
}
