//! What a site's step asks of the operator.

use crate::bench::Bench;
use crate::bench::operator::{Answer, Prompt, typed_twice};
use crate::link::{BenchError, BenchResult};
use crate::record::{Declared, ErrorKind, Measurement};
use crate::spec::Limit;

pub fn answer(
    question: &str,
    expected: bool,
    declared: &Declared,
    bench: &Bench,
) -> BenchResult<Measurement> {
    let prompt = Prompt::Question {
        question: question.to_owned(),
        expected,
    };
    let Answer::YesOrNo(is_yes) = bench.ask(prompt)? else {
        return Ok(declared.unmeasurable("the question was not answered"));
    };
    let said = if is_yes { "yes" } else { "no" };
    Ok(declared
        .judge_flag(is_yes == expected)
        .noting(format!("{question} Answered {said}")))
}

pub fn figure(
    question: &str,
    declared: &Declared,
    row: &Limit,
    bench: &Bench,
) -> BenchResult<Measurement> {
    let middle = row.min.zip(row.max).map(|(min, max)| min.midpoint(max));
    let typical = row.typ.or(middle).or(row.max).or(row.min);
    let prompt = |again| Prompt::Enter {
        question: question.to_owned(),
        name: declared.name.clone(),
        unit: declared.unit.clone(),
        again,
        typical: typical.unwrap_or_default(),
    };
    match typed_twice(&*bench.operator, &bench.pacer, prompt)? {
        Some(figure) => Ok(declared.judge(figure).typed_in()),
        None => Err(BenchError::new(
            ErrorKind::Typing,
            format!("no two entries of {} agreed", declared.name),
        )),
    }
}
