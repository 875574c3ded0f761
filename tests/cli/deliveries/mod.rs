//! Reports and records reach servers that answer badly, or not at all. tests/clients has the PLC, HTTPS and WATS's client.

mod central;
mod mes;
mod places;
mod reports;
mod wsjf;
