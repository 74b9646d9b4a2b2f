//! The least work of a call to the library's prox, on a picture.
//!
//! There the gap is hundreds of times the error, so the accuracy that follows from it may be far too
//! rough. But the objective's fall `Q` shows what a step is worth, and by the tunable rule the work `W`
//! should be to a step's cost as its error is to that. With the symbols of the parent module:
//!
//! ```text
//! Q = max(U_old - U, FALL_DECAY Q_old, LEAST_FALL negligible error)
//! W = W_old (BALANCE (e / Q) (c / W_old))^EXPONENT,   from LEAST_WORK to c
//! ```

const FALL_DECAY: f64 = 0.5;
/// While a solve only waits for its trend to show, a smaller fall calls for no more work.
const LEAST_FALL: f64 = 3.0;
const BALANCE: f64 = 0.5;
/// One step would settle `W` if `e` fell as `W^-1.5`.
const EXPONENT: f64 = 0.4;
/// The bounds on `W / W_old`.
const GROWTH: (f64, f64) = (0.7, 1.5);
const LEAST_WORK: f64 = 3.0;

pub(super) struct Pace {
    step_cost: f64,
    /// `U`, `Q` and `W`.
    upper: f64,
    fall: f64,
    work: f64,
}

impl Pace {
    pub(super) fn new(step_cost: f64) -> Self {
        Self { step_cost, upper: f64::INFINITY, fall: 0.0, work: LEAST_WORK }
    }

    pub(super) fn least_work(&self) -> f64 {
        self.work.round()
    }

    /// Takes a step's `U` and `e`, and the error that would not have delayed the end.
    pub(super) fn observe(&mut self, upper: f64, error: f64, negligible: f64) {
        let fall = std::mem::replace(&mut self.upper, upper) - upper;
        if !fall.is_finite() {
            return;
        }
        self.fall = fall.max(FALL_DECAY * self.fall).max(LEAST_FALL * negligible);
        let imbalance = BALANCE * (error / self.fall) * (self.step_cost / self.work);
        let growth = if imbalance.is_nan() { 1.0 } else { imbalance.powf(EXPONENT) };
        self.work =
            (self.work * growth.clamp(GROWTH.0, GROWTH.1)).min(self.step_cost).max(LEAST_WORK);
    }
}
