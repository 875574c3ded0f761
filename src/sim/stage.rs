//! How fast the simulated stage moves.

/// These two are the limits of each axis, as in GRBL's preset for an Inventables X-Carve.
pub const TOP_SPEED_MM_S: f64 = 8000.0 / 60.0;
pub const ACCELERATION_MM_S2: f64 = 500.0;

/// Returns the seconds from rest to rest. Both axes have the same limits, so the longer way decides.
pub fn move_time((dx, dy): (f64, f64)) -> f64 {
    let distance = dx.abs().max(dy.abs());
    if distance < TOP_SPEED_MM_S.powi(2) / ACCELERATION_MM_S2 {
        2.0 * (distance / ACCELERATION_MM_S2).sqrt()
    } else {
        distance / TOP_SPEED_MM_S + TOP_SPEED_MM_S / ACCELERATION_MM_S2
    }
}
