//! `lot close`, `lot dispose` and `lot overturn`.

use super::{Named, show, warn_of_holds};
use crate::cli::options::Common;
use crate::cli::outcome::{DONE, Done, Failure};
use crate::cli::sharing::Editing;
use crate::cli::terminal::warn;
use crate::lot::{self, Closing, Disposal, Lot, LotDecision, Ruling};
use crate::record::Verdict;
use crate::rules::lots::{self, Waiver};
use crate::rules::signing::Reason;

#[derive(clap::Args)]
pub struct CloseArgs {
    #[command(flatten)]
    named: Named,
    /// Close the lot although it is undecided
    #[arg(long, value_name = "REASON", group = "how")]
    abandon: Option<String>,
    /// Accept a lot that is on hold
    #[arg(long, value_name = "REASON", group = "how")]
    accept: Option<String>,
    /// Reject a lot that is on hold, or whose decision was overturned
    #[arg(long, value_name = "REASON", group = "how")]
    reject: Option<String>,
    /// Accept the lot without the missing runs of a station that is lost for good
    #[arg(long, value_name = "STATION", requires = "reason")]
    without: Vec<String>,
    /// Why that station's runs are not waited for
    #[arg(long, requires = "without")]
    reason: Option<String>,
}

#[derive(clap::Args)]
pub struct Decided {
    #[command(flatten)]
    named: Named,
    #[arg(long)]
    reason: String,
}

impl Named {
    fn sign(&self, editing: &Editing, lot: &Lot, reason: &Reason) -> Result<String, Failure> {
        let authority = lots::authority(&editing.store, lot)?;
        let credentials = self.signer.credentials(&authority)?;
        Ok(authority.sign(&editing.store, &credentials, reason)?)
    }
}

pub fn close(args: CloseArgs, common: &Common) -> Done {
    let named = args.named;
    let editing = named.edit(common)?;
    let store = &editing.store;
    let lot = Lot::find_open(store, &named.lot)?;
    let accepts = args.accept.is_some();
    let ruling = args
        .accept
        .or(args.reject)
        .as_deref()
        .map(Reason::new)
        .transpose()?;
    let waiver = args.reason.as_deref().map(Reason::new).transpose()?;
    let abandoning = match &args.abandon {
        Some(reason) if lots::must_sign_abandoning(&lot) => Some(Reason::new(reason)?),
        _ => None,
    };
    let who = match [&ruling, &waiver, &abandoning].into_iter().flatten().next() {
        Some(reason) => Some(named.sign(&editing, &lot, reason)?),
        None => named.signer.name_if_given()?,
    };
    let closing = match ruling {
        Some(reason) => Closing::ByQa(Ruling {
            accepts,
            reason: reason.text().to_owned(),
        }),
        None => args.abandon.map_or(Closing::BySample, Closing::Abandon),
    };
    let waiver = waiver.map(|reason| Waiver {
        stations: args.without,
        reason: reason.text().to_owned(),
    });
    let closed = lots::close(
        store,
        &editing.sharing,
        &lot.name,
        closing,
        waiver,
        who.as_deref(),
    );
    // Whoever must decide on a lot that is on hold needs to see what failed.
    if closed.is_ok() || (lot.decision() == LotDecision::Hold && !common.json) {
        show(closed.as_ref().unwrap_or(&lot), store, common)?;
    }
    let closed = closed?;
    editing.publish();
    Ok(match closed.decision() {
        LotDecision::Accept => {
            warn_of_holds(&closed, store)?;
            Verdict::Pass
        }
        LotDecision::Reject => {
            warn(
                "note: the lot's panels are held; `panelcheck lot dispose` records what is done with them",
            );
            Verdict::Fail
        }
        _ => Verdict::Aborted,
    })
}

pub fn dispose(args: Decided, kind: Disposal, common: &Common) -> Done {
    let reason = Reason::new(&args.reason)?;
    let editing = args.named.edit(common)?;
    let lot = Lot::find(&editing.store, &args.named.lot)?;
    lots::check_disposal(&lot, kind)?;
    let who = args.named.sign(&editing, &lot, &reason)?;
    let lot = lot::dispose(&editing.store, &lot, kind, reason.text(), &who)?;
    editing.publish();
    show(&lot, &editing.store, common)
}

pub fn overturn(args: Decided, common: &Common) -> Done {
    let reason = Reason::new(&args.reason)?;
    let editing = args.named.edit(common)?;
    let lot = Lot::find(&editing.store, &args.named.lot)?;
    lots::check_closed(&lot)?;
    let who = args.named.sign(&editing, &lot, &reason)?;
    let lot = lot::overturn(&editing.store, &lot, reason.text(), &who)?;
    editing.publish();
    show(&lot, &editing.store, common)?;
    warn("note: the lot is open again, and its panels are held until `panelcheck lot close`");
    DONE
}
