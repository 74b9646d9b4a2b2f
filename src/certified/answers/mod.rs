//! Requests, who answers them, and whether the answers can be believed.

pub(super) mod audit;
pub(super) mod built_in;
pub(super) mod caller;
pub(super) mod request;
