//! Optimal accuracy schedules and certified first-order methods for oracles whose accuracy
//! costs work, after Van Dessel and Glineur, *Optimal inexactness schedules for Tunable Oracle
//! based Methods*.

mod coroutine;
mod effort;
mod error;
#[allow(unsafe_code)]
pub mod ffi;
#[allow(unsafe_code)]
mod linalg;
mod memory;
pub mod prox;
pub mod schedule;
mod validate;

pub use effort::Effort;
pub use error::{Error, ErrorKind, Result};
pub use memory::MAX_LENGTH;
