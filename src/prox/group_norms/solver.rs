//! The dual method for groups, where `K_g` picks the entries of group `g` from `x` or from `D x`.
//!
//! `K K^T` is at most a diagonal matrix with a curvature for each group, which sets its step.
//! Without `D`, that is the group's overlap.
//!
//! Without an addend, and with at most a diagonal `D`, the primal point is `point - step v` with zeros on the groups whose next
//! dual point lies inside its ball. Those groups are 0 at the solution, and their share of the gap
//! becomes quadratic.

use super::GroupNorms;
use crate::linalg::{self, SUM_ROUNDING, Total};
use crate::prox::addend::{Addend, Defect};
use crate::prox::dual_method::{DualMethod, Finish, Momentum, Progress, Task};
use crate::prox::groups::{self, Group};
use crate::prox::summation::long_sum;
use crate::prox::{ConvexFunction, Prox};
use crate::{Result, memory};
use std::mem::swap;
use std::sync::Arc;

#[derive(Debug)]
pub(super) struct Solver {
    function: Arc<GroupNorms>,
    addend: Option<Addend>,
    /// The dual point, in the order of the groups' indices.
    u: Vec<f64>,
    previous_u: Vec<f64>,
    /// `u` after a gradient step. Without an addend this is affine in `u`, so it can be extrapolated
    /// in its place.
    moved: Vec<f64>,
    previous_moved: Vec<f64>,
    /// `K^T u`, and a bound on the norm of its rounding error.
    v: Vec<f64>,
    v_rounding: f64,
    previous_v: Vec<f64>,
    /// `point - step v`.
    dense: Vec<f64>,
    x: Vec<f64>,
    /// A number for each row of `D`: the sum of `u` over its groups, and then `D x`.
    rows: Vec<f64>,
    is_zero: Vec<bool>,
}

fn norm(values: &[f64]) -> f64 {
    if let [value] = values { value.abs() } else { long_sum(values, values, |a, b| a * b).sqrt() }
}

impl GroupNorms {
    /// Each group, with its curvature.
    fn curved_groups(&self) -> impl Iterator<Item = (&Group, f64)> {
        self.groups.groups.iter().enumerate().map(|(g, group)| {
            (group, self.product.as_ref().map_or(group.overlap as f64, |map| map.curvatures[g]))
        })
    }

    /// The entries that the groups pick from: `x`, or `D x` after writing it to `rows`.
    fn apply<'a>(&self, x: &'a [f64], rows: &'a mut [f64]) -> &'a [f64] {
        let Some(product) = &self.product else { return x };
        rows.iter_mut()
            .enumerate()
            .for_each(|(row, entry)| *entry = product.matrix.row_dot(row, x));
        rows
    }
}

/// The radius for a group, less all that rounding can add in the projection and in summing over groups.
fn radius(task: &Task, group: &Group, is_plain: bool) -> f64 {
    let radius = if is_plain { task.radius(group.weight) } else { task.safe_radius(group.weight) };
    radius * (1.0 - (6.0 + 0.5 * group.overlap as f64) * f64::EPSILON)
}

impl Solver {
    pub(super) fn new(function: Arc<GroupNorms>, addend: Option<&Prox>, d: usize) -> Result<Self> {
        let per_member = || memory::zeros(function.groups.indices.len());
        Ok(Self {
            u: per_member()?,
            previous_u: per_member()?,
            moved: per_member()?,
            previous_moved: per_member()?,
            v: memory::zeros(d)?,
            v_rounding: 0.0,
            previous_v: memory::zeros(if addend.is_some() { d } else { 0 })?,
            dense: memory::zeros(d)?,
            x: memory::zeros(d)?,
            rows: memory::zeros(function.product.as_ref().map_or(0, |map| map.matrix.height()))?,
            is_zero: memory::filled(function.groups.groups.len(), false)?,
            addend: Addend::new(addend, d)?,
            function,
        })
    }

    fn is_plain(&self) -> bool {
        self.addend.is_none() && self.function.product.is_none()
    }

    /// Leaves in `previous_moved` the gradient step from the extrapolated dual point.
    fn aim(&mut self, task: &Task, momentum: f64) {
        let ahead = |now: f64, old: f64| now + momentum * (now - old);
        let Some(addend) = &mut self.addend else {
            let pairs = self.previous_moved.iter_mut().zip(&self.moved);
            return pairs.for_each(|(target, &moved)| *target = ahead(moved, *target));
        };
        linalg::extrapolate(&mut self.dense, &self.previous_v, &self.v, momentum);
        linalg::step_along(&mut addend.point, task.point, -task.step, &self.dense);
        addend.apply(task.step);
        self.previous_v.copy_from_slice(&self.v);
        let entries = self.function.apply(&addend.x, &mut self.rows);
        for (group, curvature) in self.function.curved_groups() {
            let rate = 1.0 / (task.step * curvature);
            for (k, &i) in group.span.clone().zip(self.function.groups.members(group)) {
                self.previous_moved[k] =
                    ahead(self.u[k], self.previous_u[k]) + rate * entries[i as usize];
            }
        }
    }

    /// Projects that step, and sums `v`. Returns whether it overshot.
    fn step_dual(&mut self, task: &Task, momentum: f64) -> bool {
        let (ahead, is_plain) =
            (|now: f64, old: f64| now + momentum * (now - old), self.is_plain());
        let (function, mut overshoot, mut squared_terms) = (&*self.function, 0.0, 0.0);
        let sums = if function.product.is_some() { &mut self.rows } else { &mut self.v };
        sums.fill(0.0);
        for (group, curvature) in function.curved_groups() {
            let span = || group.span.clone();
            let target = &self.previous_moved[span()];
            let (radius, length) = (radius(task, group, is_plain), norm(target));
            let factor = if length < radius { 1.0 } else { radius / length.max(f64::MIN_POSITIVE) };
            let mut opposition = 0.0;
            let duals = self.previous_u[span()].iter_mut().zip(&self.u[span()]);
            for (((slot, &u), target), &i) in duals.zip(target).zip(function.groups.members(group))
            {
                let next = factor * target;
                opposition += (ahead(u, *slot) - next) * (next - u);
                *slot = next;
                sums[i as usize] += next;
            }
            overshoot += curvature * opposition;
            squared_terms += curvature * ((factor * length).powi(2) + f64::MIN_POSITIVE);
        }
        swap(&mut self.u, &mut self.previous_u);
        if let Some(product) = &function.product {
            product.matrix.sum_rows(self.rows.iter().copied().enumerate(), &mut self.v);
            self.v_rounding = product.adjoint_rounding * squared_terms.sqrt();
        }
        overshoot > 0.0
    }

    /// Forms the primal point and `D x`. Without an addend, also the next gradient step.
    fn step_primal(&mut self, task: &Task) {
        let (function, is_plain) = (&*self.function, self.is_plain());
        let has_zeros = function.product.as_ref().is_none_or(|product| product.is_diagonal);
        linalg::step_along(&mut self.dense, task.point, -task.step, &self.v);
        if let Some(addend) = &mut self.addend {
            addend.point.copy_from_slice(&self.dense);
            addend.apply(task.step);
            self.x.copy_from_slice(&addend.x);
            function.apply(&self.x, &mut self.rows);
            return;
        }
        self.x.copy_from_slice(&self.dense);
        swap(&mut self.moved, &mut self.previous_moved);
        let entries = function.apply(&self.dense, &mut self.rows);
        for ((group, curvature), is_zero) in function.curved_groups().zip(&mut self.is_zero) {
            let (members, moved) =
                (function.groups.members(group), &mut self.moved[group.span.clone()]);
            let rate = 1.0 / (task.step * curvature);
            for ((moved, u), &i) in moved.iter_mut().zip(&self.u[group.span.clone()]).zip(members) {
                *moved = u + rate * entries[i as usize];
            }
            *is_zero = has_zeros && norm(moved) < radius(task, group, is_plain);
            if *is_zero {
                members.iter().for_each(|&i| self.x[i as usize] = 0.0);
            }
        }
        if has_zeros {
            function.apply(&self.x, &mut self.rows);
        }
    }

    fn measure(&self, task: &Task) -> Progress {
        let GroupNorms { groups, product } = &*self.function;
        let entries = if product.is_some() { &self.rows } else { &self.x };
        let (mut value, mut slack, mut rounding) = (Total::default(), Total::default(), 0.0);
        for (group, _) in groups.groups.iter().zip(&self.is_zero).filter(|(_, zero)| !**zero) {
            let members = groups.members(group);
            let (unit, length) = groups::norm(entries, members);
            let penalty = group.weight * (unit * length);
            let u = &self.u[group.span.clone()];
            value.add(penalty);
            slack.add((penalty - long_sum(u, members, |u, i| u * entries[i as usize])).abs());
            // The rounded sum over groups is the exact one of a `u` that is off by `overlap - 1` roundings.
            rounding += (10.0 + 0.5 * group.overlap as f64) * f64::EPSILON * penalty;
        }
        if let Some(product) = product {
            let underflow = product.total_weight * f64::MIN_POSITIVE;
            rounding += linalg::dot_abs(&product.sensitivities, &self.x) + underflow;
        }
        // `dense` misses `point - step v` by two roundings.
        let missed = f64::EPSILON * (linalg::norm(task.point) + linalg::norm(&self.dense));
        let (defect, zeroed) = match &self.addend {
            Some(addend) => (addend.defect(task.step), 0.0),
            None => (Defect::default(), linalg::squared_distance(&self.x, &self.dense).sqrt()),
        };
        let missed = missed + task.step * self.v_rounding + defect.residual;
        let underflow = task.underflow(self.u.len() + self.x.len());
        let allowance = task.step * (rounding + defect.slack) + underflow;
        let gap = task.step * slack.value() + allowance + 0.5 * (zeroed + missed).powi(2);
        Progress {
            value: value.value(),
            gap: gap * (1.0 + 2.0 * SUM_ROUNDING),
            floor: 2.0 * (allowance + missed * missed),
        }
    }
}

impl DualMethod for Solver {
    fn start(&mut self, task: &Task) {
        self.moved.copy_from_slice(&self.u);
        self.previous_moved.copy_from_slice(&self.u);
        self.step_dual(task, 0.0);
        self.step_primal(task);
    }

    fn iterate(&mut self, task: &Task, steps: usize, momentum: &mut Momentum) -> Progress {
        for _ in 0..steps {
            let factor = momentum.take();
            self.aim(task, factor);
            momentum.restart_if(self.step_dual(task, factor));
            self.step_primal(task);
        }
        self.measure(task)
    }

    fn noise(&self, task: &Task) -> f64 {
        let GroupNorms { groups, product } = &*self.function;
        let Some(product) = product else {
            return f64::EPSILON * task.step * groups.value(task.point).max(groups.value(&self.x));
        };
        let of_v =
            linalg::norm(&product.sensitivities) / f64::EPSILON * task.step * self.v_rounding;
        task.step * (linalg::dot_abs(&product.sensitivities, task.point) + of_v)
    }

    fn finish(&self, _: &Task, last: &Progress, x: &mut [f64], dual: &mut [f64]) -> Finish {
        x.copy_from_slice(&self.x);
        dual.copy_from_slice(&self.v);
        let added = self.addend.as_ref().map_or(Finish::default(), |addend| addend.finish(x, dual));
        let value =
            if self.function.product.is_some() { self.function.value(x) } else { last.value };
        Finish { value: value + added.value, dual_rounding: self.v_rounding + added.dual_rounding }
    }

    fn reset(&mut self) {
        let duals = [&mut self.u, &mut self.previous_u, &mut self.moved, &mut self.previous_moved];
        duals.into_iter().chain([&mut self.previous_v]).for_each(|values| values.fill(0.0));
    }
}
