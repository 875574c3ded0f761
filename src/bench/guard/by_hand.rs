//! Power that a person switches when prompted. They cannot keep a sequence's milliseconds between prompts, so the
//! panel is all on, all off, or has only its logic on.

use super::{PowerGuard, PowerState};
use crate::analysis::edges::Direction::{self, Falling, Rising};
use crate::analysis::intervals::Input;
use crate::bench::operator::Prompt;
use crate::link::BenchResult;
use crate::spec::Rail;

impl PowerGuard {
    pub fn is_by_hand(&self) -> bool {
        self.is_by_hand
    }

    pub(super) fn raise_by_hand(&mut self, input: Input) -> BenchResult<()> {
        if self.is_on(input) {
            return Ok(());
        }
        self.pacer.wait_until(self.due((Input::Vcc, Rising)))?;
        self.set_state(PowerState::Powered);
        let [vcc, vled] = Rail::BOTH.map(|rail| self.level(rail));
        let (last, prompt) = if self.model.own_power {
            (self.order.last(), Prompt::Board { on: true })
        } else if input < Input::Vled {
            (Input::Video, Prompt::LogicOn { vcc })
        } else {
            let order = self.order;
            (order.last(), Prompt::PowerOn { vcc, vled, order })
        };
        // They may switch it on, and never answer.
        self.on = self.order.turn(last) + 1;
        self.operator.ask(&prompt, &self.pacer)?;
        self.note_all(Rising);
        Ok(())
    }

    /// A stop ends the wait for an answer, since whoever stopped the run may have gone. The panel then counts as on.
    pub(super) fn lower_by_hand(&mut self) -> BenchResult<()> {
        if self.on > 0 {
            let prompt = if self.model.own_power {
                Prompt::Board { on: false }
            } else {
                Prompt::PowerOff(self.order)
            };
            self.operator.ask(&prompt, &self.pacer)?;
            self.on = 0;
            self.note_all(Falling);
        }
        Ok(())
    }

    pub(super) fn lower_edid_by_hand(&mut self) -> BenchResult<()> {
        if self.edid_on_by_hand {
            self.set_edid_supply(false)?;
        }
        Ok(())
    }

    pub(super) fn shut_down_by_hand(&mut self) -> BenchResult<()> {
        let lowered = self.lower_by_hand();
        let outcome = lowered
            .and(self.lower_edid_line())
            .and_then(|()| self.lower_edid_by_hand());
        self.set_state(if outcome.is_ok() {
            PowerState::OffByHand
        } else {
            PowerState::Unknown
        });
        outcome
    }

    fn note_all(&mut self, direction: Direction) {
        for input in Input::ORDER {
            self.note((input, direction), self.pacer.now());
        }
    }
}
