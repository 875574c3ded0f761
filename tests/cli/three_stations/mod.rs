//! Three stations that share one central database, each over a link that a test can cut.

mod damage;
mod lots;
mod model;
mod panels;
mod restores;
mod site;
mod truth;
