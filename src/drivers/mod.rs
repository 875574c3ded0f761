//! Each instrument has one file, and its simulated counterpart is in a folder of the same name. The two share no
//! protocol code, so that neither hides the other's mistakes. No driver has run on real hardware:
//! docs/reference/instruments.md says how far each is verified.

pub mod kit;
mod minolta;

pub mod astro;
pub mod bm5a;
pub mod bm7a;
pub mod ca;
pub mod dp832;
pub mod drm;
pub mod ds1000z;
pub mod framebuffer;
pub mod grbl;
pub mod i2c_dev;
pub mod i2cdriver;
pub mod ls100;
pub mod mcp2221;
pub mod n6705;
pub mod plugin;
pub mod program;
pub mod scpi_supply;
pub mod spotread;

pub const ALL: &[kit::Driver] = &[
    n6705::DRIVER,
    dp832::DRIVER,
    scpi_supply::DRIVER,
    ds1000z::DRIVER,
    mcp2221::DRIVER,
    i2cdriver::DRIVER,
    i2c_dev::DRIVER,
    bm7a::DRIVER,
    bm5a::DRIVER,
    ca::CA_410,
    ca::CA_210,
    ls100::DRIVER,
    spotread::DRIVER,
    grbl::DRIVER,
    astro::DRIVER,
    drm::DRIVER,
    framebuffer::DRIVER,
    program::DRIVER,
    plugin::DRIVER,
];
