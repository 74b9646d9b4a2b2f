//! The methods and their driver, through the C interface.
#![allow(unsafe_code)]

mod ask_tell;
mod checker;
mod guarantees;
pub mod harness;
mod limits;
mod policies;
mod prox_linear;
mod references;
mod traps;
