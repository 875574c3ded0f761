//! The messages between a front end, its session and the worker thread.

use crate::bench::PowerState;
use crate::bench::operator::{Answer, Prompt};
use crate::factory::plc::Call;
use crate::factory::scanner::Heard;
use crate::link::{BenchError, StopSignal};
use crate::record::{Hold, Run};
use crate::spec::edid::EdidRules;
use crate::spec::label::BadLabel;
use crate::spec::visual::Defect;
use crate::station::bring_up;
use crate::station::shift::Shift;
use crate::station::supervisors::Supervisor;
use crate::station::{Event, Gate, Job, Setup, StationError};
use crate::store::background::Outstanding;
use std::sync::Arc;
use std::sync::mpsc::Sender;

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// A person answers prompts, and is shown the shift, the gates and each panel's earlier runs.
    Attended,
    /// Nobody can be asked, so a plan that needs a person is refused.
    Unattended,
}

/// Something for the worker thread to do with the station.
pub enum Order {
    /// The job has no label. An unattended station checks its badge and lot before the first unit.
    Open(Box<Setup>, Job),
    Test(Job, StopSignal),
    /// Enters the engineer's mode. Later orders wait until it has ended.
    BringUp(bring_up::Request),
    /// Refuses a test that the PLC asked for just as the engineer's mode began.
    RefuseCall,
    CheckPin(String),
    Permit {
        gates: Vec<Gate>,
        supervisor: Supervisor,
        reason: String,
    },
    LookUp(String),
    /// Asks which of these panels are held now.
    FindHeld(Vec<String>),
    /// Asks for the progress of a job's lot. The job has no label.
    Lot(Job),
    SignIn,
    SignOut,
    /// Keeps a label for the PLC's next request.
    OfferLabel(String),
    /// Lights the fail lamp, because a scan was not a valid label.
    RefuseLabel,
    Close,
}

/// Something that reaches a session from another thread.
pub enum Input {
    Scanner(Heard),
    Plc(Call),
    Worker(Report),
}

/// Sends an input to the event loop.
pub type Post = Arc<dyn Fn(Input) + Send + Sync>;

/// Something for a front end to show.
pub enum Report {
    /// The serial scanner read a code between runs. The front end decides whether it is meant as a label.
    Code(String),
    /// A code was scanned during a run, and was not tested.
    Ignored(String),
    BadLabel(String, BadLabel),
    /// This fixture's scanner read another fixture's code, or the label that followed such a code.
    OtherFixture(String),
    /// A label was scanned at a station that gets its labels from the PLC.
    PlcGivesLabels,
    ScannerWarning(String),
    PlcWarning(String),
    PlcRefusal(String),
    Started(Job, StopSignal),
    Event(Event),
    Prompt(Prompt, Sender<Reply>),
    Tested(Box<Run>, PowerState),
    BringUp(bring_up::Update),
    /// The engineer's mode has ended, or could not be entered.
    LeftBringUp(Result<bring_up::Exit, StationError>, PowerState),
    /// An order could not be carried out.
    Refused(StationError),
    /// An unattended station has passed its checks, and can take labels.
    Ready,
    /// An attended station has opened, and is about to set up its bench.
    Opened(Box<Shift>),
    /// Setting up the bench has ended, with this error if it failed.
    Woken(Option<BenchError>),
    Past(Vec<Shown>),
    /// The holds on the panel that was scanned or looked up. It may have no runs.
    Holds(Vec<Hold>),
    /// These are the held ones among the panels that `Order::FindHeld` named.
    Held(Vec<String>),
    /// Part of a serial ID was looked up, and more than one panel has it.
    Several {
        count: usize,
        examples: String,
    },
    Supervisor(Supervisor),
    Permitted,
    /// These gates block every unit.
    Gates(Vec<Gate>),
    /// The station has closed, and the factory's system still lacks these reports.
    Closed(Outstanding),
    /// The worker thread has ended. While the event loop runs, only a panic causes this.
    WorkerEnded,
}

/// What a front end sends back to a prompt.
#[derive(Debug)]
pub enum Reply {
    Answer(Answer),
    /// The defects of a look that is still under way, in case it is never finished.
    SoFar(Vec<Defect>),
}

/// A finished run, with the EDID rules that it was judged by.
#[derive(Clone)]
pub struct Shown {
    pub run: Run,
    pub edid: Option<EdidRules>,
}
