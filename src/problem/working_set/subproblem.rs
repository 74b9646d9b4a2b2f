//! Minimising the quadratic model plus `Psi` on the working set.
//!
//! Sweeps of coordinate descent find which entries are free, and Anderson's extrapolation hastens them.
//! The Gram matrix is formed, and Newton steps are taken on the face, once the sweeps that they save
//! would cost as much. So easy problems never pay for them, and hard ones do not depend on conditioning.

use super::Iterate;
use super::anderson::Anderson;
use super::choice::Choice;
use super::face;
use super::hessian::{Factor, Form, Hessian};
use super::pace::{Goal, Pace};
use crate::linalg::{Threads, add_scaled, dot, step_along};
use crate::problem::Standing;
use crate::prox::{Block, Entrywise, Separable};
use crate::{Result, memory};

/// What a sweep costs for each entry, beside its products.
const ENTRY_COST: f64 = 60.0;
/// A round is expected to take at least so many sweeps.
const LEAST_SWEEPS: f64 = 10.0;
/// One sweep in so many measures the curvature of the groups, which takes a second product.
const MEASURING_PERIOD: f64 = 4.0;
/// The lengths that are tried for a step of more than one block.
const LENGTHS: [f64; 4] = [1.0, 0.5, 0.2, 0.05];

/// `Psi` on the working set, with a point.
pub(super) struct Position {
    pub(super) blocks: Vec<Block>,
    pub(super) terms: Vec<Entrywise>,
    pub(super) x: Vec<f64>,
}

pub(super) struct Subproblem<'a> {
    hessian: &'a mut Hessian,
    factor: Factor<'a>,
    threads: Threads,
    entries: &'a [usize],
    position: Position,
    /// The model's point and gradient, and the image of the move from there to `x`.
    origin: Vec<f64>,
    gradient: Vec<f64>,
    form: Form,
    image: Vec<f64>,
    diagonal: Vec<f64>,
    /// For each group, by how much its curvature may exceed its diagonal.
    stiffness: Vec<f64>,
    step: Vec<f64>,
    scratch: [Vec<f64>; 3],
    step_image: Vec<f64>,
}

/// What a sweep did.
#[derive(Default)]
struct Sweep {
    violation: f64,
    /// Whether a block was freed or pinned.
    changes_face: bool,
}

impl<'a> Subproblem<'a> {
    /// `None` if it needs too much memory.
    pub(super) fn new(
        psi: &Separable,
        Choice { entries, blocks, .. }: &'a Choice,
        (at, hessian, factor): (&Iterate, &'a mut Hessian, Factor<'a>),
        threads: Threads,
    ) -> Result<Option<Self>> {
        let sweeps = hessian.sweeps.max(LEAST_SWEEPS);
        let [by_columns, by_gram] = [factor.columns_cost(), hessian.gram_cost(factor, entries)]
            .map(|(forming, sweep)| forming + sweeps * sweep);
        if by_columns.min(by_gram).is_infinite() {
            return Ok(None);
        }
        let form = if by_gram <= by_columns + hessian.spent {
            hessian.gram(factor, entries, threads)?
        } else {
            factor.as_columns()?
        };
        let chosen = |values: &[f64]| memory::collected(entries.iter().map(|&j| values[j]));
        let terms = memory::collected(entries.iter().map(|&j| *psi.term(j)))?;
        let (size, zeros) = (entries.len(), memory::zeros);
        let diagonal = (0..size).map(|k| form.diagonal(k).max(f64::MIN_POSITIVE));
        Ok(Some(Self {
            hessian,
            factor,
            threads,
            stiffness: memory::filled(blocks.len(), 1.0)?,
            position: Position { blocks: memory::copied(blocks)?, terms, x: chosen(&at.x)? },
            origin: chosen(&at.x)?,
            gradient: chosen(&at.gradient)?,
            image: zeros(form.image_length())?,
            diagonal: memory::collected(diagonal)?,
            step: zeros(size)?,
            scratch: [zeros(size)?, zeros(size)?, zeros(size)?],
            step_image: zeros(form.image_length())?,
            form,
            entries,
        }))
    }

    /// Adds `damping[k] / 2` times the square of each entry's move.
    pub(super) fn damp(&mut self, damping: &[f64]) {
        for (k, &weight) in damping.iter().enumerate() {
            self.position.terms[k].l2 += weight;
            self.gradient[k] -= weight * self.origin[k];
        }
    }

    pub(super) fn solve(&mut self, goal: &Goal, standing: &Standing<'_>) -> Result<Pace> {
        let mut anderson = Anderson::new(&self.diagonal)?;
        let of_entries = ENTRY_COST * self.entries.len() as f64;
        let of_columns = self.factor.columns_cost().1;
        let (forming, of_gram) = self.hessian.gram_cost(self.factor, self.entries);
        let (mut pace, mut of_newton) = (Pace::default(), 0.0);
        while pace.may_go_on(standing) {
            let Sweep { violation, changes_face } =
                self.sweep(pace.sweeps % MEASURING_PERIOD == 0.0);
            let has_gram = matches!(self.form, Form::Gram(_));
            let cost = of_entries + if has_gram { of_gram } else { of_columns };
            self.hessian.spent += if has_gram { 0.0 } else { cost };
            let Some(saving) = pace.after_sweep(cost, violation, changes_face, goal) else { break };
            if changes_face || of_newton == 0.0 {
                of_newton = face::cost(&self.position);
            }
            let newton = of_newton + if has_gram { 0.0 } else { forming };
            if newton.is_finite() && newton <= saving {
                pace.count_newton_step(newton);
                anderson.clear();
                self.newton_step()?;
            } else if anderson.extrapolate(&self.position.x, &mut self.step) {
                self.try_step();
            }
        }
        self.hessian.sweeps = pace.sweeps;
        Ok(pace)
    }

    /// Writes its entries of `x`.
    pub(super) fn finish(self, x: &mut [f64]) -> Result<()> {
        self.entries.iter().zip(&self.position.x).for_each(|(&j, &entry)| x[j] = entry);
        self.hessian.keep(self.form, self.entries)
    }

    fn sweep(&mut self, measures: bool) -> Sweep {
        let mut sweep = Sweep::default();
        for index in 0..self.position.blocks.len() {
            let Position { blocks, terms, x } = &mut self.position;
            if blocks[index].is_group() {
                self.move_group(index, measures, &mut sweep);
                continue;
            }
            let k = blocks[index].span.start;
            let (term, slope) = (&terms[k], self.gradient[k] + self.form.bend(k, &self.image));
            let next = term.minimizer(x[k], slope, self.diagonal[k]);
            if next != x[k] {
                let length = next - x[k];
                self.form.shift(k, length, &mut self.image);
                sweep.violation += (self.diagonal[k] + term.l2) * length * length;
                sweep.changes_face |= term.is_pinned(x[k]) != term.is_pinned(next);
                x[k] = next;
            }
        }
        sweep
    }

    /// A proximal gradient step in the metric of the diagonal. If it `measures` the curvature, a step
    /// that proves too long is taken again from where it has led.
    fn move_group(&mut self, index: usize, measures: bool, sweep: &mut Sweep) {
        let Position { blocks, terms, x } = &mut self.position;
        let (block, stiffness) = (&blocks[index], &mut self.stiffness[index]);
        let [slopes, steps, next] =
            self.scratch.each_mut().map(|part| &mut part[..block.span.len()]);
        let is_zero = |x: &[f64]| x.iter().all(|&entry| entry == 0.0);
        loop {
            for (i, k) in block.span.clone().enumerate() {
                slopes[i] = self.form.bend(k, &self.image);
                steps[i] = 1.0 / (*stiffness * self.diagonal[k] + terms[k].l2);
                next[i] = x[k] - steps[i] * (self.gradient[k] + slopes[i] + terms[k].l2 * x[k]);
            }
            block.shrink(next, steps);
            sweep.changes_face |= is_zero(next) != is_zero(&x[block.span.clone()]);
            let (mut of_diagonal, mut of_rest) = (0.0, 0.0);
            for (i, k) in block.span.clone().enumerate() {
                let length = next[i] - std::mem::replace(&mut x[k], next[i]);
                if length != 0.0 {
                    of_diagonal += self.diagonal[k] * length * length;
                    if measures && i > 0 {
                        of_rest += 2.0 * length * (self.form.bend(k, &self.image) - slopes[i]);
                    }
                    self.form.shift(k, length, &mut self.image);
                }
            }
            sweep.violation += *stiffness * *stiffness * of_diagonal;
            // No more than the group's size, whatever rounding shows.
            let seen = (1.0 + of_rest / of_diagonal).min(next.len() as f64);
            let has_risen = of_diagonal > 0.0 && seen > 2.0 * *stiffness;
            if of_diagonal > 0.0 {
                *stiffness = stiffness.max(seen);
            }
            if !has_risen {
                return;
            }
        }
    }

    fn newton_step(&mut self) -> Result<()> {
        if let Form::Columns(_) = self.form {
            self.form = self.hessian.gram(self.factor, self.entries, self.threads)?;
            let size = self.entries.len();
            (self.image, self.step_image) = (memory::zeros(size)?, memory::zeros(size)?);
            step_along(&mut self.step, &self.position.x, -1.0, &self.origin);
            self.form.image_of(&self.step, &mut self.image);
        }
        let Form::Gram(gram) = &self.form else { return Ok(()) };
        step_along(&mut self.scratch[0], &self.gradient, 1.0, &self.image);
        if face::newton_step(&self.position, gram, &self.scratch[0], &mut self.step)? {
            self.try_step();
        }
        Ok(())
    }

    /// Moves along `step`, cut off at kinks, bounds and a group's zero, if that lowers the objective.
    fn try_step(&mut self) {
        let (position, [next, moved, _]) = (&mut self.position, &mut self.scratch);
        for length in LENGTHS {
            for (k, (term, &x)) in position.terms.iter().zip(&position.x).enumerate() {
                let [lower, upper] = term.piece(x);
                next[k] = (x + length * self.step[k]).max(lower).min(upper);
            }
            for span in
                position.blocks.iter().filter(|block| block.is_group()).map(|group| &group.span)
            {
                if dot(&next[span.clone()], &position.x[span.clone()]) <= 0.0 {
                    next[span.clone()].fill(0.0);
                }
            }
            step_along(moved, next, -1.0, &position.x);
            self.form.image_of(moved, &mut self.step_image);
            let pairing = |image| self.form.pairing((moved, &self.step_image), image);
            let of_model =
                dot(&self.gradient, moved) + pairing(&self.image) + 0.5 * pairing(&self.step_image);
            if of_model + position.change_to(next) < 0.0 {
                add_scaled(&mut self.image, 1.0, &self.step_image);
                std::mem::swap(&mut position.x, next);
                return;
            }
        }
    }
}

impl Position {
    fn change_to(&self, next: &[f64]) -> f64 {
        let of_block = |block: &Block| {
            let entries = block.span.clone().map(|k| (&self.terms[k], self.x[k], next[k]));
            Block::change(block.weight, entries)
        };
        self.blocks.iter().map(of_block).sum()
    }
}
