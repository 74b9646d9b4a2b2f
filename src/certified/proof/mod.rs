//! What the answers prove, or suggest, of the best point.

pub(super) mod assessment;
pub(super) mod certificate;
pub(super) mod evidence;
pub(super) mod landscape;
pub(super) mod lower_bound;
pub(super) mod minorant;
pub(super) mod tangent;
