//! How well a point meets the constraints, in terms that no unit changes.

use super::Merit;
use super::restoration::Stage;
use super::rows::Rows;
use crate::accuracy::Constrained;
use crate::engine::run::Limits;
use crate::local::ray::Ray;
use crate::local::solve::Solve;
use crate::local::targets::are_default;
use crate::space;
use crate::tuning::{ACCEPTABLE, AIM, CLEAR, LEAP};

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::local) struct Feasibility {
    /// The largest violation, in the caller's units and for the size of its constraint's terms.
    pub(in crate::local) violation: f64,
    pub(in crate::local) relative: f64,
    /// The constraint that weighs most in the merit, and its violation.
    pub(in crate::local) worst: (usize, f64),
    /// The same for the distance from its limit of a constraint that has a multiplier.
    pub(in crate::local) slack: f64,
    /// How far the constraints would be met, by their slopes at the start.
    pub(in crate::local) distance: f64,
    /// What the violations and those distances may add to the objective's error.
    pub(in crate::local) gap: f64,
    /// The same with their signs, which is what they do add if the multipliers are right.
    pub(in crate::local) net_gap: f64,
    /// Whether the last digits of the violations come as cheaply as the others.
    pub(in crate::local) is_quick: bool,
    /// The gap if each were as large as its terms.
    pub(in crate::local) of_terms: f64,
    /// The sum of the slopes with which they push, in the units of the steps.
    pub(in crate::local) pull: f64,
    pub(in crate::local) stage: Stage,
    /// Whether any point has met them.
    pub(in crate::local) was_met: bool,
    /// Whether one of those was far better than this one, which meets them too.
    pub(in crate::local) is_outdone: bool,
}

impl Feasibility {
    fn is_within(&self, limits: &Limits, fraction: f64) -> bool {
        match limits.constraint_tolerance {
            Some(tolerance) => self.violation <= tolerance,
            None => {
                self.relative <= limits.relative_tolerance.map_or(fraction, |own| own.max(fraction))
            }
        }
    }

    pub(in crate::local) fn is_met(&self, limits: &Limits) -> bool {
        self.is_within(limits, if self.is_quick { AIM } else { CLEAR * AIM })
    }

    /// Where the function's own errors allow no more.
    pub(in crate::local) fn is_acceptable(&self, limits: &Limits) -> bool {
        self.is_within(limits, ACCEPTABLE)
    }

    /// Whether a ray that ends here stays near the constraints.
    pub(in crate::local) fn is_near(&self, ray: Ray, limits: &Limits) -> bool {
        self.is_acceptable(limits) || self.distance <= ACCEPTABLE * ray.length
    }

    /// Whether this point or an earlier one shows that they can be met.
    pub(in crate::local) fn is_possible(&self, limits: &Limits) -> bool {
        // Far out, their terms dwarf any violation. Only the objective leads there.
        let is_restored = self.stage == Stage::Restoring && self.is_acceptable(limits);
        self.was_met || is_restored || self.violation == 0.0
    }

    /// Whether a small gradient of the Lagrangian is all that a solution still needs.
    pub(in crate::local) fn is_complementary(&self, limits: &Limits) -> bool {
        self.is_met(limits) && self.slack <= ACCEPTABLE
    }
}

/// The size of a variable in the caller's units. One that ends at 0 is judged by its way there, as far as that says anything.
pub(super) fn extent(x: f64, start: f64, unit: f64) -> f64 {
    (unit * x).abs().max((unit * (x - start)).abs().clamp(ACCEPTABLE * unit, 1.0))
}

impl Merit {
    pub(in crate::local) fn feasibility(&self, answer: &Constrained) -> Feasibility {
        let mut seen = Feasibility {
            stage: self.restoration.stage,
            is_quick: self.sequence.is_some(),
            was_met: self.restoration.was_feasible,
            ..Feasibility::default()
        };
        let mut heaviest = 0.0;
        for (i, (penalty, &value)) in self.penalties.iter().zip(&answer.values).enumerate() {
            let (violation, force) = (penalty.excess(value).abs(), penalty.force(value));
            seen.violation = seen.violation.max(violation);
            seen.distance = seen.distance.max(violation / self.first_slopes[i]);
            seen.relative = seen.relative.max(violation / self.sizes[i]);
            if penalty.weight * violation * violation > heaviest {
                (heaviest, seen.worst) = (penalty.weight * violation * violation, (i, violation));
            }
            let residual =
                (penalty.residual(value).abs() - 4.0 * f64::EPSILON * self.sizes[i]).max(0.0);
            seen.gap += force.abs().max(penalty.multiplier.abs()) * residual;
            seen.net_gap += force * residual.copysign(penalty.residual(value));
            seen.pull += force.abs() * self.sensitivities[i].sqrt();
            seen.of_terms += force.abs() * self.sizes[i];
            seen.slack = seen.slack.max(if force == 0.0 { 0.0 } else { residual / self.sizes[i] });
        }
        seen
    }
}

impl Solve<'_> {
    /// That of the current point. Without constraints it is met.
    pub(in crate::local) fn feasibility(&self) -> Feasibility {
        let both =
            self.source.channel.merit.as_ref().zip(self.descent.current.at.constrained.as_ref());
        let Some((merit, answer)) = both else { return Feasibility::default() };
        let seen = merit.feasibility(answer);
        let is_outdone = seen.was_met && self.is_outdone_by(merit.restoration.objective);
        Feasibility { is_outdone: is_outdone && seen.is_acceptable(&self.limits()), ..seen }
    }

    /// What the constraints add to the estimate. Where they cannot be met, it is that of the merit alone.
    pub(in crate::local) fn constraints_gap(&self) -> f64 {
        let seen = self.feasibility();
        let gap = seen.gap.min(seen.net_gap.abs() + seen.gap / CLEAR);
        if seen.stage == Stage::Restoring || self.is_any_feasible_point_optimal() {
            0.0
        } else if are_default(&self.limits()) {
            // An objective near 0 has an aim that is a square, and the gap is none.
            (gap - AIM / (LEAP * LEAP) * seen.of_terms).max(0.0)
        } else {
            gap
        }
    }

    /// Whether the point is feasible, and the objective has no slope there that a multiplier would have to hold.
    pub(in crate::local) fn is_any_feasible_point_optimal(&self) -> bool {
        let current = &self.descent.current;
        current.at.constrained.as_ref().is_some_and(|answer| answer.is_level)
            && current.psi == 0.0
            && self.feasibility().is_met(&self.limits())
    }

    /// Measures the slope and the terms of each constraint at the current point.
    pub(super) fn measure_constraints(&mut self) {
        let (Some(merit), Some(answer)) =
            (&mut self.source.channel.merit, &self.descent.current.at.constrained)
        else {
            return;
        };
        let (x, start, metric) =
            (&self.descent.current.x, &self.watch.course.start, &self.units.metric);
        let extents = &mut self.descent.trial.x;
        extents
            .iter_mut()
            .enumerate()
            .for_each(|(j, out)| *out = extent(x[j], start[j], metric.unit(j)));
        let (rows, is_sequential) = (Rows::of(&merit.structure, answer), merit.sequence.is_some());
        let known = || (0..answer.values.len()).filter(|&i| rows.is_known(i));
        let slope = |j: usize, entry: f64| (entry * metric.unit(j)).powi(2);
        let sums_of =
            |i| [rows.sum_over(i, slope), rows.sum_over(i, |j, entry| entry.abs() * extents[j])];
        let mut sums: Vec<[f64; 2]> = known().map(sums_of).collect();
        space::add_up(sums.as_flattened_mut());
        let (extent, mut sums) = (space::whole_norm(metric.norm(extents)), sums.into_iter());
        for (i, (penalty, &value)) in merit.penalties.iter().zip(&answer.values).enumerate() {
            let (sensitivity, violation) =
                (&mut merit.sensitivities[i], penalty.excess(value).abs());
            let sums = rows.is_known(i).then(|| sums.next()).flatten();
            // A slope may vanish at one point, and the weight must not follow it at once.
            *sensitivity =
                sums.map_or(*sensitivity, |[square, _]| square.max(*sensitivity / CLEAR));
            if !sensitivity.is_normal() {
                *sensitivity = Some((value.abs().max(violation) / extent.max(1.0)).powi(2))
                    .filter(|guess| guess.is_normal())
                    .unwrap_or(0.0);
            }
            if !self.watch.course.has_moved {
                merit.first_slopes[i] = sensitivity.sqrt();
            }
            let terms = sums.map_or(merit.seen_sizes[i], |[_, terms]| terms);
            merit.sizes[i] = terms.max(penalty.limit_near(value)).max(f64::MIN_POSITIVE);
            let usual = merit.sizes[i].max(violation).max(sensitivity.sqrt() * extent.max(1.0));
            let is_slight = LEAP * violation <= merit.reaches[i].max(CLEAR * usual);
            // Without a step that removes the violation, a reach that followed it would never hold the point.
            if is_sequential || is_slight || merit.reaches[i] < violation {
                merit.reaches[i] = if *sensitivity > 0.0 { CLEAR * usual } else { f64::INFINITY };
            }
            merit.reaches[i] =
                merit.reaches[i].min(merit.restoration.fences[i].max(2.0 * violation));
        }
    }
}
