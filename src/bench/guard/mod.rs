//! The only way to power a panel. It keeps the model's order, waits and ratings on every path.

mod by_hand;

use super::operator::{Operator, Prompt};
use super::roles::{ControlLine, Draw, Pin, RailSetting, RailState, Reach, Role, Supply};
use super::schedule::Schedule;
use crate::analysis::edges::Direction::{self, Falling, Rising};
use crate::analysis::intervals::{Input, PowerOrder};
use crate::base::clock::ms;
use crate::base::units::Volts;
use crate::link::{BenchError, BenchResult, Pacer};
use crate::record::ErrorKind;
use crate::spec::waits::Switching;
use crate::spec::{Model, Rail};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

/// Below this a rail counts as empty.
const SAFE: Volts = Volts(0.3);
/// Two such round trips to the supply still fit into the 50 ms that models allow from VCC to video.
const QUICK_ANSWER: Duration = ms(14);
/// How far a measured rail may be from its setting.
const VOLTAGE_TOLERANCE: f64 = 0.03;
/// The supply trips at this multiple of its setting, or at the panel's absolute maximum if that is less.
const TRIP_FACTOR: f64 = 1.15;
/// The trip needs some room above the setting even where the setting is the rating itself.
const LEAST_TRIP_FACTOR: f64 = 1.02;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PowerState {
    /// The panel is not known to be off.
    Unknown,
    Powered,
    /// Both rails have read low.
    Safe,
    /// A person says that it is off, and nothing has read the rails.
    OffByHand,
    /// Another program holds the bench, and may be in the middle of a run.
    Elsewhere,
}

impl PowerState {
    pub fn needs_switching_off(self) -> bool {
        matches!(self, Self::Unknown | Self::Powered)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Ramp {
    /// The rail rises within the power sequence's limits.
    Sequence,
    /// The rail rises in the rush test's own time.
    Rush(Duration),
}

pub struct Switches {
    /// This is `None` if a person switches the panel.
    pub supply: Option<Role<dyn Supply>>,
    pub lines: BTreeMap<ControlLine, Pin>,
    /// The operator is asked to do whatever has no switch.
    pub operator: Rc<dyn Operator>,
}

pub struct PowerGuard {
    supply: Role<dyn Supply>,
    lines: BTreeMap<ControlLine, Pin>,
    operator: Rc<dyn Operator>,
    is_by_hand: bool,
    /// A person may have switched the EDID's supply on.
    edid_on_by_hand: bool,
    pacer: Pacer,
    model: Rc<Model>,
    order: PowerOrder,
    schedule: Schedule,
    /// The most that one switching command is expected to take.
    latency: Duration,
    /// How many inputs may be on, in their order. One counts from before its command, which may work and yet fail.
    on: usize,
    /// The time at which each switching was last completed.
    history: Vec<(Switching, Duration)>,
    last_command_took: Duration,
    levels: [Volts; 2],
    prepared: [Option<Volts>; 2],
    state: PowerState,
    report: Box<dyn Fn(PowerState)>,
}

impl PowerGuard {
    pub fn new(
        switches: Switches,
        pacer: Pacer,
        model: Rc<Model>,
        latency: Duration,
        report: Box<dyn Fn(PowerState)>,
    ) -> Self {
        let is_by_hand = switches.supply.is_none();
        let supply = switches.supply.unwrap_or_else(super::absent::supply);
        let name = supply.name.clone();
        let driver = Rc::downgrade(&supply.driver);
        pacer.keep_alive_with(Box::new(move || {
            // A supply that is busy needs no feeding.
            let fed = driver
                .upgrade()
                .and_then(|driver| Some(driver.try_borrow_mut().ok()?.keep_alive()));
            fed.unwrap_or(Ok(())).map_err(|error| error.of(&name))
        }));
        let schedule = Schedule::of(&model);
        let levels = Rail::BOTH.map(|rail| model.rating(rail).test);

        Self {
            supply,
            lines: switches.lines,
            operator: switches.operator,
            is_by_hand,
            edid_on_by_hand: false,
            pacer,
            order: model.power_order(),
            model,
            schedule,
            latency,
            on: 0,
            history: Vec::new(),
            last_command_took: Duration::ZERO,
            levels,
            prepared: [None; 2],
            state: PowerState::Unknown,
            report,
        }
    }

    pub fn reach(&self, rail: Rail) -> Reach {
        self.supply.ask(|supply| supply.reach(rail))
    }

    pub fn level(&self, rail: Rail) -> Volts {
        self.levels[rail as usize]
    }

    pub fn is_at_test_voltages(&self) -> bool {
        Rail::BOTH
            .into_iter()
            .all(|rail| self.level(rail) == self.model.rating(rail).test)
    }

    /// Waits until a backlight that is enabled has had its time to start.
    pub fn await_backlight(&self) -> BenchResult<()> {
        let left = self
            .on_for(Input::Enable)
            .map(|on_for| ms(self.model.running.within_ms.into()).saturating_sub(on_for));
        self.pacer.wait(left.unwrap_or_default())
    }

    pub fn state(&self) -> PowerState {
        self.state
    }

    pub fn note_held_elsewhere(&mut self) {
        self.set_state(PowerState::Elsewhere);
    }

    /// To have enable on is to have the backlight lit. On a model whose PWM comes after enable, that takes the PWM too.
    fn goal(&self, input: Input) -> Input {
        match input {
            Input::Enable => self.order.last(),
            other => other,
        }
    }

    pub fn is_on(&self, input: Input) -> bool {
        self.on > self.order.turn(self.goal(input))
    }

    /// Says how long an input has been on without a break.
    pub fn on_for(&self, input: Input) -> Option<Duration> {
        if !self.is_on(input) {
            return None;
        }
        let since = self.last((self.goal(input), Rising))?;
        Some(self.pacer.now().saturating_sub(since))
    }

    /// Gives the time from 10 % to 90 % that a programmable supply is asked for.
    pub fn ramp(&self, switching: Switching) -> Duration {
        self.schedule.ramp(switching)
    }

    pub fn sequence_ramp(&self, rail: Rail) -> Duration {
        self.schedule
            .ramp((rail.input(), Rising))
            .min(self.schedule.ramp((rail.input(), Falling)))
    }

    /// Gives the longest that it takes to switch `inputs` on. With `off_first`, they are first switched off in reverse order.
    pub fn time_to_switch(&self, inputs: &[Input], off_first: bool) -> Duration {
        let mut inputs = inputs.to_vec();
        inputs.sort_by_key(|&input| self.order.turn(input));
        let mut steps = Vec::new();
        if off_first {
            steps.extend(inputs.iter().rev().map(|&input| (input, Falling)));
        }
        steps.extend(inputs.iter().map(|&input| (input, Rising)));
        self.schedule.duration(&steps, self.latency)
    }

    /// Gives the least and the most time between two inputs' switchings within one whole power-up or power-down.
    pub fn time_between(
        &self,
        earlier: Switching,
        later: Switching,
    ) -> Option<(Duration, Duration)> {
        let mut steps = self.order.inputs().map(|input| (input, earlier.1));
        if earlier.1 == Falling {
            steps.reverse();
        }
        let quick = self
            .schedule
            .between(&steps, earlier, later, Duration::ZERO)?;
        let slow = self
            .schedule
            .between(&steps, earlier, later, self.latency)?;
        Some((quick.min(slow), quick.max(slow)))
    }

    /// Sets the voltage of a rail's next rise. If it is on at another, it is first powered down in order.
    pub fn set_level(&mut self, rail: Rail, volts: Volts) -> BenchResult<()> {
        self.setting(rail, volts)?;
        if volts != self.level(rail) {
            self.lower_through(rail.input())?;
            self.levels[rail as usize] = volts;
        }
        Ok(())
    }

    pub fn set_edid_supply(&mut self, on: bool) -> BenchResult<()> {
        if on {
            self.set_state(PowerState::Powered);
        }
        if self.lines.contains_key(&ControlLine::EdidSupply) {
            return self.set_line(ControlLine::EdidSupply, on);
        }
        if on || self.edid_on_by_hand {
            self.edid_on_by_hand = true;
            self.operator.ask(&Prompt::EdidSupply { on }, &self.pacer)?;
            self.edid_on_by_hand = on;
        }
        Ok(())
    }

    /// Does everything slow that stands between here and `input` being on, so that a capture need not span it.
    pub fn get_ready_for(&mut self, input: Input) -> BenchResult<()> {
        self.prepare_through(self.goal(input))
    }

    fn prepare_through(&mut self, input: Input) -> BenchResult<()> {
        // Both rails are prepared at once: preparing V_LED later would stretch the sequence.
        let was_ready = self.prepared == self.levels.map(Some);
        for rail in Rail::BOTH {
            let volts = self.level(rail);
            if self.prepared[rail as usize] != Some(volts) {
                let setting = self.setting(rail, volts)?;
                self.set_state(PowerState::Powered);
                // Preparing sets 0 V at once, so any fall must have ended.
                self.pacer
                    .wait_until(self.last((rail.input(), Falling)).unwrap_or_default())?;
                self.supply.with(|supply| supply.prepare(rail, setting))?;
                self.prepared[rail as usize] = Some(volts);
            }
        }
        if !was_ready {
            self.supply.with(|supply| supply.await_prepared())?;
        }
        let inputs = self.order.inputs().into_iter();
        let ahead = inputs.take(self.order.turn(input) + 1).skip(self.on);
        self.pacer.wait_until(
            ahead
                .map(|earlier| self.due((earlier, Rising)))
                .max()
                .unwrap_or_default(),
        )
    }

    /// Switches on everything up to and including `input`, in order.
    pub fn raise_to(&mut self, input: Input, ramp: Ramp) -> BenchResult<()> {
        if self.is_by_hand {
            return self.raise_by_hand(input);
        }
        while !self.is_on(input) {
            let next = self.order.inputs()[self.on];
            self.prepare_through(next)?;
            // No signal goes into a panel whose rail has collapsed. A switched supply answers too slowly to be asked,
            // and one on a slow link is asked just after, so that the video does not come too late.
            let last = self
                .on
                .checked_sub(1)
                .and_then(|last| Rail::of(self.order.inputs()[last]));
            let to_confirm = last.filter(|&rail| !self.reach(rail).switched);
            let must_hurry = next == Input::Video && self.last_command_took > QUICK_ANSWER;
            if !must_hurry && let Some(rail) = to_confirm {
                self.confirm_rail(rail)?;
            }
            self.on += 1;
            self.switch(next, Rising, ramp)?;
            if must_hurry && let Some(rail) = to_confirm {
                self.confirm_rail(rail)?;
            }
        }
        Ok(())
    }

    /// Switches off `input` and everything after it, in order. A step that fails is tried again, and does not keep
    /// the rest from being done.
    pub fn lower_through(&mut self, input: Input) -> BenchResult<()> {
        if self.is_by_hand {
            return self.lower_by_hand();
        }
        self.pacer.clone().shielded(|| {
            let mut outcome = Ok(());
            while self.on > self.order.turn(input) {
                let last = self.order.inputs()[self.on - 1];
                self.pacer.wait_until(self.due((last, Falling)))?;
                let lowered = twice(|| self.switch(last, Falling, Ramp::Sequence));
                outcome = outcome.and(lowered);
                self.on -= 1;
            }
            outcome
        })
    }

    /// Powers down in order, and reports `Safe` only once both rails read low.
    pub fn shut_down(&mut self) -> BenchResult<()> {
        if self.state != PowerState::Powered {
            return Ok(());
        }
        if self.is_by_hand {
            return self.shut_down_by_hand();
        }
        let lowered = self.lower_through(Input::Vcc);
        let edid_off = self.lower_edid_line();
        let emptied = self.pacer.shielded(|| twice(|| self.release()));
        let edid_off = edid_off.and(self.lower_edid_by_hand());
        self.prepared = [None; 2];
        self.levels = Rail::BOTH.map(|rail| self.model.rating(rail).test);
        self.set_state(if emptied.is_ok() && !self.edid_on_by_hand {
            PowerState::Safe
        } else {
            PowerState::Unknown
        });
        lowered.and(edid_off).and(emptied)
    }

    /// Powers down as if everything were on, for when the state of the bench is unknown.
    pub fn make_safe(&mut self) -> BenchResult<()> {
        // A person is asked only to undo what they were asked to do.
        if !self.is_by_hand {
            self.on = Input::ORDER.len();
        }
        self.state = PowerState::Powered;
        self.shut_down()
    }

    /// Fails unless every rail that should be on is.
    pub fn confirm(&self) -> BenchResult<()> {
        Rail::BOTH
            .into_iter()
            .filter(|rail| self.is_on(rail.input()) && !self.is_by_hand)
            .try_for_each(|rail| self.confirm_rail(rail))
    }

    pub fn rail_state(&self, rail: Rail) -> BenchResult<RailState> {
        self.supply.with(|supply| supply.state(rail))
    }

    /// Gives what the panel draws, provided that the rail is at its voltage.
    pub fn measure(&mut self, rail: Rail) -> BenchResult<Draw> {
        self.measure_since(rail, self.pacer.now())
    }

    /// Gives the time by which the last switching was over, and the load that it started has had its time to start.
    pub fn started_at(&self) -> Duration {
        let last = self.history.iter().map(|&(_, at)| at).max();
        last.unwrap_or(self.pacer.now()) + ms(self.model.running.within_ms.into())
    }

    /// Works like `measure` for a load that has not changed since `steady`. A supply's figures may be old, so it waits
    /// until they cannot be from before then.
    pub fn measure_since(&mut self, rail: Rail, steady: Duration) -> BenchResult<Draw> {
        let age = self.supply.ask(|supply| supply.reading_age());
        self.pacer.wait_until(steady + age)?;
        let draw = self.supply.with(|supply| supply.measure(rail))?;
        let wanted = self.level(rail);
        if (draw.volts.0 / wanted.0 - 1.0).abs() > VOLTAGE_TOLERANCE {
            self.confirm_rail(rail)?;
            let detail = format!("{rail} reads {} and should be {wanted}", draw.volts);
            return Err(BenchError::new(ErrorKind::Stimulus, detail).of(&self.supply.name));
        }
        Ok(draw)
    }

    fn setting(&self, rail: Rail, volts: Volts) -> BenchResult<RailSetting> {
        let rating = self.model.rating(rail);
        if volts > rating.max {
            return Err(BenchError::new(
                ErrorKind::Refused,
                format!("{volts} is above {rail}'s rating of {}", rating.max),
            ));
        }
        Ok(RailSetting {
            volts,
            trip: Volts(
                (volts.0 * TRIP_FACTOR)
                    .min(rating.absolute_max.0)
                    .max(volts.0 * LEAST_TRIP_FACTOR),
            ),
        })
    }

    fn confirm_rail(&self, rail: Rail) -> BenchResult<()> {
        self.supply.with(|supply| match supply.state(rail)? {
            RailState::Regulating => Ok(()),
            RailState::Overloaded => {
                Err(BenchError::new(ErrorKind::Tripped, format!("{rail} reached its current limit")))
            }
            RailState::Oscillated => Err(BenchError::new(
                ErrorKind::Tripped,
                format!("{rail} oscillated; check the leads and `bandwidth`, and test a panel of too much capacitance on a switched supply"),
            )),
            RailState::Off(why) => Err(BenchError::new(ErrorKind::Tripped, format!("{rail} is off: {why}"))),
        })
    }

    /// The rails are read before the outputs open, while the supply can still see the panel, and again if need be.
    fn release(&self) -> BenchResult<()> {
        let emptied = self.await_empty(ms(100));
        self.supply.with(|supply| supply.release())?;
        emptied.or_else(|_| self.await_empty(ms(2000)))
    }

    fn await_empty(&self, allowed: Duration) -> BenchResult<()> {
        self.supply.with(|supply| {
            for rail in Rail::BOTH {
                let deadline = self.pacer.deadline(allowed);
                while let left = supply.residual(rail)?
                    && left.0.abs() > SAFE.0
                {
                    let still = |_| {
                        BenchError::new(ErrorKind::Unsafe, format!("{rail} still reads {left}"))
                    };
                    deadline.left("").map_err(still)?;
                    self.pacer.wait(ms(5))?;
                }
            }
            Ok(())
        })
    }

    fn switch(&mut self, input: Input, direction: Direction, ramp: Ramp) -> BenchResult<()> {
        let on = direction == Rising;
        let time = match ramp {
            Ramp::Rush(time) if input.is_rail() => time,
            _ => self.schedule.ramp((input, direction)),
        };
        let began = self.pacer.now();
        let outcome = match (Rail::of(input), input) {
            (Some(rail), _) => self
                .supply
                .with(|supply| supply.switch(rail, on, self.level(rail), time)),
            (None, Input::Video) => self.set_line(ControlLine::Video, on),
            (None, Input::Pwm) => self.set_line(ControlLine::Pwm, on),
            (None, _) => self.set_line(ControlLine::Enable, on),
        };
        self.last_command_took = self.pacer.now() - began;
        self.note((input, direction), self.pacer.now() + time.mul_f64(1.25));
        outcome
    }

    fn note(&mut self, switching: Switching, complete_at: Duration) {
        self.history.retain(|(past, _)| *past != switching);
        self.history.push((switching, complete_at));
    }

    fn lower_edid_line(&self) -> BenchResult<()> {
        match self.lines.get(&ControlLine::EdidSupply) {
            Some(pin) => self.pacer.shielded(|| twice(|| pin.set(false))),
            None => Ok(()),
        }
    }

    fn set_line(&self, line: ControlLine, high: bool) -> BenchResult<()> {
        let unwired =
            || BenchError::new(ErrorKind::Refused, format!("the {line} line is not wired"));
        self.lines.get(&line).ok_or_else(unwired)?.set(high)
    }

    fn last(&self, switching: Switching) -> Option<Duration> {
        self.history
            .iter()
            .find(|(past, _)| *past == switching)
            .map(|&(_, at)| at)
    }

    fn due(&self, switching: Switching) -> Duration {
        let waits = self.schedule.waits_before(switching);
        waits
            .filter_map(|(earlier, wait)| Some(self.last(earlier)? + wait))
            .max()
            .unwrap_or_default()
    }

    fn set_state(&mut self, state: PowerState) {
        if std::mem::replace(&mut self.state, state) != state {
            (self.report)(state);
        }
    }
}

/// A link that has failed opens itself afresh, so a second try often works.
fn twice(mut step: impl FnMut() -> BenchResult<()>) -> BenchResult<()> {
    step().or_else(|_| step())
}

impl Drop for PowerGuard {
    fn drop(&mut self) {
        // Nobody is left to show a prompt.
        self.edid_on_by_hand = false;
        if !self.is_by_hand {
            self.shut_down().ok();
        }
    }
}
