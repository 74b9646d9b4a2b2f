//! `f(x) = max_u G(u) + <A u, x>` with `G(u) = <c, u> - <u, Q u>/2`, by warm-started conjugate gradients.
//!
//! An inner gap `e` gives a `(3e, 2 L_f, mu_f / 2)` oracle whose value is lowered by `e`
//! (Devolder, Glineur and Nesterov). A product with `Q` inside the iteration is one unit of work.

use super::{Context, Oracle, Problem, Properties, SmoothFunction};
use crate::linalg::{
    self, Metric, RowMatrix, Threads, add_scaled, dot, dot_abs, eigenvalue_bounds, norm,
    product_rounding, step_along,
};
use crate::prox::Prox;
use crate::validate::{self, FINITE};
use crate::{Answer, Effort, Error, Matrix, Result, memory};
use std::sync::Arc;

#[derive(Debug)]
struct Saddle {
    a: RowMatrix,
    q: RowMatrix,
    c: Vec<f64>,
    /// A proven lower bound on the eigenvalues of `Q`.
    concavity: f64,
    /// A proven upper bound on them.
    curvature: f64,
    properties: Properties,
    /// The Frobenius norm of `Q`.
    q_magnitude: f64,
    /// The norm of each row of `A`.
    sensitivities: Vec<f64>,
}

impl Problem {
    /// `f(x) = max_u <c, u> - <u, Q u>/2 + <A u, x>`, unconstrained, for a dense `d x n` matrix `A`
    /// and a dense, symmetric, positive definite `Q`.
    pub fn saddle_point(a: Matrix, q: Matrix, c: &[f64]) -> Result<Self> {
        Self::new(Saddle::new(a.into_rows()?, q.into_rows()?, c)?, Prox::none())
    }
}

impl Saddle {
    fn new(a: RowMatrix, q: RowMatrix, c: &[f64]) -> Result<Self> {
        let (d, n) = (a.rows(), a.columns());
        if !a.is_dense() || !q.is_dense() {
            return Err(Error::invalid("a and q must be dense"));
        }
        if (q.rows(), q.columns()) != (n, n) {
            return Err(Error::invalid(format!(
                "q must be {n} x {n}, but is {} x {}",
                q.rows(),
                q.columns()
            )));
        }
        validate::length("c", c.len(), n)?;
        FINITE.check_all("c", c)?;
        let (a, q, c) = precondition(&a, &symmetric_part(&q)?, c)?;
        let (concavity, curvature) = eigenvalue_bounds(q.entries(), n)?;
        if concavity == 0.0 {
            return Err(Error::invalid(
                "q must be positive definite, but has an eigenvalue that is not above rounding",
            ));
        }
        let (smallest, largest) = squared_singular_bounds(&a, &Metric::EUCLIDEAN)?;
        let mu = (0.5 * smallest / curvature).min(f64::MAX);
        let properties = Properties::new(2.0 * largest / concavity, mu);
        // Two calls, each with two products with `A` and one with `Q`.
        let step_cost = (2.0 + 4.0 * d as f64 / n as f64).round();
        let properties = Properties {
            cost_exponent: 0.0,
            floor: 0.0,
            magnitude: 0.5 * norm(&c) * (norm(&c) / curvature),
            step_cost,
            entries: a.entries().len(),
            lipschitz_is_loose: true,
            ..properties
        };
        let sensitivities = memory::collected((0..d).map(|i| norm(a.row_entries(i))))?;
        let q_magnitude = norm(q.entries());
        Ok(Self { a, q, c, concavity, curvature, properties, q_magnitude, sensitivities })
    }
}

/// The same `f`, with `u` in the units that even out the diagonal of `Q`. They round nothing.
fn precondition(
    a: &RowMatrix,
    q: &RowMatrix,
    c: &[f64],
) -> Result<(RowMatrix, RowMatrix, Vec<f64>)> {
    let n = c.len();
    let roots = memory::collected((0..n).map(|i| q.row_entries(i)[i].abs().sqrt()))?;
    let metric = Metric::equilibrating(&roots)?;
    let (mut a, mut q, mut c) =
        (memory::copied(a.entries())?, memory::copied(q.entries())?, memory::copied(c)?);
    a.chunks_exact_mut(n).chain([&mut c[..]]).for_each(|row| metric.multiply(row));
    metric.multiply_symmetric(&mut q);
    Ok((RowMatrix::from_rows(a, n), RowMatrix::from_rows(q, n), c))
}

/// A proven lower bound on `|A^T x|^2` where `x` has norm 1 in the metric, and about the upper one.
fn squared_singular_bounds(a: &RowMatrix, metric: &Metric) -> Result<(f64, f64)> {
    let (d, n) = (a.rows(), a.columns());
    if d > n {
        return Ok((0.0, a.squared_norm_estimate(Threads::ONE)?));
    }
    let mut gram = memory::zeros(d * d)?;
    linalg::add_row_gram(a.entries(), d, &mut gram, Threads::ONE);
    linalg::mirror_lower(&mut gram, d);
    metric.multiply_symmetric(&mut gram);
    let trace: f64 = gram.iter().step_by(d + 1).sum();
    let (smallest, largest) = eigenvalue_bounds(&gram, d)?;
    Ok(((smallest - 2.0 * product_rounding(n) * trace).max(0.0), largest))
}

/// Forgives the asymmetry that rounding leaves in a product, and refuses more.
fn symmetric_part(q: &RowMatrix) -> Result<RowMatrix> {
    let (n, entries) = (q.rows(), q.entries());
    let allowed = 1e-10 * linalg::max_abs(entries);
    let mut symmetric = memory::copied(entries)?;
    for (k, entry) in symmetric.iter_mut().enumerate() {
        let (i, j) = (k / n, k % n);
        let mirrored = entries[j * n + i];
        if (*entry - mirrored).abs() > allowed {
            return Err(Error::invalid(format!(
                "q must be symmetric, but q[{i}, {j}] is {entry:?} and q[{j}, {i}] is {mirrored:?}"
            )));
        }
        *entry = 0.5 * *entry + 0.5 * mirrored;
    }
    Ok(RowMatrix::from_rows(symmetric, n))
}

impl SmoothFunction for Saddle {
    fn read_back(&self, name: &str, visit: &mut dyn FnMut(usize, usize, f64)) -> bool {
        match name {
            "a" => self.a.for_each_entry(visit),
            "q" => self.q.for_each_entry(visit),
            "c" => self.c.iter().enumerate().for_each(|(j, &entry)| visit(0, j, entry)),
            _ => return false,
        }
        true
    }

    fn dimension(&self) -> usize {
        self.a.rows()
    }

    fn properties(&self) -> Properties {
        self.properties
    }

    fn sensitivities(&self) -> Option<&[f64]> {
        Some(&self.sensitivities)
    }

    fn oracle(self: Arc<Self>, context: &Context<'_>) -> Result<Box<dyn Oracle>> {
        let vector = || memory::zeros(self.c.len());
        let is_scaled = context.units().is_some() && self.a.rows() <= self.a.columns();
        let smallest =
            if is_scaled { squared_singular_bounds(&self.a, context.metric)?.0 } else { 0.0 };
        Ok(Box::new(ConjugateGradients {
            strong_convexity: (0.5 * smallest / self.curvature).min(f64::MAX),
            a_magnitude: context.metric.slope_norm(&self.sensitivities),
            u: vector()?,
            q_times_u: vector()?,
            linear: vector()?,
            residual: vector()?,
            direction: vector()?,
            image: vector()?,
            threads: context.options.thread_limit(),
            model: self,
        }))
    }
}

struct ConjugateGradients {
    model: Arc<Saddle>,
    u: Vec<f64>,
    q_times_u: Vec<f64>,
    /// `c + A^T x`.
    linear: Vec<f64>,
    residual: Vec<f64>,
    direction: Vec<f64>,
    image: Vec<f64>,
    threads: Threads,
    /// In the solve's metric, as is the Frobenius norm of `A`.
    strong_convexity: f64,
    a_magnitude: f64,
}

impl ConjugateGradients {
    /// Returns the work spent.
    fn iterate(&mut self, effort: Effort) -> f64 {
        step_along(&mut self.residual, &self.linear, -1.0, &self.q_times_u);
        self.direction.copy_from_slice(&self.residual);
        let floor = (f64::EPSILON * norm(&self.linear)).powi(2);
        let wanted = (0.6 * self.model.concavity * effort.accuracy).max(floor);
        let (mut squared, mut work) = (dot(&self.residual, &self.residual), 0.0);
        while squared > wanted && squared.is_finite() && !effort.is_spent(work) {
            self.model.q.multiply(&self.direction, &mut self.image, self.threads);
            let step = squared / dot(&self.direction, &self.image);
            add_scaled(&mut self.u, step, &self.direction);
            add_scaled(&mut self.residual, -step, &self.image);
            let previous = std::mem::replace(&mut squared, dot(&self.residual, &self.residual));
            linalg::scale(&mut self.direction, squared / previous);
            add_scaled(&mut self.direction, 1.0, &self.residual);
            work += 1.0;
        }
        work
    }
}

impl Oracle for ConjugateGradients {
    fn evaluate(&mut self, point: &[f64], effort: Effort, answer: &mut Answer) {
        if !linalg::all_finite(&self.q_times_u) {
            self.u.fill(0.0);
            self.q_times_u.fill(0.0);
        }
        self.model.a.combine_rows(point, &mut self.linear, self.threads);
        add_scaled(&mut self.linear, 1.0, &self.model.c);
        answer.work = self.iterate(effort);

        // The recurrence's residual drifts, so the gap is taken from the true one.
        let Saddle { a, q, c, concavity, q_magnitude, sensitivities, .. } = &*self.model;
        if answer.work > 0.0 {
            q.multiply(&self.u, &mut self.q_times_u, self.threads);
        }
        a.multiply(&self.u, &mut answer.vector, self.threads);
        let (length, per_product) = (norm(&self.u), product_rounding(c.len().max(point.len())));
        let residual_error =
            per_product * (q_magnitude * length + dot_abs(sensitivities, point) + norm(c));
        let residual = linalg::distance(&self.linear, &self.q_times_u);
        let gap_of = |residual: f64| 0.5 * (residual / concavity) * residual;
        let gap = (1.0 + per_product) * gap_of(residual + residual_error);
        let rounding = 3.0 * residual_error * length;

        answer.value =
            dot(&self.linear, &self.u) - 0.5 * dot(&self.q_times_u, &self.u) - gap - rounding;
        answer.accuracy = 3.0 * gap + 2.0 * rounding;
        answer.accuracy_floor = 3.0 * gap_of(residual_error) + 2.0 * rounding;
        answer.slope_rounding = per_product * self.a_magnitude * length;
    }

    fn strong_convexity(&self) -> f64 {
        self.strong_convexity
    }
}
