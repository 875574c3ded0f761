//! A simulated meter that is fixed at one place.

use super::device::{Device, Outbox};
use super::meter::Aperture;
use super::tolerances::within;
use super::world::World;
use crate::base::units::Place;

pub struct FixedProbe {
    pub meter: Box<dyn Device>,
    pub place: Place,
}

impl Device for FixedProbe {
    fn receive(&mut self, world: &mut World, time: f64, bytes: &[u8], out: &mut Outbox) {
        const PLACING_MM: f64 = 1.0;
        // Its errors are its own, and stay for as long as the bench's do.
        let seed = world.tolerances.meter_gain.to_bits()
            ^ (1e3 * self.place.x_mm + self.place.y_mm)
                .to_bits()
                .rotate_left(17);
        let mut random = fastrand::Rng::with_seed(seed);
        let x_mm = self.place.x_mm + within(&mut random, PLACING_MM);
        let y_mm = self.place.y_mm + within(&mut random, PLACING_MM);
        world.aperture = Some(Aperture {
            place: Place { x_mm, y_mm },
            gain: 1.0 + within(&mut random, world.tolerances.probe_accuracy),
        });
        self.meter.receive(world, time, bytes, out);
        world.aperture = None;
    }

    fn opened(&mut self, world: &mut World, time: f64, out: &mut Outbox) {
        self.meter.opened(world, time, out);
    }

    fn power_up(&mut self, world: &mut World, time: f64, out: &mut Outbox) {
        self.meter.power_up(world, time, out);
    }

    fn is_bus_powered(&self) -> bool {
        self.meter.is_bus_powered()
    }
}
