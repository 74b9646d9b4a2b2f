//! What sequential quadratic programming needs of the model: its minimiser for any gradient, how that answers to
//! the multipliers, and pairs of a Lagrangian, whose Hessian need not be definite.

use super::Descent;

use super::model::{Center, Model};
use super::source::{Abandoned, Outcome, Source};
use crate::linalg::{self, add_scaled, scale, step_along};
use crate::space::{self, dot, dot_abs, norm};
use crate::tuning::{CLEAR, LEAP, ROUNDINGS};

/// A pair keeps at least the first share of the curvature that the model expected (Powell's damping).
/// One whose `s` and `y` point the same way needs no more than the second.
const LEAST_SHARES: (f64, f64) = (0.2, 0.01);

impl Descent {
    pub(crate) fn has_faces(&self) -> bool {
        self.model.as_ref().is_some_and(Model::has_faces)
    }

    /// Aims at the minimiser of the model with this gradient. Returns `Psi` there, and what its slope promises.
    pub(crate) async fn aim_with(
        &mut self,
        source: &mut impl Source,
        gradient: &[f64],
    ) -> Outcome<(f64, f64)> {
        let model = self.model.as_mut().ok_or(Abandoned)?;
        let center = Center { gradient, ..self.current.center() };
        let psi_at_end =
            model.minimize_fully(source, &mut self.pairs, center, &mut self.direction).await?;
        let (of_f, of_psi) = center.slopes(model.end(), psi_at_end, Some(model.normal()));
        Ok((psi_at_end, -(of_f + of_psi)))
    }

    /// `out = B direction`.
    pub(crate) fn write_bend(&mut self, out: &mut [f64]) {
        self.model.iter_mut().for_each(|model| model.bend(&mut self.pairs, &self.direction, out));
    }

    /// The diagonal of the projector `P` on the last face, if that is all of it.
    pub(crate) fn face_shares(&self) -> Option<&[f64]> {
        self.model.as_ref()?.shares()
    }

    /// Turns `gram = A P A^T` into `A B^-1 A^T` on that face. `multiply` writes this rank's part of `A x`, and may change `x`.
    pub(crate) fn complete_gram(
        &mut self,
        multiply: impl FnMut(&mut [f64], &mut [f64]),
        gram: &mut [f64],
        count: usize,
    ) {
        if let Some(model) = &mut self.model {
            model.complete_gram(&self.pairs, multiply, (gram, count));
        }
        scale(gram, self.pairs.theta.recip());
    }

    /// As [`Self::learn_from_next`], for the change of gradient that lies in `trial`, given what the
    /// constraints have done to the Lagrangian, and their strongest pull.
    pub(super) fn learn_of_lagrangian(&mut self, [of_constraints, pull]: [f64; 2]) -> Option<f64> {
        let (s, y, expected) =
            (&mut self.direction, &mut self.trial.at.gradient, &mut self.trial.x);
        step_along(s, &self.current.x, -1.0, &self.next.x);
        let errors = self.current.at.errors.gradient + self.next.at.errors.gradient;
        self.model.as_mut()?.bend(&mut self.pairs, s, expected);
        let [length, size, expected_size] = space::norms([&**s, y, expected].map(linalg::norm));
        let [mut rise, square] = space::totals([linalg::dot(s, y), linalg::dot(s, expected)]);
        if errors > 2.0 * size.max(expected_size) && !self.pairs.is_empty() {
            return None;
        }
        // Before the first pair the model is only a guess, though a better one than rounding errors are.
        let is_real = size > ROUNDINGS * self.current.at.precision * pull;
        let is_first = self.pairs.is_empty() && is_real && CLEAR * LEAP * rise > dot_abs(s, y);
        let least = if CLEAR * rise > length * size { LEAST_SHARES.1 } else { LEAST_SHARES.0 };
        if rise < least * square && !is_first {
            // Where the constraints set the step, or rounding would, a flatter model only does harm.
            let of_rounding =
                f64::EPSILON.sqrt() * pull * length * (length / norm(&self.current.x)).min(1.0);
            if LEAP * LEAP * square < of_constraints || square < of_rounding {
                self.blind_length = None;
                return Some(square / length / length);
            }
            let kept = (1.0 - least) * square / (square - rise);
            scale(y, kept);
            add_scaled(y, 1.0 - kept, expected);
            rise = dot(s, y);
        }
        if !(rise > 0.0 && (norm(y).powi(2) / rise).is_normal()) {
            return None;
        }
        expected.fill(0.0);
        self.pairs.add(s, (expected, y), (rise, None), CLEAR * CLEAR * errors > size);
        self.blind_length = None;
        Some(rise / length / length)
    }
}
