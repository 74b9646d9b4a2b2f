//! The paper's four methods.

use crate::{Error, Result};

/// A first-order method. The numbers are those of the C interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The gradient method.
    Gm = 0,
    /// The fast gradient method.
    Fgm = 1,
    /// Accelerated forward-backward, with an inexact proximal step.
    Afb = 2,
    /// The prox-linear method, for a convex loss of a smooth map.
    ProxLinear = 3,
}

impl TryFrom<i32> for Method {
    type Error = Error;

    fn try_from(number: i32) -> Result<Self> {
        let all = [Self::Gm, Self::Fgm, Self::Afb, Self::ProxLinear];
        all.into_iter().find(|&method| method as i32 == number).ok_or_else(|| {
            Error::invalid(format!("method must be a TOM_METHOD_ constant, but is {number}"))
        })
    }
}
