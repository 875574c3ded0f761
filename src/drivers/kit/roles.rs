//! The drivers of one bench, under each role that they can fill.

use crate::bench::roles::{
    Camera, Ddc, Digitizer, Feed, Instrument, Meter, PatternSource, Pins, Positioner, Role, Supply,
};
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Default)]
pub struct Roles {
    pub instruments: Vec<Role<dyn Instrument>>,
    pub supplies: Vec<Role<dyn Supply>>,
    pub feeds: Vec<Role<dyn Feed>>,
    pub digitizers: Vec<Role<dyn Digitizer>>,
    pub pins: Vec<Role<dyn Pins>>,
    pub ddcs: Vec<Role<dyn Ddc>>,
    pub meters: Vec<Role<dyn Meter>>,
    pub positioners: Vec<Role<dyn Positioner>>,
    pub cameras: Vec<Role<dyn Camera>>,
    pub patterns: Vec<Role<dyn PatternSource>>,
}

/// A driver that is being given its roles.
pub struct Added<'a, T> {
    roles: &'a mut Roles,
    name: String,
    driver: Rc<RefCell<T>>,
}

impl Roles {
    /// Adds an instrument. Its roles follow, as in `roles.add(name, driver).supply().digitizer()`.
    pub fn add<T: Instrument + 'static>(&mut self, name: &str, driver: T) -> Added<'_, T> {
        let added = self.add_stand_in(name, driver);
        added.roles.instruments.push(Role {
            name: name.to_owned(),
            driver: added.driver.clone(),
        });
        added
    }

    /// Adds something that fills a role and has no link of its own, such as a person.
    pub fn add_stand_in<T>(&mut self, name: &str, driver: T) -> Added<'_, T> {
        Added {
            roles: self,
            name: name.to_owned(),
            driver: Rc::new(RefCell::new(driver)),
        }
    }
}

/// Makes the method that adds a driver to one list.
macro_rules! role {
    ($method:ident, $list:ident, $role:ident) => {
        impl<T: $role + 'static> Added<'_, T> {
            pub fn $method(self) -> Self {
                self.roles.$list.push(Role {
                    name: self.name.clone(),
                    driver: self.driver.clone(),
                });
                self
            }
        }
    };
}

role!(supply, supplies, Supply);
role!(feed, feeds, Feed);
role!(digitizer, digitizers, Digitizer);
role!(pins, pins, Pins);
role!(ddc, ddcs, Ddc);
role!(meter, meters, Meter);
role!(positioner, positioners, Positioner);
role!(patterns, patterns, PatternSource);
role!(camera, cameras, Camera);
