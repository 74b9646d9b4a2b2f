//! A last look before stopping, in a direction that does not depend on the variables' units.
//!
//! Where units differ by many powers of ten, `|G|` and the pairs speak only of the stiff variables. The others
//! then look solved although they have not moved. Their sign is a slope that is still as large as it ever
//! was, so the probe divides each entry of `G` by the square of that entry's largest slope.

use super::Lbfgs;
use super::search::Reach;
use crate::certified::method::exchange::{Channel, Outcome};
use crate::linalg::{dot, scale};

/// A gain within so many times the objective's noise may be that noise.
const NOISE_MARGIN: f64 = 10.0;
/// A parabola that falls by some gain is level again where its first slope would have fallen 4 times that.
/// So a probe of that length rises only if there is less to gain.
const FALL_PER_GAIN: f64 = 4.0;
/// A probe that a constraint leaves less of its fall than this, in gains, is stretched, at most so often.
const ENOUGH_FALL: f64 = 3.0;
const MAX_STRETCHES: usize = 5;
/// Its line search gives up below this fall, in gains: a parabola gains half its fall at its least value.
pub(super) const LEAST_FALL: f64 = 2.5;
/// A slope that has fallen to a fraction has about its square of the objective left to give. A probe is
/// skipped unless this many times that would be a gain.
const HIDDEN_GAIN_MARGIN: f64 = 10.0;

impl Lbfgs {
    pub(super) fn note_slopes(&mut self) {
        for (largest, slope) in self.largest_slopes.iter_mut().zip(&self.current.at.gradient) {
            *largest = largest.max(slope.abs());
        }
    }

    /// Moves on, and says so, if that gains more than the tolerance. Otherwise it costs at most one call.
    pub(super) async fn probe(&mut self, channel: &mut Channel, tolerance: f64) -> Outcome<bool> {
        let least_gain = tolerance.max(NOISE_MARGIN * self.noise(&self.current));
        self.measure_slope(channel).await?;
        let slopes = if self.model.is_some() { &self.change } else { &self.current.at.gradient };
        for ((out, slope), largest) in
            self.direction.iter_mut().zip(slopes).zip(&self.largest_slopes)
        {
            let largest = largest.max(slope.abs());
            *out = if largest.is_normal() { slope / largest / largest } else { 0.0 };
        }
        let objective = self.current.at.value + self.current.psi;
        let longest =
            FALL_PER_GAIN * HIDDEN_GAIN_MARGIN * objective.abs().max(self.first_value - objective);
        let mut length = FALL_PER_GAIN * least_gain / dot(&self.direction, slopes);
        if length > longest || !length.is_normal() {
            return Ok(false);
        }
        scale(&mut self.direction, -length);
        let reach = Reach::Probe { least_gain };
        // A constraint may block the entries that were to bring most of the gain.
        for _ in 0..MAX_STRETCHES {
            let (first_slope, _) = self.place_trial(channel, 1.0, reach).await?;
            if first_slope >= 0.0 || first_slope <= -ENOUGH_FALL * least_gain {
                break;
            }
            let stretch = FALL_PER_GAIN * least_gain / -first_slope;
            length *= stretch;
            if length > longest {
                return Ok(false);
            }
            scale(&mut self.direction, stretch);
        }
        let gain = self.search(channel, reach).await?.unwrap_or(0.0);
        if gain <= least_gain {
            return Ok(false);
        }
        self.advance(channel).await?;
        (self.passing_slope, self.is_badly_scaled) = (0.0, true);
        Ok(true)
    }
}
