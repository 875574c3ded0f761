//! The pictures of a finished run.

use super::*;
use crate::tui::picture::Picture;

#[test]
fn a_ramps_limit_is_not_drawn_as_a_current_when_the_peak_is_left_out() {
    let mut console = Console::ready();
    console.scan(SERIAL);
    for step in &mut console.app.fixture.runs.last.as_mut().unwrap().run.steps {
        step.measurements
            .retain(|row| !row.name().ends_with(".peak"));
    }
    console.press(KeyCode::Right);
    console.press(KeyCode::Right);
    let screen = console.screen((120, 36));
    let words: Vec<&str> = screen.split([' ', '│', '\n']).collect();
    let tops = words.windows(2).filter(|pair| pair[1] == "A");
    let tops: Vec<f64> = tops.filter_map(|pair| pair[0].parse().ok()).collect();
    // A good V.9 draws under 3 A on either rail.
    assert!(
        tops.len() == 2 && tops.iter().all(|&amps| amps < 4.0),
        "{screen}"
    );
}

#[test]
fn a_site_step_whose_name_begins_like_a_pictures_is_not_in_it() {
    assert!(Picture::Color.shows("color.white.x") && Picture::Luminance.shows("uniformity.5"));
    assert!(!Picture::Color.shows("color-label") && !Picture::Luminance.shows("uniformity_foil"));
}
