//! Schedules, planning and fitting, through the C interface.
#![allow(unsafe_code)]

mod allocation;
mod custom;
mod fit;
mod integer;
mod methods;
mod offline;
mod online;
mod plan;
mod refusals;
mod support;
mod work;
