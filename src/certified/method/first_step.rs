//! Finding the scale of `L` in a few trials of the first step, whatever the problem's units.
//!
//! Each trial measures the curvature `<g(x) - g(y), x - y> / |x - y|^2`, and the next one takes that
//! as `L`. Halving or doubling would need 60 trials to cross 18 orders of magnitude.

const MAX_TRIALS: u32 = 10;
/// `L` is set this far above the curvature, so that a quadratic passes the line search's test.
const HEADROOM: f64 = 1.25;
/// The most that one trial changes `L` by: where the curvature was seen, and where it was not.
const LARGEST_JUMP: f64 = 1e12;
const BLIND_JUMP: f64 = 1e4;

/// What a trial showed.
pub(super) struct Trial {
    pub(super) lipschitz: f64,
    pub(super) passed: bool,
    pub(super) length: f64,
    /// `None` if rounding hides it.
    pub(super) curvature: Option<f64>,
    /// The `L` whose step is as long as the point itself.
    pub(super) natural: f64,
}

pub(super) enum Decision {
    /// Keep this trial, and take this `L` for the next step.
    Keep(f64),
    Retry(f64),
}

#[derive(Default)]
pub(super) struct FirstStep {
    trials: u32,
    failures: i32,
    /// The largest `L` that failed.
    too_small: f64,
    /// The `L` and the length of the last trial that passed.
    last_pass: Option<(f64, f64)>,
}

impl FirstStep {
    pub(super) fn is_exhausted(&self) -> bool {
        self.trials >= MAX_TRIALS
    }

    /// The `L` to try after one whose trial failed, or was not finite.
    pub(super) fn after_failure(&mut self, lipschitz: f64, curvature: Option<f64>) -> f64 {
        (self.trials, self.too_small) = (self.trials + 1, lipschitz);
        let wanted = curvature.map_or(lipschitz * BLIND_JUMP.sqrt(), |c| HEADROOM * c);
        let passed = self.last_pass.map_or(f64::INFINITY, |(passed, _)| passed);
        let limit = (lipschitz * LARGEST_JUMP).min(lipschitz.sqrt() * passed.sqrt());
        // A function that flattens out shows too little curvature, so the least jump grows with each failure.
        self.failures += 1;
        wanted
            .max(lipschitz * 2_f64.powi(self.failures * self.failures))
            .min(limit)
            .max(2.0 * lipschitz)
    }

    /// `least` is the smallest `L` that the method can take.
    pub(super) fn judge(&mut self, trial: &Trial, least: f64) -> Decision {
        let Trial { lipschitz, length, curvature, natural, .. } = *trial;
        if !trial.passed {
            return Decision::Retry(self.after_failure(lipschitz, curvature));
        }
        self.trials += 1;
        // A step that a set or a kink cuts short gains nothing from being longer.
        let is_too_short_to_show = lipschitz > BLIND_JUMP * BLIND_JUMP * natural && natural > 0.0;
        match self.last_pass.replace((lipschitz, length)) {
            _ if is_too_short_to_show => {}
            Some((earlier, shorter)) if length <= 1.5 * shorter => return Decision::Keep(earlier),
            None if length == 0.0 => return Decision::Keep(lipschitz),
            Some(_) | None => {}
        }
        let blind = (lipschitz / BLIND_JUMP).min(if natural > 0.0 {
            BLIND_JUMP * natural
        } else {
            lipschitz
        });
        let mut wanted = curvature.map_or(blind, |c| (HEADROOM * c).max(lipschitz / BLIND_JUMP));
        if wanted <= self.too_small {
            wanted = self.too_small.sqrt() * lipschitz.sqrt();
        }
        wanted = wanted.max(least);
        if 2.0 * wanted < lipschitz && !self.is_exhausted() {
            Decision::Retry(wanted)
        } else {
            Decision::Keep(lipschitz)
        }
    }
}
