//! The pages in a real browser.

use super::driver::{Browser, ENTER, TAB};
use super::site::*;
use crate::quality::serial;
use serde_json::json;

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn every_page_fits_a_narrow_screen_and_breaks_no_policy() {
    let sandbox = recorded();
    let (site, browser) = (Site::of(&sandbox), Browser::open());
    for (width, language) in [(400, "en"), (400, "zh-CN"), (768, "zh-TW"), (1920, "en")] {
        browser.set_width(width);
        for path in paths() {
            site.get(&path).is(200);
            let mark = if path.contains('?') { '&' } else { '?' };
            browser.visit(&format!("{}{path}{mark}lang={language}", site.url));
            let found = browser.value(
                "[innerWidth, document.documentElement.scrollWidth > document.documentElement.clientWidth, \
                 document.images.length, getComputedStyle(document.body).margin]",
            );
            assert_eq!(
                found,
                json!([width, false, 0, "0px"]),
                "{path} in {language}"
            );
            assert_eq!(browser.console(), json!([]), "{path}");
        }
    }
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_reader_searches_by_keyboard_and_sees_the_line_move_and_the_server_stop() {
    let sandbox = recorded();
    let (site, browser) = (Site::of(&sandbox), Browser::open());
    let has_title = |title: &str| {
        browser.await_that(&format!(
            "document.querySelector('h1')?.textContent === '{title}'"
        ))
    };
    site.get("/lots").is(200);
    browser.visit(&format!("{}/lots", site.url));
    browser.press(&format!("{TAB}{ENTER}"));
    assert_eq!(browser.value("document.activeElement.id"), "main");
    browser.press(&format!("{}{ENTER}", serial(5)));
    has_title(&format!("Panel {}", serial(5)));
    browser.click("a.tile");
    has_title("Lot L2");
    browser.click("#panels a");
    has_title(&format!("Panel {}", serial(5)));

    browser.value("window.kept = document.querySelector('#run-1 table a'), kept.focus()");
    sandbox.test_serial(&serial(5), "--fault dim").exits(1);
    browser.await_that("document.querySelector('.tile.bad .value')?.textContent === 'FAIL'");
    assert_eq!(
        browser.value(
            "[document.activeElement === kept, scrollY > 0, document.querySelector('#run-1').open]"
        ),
        json!([true, true, true])
    );
    browser.click(".actions a");
    has_title(&format!("Test certificate: {}", serial(5)));
    assert_eq!(
        browser.value("getComputedStyle(document.querySelector('.verdict')).fontWeight"),
        "700"
    );

    browser.visit(&format!("{}/lots", site.url));
    browser.click("input[name=supplier]");
    browser.press("Ac");
    sandbox
        .on_data(&format!("lot dispose L1 scrap {SIGNED}"))
        .exits(0);
    browser.await_that("document.querySelector('#closed').textContent.includes('Scrap')");
    browser.press(&format!("me{ENTER}"));
    browser.await_that("document.querySelector('.chip')?.textContent === 'Supplier: Acme'");
    assert_eq!(browser.console(), json!([]));

    let notice = "document.querySelector('#lost').textContent";
    std::fs::rename(sandbox.path("data"), sandbox.path("away")).unwrap();
    browser.await_that(&format!("{notice}.includes('records cannot be reached')"));
    std::fs::rename(sandbox.path("away"), sandbox.path("data")).unwrap();
    browser.await_that(&format!("{notice} === ''"));
    drop(site);
    browser.await_that(&format!("{notice}.includes('server does not answer')"));
}
