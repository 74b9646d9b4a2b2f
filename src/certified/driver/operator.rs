//! A gradient request of a problem with an operator, which takes up to two answers from the caller.

use super::Driver;
use crate::Result;
use crate::Status;
use crate::certified::answers::request::{OpenRequest, Phase};
use crate::certified::ending::stopping::Cause;
use crate::certified::setup::Purpose;
use crate::engine::caller;

/// How far `<A x, u>` and `<x, A' u>` may differ, relative to their terms. A solve bears with an
/// operator that works in single precision and does not say so.
const IN_A_CHECK: f64 = 1e-10;
const IN_A_SOLVE: f64 = 1e-5;

impl Driver {
    /// Takes a product or an adjoint, and reopens the request that needs it. `None` if neither is owed.
    pub(super) fn tell_operator(&mut self, request: OpenRequest) -> Option<Result<()>> {
        let evaluator = self.built_in.evaluator()?;
        let (_, _, reply) = evaluator.question(&self.machine.point)?;
        Some(caller::check(reply).map(|()| {
            evaluator.take_reply();
            self.phase = Phase::Open(request);
        }))
    }

    /// Every gradient tests the adjoint for nothing. With a wrong one no bound is true.
    pub(super) fn test_adjoint(&mut self) {
        let (allowed, status) = match self.purpose {
            Purpose::Check => (IN_A_CHECK, Status::WrongGradient),
            Purpose::Solve { .. } => (IN_A_SOLVE, Status::Inconsistent),
        };
        let evaluator = self.built_in.evaluator();
        let Some(mismatch) = evaluator.and_then(|own| own.adjoint_mismatch(allowed)) else {
            return;
        };
        self.certificate.set_trust(false);
        let evidence = format!(
            "the adjoint does not match the product: <A x, u> and <x, A' u> differ by {mismatch:.1e} \
             of their size. Look at its scale, its edges, its conjugate and the precision stated"
        );
        self.end(status, Cause::Text(evidence));
    }
}
