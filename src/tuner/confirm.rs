//! An accurate answer at the host's result, and whether the tuner's errors may have stopped it there.

use super::channel::Channel;
use super::state::State;
use crate::accuracy::DeltaOracle;
use crate::tuning::{
    ACCEPTABLE, AIM, CLEAR, CONFIRMING_RATIOS, HOST_FRACTION, MAX_REFINEMENTS, ROUNDINGS,
};

impl State {
    /// Gets an accurate answer, which is all that it then remembers. True if its errors may have stopped the host.
    pub(super) async fn confirm(&mut self, channel: &mut Channel<'_>, x: &[f64]) -> bool {
        self.evaluations += 1;
        self.fresh.x.copy_from_slice(x);
        let near = self.nearest(x);
        let wanted = near.map_or(f64::INFINITY, |(k, _)| self.visits[k].gradient_error / CLEAR);
        let wanted = wanted.max(self.harmless_error());
        let DeltaOracle { sampler, sample, .. } = &mut self.oracle;
        let is_finite = sampler.sample(channel, x, (wanted, true), sample).await;
        self.read_sample(channel);
        for attempt in 0..if is_finite { MAX_REFINEMENTS } else { 0 } {
            let sample = &self.oracle.sample;
            let is_sharp = self.fresh.raw_errors[0] <= AIM * sample.value.abs()
                && sample.errors.gradient <= ACCEPTABLE.sqrt() * self.fresh.slope;
            let is_exact = self.oracle.sampler.controller.is_ignored();
            if is_exact
                || self.oracle.sampler.controller.is_costly()
                || sample.floor.is_some()
                || (attempt > 1 && is_sharp)
            {
                break;
            }
            self.refine(channel, (f64::INFINITY, CONFIRMING_RATIOS[attempt.min(1)])).await;
        }
        // Some inner solvers fail where they have nothing left to do. The last answer is then the best there is.
        if let Some((k, _)) = near.filter(|near| near.1 == 0.0 && !is_finite) {
            self.visits.swap(0, k);
            let last = &mut self.visits[0];
            last.values.copy_from_slice(&last.raw_values);
            return std::mem::take(&mut self.search).missed() > 0.0;
        }
        let is_misled = !is_finite || near.is_some_and(|near| self.has_misled(channel, near));
        self.forget();
        (self.fresh.accuracy, self.fresh.signal) = (0.0, self.fresh.slope);
        self.keep_fresh(is_finite, None);
        is_misled
    }

    /// Whether the error that the host was given drowned the signal, no answer here is any good, or its last
    /// line search failed.
    fn has_misled(&self, channel: &Channel<'_>, (k, length): (usize, f64)) -> bool {
        let (told, slope) = (&self.visits[k], self.fresh.slope);
        let error = match length {
            0.0 => self.fresh.turn(told, channel.rows),
            _ => self.oracle.sampler.controller.errors(told.reading).gradient,
        };
        if self.oracle.sampler.controller.is_costly() {
            let error = error.max(self.fresh.gradient_error);
            return error > 2.0 * self.harmless_error()
                || self.search.missed() > CLEAR * self.aim();
        }
        let is_drowned = 2.0 * error > told.signal.min(slope);
        // At the function's own floor, no other tolerance would have done better.
        let (floor, rounding) = (
            CLEAR * self.oracle.sampler.controller.tightest(),
            ROUNDINGS * self.oracle.sample.precision,
        );
        let negligible =
            (ROUNDINGS * rounding * self.fresh.values[0].abs()).max(rounding * self.span);
        (is_drowned && told.first_tolerance > floor && error > rounding * slope)
            || (self.curvature.is_finite()
                && self.fresh.gradient_error > HOST_FRACTION * self.steepest)
            || (self.search.missed() > negligible && self.search.tolerance > floor)
    }
}
