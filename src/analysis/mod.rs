//! Pure maths, shared by live runs and by files made elsewhere.

pub mod capability;
pub mod edges;
pub mod gauge;
pub mod intervals;
pub mod outline;
pub mod peak;
pub mod photometry;
pub mod sampling;
#[cfg(test)]
pub mod synthetic;
pub mod tour;
pub mod trace;
