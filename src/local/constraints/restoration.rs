//! What follows when ever larger forces do not lower the violations.
//!
//! The steps may have strayed from a far more feasible point, the **haven**, and then go back there. Otherwise they
//! minimise the squared violations alone. That either restores feasibility, or ends at a minimum that shows there is none.

use super::Merit;
use super::merit::weight;
use super::updates::Updates;
use crate::checkpoint::{stored, stored_as_code};
use crate::linalg::Metric;
use crate::local::descent::{Descent, Outcome};
use crate::local::solve::Solve;
use crate::tuning::{ACCEPTABLE, AIM, CLEAR, STRIKES};
use crate::{Result, memory};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::local) enum Stage {
    #[default]
    Optimising,
    Restoring,
    /// The constraints are nearly met, and nothing gets them any nearer.
    Exhausted,
    /// It has begun again too often.
    Lost,
}

pub(super) struct Restoration {
    pub(super) stage: Stage,
    attempts: u32,
    /// The haven in the caller's units, with `Psi` and each violation there.
    haven: Vec<f64>,
    psi: f64,
    pub(super) objective: f64,
    at_haven: Vec<f64>,
    /// What the merit knew of the constraints there.
    sensitivities: Vec<f64>,
    sizes: Vec<f64>,
    pub(super) was_feasible: bool,
    /// The violations that trials must stay below, since the steps have got lost beyond them.
    pub(super) fences: Vec<f64>,
    /// The violations when they last changed much, and the gap and the merit's stiffness then.
    stagnant: Vec<f64>,
    gap: f64,
    stiffness: f64,
}

impl Restoration {
    pub(super) fn new(m: usize, d: usize) -> Result<Self> {
        let unknown = || memory::filled(m, f64::INFINITY);
        Ok(Self {
            stage: Stage::Optimising,
            attempts: 0,
            haven: memory::zeros(d)?,
            psi: 0.0,
            objective: f64::INFINITY,
            at_haven: unknown()?,
            sensitivities: memory::zeros(m)?,
            sizes: memory::zeros(m)?,
            was_feasible: false,
            fences: unknown()?,
            stagnant: unknown()?,
            gap: f64::INFINITY,
            stiffness: 0.0,
        })
    }
}

impl Restoration {
    /// The next step makes one of wherever it begins.
    fn forget_haven(&mut self) {
        self.was_feasible = false;
        self.at_haven.fill(f64::INFINITY);
    }

    pub(super) fn rescale(&mut self, growth: f64) {
        self.stiffness *= growth * growth;
        self.sensitivities.iter_mut().for_each(|sensitivity| *sensitivity *= growth * growth);
    }
}

impl Merit {
    /// A solve that is resumed tries again.
    pub(in crate::local) fn end_attempt(&mut self) {
        if !self.is_restoring() {
            (self.restoration.stage, self.restoration.attempts, self.updates) =
                (Stage::Optimising, 0, Updates::NONE);
        }
    }

    /// What a constraint's violation is compared with, whatever its slope.
    fn yardstick(&self, i: usize, value: f64) -> f64 {
        self.sizes[i].max(self.penalties[i].excess(value).abs())
    }

    /// The sums of the squared relative violations of these values, and of earlier ones.
    fn compare(&self, values: &[f64], earlier: &[f64]) -> [f64; 2] {
        values.iter().enumerate().fold([0.0; 2], |[here, there], (i, &value)| {
            let size = self.yardstick(i, value);
            [
                here + (self.penalties[i].excess(value) / size).powi(2),
                there + (earlier[i] / size).powi(2),
            ]
        })
    }
}

impl Solve<'_> {
    /// Keeps the haven, and changes the stage if that is due. True if it has.
    pub(super) async fn watch_violations(&mut self) -> Outcome<bool> {
        let (current, seen, limits) = (&self.descent.current, self.feasibility(), self.limits());
        let is_vacuous = self.is_met_by_size_alone();
        let (Some(merit), Some(answer)) = (&mut self.source.channel.merit, &current.at.constrained)
        else {
            return Ok(false);
        };
        let [here, at_haven] = merit.compare(&answer.values, &merit.restoration.at_haven);
        let [_, stagnant] = merit.compare(&answer.values, &merit.restoration.stagnant);
        let (Merit { restoration: own, penalties, stiffness, sensitivities, sizes, .. }, is_near) =
            (&mut **merit, seen.is_acceptable(&limits));
        let note = |kept: &mut [f64]| {
            let violations = penalties
                .iter()
                .zip(&answer.values)
                .map(|(penalty, &value)| penalty.excess(value).abs());
            kept.iter_mut().zip(violations).for_each(|(kept, violation)| *kept = violation);
        };
        let objective = current.true_objective() + 2.0 * current.at.errors.value;
        if if own.was_feasible {
            is_near && objective <= own.objective
        } else {
            !is_vacuous && (is_near || here <= at_haven)
        } {
            own.objective = objective;
            own.haven.copy_from_slice(&current.x);
            self.units.metric.multiply(&mut own.haven);
            (own.psi, own.was_feasible) = (current.psi, own.was_feasible || is_near);
            note(&mut own.at_haven);
            own.sensitivities.copy_from_slice(sensitivities);
            own.sizes.copy_from_slice(sizes);
        }
        if own.stage == Stage::Restoring {
            let is_restored = is_near || (own.attempts == 1 && here <= AIM * stagnant);
            return if is_restored { self.begin_again().await.map(|()| true) } else { Ok(false) };
        } else if is_near || !(0.25 * stagnant..4.0 * stagnant).contains(&here) {
            note(&mut own.stagnant);
            (own.gap, own.stiffness) = (seen.gap, *stiffness);
        } else if own.stage == Stage::Optimising && ACCEPTABLE * seen.gap > own.gap {
            return self.restore().await.map(|()| true);
        }
        Ok(false)
    }

    /// Whether the objective has led so far out, before any point met the constraints, that their terms dwarf
    /// a violation which would matter at the start.
    fn is_met_by_size_alone(&self) -> bool {
        let (seen, course) = (self.feasibility(), &self.watch.course);
        let may_be = !seen.was_met
            && seen.stage == Stage::Optimising
            && seen.distance > 0.0
            && seen.is_acceptable(&self.limits());
        may_be && {
            let size = self.units.callers_norm(&course.start).max(1.0);
            seen.distance > ACCEPTABLE.sqrt() * size
                && ACCEPTABLE.sqrt() * self.units.callers_norm(&self.descent.current.x) > size
        }
    }

    /// Goes back to the haven if that is far more feasible, and drops the objective unless it is feasible.
    pub(in crate::local) async fn restore(&mut self) -> Outcome<()> {
        let Some(merit) = &mut self.source.channel.merit else { return Ok(()) };
        merit.restoration.attempts += 1;
        if merit.restoration.attempts > 2 * STRIKES {
            merit.restoration.stage = Stage::Lost;
            return Ok(());
        }
        let has_returned = self.return_to_haven().await;
        if self.feasibility().is_acceptable(&self.limits()) {
            return if has_returned { self.begin_again().await } else { Ok(()) };
        }
        let (seen, current) = (self.feasibility(), &self.descent.current);
        if let (Some(merit), Some(answer)) =
            (&mut self.source.channel.merit, &current.at.constrained)
        {
            // An adjoint cannot leave the objective out, so the violations drown it.
            let level = (answer.objective.abs() + current.psi.abs()).max(ACCEPTABLE * seen.gap)
                / f64::EPSILON;
            let [here, _] = merit.compare(&answer.values, &merit.restoration.at_haven);
            for (i, &value) in answer.values.iter().enumerate() {
                let weight = weight(level / here, merit.yardstick(i, value).powi(2));
                (merit.penalties[i].multiplier, merit.penalties[i].weight) = (0.0, weight);
                merit.restoration.stagnant[i] = merit.penalties[i].excess(value).abs();
            }
            merit.restoration.stage = Stage::Restoring;
        }
        self.restart().await
    }

    /// Whether the merit would rather be at a point with these violations and this objective than at the current one.
    fn prefers(&self, violations: &[f64], objective: f64) -> bool {
        let current = &self.descent.current;
        let Some((merit, answer)) =
            self.source.channel.merit.as_ref().zip(current.at.constrained.as_ref())
        else {
            return false;
        };
        let [here, there] = merit.compare(&answer.values, violations);
        if self.watch.ray.is_some() {
            // Only from there can the steps find out whether the constraints can be met at all.
            true
        } else if self.feasibility().is_acceptable(&self.limits()) {
            there <= ACCEPTABLE * ACCEPTABLE * violations.len() as f64
                && self.is_outdone_by(objective)
        } else {
            CLEAR * there < here
        }
    }

    /// Whether that objective is far lower than the current one, beside its change since the start.
    pub(super) fn is_outdone_by(&self, objective: f64) -> bool {
        let (current, first) = (&self.descent.current, self.watch.course.first_true_objective);
        // That point may have gained as much from a violation that is allowed.
        let both = self.source.channel.merit.as_ref().zip(current.at.constrained.as_ref());
        let of_violation = both.map_or(0.0, |(merit, answer)| {
            let rows = merit.forces(answer).zip(&merit.restoration.at_haven).zip(&merit.sizes);
            rows.map(|((force, violation), size)| force.abs() * (2.0 * violation).max(AIM * size))
                .sum()
        });
        let margin = ACCEPTABLE.sqrt() * (objective.abs() + (objective - first).abs())
            + of_violation
            + self.descent.noise(current);
        current.true_objective() - objective > margin
    }

    /// False unless it is better, also by an answer as good as the current one.
    async fn return_to_haven(&mut self) -> bool {
        let Some(own) = self.source.channel.merit.as_ref().map(|merit| &merit.restoration) else {
            return false;
        };
        if !self.prefers(&own.at_haven, own.objective) {
            let is_near = self.feasibility().is_acceptable(&self.limits());
            self.source
                .channel
                .merit
                .iter_mut()
                .filter(|_| is_near)
                .for_each(|merit| merit.restoration.forget_haven());
            return false;
        }
        let (Descent { current, next, .. }, source) = (&mut *self.descent, &mut self.source);
        if let Some(merit) = &source.channel.merit {
            next.x.copy_from_slice(&merit.restoration.haven);
            next.psi = merit.restoration.psi;
        }
        self.units.metric.divide(&mut next.x);
        let is_finite =
            source.sampler.sample_like(source.channel, &next.x, &current.at, &mut next.at).await;
        let objective = next.true_objective();
        let Some(merit) = &mut source.channel.merit else { return false };
        let values = next.at.constrained.iter().flat_map(|answer| &answer.values);
        merit
            .restoration
            .at_haven
            .iter_mut()
            .zip(&merit.penalties)
            .zip(values)
            .for_each(|((kept, penalty), &value)| *kept = penalty.excess(value).abs());
        let own = self.source.channel.merit.as_ref().map(|merit| &merit.restoration);
        let is_better = is_finite && own.is_some_and(|own| self.prefers(&own.at_haven, objective));
        let is_near = self.feasibility().is_acceptable(&self.limits());
        let (Some(merit), Some(answer)) =
            (&mut self.source.channel.merit, &self.descent.current.at.constrained)
        else {
            return false;
        };
        merit.restoration.forget_haven();
        if !is_better {
            return false;
        }
        for ((fence, penalty), &value) in
            merit.restoration.fences.iter_mut().zip(&mut merit.penalties).zip(&answer.values)
        {
            let violation = penalty.excess(value).abs();
            *fence = fence.min(if violation > 0.0 && !is_near {
                violation / CLEAR
            } else {
                f64::INFINITY
            });
            penalty.multiplier = 0.0;
        }
        merit.sensitivities.copy_from_slice(&merit.restoration.sensitivities);
        merit.seen_sizes.copy_from_slice(&merit.restoration.sizes);
        std::mem::swap(&mut self.descent.current, &mut self.descent.next);
        // The units were learnt in another landscape.
        self.change_units(Metric::EUCLIDEAN);
        self.adopt_scales();
        self.measure_constraints();
        true
    }

    /// With no multipliers, and larger weights than those that failed.
    async fn begin_again(&mut self) -> Outcome<()> {
        self.source
            .channel
            .merit
            .iter_mut()
            .for_each(|merit| merit.restoration.stage = Stage::Optimising);
        self.measure_constraints();
        if let Some(merit) = &mut self.source.channel.merit {
            merit.penalties.iter_mut().for_each(|penalty| penalty.multiplier = 0.0);
            merit.sequence.iter_mut().for_each(|sequence| sequence.reset());
            merit.restoration.stagnant.fill(f64::INFINITY);
            (merit.stiffness, merit.updates) =
                (CLEAR * CLEAR * merit.restoration.stiffness, Updates::NONE);
            merit.weigh();
        }
        self.restart().await
    }

    /// The merit is another function, of which nothing is known.
    async fn restart(&mut self) -> Outcome<()> {
        let (descent, course) = (&mut *self.descent, &mut self.watch.course);
        descent.pairs.clear();
        descent.blind_length =
            Some(course.first_length).filter(|length| length.is_normal()).or(Some(1.0));
        course.forget_curvature(f64::INFINITY, 0.0);
        self.source.sampler.controller.forget_rates();
        (descent.caution, descent.harmless_error) = (1.0, 0.0);
        (self.restarted, self.watch.scales, self.watch.reprieves, self.watch.rescues) =
            (true, None, 0, 0);
        // The gains of the violations alone are so large that later ones would be lost in their rounding.
        self.watch.gained = 0.0;
        self.source
            .channel
            .merit
            .iter_mut()
            .for_each(|merit| merit.updates.mark = (self.watch.records.steps, 0.0));
        self.adopt_merit(true).await
    }
}

stored_as_code!(Stage: Optimising = 0, Restoring = 1, Exhausted = 2, Lost = 3);
stored! {
    Restoration: stage, attempts, haven, psi, objective, at_haven, sensitivities, sizes, was_feasible, fences,
    stagnant, gap, stiffness
}
