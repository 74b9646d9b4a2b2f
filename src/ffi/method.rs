//! The methods, with their impacts and bounds.

/// A first-order method.
pub type tom_method = i32;
/// The gradient method.
pub const TOM_METHOD_GM: tom_method = 0;
/// The fast gradient method.
pub const TOM_METHOD_FGM: tom_method = 1;
/// Accelerated forward-backward, with an inexact proximal step.
pub const TOM_METHOD_AFB: tom_method = 2;
/// The prox-linear method, for a convex loss of a smooth map.
pub const TOM_METHOD_PROX_LINEAR: tom_method = 3;
