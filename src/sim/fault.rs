//! What can be made to go wrong with a simulated panel or bench. docs/evidence/faults.md names the sources of the list.

use crate::base::stored_words;

/// Whether a fault is in the panel or in the bench.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Owner {
    Panel,
    Bench,
}

stored_words!(Owner { Panel = "panel", Bench = "bench" });

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    SourceDriver,
    GateDriver,
    Controller,
    Logic,
    Lvds,
    Connector,
    Eeprom,
    Signals,
    LedDriver,
    Leds,
    Films,
    Cell,
    Frame,
    SiteStep,
    /// The panel is unusual, and within its limits.
    Sound,
    /// This and the parts after it belong to the bench.
    Fixture,
    Supply,
    Scope,
    Adapter,
    Meter,
    Stage,
    Generator,
    Framebuffer,
    VideoOutput,
    Camera,
}

stored_words!(Part {
    SourceDriver = "source driver",
    GateDriver = "gate driver",
    Controller = "timing controller",
    Logic = "logic supply",
    Lvds = "LVDS",
    Connector = "connector",
    Eeprom = "EDID",
    Signals = "signals",
    LedDriver = "LED driver",
    Leds = "LEDs",
    Films = "films",
    Cell = "cell",
    Frame = "frame",
    SiteStep = "site's step",
    Sound = "good panel",
    Fixture = "fixture",
    Supply = "supply",
    Scope = "oscilloscope",
    Adapter = "adapter",
    Meter = "meter",
    Stage = "stage",
    Generator = "generator",
    Framebuffer = "framebuffer",
    VideoOutput = "video output",
    Camera = "camera",
});

macro_rules! faults {
    ($($name:ident = $word:literal, $part:ident, $what:literal;)+) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Fault {
            $($name),+
        }

        stored_words!(Fault { $($name = $word),+ });

        impl Fault {
            pub fn part(self) -> Part {
                match self { $(Self::$name => Part::$part),+ }
            }

            pub fn description(self) -> &'static str {
                match self { $(Self::$name => $what),+ }
            }
        }
    };
}

impl Fault {
    pub fn owner(self) -> Owner {
        if self.part() < Part::Fixture {
            Owner::Panel
        } else {
            Owner::Bench
        }
    }

    /// Tells whether a panel with this fault should be rejected.
    pub fn makes_panel_bad(self) -> bool {
        self.owner() == Owner::Panel && self.part() != Part::Sound
    }
}

faults! {
    RushVcc = "rush-vcc", Logic, "VCC has far too much capacitance";
    RushLed = "rush-led", LedDriver, "V_LED has far too much capacitance";
    Short = "short", Logic, "a capacitor shorts VCC";
    Dead = "dead", Logic, "the converter of the timing controller does not start";
    NoRestart = "no-restart", Controller, "it does not start again after a short time off";
    EdidChecksum = "edid-checksum", Eeprom, "the checksum is wrong";
    EdidWrongModel = "edid-wrong-model", Eeprom, "it holds the EDID of another model";
    LogicCurrent = "logic-current", Logic, "the logic draws too much";
    BacklightPower = "backlight-power", LedDriver, "the backlight draws too much";
    Dim = "dim", Leds, "the backlight gives 70 % of its light";
    DarkCorner = "dark-corner", Films, "one corner is dark";
    NoPanel = "no-panel", Fixture, "the cable is not plugged in";
    SlowRamp = "slow-ramp", Supply, "the ramps are too slow";
    EarlyBacklight = "early-backlight", Fixture, "the video line leaks into the enable line";
    MeterSilent = "meter-silent", Meter, "it does not answer";
    MeterOverRange = "meter-over-range", Meter, "it reports that it is over range";
    UsbUnplugged = "usb-unplugged", Supply, "its USB cable comes out during the run";
    DdcStuck = "ddc-stuck", Adapter, "the bus is held low";
    DdcFlaky = "ddc-flaky", Adapter, "noise changes some bits";
    StrayLight = "stray-light", Fixture, "the light of the room gets in";
    FactoryPins = "factory-pins", Adapter, "its pins have their factory settings";
    LowContrast = "low-contrast", Cell, "the contrast is 350";
    DeepBlack = "deep-black", Sound, "black is darker than the meter can read";
    ColorShift = "color-shift", Leds, "white is a little too red";
    LowGamut = "low-gamut", Cell, "the colour filters are pale";
    Crosstalk = "crosstalk", Cell, "a black box changes the grey beside it";
    SlowResponse = "slow-response", Cell, "the liquid crystal is slow";
    TotalPower = "total-power", Logic, "both rails draw too much";
    DimmedPower = "dimmed-power", LedDriver, "it wastes power when it is dimmed";
    BacklightRange = "backlight-range", LedDriver, "it wastes power at a low voltage";
    BrightDots = "bright-dots", Cell, "three dots are always bright";
    LineDefect = "line-defect", SourceDriver, "one output is open, which draws a line";
    PwmRange = "pwm-range", LedDriver, "it does not follow a fast PWM";
    PwmNonlinear = "pwm-nonlinear", LedDriver, "the light is not in proportion to the duty";
    EnableThreshold = "enable-threshold", LedDriver, "it needs too high an enable level";
    NarrowView = "narrow-view", Films, "the viewing angles are narrow";
    WeakStart = "weak-start", Logic, "it does not start at the lowest VCC";
    TimingCorner = "timing-corner", Controller, "it does not lock to a fast pixel clock";
    Heavy = "heavy", Frame, "it is too heavy";
    Termination = "termination", Lvds, "a termination resistor is wrong";
    Ripple = "ripple", Supply, "VCC has ripple";
    NoPicture = "no-picture", Controller, "it takes no video, and stays white";
    LargeCapacitor = "large-capacitor", Sound, "VCC has a large capacitor that is still within the rush limit";
    ProbeReversed = "probe-reversed", Scope, "a current probe is reversed";
    ProbeOpen = "probe-open", Scope, "a current probe is open";
    PlainBleeder = "plain-bleeder", Scope, "a bleeder draws from VCC while it is on";
    LivePullUps = "live-pull-ups", Adapter, "the pull-ups stay on with the panel off";
    SlowSupply = "slow-supply", Supply, "each reply is late";
    CoarseInterval = "coarse-interval", Supply, "it samples more slowly than it is asked to";
    StageOrigin = "stage-origin", Stage, "its machine positions are positive";
    StageHomesZ = "stage-homes-z", Stage, "it homes an axis that is not fitted";
    SlowHoming = "slow-homing", Stage, "it homes slowly";
    LooseMotors = "loose-motors", Stage, "its motors are let go between moves";
    DrawnOver = "drawn-over", Framebuffer, "another program draws on the screen";
    DesktopRunning = "desktop-running", VideoOutput, "a desktop holds the graphics card";
    ScaledMode = "scaled-mode", VideoOutput, "a board asks for another resolution, and scales the picture";
    HiddenConverter = "hidden-converter", VideoOutput, "a board that the station file does not name answers with its own EDID";
    BacklightLocked = "backlight-locked", VideoOutput, "the backlight is dimmed, and this user may not set it";
    LinkErrors = "link-errors", VideoOutput, "a poor cable causes errors on the DisplayPort link";
    LateSignal = "late-signal", Signals, "a signal of its own, such as hot-plug detect, comes late";
    WrongAnswer = "wrong-answer", SiteStep, "it fails the questions of the site";
    DarkDots = "dark-dots", Cell, "four dots are always dark";
    Mura = "mura", Cell, "the cell gap is uneven, which shows as a patch on grey";
    OutOfFocus = "out-of-focus", Camera, "it is out of focus";
    Overexposed = "overexposed", Camera, "its aperture has opened";
    LostPackets = "lost-packets", Camera, "its cable loses packets";
    Misplaced = "misplaced", Camera, "the panel lies out of place under it";
    CameraDrift = "camera-drift", Camera, "it has lost sensitivity";
    FrozenCamera = "frozen-camera", Camera, "it gives one frame again and again";
    CoveredEdge = "covered-edge", Camera, "something hides an edge of the panel";
    LeftThirdWhite = "left-third-white", SourceDriver, "a bond is open, and the left third stays white";
    MiddleThirdWhite = "middle-third-white", SourceDriver, "a bond is open, and the middle third stays white";
    TwoThirdsWhite = "two-thirds-white", SourceDriver, "two drivers are dead, and two thirds stay white";
    QuarterWhite = "quarter-white", SourceDriver, "one driver of four is dead, and a quarter stays white";
    LeftThirdBlack = "left-third-black", SourceDriver, "a driver is latched, and the left third stays black";
    MiddleThirdBlack = "middle-third-black", SourceDriver, "a driver is latched, and the middle third stays black";
    RightThirdPale = "right-third-pale", SourceDriver, "a driver has lost a reference, and black is grey in the right third";
    NarrowBand = "narrow-band", SourceDriver, "a bond is partly open, and a band of 40 mm stays white";
    TopHalfWhite = "top-half-white", GateDriver, "a driver is dead, and the top half stays white";
    BottomHalfBlack = "bottom-half-black", GateDriver, "the scan stops half way, and the bottom half stays black";
    MiddleRowsWhite = "middle-rows-white", GateDriver, "a driver is dead, and the middle third of the rows stays white";
    ThinStripe = "thin-stripe", GateDriver, "a few rows get no pulse, which draws a stripe of 10 mm";
    BlackScreen = "black-screen", GateDriver, "the gate voltage is missing, and the whole screen stays black";
    Negative = "negative", Controller, "the picture is inverted";
    GreyBlack = "grey-black", Logic, "the analogue supply is low, and the contrast is 12";
    WashedOut = "washed-out", Logic, "the common voltage is wrong, and the contrast is 100";
    WrongGamma = "wrong-gamma", Logic, "a gamma reference is wrong, so that only greys are off";
    Flicker = "flicker", Logic, "the common voltage is out of adjustment, and greys flicker";
    ImageSticking = "image-sticking", Cell, "a picture that was shown for hours stays visible";
    FailsWhenHot = "fails-when-hot", SourceDriver, "a bond opens only after hours of use";
    NoRed = "no-red", Lvds, "the first data pair is open, and red is missing";
    NoGreen = "no-green", Lvds, "the second data pair is open, and green is missing";
    NoSync = "no-sync", Lvds, "the third data pair or the clock is open, and there is no picture";
    LowBitStuck = "low-bit-stuck", Lvds, "a low bit of the data is stuck, which shows only in a ramp of greys";
    NoBlue = "no-blue", Controller, "blue is missing";
    RedStuckOn = "red-stuck-on", Lvds, "the first data pair is open, and its receiver holds red on";
    SlightlyHighCurrent = "slightly-high-current", Logic, "the logic draws too much on a dark picture, and not on white";
    RedBlueSwapped = "red-blue-swapped", Controller, "red and blue have changed places";
    RedGreenSwapped = "red-green-swapped", Controller, "red and green have changed places";
    GreenBlueSwapped = "green-blue-swapped", Controller, "green and blue have changed places";
    OpenString = "open-string", Leds, "one string is open, which leaves a dark patch at the bottom";
    HotSpot = "hot-spot", Films, "the light guide leaves a bright patch at the centre";
    SlightlyDim = "slightly-dim", Leds, "the LEDs are of a low bin, and give 78 % of their light";
    YellowWhite = "yellow-white", Leds, "the phosphor is wrong, and white is yellow";
    FadesWhenHot = "fades-when-hot", LedDriver, "it cuts its current back only after it has been on for long";
    LedShort = "led-short", LedDriver, "a capacitor shorts V_LED";
    LedFuse = "led-fuse", LedDriver, "its fuse is open, and there is no light";
    MissingFilm = "missing-film", Films, "a prism film is missing, and the light is 55 %";
    Wrinkle = "wrinkle", Films, "a film is wrinkled";
    LightLeak = "light-leak", Frame, "the frame presses on the cell, and light leaks at an edge";
    NoPolariser = "no-polariser", Films, "the front polariser is missing, and the screen is white";
    Scratch = "scratch", Films, "the polariser has a long scratch";
    Bubble = "bubble", Films, "there is a large bubble under the polariser";
    Cracked = "cracked", Cell, "the glass is cracked, and a blot lies between the points";
    BrokenClaw = "broken-claw", Frame, "a claw of the bezel is missing";
    VccPinOpen = "vcc-pin-open", Connector, "the VCC pins are open";
    EnablePinOpen = "enable-pin-open", Connector, "the enable pin is open";
    EnablePinHigh = "enable-pin-high", Connector, "the enable pin is bridged to a high level";
    LowerLeftWhite = "lower-left-white", Cell, "a crack cuts off the lower left quarter, which stays white";
    LowerRightWhite = "lower-right-white", Cell, "a crack cuts off the lower right quarter, which stays white";
    PwmPinHigh = "pwm-pin-high", Connector, "the PWM pin is bridged to a high level, so it cannot be dimmed";
    DdcPinOpen = "ddc-pin-open", Connector, "a pin of the EDID's bus is open";
    EdidBlank = "edid-blank", Eeprom, "it was never written";
    StageStill = "stage-still", Stage, "it reports its moves, and stands still";
    StageStalls = "stage-stalls", Stage, "it stalls after six moves, and goes on reporting them";
    StageOneAxis = "stage-one-axis", Stage, "the coupler of one axis is loose";
    StageLosesSteps = "stage-loses-steps", Stage, "it loses steps, and is 2 mm further off after each move";
    StageFallsShort = "stage-falls-short", Stage, "each move is a tenth short";
    StageScaled = "stage-scaled", Stage, "it is true at the centre, and goes only four fifths of the way from there";
    StageSkipsMove = "stage-skips-move", Stage, "it skips its thirteenth move, and reports it";
    StageShifted = "stage-shifted", Stage, "the fixture has been knocked 15 mm aside";
    MeterFrozen = "meter-frozen", Meter, "it repeats its first reading";
    MeterFreezes = "meter-freezes", Meter, "it repeats its fourth reading";
    MeterLags = "meter-lags", Meter, "it gives each reading one request late";
    MeterAverages = "meter-averages", Meter, "it averages each reading with the one before";
    MeterCapped = "meter-capped", Meter, "it saturates at four fifths of a usual white, and does not say so";
    MeterCappedHigh = "meter-capped-high", Meter, "it saturates just above a usual white, and does not say so";
    MeterScatters = "meter-scatters", Meter, "its readings scatter by 8 %, as they beat with a PWM";
    MeterNoisy = "meter-noisy", Meter, "its readings scatter by 1 %";
    LensCap = "lens-cap", Meter, "its lens is capped";
    DirtyLens = "dirty-lens", Meter, "its lens is dirty, and it reads a quarter too low";
    MeterReadsHigh = "meter-reads-high", Meter, "it is out of calibration, and reads 15 % too high";
    NoMosaic = "no-mosaic", Generator, "it shows white for the mosaic";
    NoBox = "no-box", Generator, "it leaves the box out of the grey";
    GreyForWhite = "grey-for-white", Generator, "it shows grey for white";
    WhiteForBlack = "white-for-black", Generator, "it shows white for black";
    BlackForBlue = "black-for-blue", Generator, "it shows black for blue";
    GreyForRed = "grey-for-red", Generator, "it shows grey for red";
    RedForGrey = "red-for-grey", Generator, "it shows red for grey";
    GeneratorLags = "generator-lags", Generator, "it shows each pattern one request late";
    GeneratorBlack = "generator-black", Generator, "it stays black";
    VideoLevels = "video-levels", Generator, "it sends levels of 16 to 235";
    GeneratorSwaps = "generator-swaps", Generator, "it swaps red and blue";
    VideoCableOut = "video-cable-out", Generator, "its cable is out, so the panel stays white";
    SupplyLow = "supply-low", Supply, "its rails are 6 % low";
    AmmeterLow = "ammeter-low", Supply, "it is out of calibration, and reads currents 30 % too low";
    SlowGreys = "slow-greys", Cell, "the liquid crystal is slow only on its way to a grey";
    Pale = "pale", Cell, "its red, green and blue are pale";
    TintedSide = "tinted-side", Cell, "one side is bluer than the other";
    OnlyNamedPatterns = "only-named-patterns", Generator, "it keeps its last picture for any pattern but the eight named ones";
    FieldForStripes = "field-for-stripes", Generator, "it shows a plain field for stripes and squares";
}
