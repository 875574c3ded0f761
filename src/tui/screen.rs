//! The console takes over the terminal while it runs, and restores it however it ends.

use super::app::App;
use super::keys;
use crate::bench::PowerState;
use crate::record::{StopCause, Verdict};
use crate::session::{FrontEnd, Input, Message, Report, Session};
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
    app: App,
}

fn restore() {
    terminal::disable_raw_mode().ok();
    execute!(io::stdout(), LeaveAlternateScreen, cursor::Show).ok();
}

impl Screen {
    pub fn enter(app: App, messages: Sender<Message<TimedEvent>>) -> io::Result<Self> {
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
            app,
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
            messages
                .send(Message::Session(Input::Stop(TERMINAL_LOST)))
                .ok();
        });
        Ok(screen)
    }

    pub fn power(&self) -> PowerState {
        self.app.fixture.status.power
    }

    fn draw(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.app.view.bell) {
            io::stdout().write_all(b"\x07")?;
        }
        let has_no_color = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        self.terminal.draw(|frame| {
            super::view::draw(frame, &self.app);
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

    fn session(&mut self) -> &mut Session {
        &mut self.app.fixture.session
    }

    fn take(&mut self, (event, at): TimedEvent) {
        if let event::Event::Key(key) = event {
            for input in self.app.entry.keys.press(key, at) {
                self.app.take(input);
            }
        }
    }

    fn show(&mut self, report: Report) {
        match report {
            // A serial scanner's code is complete, so it replaces whatever was typed.
            Report::Code(code) => {
                self.app.entry.typed.clear();
                self.app.take(keys::Input::Text(code + "\n"));
            }
            report => self.app.update(report),
        }
    }

    fn before_sleep(&mut self, now: Instant) -> ControlFlow<Self::Ending, Option<Instant>> {
        if let Some(input) = self.app.entry.keys.settle(now) {
            self.app.take(input);
        }
        if self.draw().is_err() {
            self.session().leave(TERMINAL_LOST);
        }
        match self.app.ending.take().or(self.session().ending.map(Ok)) {
            Some(ending) => ControlFlow::Break(ending),
            None => ControlFlow::Continue(self.app.entry.keys.settles_at()),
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
