//! `minimize`: L-BFGS on a function with a tolerance of its own, to a local minimum whose error is estimated.

mod channel;
mod chord;
mod closing;
mod constraints;
mod costly;
mod course;
pub(crate) mod descent;
mod driver;
mod estimate;
mod evidence;
mod examination;
mod inquiry;
mod kick;
mod message;
mod probation;
mod probe;
mod ray;
mod refutation;
mod rescaling;
mod saving;
mod solve;
mod state;
mod step;
mod survey;
mod targets;
mod units;
mod verdict;

pub(crate) use constraints::read_answer;
pub(crate) use driver::Driver;
pub(crate) use message::SPOILT_WARM_START;
