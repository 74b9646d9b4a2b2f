//! An estimate of the error from how far the objective has lately fallen.
//!
//! A bound from the gradient is of first order in the distance to the solution. With total variation
//! it is hundreds of times the error, and falls as its root. But if the error falls as `1/k` or faster,
//!
//! ```text
//! F_k - F* <= w / (1 - w) (F_wk - F_k)      for any 0 < w < 1
//! ```
//!
//! Two things can refute that rate. One is the fall itself, in the two halves of that window. The other is a
//! steady slope `s`, which gains only `s^2 T` in steps of total length `T`, and may hide under faster terms.
//! Where `x` has the size `R`, a curvature of `|F| / R^2` would leave `s^2 R^2 / |F|` to gain along it.

use crate::certified::proof::certificate::Certificate;
use crate::linalg::{sum, sum_of};

/// `w`. With a fast rate, a solve runs for about `1 / w` times the steps that it needed.
const WINDOW: f64 = 0.6;
/// The objective is kept each time that the count of steps has grown by this factor.
const SPACING: f64 = 1.05;
/// Enough of them to span the window.
const KEPT: usize = 16;
/// Fewer steps show no rate.
const LEAST_STEPS: u64 = 20;
/// The curvature that is taken for a steady slope, over `|F| / R^2`.
const CURVATURE: f64 = 10.0;
/// A fall within so many roundings of the objective shows no rate.
const NOISE: f64 = 4.0;

#[derive(Clone, Copy, Default)]
struct Mark {
    steps: u64,
    /// The least objective by then, and the total length of the steps.
    objective: f64,
    time: f64,
    /// The most that a step's objective was above the least, since the mark before.
    excess: f64,
}

#[derive(Default)]
pub(crate) struct Trend {
    /// The latest is last.
    past: [Mark; KEPT],
    now: Mark,
    /// `R^2`, at the latest of them.
    squared_size: f64,
}

/// The error that is left by the objective's rate, and along a steady slope.
#[derive(Clone, Copy)]
pub(super) struct Remainder {
    /// If the error falls as `1/k`.
    pub(super) at_usual_rate: f64,
    pub(super) at_rate_seen: f64,
    pub(super) along_slope: f64,
}

impl Trend {
    /// Takes a step that has added `length` times the slope to the method's model.
    pub(super) fn observe(&mut self, certificate: &Certificate, length: f64) {
        let objective = certificate.of_best().objective();
        let is_fresh = self.now.steps == self.past[KEPT - 1].steps;
        let excess = (certificate.of_latest().objective() - objective).max(if is_fresh {
            0.0
        } else {
            self.now.excess
        });
        self.now =
            Mark { steps: self.now.steps + 1, objective, time: self.now.time + length, excess };
        if self.now.steps as f64 >= SPACING * self.past[KEPT - 1].steps as f64 {
            self.past.rotate_left(1);
            self.past[KEPT - 1] = self.now;
            self.squared_size = squared_size(certificate);
        }
    }

    fn at_share(&self, share: f64) -> Option<Mark> {
        self.past.iter().rfind(|mark| mark.steps as f64 <= share * self.now.steps as f64).copied()
    }

    /// `None` while the steps are too few.
    pub(super) fn remainder(&self, certificate: &Certificate) -> Option<Remainder> {
        let (now, of_best) = (self.now, certificate.of_best());
        let first = self.at_share(WINDOW).filter(|_| now.steps >= LEAST_STEPS)?;
        let (middle, objective) = (self.at_share(WINDOW.sqrt())?, of_best.objective());
        let fall = (first.objective - objective).abs();
        let (earlier, later) = (first.objective - middle.objective, middle.objective - objective);
        let span = |from: Mark, to: Mark| (to.steps as f64 / from.steps as f64).ln();
        let ratio = later / earlier.max(0.0) * span(first, middle) / span(middle, now);
        let is_seen = later > NOISE * of_best.rounding;
        let squared_slope = fall / (now.time - first.time);
        // A record that stands still shows nothing while the steps wander above it.
        let since_middle = self.past.iter().filter(|mark| mark.steps > middle.steps);
        let excess = since_middle.fold(now.excess, |most, mark| most.max(mark.excess));
        Some(Remainder {
            at_usual_rate: (WINDOW / (1.0 - WINDOW) * fall).max(excess),
            at_rate_seen: if is_seen { later / (ratio.recip() - 1.0).max(0.0) } else { 0.0 },
            along_slope: squared_slope / objective.abs() * self.squared_size / CURVATURE,
        })
    }
}

/// A picture's level says nothing of how far its pixels may have to move.
fn squared_size(certificate: &Certificate) -> f64 {
    let x = certificate.best();
    if !certificate.prox().is_some_and(|prox| prox.is_of_picture()) || certificate.has_units() {
        return certificate.length().powi(2);
    }
    let mean = sum(x) / x.len() as f64;
    sum_of([x], |[x]| (x - mean) * (x - mean))
}
