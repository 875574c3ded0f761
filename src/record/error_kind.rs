//! The kinds of thing that end a run without a verdict on the panel, each with its fix.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ErrorKind {
    NotFound,
    NoPermission,
    Busy,
    Unplugged,
    Silent,
    Garbled,
    Refused,
    Restarted,
    WrongInstrument,
    Tripped,
    StageAlarm,
    MeterRange,
    MeterZero,
    NoContact,
    StuckBus,
    FlakyRead,
    Stimulus,
    Unsafe,
    Stopped,
    Crashed,
    Typing,
    Program,
    Camera,
    /// The light readings are not ones that any panel could give.
    Readings,
    MeterPlace,
    /// A bad panel and a bad bench would give the same readings.
    PanelOrBench,
    /// The panel has been tested under another label.
    SamePanel,
    /// The panel reports that the video reaches it with errors.
    VideoLink,
}

crate::base::stored_words!(ErrorKind {
    NotFound = "not-found",
    NoPermission = "no-permission",
    Busy = "busy",
    Unplugged = "unplugged",
    Silent = "silent",
    Garbled = "garbled",
    Refused = "refused",
    Restarted = "restarted",
    WrongInstrument = "wrong-instrument",
    Tripped = "tripped",
    StageAlarm = "stage-alarm",
    MeterRange = "meter-range",
    MeterZero = "meter-zero",
    NoContact = "no-contact",
    StuckBus = "stuck-bus",
    FlakyRead = "flaky-read",
    Stimulus = "stimulus",
    Unsafe = "unsafe",
    Stopped = "stopped",
    Crashed = "crashed",
    Typing = "typing",
    Program = "program",
    Camera = "camera",
    Readings = "readings",
    MeterPlace = "meter-place",
    PanelOrBench = "panel-or-bench",
    SamePanel = "same-panel",
    VideoLink = "video-link",
});

impl ErrorKind {
    /// Says whether the bench answered as usual, and failed to show that it works.
    pub fn is_failed_proof(self) -> bool {
        matches!(self, Self::Readings | Self::MeterPlace | Self::PanelOrBench)
    }

    /// Says whether a bad panel can cause this error too, so that the panel must not be taken for a good one.
    pub fn may_be_panel(self) -> bool {
        matches!(
            self,
            Self::NoContact | Self::StuckBus | Self::FlakyRead | Self::Tripped | Self::PanelOrBench
        )
    }

    pub fn fix(self) -> &'static str {
        match self {
            Self::NotFound => {
                "Plug the instrument in, switch it on, and check its address in the station file."
            }
            Self::NoPermission => crate::system::ACCESS_FIX,
            Self::Busy => "Close the other program that is using the bench.",
            Self::Unplugged => "Plug the instrument in again, then scan the panel again.",
            Self::Silent => {
                "Check the instrument's power, cable and line settings, then scan the panel again."
            }
            Self::Garbled => {
                "Check the instrument's cable and line settings, then scan the panel again."
            }
            Self::Refused => "Check the instrument's settings against the station file.",
            Self::Restarted => "Check the instrument's power cable, then scan the panel again.",
            Self::WrongInstrument => {
                "Connect the instrument that the station file names, or correct the file."
            }
            Self::Tripped => {
                "Check the supply for heat or an alarm, and the fixture for a short. Then scan the panel again."
            }
            Self::StageAlarm => "Clear whatever blocks the stage, then scan the panel again.",
            Self::MeterRange => {
                "Check the meter's range, its lens cap and stray light, then scan the panel again."
            }
            Self::MeterZero => {
                "Shield the meter from light so that it can zero, then scan the panel again."
            }
            Self::NoContact => {
                "Reseat the panel's cable and scan again. If other panels pass here, give this one to QA, who can declare it dead."
            }
            Self::StuckBus => "Seat the panel's cable again, and check the DDC wires for a short.",
            Self::FlakyRead => {
                "Seat the panel's cable again, and check the DDC wires and pull-ups."
            }
            Self::Stimulus => {
                "The bench drove the panel out of tolerance. Call the test engineer to check its wiring and trim."
            }
            Self::Unsafe => "Switch the supply off by hand before you unplug the panel.",
            Self::Stopped => "Scan the panel again to test it.",
            Self::Program => {
                "Scan the panel again. If this recurs, have the test engineer run that program by hand."
            }
            Self::Camera => {
                "Seat the panel, clear the camera's view and scan again. If this recurs, call the test engineer."
            }
            Self::Readings => {
                "Scan the panel again. If this recurs, have the test engineer check the meter and the generator."
            }
            Self::MeterPlace => {
                "See that the meter goes to each place and that the fixture has not moved, then scan the panel again."
            }
            Self::PanelOrBench => {
                "Check the meter and the generator. Test a good panel, and if that passes, scan this one again."
            }
            Self::SamePanel => {
                "Fit the panel that has this label. If the earlier label was the wrong one, have QA void its runs."
            }
            Self::VideoLink => {
                "Seat the video cable again, or try another. If other panels pass here, give this one to QA."
            }
            Self::Typing => "Scan the panel again, and type the same figure both times.",
            Self::Crashed => "Scan the panel again. If this recurs, call the test engineer.",
        }
    }
}
