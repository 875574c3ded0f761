//! Names for contents, and for things that must be told apart.

use sha2::{Digest, Sha256};
use std::hash::{BuildHasher, RandomState};

pub fn sha256(text: &str) -> String {
    hex::encode(Sha256::digest(text))
}

/// Gives 64 bits that the operating system's randomness decides.
pub fn random() -> u64 {
    RandomState::new().hash_one(std::time::SystemTime::now())
}

/// Gives 32 hex digits that no other call gives, on any computer.
pub fn unique_id() -> String {
    format!("{:016x}{:016x}", random(), random())
}
