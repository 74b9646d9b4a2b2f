//! What every solve has, whatever its method: limits, a clock, a journal and a report.

pub(crate) mod clock;
pub(crate) mod journal;
pub(crate) mod report;
