//! Who answers the bench's prompts.

use super::message::{Input, Post, Reply, Report};
use crate::bench::operator::{Answer, Operator, Prompt, await_answer};
use crate::link::{BenchError, BenchResult, Pacer};
use crate::record::ErrorKind;
use std::sync::mpsc;

pub struct Person(pub Post);

impl Operator for Person {
    fn ask(&self, prompt: &Prompt, pacer: &Pacer) -> BenchResult<Answer> {
        let (sender, replies) = mpsc::channel();
        (self.0)(Input::Worker(Report::Prompt(prompt.clone(), sender)));
        let mut defects = Vec::new();
        let cause = loop {
            match await_answer(&replies, pacer) {
                Ok(Reply::Answer(answer)) => return Ok(answer),
                Ok(Reply::SoFar(logged)) => defects = logged,
                Err(cause) => break cause,
            }
        };
        // A stop can overtake the keys that were pressed before it.
        for reply in replies.try_iter() {
            if let Reply::SoFar(logged)
            | Reply::Answer(Answer::Defects(logged) | Answer::Back(logged)) = reply
            {
                defects = logged;
            }
        }
        if defects.is_empty() {
            Err(cause)
        } else {
            Ok(Answer::CutShort { defects, cause })
        }
    }
}

pub struct Nobody;

impl Operator for Nobody {
    fn ask(&self, prompt: &Prompt, _: &Pacer) -> BenchResult<Answer> {
        let detail = format!(
            "stopped, since nobody is there to be asked: {prompt}. Test one panel in the console"
        );
        Err(BenchError::new(ErrorKind::Stopped, detail))
    }
}
