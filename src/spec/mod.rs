//! What a panel should be: its limits file, its label and its EDID.

pub mod catalogue;
pub mod desk_draft;
pub mod draft;
pub mod edid;
mod family;
mod general_rows;
mod grey_rows;
pub mod label;
mod limit;
pub mod lint;
mod load;
mod model;
pub mod origin;
pub mod pattern;
pub mod points;
pub mod reading;
pub mod site_step;
mod timing;
mod validate;
pub mod visual;
pub mod waits;

pub use limit::{Interval, Limit, cited};
pub use model::{Model, Rail};
pub use origin::{BUILT_IN, built_in_name};
pub use timing::timing_problem;
pub use validate::check_bounds;
