//! What a station talks to on a line: the factory's system, a PLC, the fixture's switches and lamps, and a scanner.

mod answer;
pub mod endpoint;
pub mod fixture;
mod handshake;
mod http;
mod https;
mod place_names;
mod places;
pub mod plc;
pub mod reporting;
mod request;
pub mod route;
pub mod scanner;
mod settings;
mod updates;

pub use handshake::{Code, Cycle, Readiness};
pub use settings::FactorySection;
