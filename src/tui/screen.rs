//! The console takes over the terminal while it runs, and restores it however it ends.

use super::cell::Cell;
use super::keys::Keys;
use crate::bench::PowerState;
use crate::record::{StopCause, Verdict};
use crate::session::{FrontEnd, Message, Report, Session};
use crate::station::StationError;
use crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, event, execute};
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;
use std::io::{self, Stdout, Write};
use std::ops::ControlFlow;
use std::sync::mpsc::Sender;
use std::time::Instant;

const TERMINAL_LOST: StopCause = StopCause::Other("the loss of its terminal");

type TimedEvent = (event::Event, Instant);

pub struct Screen {
    terminal: Terminal<CrosstermBackend<Stdout>>,
    keys: Keys,
    cell: Cell,
}

fn restore() {
    terminal::disable_raw_mode().ok();
    execute!(io::stdout(), LeaveAlternateScreen, cursor::Show).ok();
}

impl Screen {
    pub fn enter(cell: Cell, messages: Sender<Message<TimedEvent>>) -> io::Result<Self> {
        let report = std::panic::take_hook();
        let console = std::thread::current().id();
        // A panic on the station's thread ends one run as ABORTED, and the console goes on.
        std::panic::set_hook(Box::new(move |panic| {
            if std::thread::current().id() == console {
                restore();
                report(panic);
            }
        }));
        let screen = Self {
            terminal: Terminal::new(CrosstermBackend::new(io::stdout()))?,
            keys: Keys::default(),
            cell,
        };
        terminal::enable_raw_mode()?;
        execute!(io::stdout(), EnterAlternateScreen)?;
        std::thread::spawn(move || {
            while let Ok(event) = event::read() {
                if messages
                    .send(Message::FrontEnd((event, Instant::now())))
                    .is_err()
                {
                    return;
                }
            }
            messages.send(Message::Stop(TERMINAL_LOST)).ok();
        });
        Ok(screen)
    }

    pub fn powers(&self) -> Vec<(String, PowerState)> {
        let apps = self.cell.apps.iter();
        apps.map(|app| (app.settings().file.name.clone(), app.fixture.status.power))
            .collect()
    }

    fn draw(&mut self) -> io::Result<()> {
        let mut rings = std::mem::take(&mut self.cell.bell);
        for app in &mut self.cell.apps {
            rings |= std::mem::take(&mut app.view.bell);
        }
        if rings {
            io::stdout().write_all(b"\x07")?;
        }
        let has_no_color = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        self.terminal.draw(|frame| {
            super::view::draw_cell(frame, &self.cell);
            if has_no_color {
                for cell in &mut frame.buffer_mut().content {
                    cell.fg = ratatui::style::Color::Reset;
                    cell.bg = ratatui::style::Color::Reset;
                }
            }
        })?;
        Ok(())
    }
}

impl FrontEnd for Screen {
    type Input = TimedEvent;
    type Ending = Result<Verdict, StationError>;

    fn session(&mut self, fixture: usize) -> &mut Session {
        &mut self.cell.apps[fixture].fixture.session
    }

    fn take(&mut self, (event, at): TimedEvent) {
        if let event::Event::Key(key) = event {
            for input in self.keys.press(key, at) {
                self.cell.take(input, at);
            }
        }
    }

    fn show(&mut self, fixture: usize, report: Report) {
        self.cell.update(fixture, report);
    }

    fn before_sleep(&mut self, now: Instant) -> ControlFlow<Self::Ending, Option<Instant>> {
        if let Some(input) = self.keys.settle(now) {
            self.cell.take(input, now);
        }
        self.cell.forget_old_choice(now);
        if self.draw().is_err() {
            self.cell.leave(TERMINAL_LOST);
        }
        let wakings = [self.keys.settles_at(), self.cell.choice_ends_at()];
        match self.cell.ending() {
            Some(ending) => ControlFlow::Break(ending),
            None => ControlFlow::Continue(wakings.into_iter().flatten().min()),
        }
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        // If the terminal is gone, ratatui's `Drop` would panic while it reports that.
        if self.terminal.show_cursor().is_err() {
            let fixed = ratatui::TerminalOptions {
                viewport: ratatui::Viewport::Fixed(Default::default()),
            };
            if let Ok(idle) = Terminal::with_options(CrosstermBackend::new(io::stdout()), fixed) {
                std::mem::forget(std::mem::replace(&mut self.terminal, idle));
            }
        }
        restore();
    }
}
