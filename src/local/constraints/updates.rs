//! The method of multipliers. Once the steps have less left to gain than the multipliers have, those take the values of
//! the forces, and the weights grow unless the residuals have fallen well. The pairs and the calibration stay.

use super::feasibility::extent;
use super::restoration::Stage;
use crate::checkpoint::stored;
use crate::linalg::{dot_of_differences, scale};
use crate::local::descent::{Outcome, Reach};
use crate::local::evidence::Finding;
use crate::local::solve::Solve;
use crate::space::{self, norm};
use crate::tuning::{CLEAR, LEAP, MAX_REFINEMENTS, PATIENCE, STRIKES};

/// Unless the squared residuals fall this many times, the weights grow by as much. More makes the steps slow.
const GROWTH: f64 = 4.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Updates {
    /// The sum of the squared residuals, as distances, at the last update and at the best.
    last: f64,
    least: f64,
    /// The updates in a row that have not lowered it.
    futile: u32,
    softenings: u32,
    /// The steps of the solve at the last update.
    steps: f64,
    /// Those and their gain, when the pace was last taken.
    pub(super) mark: (f64, f64),
}

impl Updates {
    pub(super) const NONE: Self = Self {
        last: f64::INFINITY,
        least: f64::INFINITY,
        futile: 0,
        softenings: 0,
        steps: 0.0,
        mark: (0.0, 0.0),
    };

    /// Distances in other units set no record for those to come.
    pub(super) fn forget_distances(&mut self) {
        (self.last, self.least, self.futile) = (f64::INFINITY, f64::INFINITY, 0);
    }
}

impl Solve<'_> {
    /// Gives the constraints their first weights, with which they bend the merit about as much as the objective does.
    pub(in crate::local) async fn weigh_constraints(&mut self) -> Outcome<()> {
        let Some(merit) = &self.source.channel.merit else { return Ok(()) };
        let (is_sequential, count) = (merit.is_sequential(), merit.penalties.len() as f64);
        let stiffness =
            if is_sequential { 0.0 } else { self.probe_constraints().await? / count.sqrt() };
        self.measure_constraints();
        if is_sequential {
            return self.aim_sequentially().await.map(drop);
        }
        self.source.channel.merit.iter_mut().for_each(|merit| {
            (merit.stiffness, merit.first_stiffness) = (stiffness, stiffness);
            merit.weigh();
        });
        self.adopt_merit(false).await
    }

    /// Looks downhill and in a scattered direction, to see how the constraints move. Returns a curvature of the objective.
    async fn probe_constraints(&mut self) -> Outcome<f64> {
        if self.source.sampler.controller.rates().is_some() {
            self.descent.refine(&mut self.source, LEAP).await?;
        }
        let size = norm(&self.descent.current.x);
        let (mut length, mut curvature) = (
            if size > 0.0 { size / CLEAR } else { self.descent.blind_length.unwrap_or(1.0) },
            0.0f64,
        );
        let mut has_shortened = false;
        for is_downhill in [true, false] {
            if is_downhill {
                self.descent.aim(|_, slope| -slope);
            } else {
                space::scatter(&mut self.descent.direction, 0);
            }
            let size = norm(&self.descent.direction);
            scale(&mut self.descent.direction, size.recip());
            for _ in 0..if size > 0.0 { MAX_REFINEMENTS } else { 0 } {
                let Ok(chord) = self.chord(length).await? else {
                    length /= -CLEAR.sqrt();
                    continue;
                };
                // Far beyond the minimum along it, a chord shows another landscape.
                if is_downhill
                    && chord.bend() > CLEAR * chord.first.abs()
                    && chord.first != 0.0
                    && !has_shortened
                {
                    (length, has_shortened) = (length * chord.first.abs() / chord.bend(), true);
                    continue;
                }
                self.learn_sensitivities(true);
                let least = self.descent.slope / (LEAP * chord.length);
                if is_downhill || curvature == 0.0 {
                    curvature = (chord.bend() / chord.length).max(least);
                }
                length = length.abs();
                break;
            }
        }
        Ok(Some(curvature).filter(|curvature| curvature.is_normal()).unwrap_or(1.0))
    }

    /// Takes the move to the trial, or to the next point. A long one makes it forget what earlier ones have shown.
    pub(in crate::local) fn learn_sensitivities(&mut self, is_trial: bool) {
        let (from, to) = (
            &self.descent.current,
            if is_trial { &self.descent.trial } else { &self.descent.next },
        );
        let (Some(merit), Some(before), Some(after)) =
            (&mut self.source.channel.merit, &from.at.constrained, &to.at.constrained)
        else {
            return;
        };
        if merit.has_jacobian() {
            return;
        }
        let (length, size) = (space::distance(&to.x, &from.x), norm(&to.x));
        let (start, metric) = (&self.watch.course.start, &self.units.metric);
        // The terms are those of the point where the solve stays. They shrink at most as far as any variable does.
        let here = if is_trial { from } else { to };
        let (mut share, mut shrinking) = (0.0f64, 1.0f64);
        for (j, &start) in start.iter().enumerate() {
            let [before, after] = [from, here].map(|end| extent(end.x[j], start, metric.unit(j)));
            share = share.max(metric.unit(j) * (to.x[j] - from.x[j]).abs() / after);
            shrinking = shrinking.max(before / after);
        }
        let (share, shrinking) = (space::largest(share), space::largest(shrinking));
        let kept = if is_trial { 1.0 } else { (size / (size + length)).powi(2) };
        for (i, (before, after)) in before.values.iter().zip(&after.values).enumerate() {
            let change = ((after - before).abs() - CLEAR * to.at.precision * after.abs()).max(0.0);
            merit.sensitivities[i] = (kept * merit.sensitivities[i]).max((change / length).powi(2));
            merit.seen_sizes[i] =
                (kept.min(shrinking.recip()) * merit.seen_sizes[i]).max(change / share);
        }
    }

    /// The share of the last step's curvature that says anything of the directions that it has missed. Weights that have
    /// grown only stiffen the normals of the constraints.
    pub(in crate::local) fn credible_share(&self) -> f64 {
        let (from, to) = (&self.descent.next, &self.descent.current);
        let merit = self.source.channel.merit.as_ref().filter(|merit| merit.growth() > 1.0);
        let (Some(merit), Some(before), Some(after)) =
            (merit, &from.at.constrained, &to.at.constrained)
        else {
            return 1.0;
        };
        let rise =
            space::total(dot_of_differences(&to.at.gradient, &from.at.gradient, &to.x, &from.x));
        let changes = before
            .values
            .iter()
            .zip(&after.values)
            .zip(merit.forces(before).zip(merit.forces(after)));
        let of_weights: f64 =
            changes.map(|((from, to), (first, last))| (to - from) * (last - first)).sum();
        1.0 - (of_weights / rise).min(1.0) * (1.0 - merit.growth().recip())
    }

    /// Brings the current answer up to date with the multipliers and the stiffness.
    pub(super) async fn adopt_merit(&mut self, is_new: bool) -> Outcome<()> {
        let (descent, source) = (&mut *self.descent, &mut self.source);
        let Some(merit) = &mut source.channel.merit else { return Ok(()) };
        if merit.has_jacobian() {
            merit.apply(&mut descent.current.at, &self.units.metric);
        } else if source
            .sampler
            .sample_like(
                source.channel,
                &descent.current.x,
                &descent.current.at,
                &mut descent.trial.at,
            )
            .await
        {
            std::mem::swap(&mut descent.current.at, &mut descent.trial.at);
        }
        (descent.current.at.is_due, self.watch.roughness) =
            (descent.current.at.is_due || is_new, 0.0);
        descent.settle(source).await?;
        self.reprieve();
        Ok(())
    }

    /// Whether the constraints leave nothing that matters, or nothing that can be had.
    pub(in crate::local) fn are_constraints_settled(&self) -> bool {
        let (seen, limits, gap) = (self.feasibility(), self.limits(), self.constraints_gap());
        seen.stage != Stage::Optimising
            || self.is_any_feasible_point_optimal()
            || (seen.is_met(&limits) && (gap == 0.0 || 2.0 * gap <= self.scales().aim(&limits)))
            || (limits.gradient_tolerance.is_some() && seen.is_complementary(&limits))
    }

    /// Prepares the merit for the next step. Returns how to follow that, if it has aimed it too.
    pub(in crate::local) async fn steer(&mut self) -> Outcome<Option<Reach>> {
        self.measure_constraints();
        self.watch_violations().await?;
        let (Some(merit), Some(answer)) =
            (&self.source.channel.merit, &self.descent.current.at.constrained)
        else {
            return Ok(None);
        };
        let of_multipliers: f64 = merit
            .penalties
            .iter()
            .zip(&answer.values)
            .map(|(penalty, &value)| 0.5 * penalty.weight * penalty.residual(value).powi(2))
            .sum();
        let is_running_off = !merit.is_sequential()
            && merit
                .penalties
                .iter()
                .zip(&answer.values)
                .zip(&merit.reaches)
                .any(|((penalty, &value), reach)| 2.0 * penalty.excess(value).abs() > *reach);
        // The estimate allows for the flattest direction, which hardly moves the residuals. So a slow pace will do too.
        let (now, mark) = ((self.watch.records.steps, self.watch.gained), merit.updates.mark);
        let pace =
            (now.0 >= mark.0.max(merit.updates.steps) + PATIENCE.0).then_some(now.1 - mark.1);
        let left = self.estimate_of_merit(self.descent.current.at.errors.gradient);
        let is_due = merit.sequence.as_ref().is_none_or(|sequence| sequence.is_relaxed)
            && self.watch.records.steps > merit.updates.steps
            && (left <= of_multipliers || pace.is_some_and(|gain| CLEAR * gain <= of_multipliers));
        let is_walled_in = merit.refusals > STRIKES
            && (merit.growth() < 1.0 || !self.feasibility().is_acceptable(&self.limits()));
        let is_overdone =
            merit.growth() > 1.0 && pace.is_some_and(|gain| gain > CLEAR * self.feasibility().gap);
        if (is_running_off || is_walled_in) && !merit.is_restoring() {
            self.source.channel.merit.iter_mut().for_each(|merit| {
                merit.stiffen(CLEAR);
                // The weights are to hold the steps, and not a wall that they cannot see.
                if is_walled_in {
                    [&mut merit.reaches, &mut merit.restoration.fences]
                        .into_iter()
                        .for_each(|walls| scale(walls, CLEAR));
                }
            });
            self.adopt_merit(false).await?;
        } else if is_overdone {
            self.soften(CLEAR).await?;
        } else if is_due && !self.are_constraints_settled() {
            self.update_multipliers(false).await?;
        }
        self.source.channel.merit.iter_mut().for_each(|merit| {
            merit.refusals = 0;
            if pace.is_some() || merit.updates.steps == now.0 {
                merit.updates.mark = now;
            }
        });
        self.aim_sequentially().await
    }

    /// Lowers weights that have grown so far that they, and not the violations, hold the steps up.
    async fn soften(&mut self, factor: f64) -> Outcome<()> {
        if let Some(merit) = &mut self.source.channel.merit {
            merit.stiffen(factor.recip());
            merit.updates = Updates {
                steps: self.watch.records.steps,
                softenings: merit.updates.softenings + 1,
                ..Updates::NONE
            };
        }
        self.adopt_merit(false).await
    }

    /// The remedy for steps that are stuck where the constraints are all but met. False if it does not apply.
    pub(in crate::local) async fn ease_off(&mut self) -> Outcome<bool> {
        let Some(merit) = &self.source.channel.merit else { return Ok(false) };
        let (seen, limits) = (self.feasibility(), self.limits());
        let is_overdone = merit.growth() > CLEAR
            && merit.updates.softenings < MAX_REFINEMENTS as u32
            && seen.is_acceptable(&limits)
            && self.estimate_of_merit(0.0) > LEAP * seen.gap.max(self.scales().acceptable(&limits));
        if is_overdone {
            self.descent.pairs.clear();
            self.soften(merit.growth().sqrt().max(CLEAR)).await?;
        }
        Ok(is_overdone)
    }

    /// The sum of the squared residuals, each as a distance.
    fn distances(&self) -> f64 {
        let (Some(merit), Some(answer)) =
            (&self.source.channel.merit, &self.descent.current.at.constrained)
        else {
            return 0.0;
        };
        let terms = merit
            .penalties
            .iter()
            .zip(&answer.values)
            .zip(&merit.sensitivities)
            .filter(|(_, sensitivity)| **sensitivity > 0.0);
        terms
            .map(|((penalty, &value), sensitivity)| penalty.residual(value).powi(2) / sensitivity)
            .sum()
    }

    /// The remedies for steps that are stuck short of the constraints. Returns what shows the derivatives to be wrong.
    pub(in crate::local) async fn press_on(&mut self) -> Outcome<Option<Finding>> {
        let is_habit = self
            .source
            .channel
            .merit
            .as_ref()
            .is_some_and(|merit| merit.updates.futile > 0 || merit.growth() > 1.0);
        if is_habit && let Some(misfit) = self.examine_constraints().await? {
            return Ok(Some(misfit));
        }
        self.kick().await?;
        self.update_multipliers(true).await.map(|()| None)
    }

    async fn update_multipliers(&mut self, is_stuck: bool) -> Outcome<()> {
        let is_enough = self.constraints_gap() <= self.scales().acceptable(&self.limits()) / CLEAR;
        let (distances, is_near) =
            (self.distances(), self.feasibility().is_acceptable(&self.limits()));
        let (Some(merit), Some(answer)) =
            (&mut self.source.channel.merit, &self.descent.current.at.constrained)
        else {
            return Ok(());
        };
        let is_too_stiff = is_enough && merit.growth() > LEAP * LEAP;
        let updates = &mut merit.updates;
        updates.futile = if distances > 0.8 * updates.least { updates.futile + 1 } else { 0 };
        let is_slow = distances > GROWTH.recip() * updates.last;
        (updates.last, updates.least, updates.steps) =
            (distances, distances.min(updates.least), self.watch.records.steps);
        if is_near
            && (is_too_stiff
                || updates.futile > if is_stuck { STRIKES } else { MAX_REFINEMENTS as u32 })
        {
            merit.restoration.stage = Stage::Exhausted;
            return Ok(());
        } else if updates.futile > MAX_REFINEMENTS as u32 {
            return self.restore().await;
        }
        for (penalty, &value) in merit.penalties.iter_mut().zip(&answer.values) {
            penalty.multiplier = penalty.force(value);
        }
        let factor = if updates.futile > 1 { CLEAR } else { GROWTH };
        merit.stiffen(if is_slow { factor } else { 1.0 });
        if is_slow {
            self.source.sampler.controller.doubt();
        }
        if let Some(sequence) = &mut merit.sequence {
            sequence
                .anchor
                .iter_mut()
                .zip(&merit.penalties)
                .for_each(|(anchor, penalty)| *anchor = penalty.multiplier);
        }
        self.adopt_merit(false).await
    }
}

stored!(Updates: last, least, futile, softenings, steps, mark);
