//! Pure maths, shared by live runs and by files made elsewhere.

pub mod bias;
pub mod capability;
pub mod clipping;
pub mod color;
pub mod edges;
pub mod estimate;
pub mod excursion;
pub mod flicker;
pub mod gamma;
pub mod gamut;
pub mod gauge;
pub mod image;
pub mod intervals;
mod lasting;
mod levels;
pub mod outline;
mod pace;
pub mod peak;
pub mod photometry;
pub mod proportion;
pub mod pwm;
pub mod rail;
mod ramp_shape;
pub mod response;
pub mod route;
pub mod rush;
pub mod sampling;
mod search;
mod spectrum;
#[cfg(test)]
pub mod synthetic;
pub mod timeline;
pub mod tones;
pub mod trace;
