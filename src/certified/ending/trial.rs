//! The test that an estimate of the error must survive before it ends a solve.
//!
//! A local gap misses a solution that lies further away than its radius, and a trend misses a slow fall that
//! hides under a fast one. Either way the estimate stops falling once the easy directions have converged. So an
//! estimate within the tolerance is only a claim. It stands once it has fallen far below that, or once the steps
//! have doubled, it has halved, and the objective's fall is dying out. One that inexact answers hold up waits longer.

/// How much further a measure of first order in the slope must fall. One of second order falls by its square.
pub(super) const MARGIN: f64 = 100.0;
/// The fewest steps after which a claim stands by its age.
const LEAST_STEPS: u64 = 20;
/// One that has not halved must be so many times as old.
const WITHOUT_FALL: u64 = 10;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Trial {
    /// The step since which an estimate has been within the tolerance, and its value then.
    since: Option<(u64, f64)>,
}

/// What is known of a claim.
#[derive(Clone, Copy, Debug)]
pub(super) struct Claim {
    /// The part of the estimate that may be too low.
    pub(super) value: f64,
    /// At or below this it needs no more steps.
    pub(super) decisive: f64,
    /// Whether the objective's own trend is within the tolerance too.
    pub(super) is_dying_out: bool,
}

impl Trial {
    pub(super) fn is_under_way(self) -> bool {
        self.since.is_some()
    }

    /// Takes this step's claim, if there is one, and says whether it stands.
    pub(super) fn upholds(&mut self, claim: Option<Claim>, step: u64) -> bool {
        self.since = claim.map(|claim| self.since.unwrap_or((step, claim.value)));
        claim.zip(self.since).is_some_and(|(claim, (since, first))| {
            let factor = if 2.0 * claim.value <= first { 1 } else { WITHOUT_FALL };
            claim.value <= claim.decisive
                || (claim.is_dying_out && step >= since + factor * since.max(LEAST_STEPS))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_claim_stands_by_its_margin_or_by_its_age_and_a_lapse_restarts_it() {
        let claim = |value, is_dying_out| Some(Claim { value, decisive: 0.01, is_dying_out });
        let mut trial = Trial::default();
        for (step, claim, stands) in [
            (50, claim(0.5, true), false),
            (99, claim(0.2, true), false),
            (100, claim(0.2, false), false),
            (101, claim(0.4, true), false),
            (102, claim(0.2, true), true),
            (550, claim(0.4, true), true),
            (551, None, false),
            (552, claim(0.2, true), false),
            (553, claim(0.01, false), true),
        ] {
            assert_eq!(trial.upholds(claim, step), stands, "step {step}");
        }
    }
}
