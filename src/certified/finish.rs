//! The requests that the driver makes of its own between steps: for points that may be better than
//! the method's, and for audits of the caller's answers.

use super::answers::audit::{Audit, Occasion};
use super::answers::built_in::BuiltIn;
use super::answers::request::{OpenRequest, Origin};
use super::proof::certificate::Certificate;
use super::steering::Steering;
use crate::certified::method::Exchange;
use crate::linalg::step_along;
use crate::options::{MethodName, PolicyName};
use crate::problem::Standing;
use crate::{Effort, Method, Options, Problem};
use std::time::Instant;

/// A solution is rounded by steps of these lengths over `L`, in turn. The second also finds the
/// bounds that the gradient presses on only lightly.
const SNAP_REACHES: [f64; 2] = [1.0, 30.0];
/// A rounded point may fall short of the tolerance, and the method then goes on from it.
const MAX_SNAPS: usize = 6;

/// What such a request is decided from.
pub(super) struct Situation<'a> {
    pub(super) certificate: &'a mut Certificate,
    pub(super) steering: &'a Steering,
    pub(super) exchange: &'a mut Exchange,
    pub(super) target: f64,
    pub(super) deadline: Option<Instant>,
}

pub(super) struct Finish {
    snaps_left: usize,
    /// Whether the best point may be an average of the results of the caller's prox.
    averages_own_prox: bool,
    /// How many of the reaches have been tried since the last step.
    reaches_tried: usize,
    /// Whether the first step's answer is still to be audited. Other policies are promised their own
    /// accuracies for as long as the solve runs.
    audits_first_step: bool,
    is_method_open: bool,
}

impl Finish {
    /// `asked` is the caller's method, and `method` the one that runs.
    pub(super) fn new(
        asked: Option<Method>,
        method: Option<Method>,
        problem: &Problem,
        options: &Options,
    ) -> Self {
        Self {
            is_method_open: asked == Some(Method::Auto) && options.method == MethodName::Auto,
            snaps_left: if options.finishes() { MAX_SNAPS } else { 0 },
            averages_own_prox: method == Some(Method::Fgm) && problem.prox().is_none(),
            reaches_tried: 0,
            audits_first_step: options.policy == PolicyName::Auto,
        }
    }

    pub(super) fn note_step(&mut self) {
        self.reaches_tried = 0;
    }

    /// The request for a point of the oracle's own, with the Newton steps that it took.
    pub(super) fn proposal(
        &self,
        built_in: &mut BuiltIn,
        now: &mut Situation<'_>,
        is_last_chance: bool,
    ) -> Option<(OpenRequest, u64)> {
        let standing = Standing {
            best: now.certificate.best(),
            gap: now.certificate.gap(),
            tolerance: now.target,
            is_last_chance,
            deadline: now.deadline,
            is_method_open: self.is_method_open,
        };
        let proposal = built_in.propose(&standing, &mut now.exchange.point)?;
        now.certificate.learn_curvature(built_in.strong_convexity());
        now.exchange.psi = 0.0;
        let effort = Effort::to_accuracy(proposal.accuracy);
        Some((OpenRequest::gradient(Origin::Proposal, effort), proposal.newton_steps))
    }

    /// The request for the solution with exact zeros and bounds, where it has nearly those.
    pub(super) fn snap(&mut self, now: &mut Situation<'_>) -> Option<OpenRequest> {
        if self.averages_own_prox {
            return self.snap_by_own_prox(now);
        }
        while self.snaps_left > 0 {
            let reach = SNAP_REACHES.get(self.reaches_tried)?;
            self.reaches_tried += 1;
            if now.certificate.snap(*reach, now.exchange.point.renew()) {
                (self.snaps_left, now.exchange.psi) = (self.snaps_left - 1, 0.0);
                return Some(Self::evaluation(now));
            }
        }
        None
    }

    /// The kinks of the caller's prox are unknown, but a proximal gradient step lands on them.
    fn snap_by_own_prox(&mut self, now: &mut Situation<'_>) -> Option<OpenRequest> {
        let best = now.certificate.at_best();
        if self.snaps_left == 0 || self.reaches_tried > 0 || !best.is_known() {
            return None;
        }
        (self.snaps_left, self.reaches_tried) = (self.snaps_left - 1, 1);
        let step = now.certificate.landscape().step_lipschitz().recip();
        step_along(now.exchange.point.renew(), &best.center, -step, &best.slope);
        Some(OpenRequest { origin: Origin::Snap, step, effort: Effort::to_accuracy(0.0) })
    }

    /// The request for the result of that step, unless it went nowhere.
    pub(super) fn snapped(now: &mut Situation<'_>) -> Option<OpenRequest> {
        let Exchange { point, psi, answer, .. } = now.exchange;
        point.set(&answer.vector);
        *psi = answer.value;
        (**point != **now.certificate.best()).then(|| Self::evaluation(now))
    }

    fn evaluation(now: &Situation<'_>) -> OpenRequest {
        OpenRequest::gradient(Origin::Proposal, now.steering.careful_effort(0.1 * now.target))
    }

    /// The audit that is due while the solve goes on.
    pub(super) fn routine_audit(
        &mut self,
        audit: &mut Audit,
        now: &mut Situation<'_>,
    ) -> Option<OpenRequest> {
        if audit.is_alarmed(now.certificate) {
            return Self::audit(audit, Occasion::Alarm, now);
        }
        if !self.audits_first_step || !now.certificate.at_best().is_known() {
            return None;
        }
        let request = Self::audit(audit, Occasion::Certifying, now);
        self.audits_first_step = request.is_some();
        request
    }

    pub(super) fn audit(
        audit: &mut Audit,
        occasion: Occasion,
        now: &mut Situation<'_>,
    ) -> Option<OpenRequest> {
        audit.open(occasion, now.certificate, now.steering.audit_work(), now.exchange)
    }
}
