//! What a page's function gives back.

use super::problem::Problem;
use crate::report::html::Html;
use axum::http::StatusCode;

pub type Answer = Result<Reply, Problem>;

pub enum Reply {
    Page(Page),
    /// A certificate or another report, which is a whole document with its own style.
    Report(String),
    Redirect(String),
    File(Download),
}

pub struct Download {
    pub name: String,
    pub media_type: &'static str,
    pub bytes: Vec<u8>,
}

pub struct Page {
    pub title: String,
    /// A line under the title.
    pub subtitle: Html,
    /// Links beside the title, which `parts::button` makes.
    pub actions: Html,
    pub body: Html,
    pub status: StatusCode,
}

impl Page {
    pub fn new(title: impl Into<String>, body: impl IntoIterator<Item = Html>) -> Self {
        Self {
            title: title.into(),
            subtitle: Html::default(),
            actions: Html::default(),
            body: Html::from_iter(body),
            status: StatusCode::OK,
        }
    }

    pub fn with_subtitle(self, subtitle: Html) -> Self {
        Self { subtitle, ..self }
    }

    pub fn with_actions(self, actions: impl IntoIterator<Item = Html>) -> Self {
        Self {
            actions: Html::from_iter(actions),
            ..self
        }
    }

    pub fn answer(self) -> Answer {
        Ok(Reply::Page(self))
    }
}
