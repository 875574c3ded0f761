//! Pure maths, shared by live runs and by files made elsewhere.

pub mod edges;
pub mod intervals;
pub mod outline;
pub mod peak;
pub mod photometry;
#[cfg(test)]
pub mod synthetic;
pub mod trace;
