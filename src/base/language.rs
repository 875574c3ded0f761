//! The languages of the console and the web view.

use super::stored_words;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Language {
    #[default]
    English,
    Simplified,
    Traditional,
}

stored_words!(Language { English = "en", Simplified = "zh-CN", Traditional = "zh-TW" });
