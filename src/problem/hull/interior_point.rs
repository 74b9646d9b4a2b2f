//! Mehrotra's predictor-corrector steps on a restricted problem.
//!
//! The variables are one vector: the weights `w`, the assets `x`, and, under a cap, the room
//! `cap - x`. Each has a positive slack, and their products sum to the restricted duality gap.

use super::restricted::Restricted;
use crate::linalg::{self, add_scaled, dot, vectorized};
use crate::{Result, memory};
use std::ops::Range;

pub(super) struct InteriorPoint<'a> {
    problem: Restricted<'a>,
    /// The numbers of scenarios and of assets.
    sizes: (usize, usize),
    values: Vec<f64>,
    slacks: Vec<f64>,
    gradients: Vec<f64>,
    change: Vec<f64>,
    slack_change: Vec<f64>,
    /// What each product of value and slack should become, over the value.
    aim: Vec<f64>,
}

impl<'a> InteriorPoint<'a> {
    /// Starts near the given non-negative `w` and `x`, with `x.len() * cap > 1`.
    pub(super) fn new(problem: Restricted<'a>, w: &[f64], x: &[f64], cap: f64) -> Result<Self> {
        let (p, q) = (w.len(), x.len());
        let length = if cap < 1.0 { p + 2 * q } else { p + q };
        let vector = || memory::zeros(length);
        let mut solver = Self {
            problem,
            sizes: (p, q),
            values: vector()?,
            slacks: vector()?,
            gradients: memory::zeros(p + q)?,
            change: vector()?,
            slack_change: vector()?,
            aim: vector()?,
        };
        solver.values[..p].copy_from_slice(w);
        solver.values[p..p + q].copy_from_slice(x);
        solver.make_feasible(cap);
        solver.centre();
        solver.make_feasible(cap);
        Ok(solver)
    }

    /// Scales `w` and `x` to sum to 1, draws `x` towards equal weights until it is below the cap,
    /// and brings the gradients up to date.
    fn make_feasible(&mut self, cap: f64) {
        let (w, x, room) = blocks(&mut self.values, self.sizes);
        for point in [w, &mut *x] {
            point.iter_mut().for_each(|entry| *entry += 1e-100);
            linalg::scale(point, linalg::sum(point).recip());
        }
        let equal = 1.0 / x.len() as f64;
        let kept = (0.9 * (cap - equal) / (linalg::max(x) - equal).abs()).min(1.0);
        x.iter_mut().for_each(|x| *x = kept * *x + (1.0 - kept) * equal);
        room.iter_mut().zip(&*x).for_each(|(room, x)| *room = cap - x);
        self.refresh_gradients();
    }

    /// Gives every pair of value and slack the same product, keeping the larger of the two about
    /// as it is. The product follows the start's gap, so a good start saves steps.
    fn centre(&mut self) {
        let (p, q) = self.sizes;
        let ranges = [0..p, p..p + q];
        let frank_wolfe = |range: &Range<usize>| {
            linalg::max_of(&self.gradients[range.clone()], |gradient| -gradient)
        };
        let gap: f64 = ranges.iter().map(frank_wolfe).sum();
        let product = (gap / (p + q) as f64).max(1e-100);
        for range in ranges {
            // The slack that weighs as much as a unit of value.
            let exchange = 0.3 * linalg::norm_l1(&self.gradients[range.clone()]) + gap + 1e-100;
            for i in range {
                let lead = 0.5 * (self.values[i] - self.gradients[i] / exchange);
                let larger = lead.abs() + (lead * lead + product / exchange).sqrt();
                self.values[i] = if lead > 0.0 { larger } else { product / (exchange * larger) };
                self.slacks[i] = product / self.values[i];
            }
        }
        for i in p + q..self.values.len() {
            self.slacks[i] = product / self.values[i];
        }
    }

    fn refresh_gradients(&mut self) {
        let (p, q) = self.sizes;
        self.problem.gradients(self.values[..p + q].split_at(p), self.gradients.split_at_mut(p));
        // A constant changes nothing on a simplex, and would cost accuracy.
        for range in [0..p, p..p + q] {
            let level = dot(&self.values[range.clone()], &self.gradients[range.clone()]);
            self.gradients[range].iter_mut().for_each(|gradient| *gradient -= level);
        }
    }

    pub(super) fn gap(&self) -> f64 {
        dot(&self.values, &self.slacks)
    }

    /// `w` and `x`.
    pub(super) fn point(&self) -> (&[f64], &[f64]) {
        self.values[..self.gradients.len()].split_at(self.sizes.0)
    }

    /// False if no step could be made.
    pub(super) fn step(&mut self) -> bool {
        divide(&mut self.change, &self.slacks, &self.values);
        let (of_w, of_x, of_room) = blocks(&mut self.change, self.sizes);
        add_scaled(of_x, 1.0, of_room);
        if !self.problem.factorize(of_w, of_x) {
            return false;
        }
        let gap = self.gap();
        self.aim.fill(0.0);
        let reach = self.find_direction().min(1.0);
        let predicted = (1.0 - reach) * gap + reach * reach * dot(&self.change, &self.slack_change);
        let centre = (predicted / gap).clamp(0.0, 1.0).powi(3) * gap / self.values.len() as f64;
        correct(&mut self.aim, centre, &self.change, &self.slack_change, &self.values);

        let step = (0.995 * self.find_direction()).min(1.0);
        if step < 1e-6
            || !linalg::all_finite(&self.change)
            || !linalg::all_finite(&self.slack_change)
        {
            return false;
        }
        add_scaled(&mut self.values, step, &self.change);
        add_scaled(&mut self.slacks, step, &self.slack_change);
        self.refresh_gradients();
        true
    }

    /// The Newton direction towards `aim`. Returns how far it can be followed.
    fn find_direction(&mut self) -> f64 {
        self.change.copy_from_slice(&self.aim);
        add_scaled(&mut self.change, -1.0, &self.gradients);
        let (of_w, of_x, of_room) = blocks(&mut self.change, self.sizes);
        add_scaled(of_x, -1.0, of_room);
        self.problem.solve(of_w, of_x);
        of_room.iter_mut().zip(&*of_x).for_each(|(room, x)| *room = -x);
        follow(&mut self.slack_change, &self.aim, &self.change, &self.values, &self.slacks).recip()
    }
}

fn blocks(vector: &mut [f64], (p, q): (usize, usize)) -> (&mut [f64], &mut [f64], &mut [f64]) {
    let (first, rest) = vector.split_at_mut(p);
    let (second, third) = rest.split_at_mut(q);
    (first, second, third)
}

vectorized! {
    fn divide(out: &mut [f64], above: &[f64], below: &[f64]) {
        for ((out, above), below) in out.iter_mut().zip(above).zip(below) {
            *out = above / below;
        }
    }

    fn correct(aim: &mut [f64], centre: f64, change: &[f64], slack_change: &[f64], values: &[f64]) {
        for (((aim, change), slack_change), value) in aim.iter_mut().zip(change).zip(slack_change).zip(values) {
            *aim = (centre - change * slack_change) / value;
        }
    }

    /// Fills in the slacks' change, and returns the fastest relative fall of a value or slack.
    fn follow(slack_change: &mut [f64], aim: &[f64], change: &[f64], values: &[f64], slacks: &[f64]) -> f64 {
        // Non-negative doubles order as their bits, and an integer maximum vectorises.
        let mut fastest = 0;
        for ((((out, aim), change), value), slack) in slack_change.iter_mut().zip(aim).zip(change).zip(values).zip(slacks) {
            let growth = change / value;
            *out = aim - slack * (1.0 + growth);
            fastest = fastest.max(((-growth).to_bits() as i64).max((-*out / slack).to_bits() as i64));
        }
        f64::from_bits(fastest as u64)
    }
}
