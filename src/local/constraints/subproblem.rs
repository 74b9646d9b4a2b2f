//! The step that minimises the quasi-Newton model within the linearised constraints.
//!
//! For given multipliers that is the model's own step, with the Lagrangian's gradient. So any prox that describes its
//! faces will do, and a pass costs no more than without constraints. Newton's method on the dual finds the multipliers.
//! A proximal term keeps them near their anchor, so the constraints need not be consistent or independent.

use super::merit::weight;
use super::penalty::Penalty;
use super::rows::Rows;
use super::{Merit, dual};
use crate::accuracy::Constrained;
use crate::linalg::{Metric, mirror_lower};
use crate::local::descent::{Descent, Outcome};
use crate::local::inquiry::Inquiry;
use crate::space;
use crate::tuning::{ACCEPTABLE, AIM, CLEAR, SPAN, STRIKES};

/// The stiffness of the proximal term over the model's, where the constraints are consistent.
const BOLDEST: f64 = 1e10;
/// They are not, if the multipliers' change has this many times the energy of the forces so far.
const INCREDIBLE: f64 = 1e8;
const NEWTON_STEPS: usize = 50;
const TRIALS: usize = 30;

/// Multipliers, and what the model's step for them does.
#[derive(Clone)]
pub(super) struct Proposal {
    pub(super) multipliers: Vec<f64>,
    /// Of the linearised constraints at its end.
    pub(super) values: Vec<f64>,
    pub(super) psi_at_end: f64,
    /// What the Lagrangian's slope promises over it.
    pub(super) promise: f64,
}

pub(super) struct Subproblem<'a, 'b> {
    pub(super) descent: &'a mut Descent,
    pub(super) source: &'a mut Inquiry<'b>,
    pub(super) metric: &'a Metric,
    pub(super) merit: &'a Merit,
    pub(super) answer: &'a Constrained,
    pub(super) anchor: &'a [f64],
    pub(super) scratch: &'a mut [f64],
}

/// `A P A'` for the chosen rows and the projector on the last face, in the units of the steps.
pub(super) fn gram_on_face(
    descent: &mut Descent,
    metric: &Metric,
    (rows, chosen): (Rows<'_>, &[usize]),
    scratch: &mut [f64],
) -> Vec<f64> {
    let count = chosen.len();
    let mut gram = vec![0.0; count * count];
    if let Some(shares) = descent.face_shares() {
        rows.weighted_gram(chosen, |j| shares[j] * metric.unit(j).powi(2), scratch, &mut gram);
    } else {
        for (a, &row) in chosen.iter().enumerate() {
            scratch.fill(0.0);
            rows.add_row(row, 1.0, scratch);
            metric.multiply(scratch);
            descent.keep_to_face_of(scratch);
            metric.multiply(scratch);
            (0..=a).for_each(|b| gram[a * count + b] = rows.times(chosen[b], scratch));
        }
    }
    mirror_lower(&mut gram, count);
    space::add_up(&mut gram);
    gram
}

impl Subproblem<'_, '_> {
    /// Writes the Lagrangian's gradient to the scratch vector.
    fn write_gradient(&mut self, multipliers: &[f64]) {
        self.scratch.copy_from_slice(&self.answer.gradient);
        Rows::of(&self.merit.structure, self.answer)
            .add_to(multipliers.iter().copied(), self.scratch);
        self.metric.multiply(self.scratch);
    }

    pub(super) fn slope_with(&mut self, multipliers: &[f64]) -> f64 {
        self.write_gradient(multipliers);
        space::norm(self.scratch)
    }

    /// Meets the linearised constraints, unless that takes absurd multipliers. Returns the stiffness that it has used,
    /// which is at least `least`. `slope` is the Lagrangian's at the anchor.
    pub(super) async fn solve_boldly(
        &mut self,
        slope: f64,
        least: f64,
    ) -> Outcome<(Proposal, f64)> {
        let (theta, anchor) = (self.descent.pairs.theta, self.anchor);
        let of_start = self.energy(|i, penalty| penalty.excess(self.answer.values[i]));
        let usual = of_start + slope * (slope / theta) + self.energy_of_forces(|i| anchor[i]);
        let mut boldness = least.max(BOLDEST * theta);
        let mut proposal = self.solve(boldness).await?;
        if self.energy_of_forces(|i| proposal.multipliers[i] - anchor[i]) > INCREDIBLE * usual {
            boldness = least.max(theta * (CLEAR * usual / of_start).min(BOLDEST).sqrt());
            proposal = self.solve(boldness).await?;
        }
        // A row is weighed by its steepest variable. In unequal units it may then hardly hold the others.
        let most = (2.0 * self.worst_miss(&self.answer.values)).max(ACCEPTABLE.sqrt());
        while self.worst_miss(&proposal.values) > most && f64::EPSILON * boldness < theta {
            boldness *= SPAN;
            proposal = self.solve(boldness).await?;
        }
        Ok((proposal, boldness))
    }

    /// The largest `miss` of a constraint, for the size of its terms.
    fn worst_share(&self, miss: impl Fn(usize, &Penalty) -> f64) -> f64 {
        let rows = self.merit.penalties.iter().zip(&self.merit.sizes).enumerate();
        rows.map(|(i, (penalty, size))| miss(i, penalty).abs() / size).fold(0.0, f64::max)
    }

    fn worst_miss(&self, values: &[f64]) -> f64 {
        self.worst_share(|i, penalty| penalty.excess(values[i]))
    }

    /// Leaves the step in the descent's direction.
    async fn propose(&mut self, multipliers: Vec<f64>) -> Outcome<Proposal> {
        self.write_gradient(&multipliers);
        let (psi_at_end, promise) = self.descent.aim_with(self.source, self.scratch).await?;
        self.scratch.copy_from_slice(&self.descent.direction);
        self.metric.multiply(self.scratch);
        let rows = Rows::of(&self.merit.structure, self.answer);
        let mut values: Vec<f64> =
            (0..multipliers.len()).map(|i| rows.times(i, self.scratch)).collect();
        space::add_up(&mut values);
        values.iter_mut().zip(&self.answer.values).for_each(|(change, value)| *change += value);
        Ok(Proposal { multipliers, values, psi_at_end, promise })
    }

    /// A linearised value, less what the proximal term lets it miss by.
    fn relaxed(&self, at: &Proposal, i: usize, stiffness: f64) -> f64 {
        at.values[i]
            - (at.multipliers[i] - self.anchor[i]) / weight(stiffness, self.merit.sensitivities[i])
    }

    /// The sum of each constraint's `miss`, squared and in the unit of the objective.
    fn energy(&self, miss: impl Fn(usize, &Penalty) -> f64) -> f64 {
        let theta = self.descent.pairs.theta;
        let term =
            |(i, penalty)| weight(theta, self.merit.sensitivities[i]) * miss(i, penalty).powi(2);
        self.merit.penalties.iter().enumerate().map(term).sum()
    }

    /// The same for a change of the multipliers.
    fn energy_of_forces(&self, change: impl Fn(usize) -> f64) -> f64 {
        let terms = self.merit.sensitivities.iter().enumerate();
        terms
            .map(|(i, sensitivity)| change(i) * sensitivity / self.descent.pairs.theta * change(i))
            .sum()
    }

    /// The dual's slope along `step`, just before or just after a proposal.
    fn ascent(&self, at: &Proposal, (step, side): (&[f64], f64), stiffness: f64) -> f64 {
        let term = |(i, &change): (usize, &f64)| {
            let sign = if at.multipliers[i] == 0.0 { side * change } else { at.multipliers[i] };
            change * (self.relaxed(at, i, stiffness) - self.merit.penalties[i].limit_for(sign))
        };
        step.iter().enumerate().filter(|(_, change)| **change != 0.0).map(term).sum()
    }

    /// `stiffness` is that of the proximal term, in the unit of the merit's.
    pub(super) async fn solve(&mut self, stiffness: f64) -> Outcome<Proposal> {
        let mut now = self.propose(self.anchor.to_vec()).await?;
        let of_start = self.energy(|i, penalty| penalty.excess(self.answer.values[i]));
        let rounding = self.energy(|i, _| f64::EPSILON * self.merit.sizes[i]);
        let least_share = (self.worst_miss(&self.answer.values) / CLEAR).max(AIM);
        let (mut least, mut idle, mut was_whole) = (f64::INFINITY, 0, false);
        for _ in 0..NEWTON_STEPS {
            let miss = |i: usize, penalty: &Penalty| match (
                self.relaxed(&now, i, stiffness),
                now.multipliers[i],
            ) {
                (value, 0.0) => penalty.excess(value),
                (value, multiplier) => value - penalty.limit_for(multiplier),
            };
            let error = self.energy(miss);
            idle += u32::from(was_whole && error > 0.5 * least);
            least = least.min(error);
            // The energy weighs a row by its steepest variable, so in unequal units it can hide a large miss.
            let is_solved = error <= AIM * (now.promise.abs() + of_start) + rounding
                && self.worst_share(miss) <= least_share;
            if is_solved || idle >= STRIKES {
                break;
            }
            let target = self.newton_step(&now, stiffness);
            let Some((next, is_whole)) = self.search(&now, &target, stiffness).await? else {
                return self.propose(now.multipliers).await;
            };
            (now, was_whole) = (next, is_whole);
        }
        Ok(now)
    }

    /// Moves the multipliers that are not 0, and those of the constraints that the step violates.
    fn newton_step(&mut self, now: &Proposal, stiffness: f64) -> Vec<f64> {
        let (merit, metric) = (self.merit, self.metric);
        let is_involved = |&i: &usize| {
            let [lower, upper] = merit.penalties[i].limits;
            let value = self.relaxed(now, i, stiffness);
            now.multipliers[i] != 0.0 || value <= lower || value >= upper
        };
        let chosen: Vec<usize> = (0..now.values.len()).filter(is_involved).collect();
        let (rows, count, mut target) =
            (Rows::of(&merit.structure, self.answer), chosen.len(), now.multipliers.clone());
        if count == 0 {
            return target;
        }
        let mut gram = gram_on_face(self.descent, metric, (rows, &chosen), self.scratch);
        let multiply = |x: &mut [f64], out: &mut [f64]| {
            metric.multiply(x);
            out.iter_mut().zip(&chosen).for_each(|(out, &row)| *out = rows.times(row, x));
        };
        self.descent.complete_gram(multiply, &mut gram, count);
        for (k, &i) in chosen.iter().enumerate() {
            gram[k * count + k] =
                gram[k * count + k].max(0.0) + weight(stiffness, merit.sensitivities[i]).recip();
        }
        let values = chosen.iter().map(|&i| self.relaxed(now, i, stiffness)).collect();
        let limits: Vec<_> = chosen.iter().map(|&i| merit.penalties[i].limits).collect();
        let mut multipliers: Vec<f64> = chosen.iter().map(|&i| target[i]).collect();
        dual::maximize(&gram, values, &limits, &mut multipliers);
        chosen.iter().zip(multipliers).for_each(|(&i, multiplier)| target[i] = multiplier);
        target
    }

    /// Goes towards `target` until the dual's slope has mostly gone. On a face that holds nearly all the variables,
    /// Newton's step may be too long by many powers of ten. Also returns whether it went the whole way.
    async fn search(
        &mut self,
        now: &Proposal,
        target: &[f64],
        stiffness: f64,
    ) -> Outcome<Option<(Proposal, bool)>> {
        let step: Vec<f64> =
            target.iter().zip(&now.multipliers).map(|(to, from)| to - from).collect();
        let first = self.ascent(now, (&step, 1.0), stiffness);
        if !first.is_normal() || first < 0.0 {
            return Ok(None);
        }
        let along = |length: f64| {
            now.multipliers.iter().zip(&step).map(|(from, change)| from + length * change).collect()
        };
        // Where the slope would have gone if no variable were held.
        let unheld = first / self.energy_of_forces(|i| step[i]);
        let (mut low, mut high, mut length) = ((0.0, first), (1.0, f64::NAN), 1.0);
        for trial in 0..TRIALS {
            let next =
                self.propose(if trial == 0 { target.to_vec() } else { along(length) }).await?;
            let slope = self.ascent(&next, (&step, -1.0), stiffness);

            if CLEAR * slope >= -first && (trial == 0 || 2.0 * slope <= first) {
                return Ok(Some((next, trial == 0)));
            }
            *(if slope > 0.0 { &mut low } else { &mut high }) = (length, slope);
            let secant = low.0 + (high.0 - low.0) * low.1 / (low.1 - high.1);
            length = if low.0 == 0.0 {
                if trial == 0 && SPAN * unheld < secant {
                    unheld
                } else if trial < 2 {
                    secant.min(0.7 * high.0)
                } else {
                    secant.min(high.0 / SPAN)
                }
            } else if trial % 2 == 0 && low.0 < secant && secant < high.0 {
                secant
            } else {
                (low.0 * high.0).sqrt()
            };
        }
        if low.0 == 0.0 {
            return Ok(None);
        }
        self.propose(along(low.0)).await.map(|next| Some((next, true)))
    }
}
