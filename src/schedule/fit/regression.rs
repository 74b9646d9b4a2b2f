//! Fits `work = max(0, intercept + slope g)` when the noise grows with the work.
//!
//! The loss is the gamma deviance of `work + shift`. It measures relative errors, so the dearest
//! calls do not drown the rest, and it is unbiased for the mean, which is what a budget adds up. The
//! shift lets calls that took no work count.

use crate::linalg::elementary::log;
use crate::schedule::numerics::passes::{self, inlined};

const MAX_STEPS: usize = 50;

/// A fitted line and its loss.
#[derive(Clone, Copy, Debug)]
pub(super) struct LinearFit {
    pub(super) intercept: f64,
    pub(super) slope: f64,
    pub(super) deviance: f64,
}

pub(super) struct Regression<'a> {
    pub(super) work: &'a [f64],
    pub(super) shift: f64,
}

impl Regression<'_> {
    /// The loss of predicting the mean for every call.
    pub(super) fn null_deviance(&self) -> f64 {
        let mean = crate::linalg::sum(self.work) / self.work.len() as f64;
        self.assess(self.work, (mean, 0.0), 0.0).0.deviance
    }

    /// Reweighted least squares, with steps halved until the loss falls. A loss that is settling far above `rival`
    /// is left rough.
    pub(super) fn fit(&self, g: &[f64], rival: f64) -> LinearFit {
        let shift = self.shift;
        // At first each call's own work stands for what is expected of it.
        let by_work = inlined!(|g, work| moments(weight(work, shift), g, work));
        let Update { line, centre } =
            Update::new(passes::sums(g, Some(self.work), by_work), (0.0, 0.0), 0.0);
        let (mut best, mut update) = self.assess(g, line, centre);
        for _ in 0..MAX_STEPS {
            let mut trial = update.line;
            let improved = (0..8).find_map(|_| {
                let found = self.assess(g, trial, update.centre);
                trial = (trial.0.midpoint(best.intercept), trial.1.midpoint(best.slope));
                (found.0.deviance <= best.deviance).then_some(found)
            });
            let Some(found) = improved else { break };
            let gain = best.deviance - found.0.deviance;
            let settled =
                gain <= 1e-10 * best.deviance || MAX_STEPS as f64 * gain < found.0.deviance - rival;
            (best, update) = found;
            if settled {
                break;
            }
        }
        best
    }

    /// A line's loss, and the line that least squares makes of its residuals, in one pass. `centre` is
    /// about the weighted mean of `g`, so that no sum cancels.
    fn assess(
        &self,
        g: &[f64],
        (intercept, slope): (f64, f64),
        centre: f64,
    ) -> (LinearFit, Update) {
        let shift = self.shift;
        let terms = inlined!(|g, work| {
            let line = intercept + slope * g;
            let mean = if line > 0.0 { line } else { 0.0 };
            let inverse = 1.0 / (mean + shift);
            let (error, ratio) = ((work - mean) * inverse, (work + shift) * inverse);
            // Near 1 the ratio has lost digits that `error` has.
            let lost =
                if error.abs() < 0.5 { (error - (ratio - 1.0)) * (2.0 - ratio) } else { 0.0 };
            let [a, b, c, d, e] = moments(weight(mean, shift), g - centre, work - mean);
            [a, b, c, d, e, 2.0 * (error - log(ratio) - lost)]
        });
        let [sums @ .., deviance] = passes::sums(g, Some(self.work), terms);
        let usable = intercept.is_finite() && slope.is_finite() && deviance.is_finite();
        let deviance = if usable { deviance.max(0.0) } else { f64::INFINITY };
        (LinearFit { intercept, slope, deviance }, Update::new(sums, (intercept, slope), centre))
    }
}

/// A call weighs by its expected work. Where that is zero the line does not matter.
#[inline(always)]
fn weight(expected: f64, shift: f64) -> f64 {
    let root = shift * (1.0 / (expected + shift));
    if expected > 0.0 { root * root } else { 0.0 }
}

#[inline(always)]
fn moments(weight: f64, x: f64, y: f64) -> [f64; 5] {
    [weight, weight * x, weight * y, weight * x * x, weight * x * y]
}

/// The next line to try, and the weighted mean of `g`.
struct Update {
    line: (f64, f64),
    centre: f64,
}

impl Update {
    /// From the sums of [`moments`] of `g - centre` and of the residuals of `line`.
    fn new([total, x, y, xx, xy]: [f64; 5], line: (f64, f64), centre: f64) -> Self {
        let (mean_x, mean_y) = (x / total, y / total);
        let variance = xx - mean_x * x;
        let slope = if variance > 0.0 { (xy - mean_x * y) / variance } else { -line.1 };
        let centre = centre + mean_x;
        Self { line: (line.0 + (mean_y - slope * centre), line.1 + slope), centre }
    }
}
