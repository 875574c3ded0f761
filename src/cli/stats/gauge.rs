//! `stats gauge`.

use super::{Values, account_of};
use crate::analysis::gauge::{self, GaugeStudy, Variation};
use crate::base::number::significant;
use crate::cli::options::Common;
use crate::cli::outcome::{DONE, Done, Failure};
use crate::cli::selection::for_figures;
use crate::cli::terminal::{say, warn};
use crate::import::sheet;
use crate::report::trials::Trials;
use serde_json::json;

fn why_unused(study: &GaugeStudy) -> String {
    format!(
        "some part has only {} trials by some operator",
        study.trials
    )
}

pub fn run(values: Values, common: &Common) -> Done {
    let mut account = None;
    let study = if let Some(path) = values.file {
        let mut read = sheet::trials(&values.sheet.request(&path), values.column.as_deref())?;
        let study = gauge::study(&read.values);
        if let Ok(study) = &study
            && study.unused_trials > 0
        {
            let what = format!("{} later trials", study.unused_trials);
            read.account.pass_over(what, why_unused(study));
        }
        account = Some(account_of(&read));
        study
    } else {
        let name = values
            .column
            .ok_or(Failure::usage("say which measurement, with --column"))?;
        let records = values.source.open(common)?;
        let mut trials = Trials::of_measurement(&name);
        let filter = values.filter.filter(&*records)?;
        for_figures(&*records, &filter, |run| trials.add(&run))?;
        if trials.bounds > 0 {
            warn(format!(
                "note: values left out because they are only bounds: {}",
                trials.bounds
            ));
        }
        let study = trials.study();
        if let Ok(study) = &study
            && study.unused_trials > 0
        {
            let (why, count) = (why_unused(study), study.unused_trials);
            warn(format!("note: {why}; later trials left out: {count}"));
        }
        study
    };
    let (mut object, text) = match study {
        Ok(found) => (json!(found), in_words(&found)),
        Err(why) => (json!({"statement": why.to_string()}), why.to_string()),
    };
    if let Some(account) = account {
        object["read"] = account;
    }
    say(if common.json {
        object.to_string()
    } else {
        text
    });
    DONE
}

fn in_words(found: &GaugeStudy) -> String {
    let line = |method: &str, found: &Variation| {
        let [ev, av, grr, pv] =
            [found.ev, found.av, found.grr, found.pv].map(|value| significant(value, 4));
        format!(
            "\n  {method:<26}EV {ev}   AV {av}   GRR {grr}   PV {pv}   GRR {:.2} %   {} categories",
            found.grr_percent, found.categories
        )
    };
    let anova = if found.interaction_pooled {
        "ANOVA, interaction pooled"
    } else {
        "ANOVA"
    };
    let mut text = format!(
        "{} operators, {} parts, {} trials",
        found.operators, found.parts, found.trials
    );
    if found.appraisers != found.operators {
        text += &format!(", as {} appraisers at several stations", found.appraisers);
    }
    text += &line("average and range", &found.average_and_range);
    text += &line(anova, &found.anova);
    if let Some(sigma) = found.sigma_stations {
        let sigma = significant(sigma, 4);
        text += &format!(
            "\n  {:<26}{sigma}, which is a part of ANOVA's AV",
            "between stations"
        );
        for each in &found.stations {
            let offset = significant(each.offset, 4);
            text += &format!("\n    {:<24}{offset:+} from the mean", each.station);
        }
    }
    text
}
