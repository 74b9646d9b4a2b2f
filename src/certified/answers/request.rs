//! A request on its way through the driver, from who made it to who answers it.

use crate::certified::method::Role;
use crate::{Effort, RequestKind};

/// Who made a request.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    /// The driver, to make the start feasible.
    Start,
    Method(RequestKind, Role),
    /// The driver, to judge a point that the oracle proposed, or the best one rounded.
    Proposal,
    /// The driver, to round the best point by a step with the caller's prox.
    Snap,
    /// The driver, to judge the method's last iterate.
    Closing,
    /// The driver, to see whether an earlier answer was as accurate as it claimed.
    Audit(RequestKind),
}

/// Its point is the exchange's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct OpenRequest {
    pub(crate) origin: Origin,
    /// The step of a prox request; otherwise 0.
    pub(crate) step: f64,
    /// What its maker wants. The solve's limits may allow less.
    pub(crate) effort: Effort,
}

impl OpenRequest {
    /// A gradient request of the driver's own.
    pub(crate) fn gradient(origin: Origin, effort: Effort) -> Self {
        Self { origin, step: 0.0, effort }
    }

    pub(crate) fn kind(&self) -> RequestKind {
        match self.origin {
            Origin::Start | Origin::Snap => RequestKind::Prox,
            Origin::Method(kind, _) | Origin::Audit(kind) => kind,
            Origin::Proposal | Origin::Closing => RequestKind::Gradient,
        }
    }

    pub(crate) fn role(&self) -> Role {
        match self.origin {
            Origin::Method(_, role) => role,
            Origin::Start
            | Origin::Snap
            | Origin::Proposal
            | Origin::Closing
            | Origin::Audit(_) => Role::Probe,
        }
    }

    /// Whether it names neither an accuracy nor an amount of work.
    pub(crate) fn is_exact(&self) -> bool {
        self.effort.accuracy == 0.0 && self.effort.max_work.is_infinite()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Phase {
    BetweenSteps,
    /// The method has its answer, and can go on.
    WithinStep,
    Open(OpenRequest),
    /// The caller has been handed the request, with the effort that the limits allow.
    Asked {
        request: OpenRequest,
        allowed: Effort,
    },
}
