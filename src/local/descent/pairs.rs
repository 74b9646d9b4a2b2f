//! The limited-memory BFGS approximation `B` of the Hessian, from recent pairs `(s, y)` of a step and
//! the change of gradient along it.
//!
//! Each pair is scaled to `<s, y> = 1`. In the compact form of Byrd, Nocedal and Schnabel,
//!
//! ```text
//! B = theta (I - V K^-1 V^T),   V = [sqrt(theta) S, Y / sqrt(theta)],   K = [theta S^T S, L; L^T, -I]
//! ```
//!
//! where `L` has `<s_i, y_j>` for each `i` newer than `j`. Here `s` and `y` alternate in one matrix `W`.

use crate::linalg::{self, Threads, add_scaled, dot, factorise, scale, solve_factorised};
use crate::prox::FaceFactor;
use crate::{Result, memory};

/// The entries of `W` that are gathered at a time.
const BAND: usize = 512;

pub(crate) struct Pairs {
    dimension: usize,
    capacity: usize,
    /// How many have been added since the last clearing. Pair `k` lies in slot `k % capacity`.
    added: usize,
    /// `W^T`: a row for each `s` and `y`.
    rows: Vec<f64>,
    /// The curvature of `B` across the pairs.
    pub(crate) theta: f64,
    /// `W^T W` with a stride of `2 capacity`. Empty where only the inverse of `B` is needed.
    gram: Vec<f64>,
    /// The factors of `K`, and of the system on a face.
    middle: (Vec<f64>, Vec<usize>),
    system: (Vec<f64>, Vec<usize>),
    products: Vec<f64>,
    weights: Vec<f64>,
    band: Vec<f64>,
}

impl Pairs {
    pub(crate) fn new(dimension: usize, capacity: usize, is_compact: bool) -> Result<Self> {
        linalg::reserve_workspace()?;
        let side = if is_compact { 2 * capacity } else { 0 };
        let square = || memory::zeros(side * side);
        Ok(Self {
            dimension,
            capacity,
            added: 0,
            rows: memory::zeros((2 * capacity).saturating_mul(dimension))?,
            theta: 1.0,
            gram: square()?,
            products: square()?,
            middle: (square()?, memory::filled(side, 0)?),
            system: (square()?, memory::filled(side, 0)?),
            weights: memory::zeros(2 * capacity)?,
            band: memory::zeros(side * BAND.min(dimension))?,
        })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.added == 0
    }

    pub(crate) fn clear(&mut self) {
        self.added = 0;
    }

    /// The number of rows in use.
    pub(crate) fn width(&self) -> usize {
        2 * self.added.min(self.capacity)
    }

    fn row(&self, i: usize) -> &[f64] {
        &self.rows[i * self.dimension..][..self.dimension]
    }

    fn used(&self) -> &[f64] {
        &self.rows[..self.width() * self.dimension]
    }

    /// The latest pairs `(s, y)`, from the newest back.
    pub(crate) fn latest(&self, count: usize) -> impl Iterator<Item = (&[f64], &[f64])> + Clone {
        let kept = self.added.saturating_sub(count.min(self.capacity))..self.added;
        kept.rev()
            .map(|k| k % self.capacity)
            .map(|slot| (self.row(2 * slot), self.row(2 * slot + 1)))
    }

    /// Each variable's unit becomes this many times the old one.
    pub(super) fn change_units(&mut self, ratios: &[f64]) {
        let (d, width) = (self.dimension, self.width());
        for pair in self.rows[..width * d].chunks_exact_mut(2 * d) {
            let (s, y) = pair.split_at_mut(d);
            s.iter_mut().zip(ratios).for_each(|(s, ratio)| *s /= ratio);
            linalg::multiply_entries(y, ratios);
        }
        self.refresh(0..width);
    }

    /// Takes a step and the gradients at its ends, with `<s, y> = curvature > 0`, in place of the oldest pair.
    pub(crate) fn add(&mut self, s: &[f64], (before, after): (&[f64], &[f64]), curvature: f64) {
        let (d, first) = (self.dimension, 2 * (self.added % self.capacity));
        let pair = &mut self.rows[first * d..(first + 2) * d];
        pair[..d].copy_from_slice(s);
        linalg::step_along(&mut pair[d..], after, -1.0, before);
        scale(pair, curvature.sqrt().recip());
        self.added += 1;
        self.refresh(first..first + 2);
    }

    /// Brings all that depends on these rows up to date.
    fn refresh(&mut self, rows: std::ops::Range<usize>) {
        let newest = self.latest(1).map(|(_, y)| dot(y, y)).next();
        self.theta = newest.unwrap_or(self.theta);
        if self.gram.is_empty() {
            return;
        }
        let (width, stride) = (self.width(), 2 * self.capacity);
        for i in 0..width {
            for j in rows.clone() {
                let product = dot(self.row(i), self.row(j));
                (self.gram[i * stride + j], self.gram[j * stride + i]) = (product, product);
            }
        }
        let mut middle = std::mem::take(&mut self.middle);
        self.write_middle(&mut middle.0);
        if !factorise(&mut middle.0, width, &mut middle.1) {
            self.clear();
        }
        self.middle = middle;
    }

    /// What turns a row of `W^T` into a column of `V`.
    fn factor(&self, row: usize) -> f64 {
        if row.is_multiple_of(2) { self.theta.sqrt() } else { self.theta.sqrt().recip() }
    }

    fn write_middle(&self, out: &mut [f64]) {
        let (width, stride) = (self.width(), 2 * self.capacity);
        let age = |row: usize| (self.added - 1 + self.capacity - row / 2) % self.capacity;
        for (k, entry) in out[..width * width].iter_mut().enumerate() {
            let (i, j) = (k / width, k % width);
            let (s, y) = if i.is_multiple_of(2) { (i, j) } else { (j, i) };
            *entry = match (i % 2, j % 2) {
                (0, 0) => self.theta * self.gram[i * stride + j],
                (1, 1) => -f64::from(u8::from(i == j)),
                _ if age(s) < age(y) => self.gram[i * stride + j],
                _ => 0.0,
            };
        }
    }

    /// `x = B^-1 x`, by the two-loop recursion.
    pub(crate) fn solve(&mut self, x: &mut [f64]) {
        let kept = self.added.saturating_sub(self.capacity)..self.added;
        for slot in kept.clone().rev().map(|k| k % self.capacity) {
            self.weights[slot] = dot(self.row(2 * slot), x);
            add_scaled(x, -self.weights[slot], self.row(2 * slot + 1));
        }
        scale(x, self.theta.recip());
        for slot in kept.map(|k| k % self.capacity) {
            add_scaled(x, self.weights[slot] - dot(self.row(2 * slot + 1), x), self.row(2 * slot));
        }
    }

    /// `out = V M^-1 V^T x`, for the factorised `M`.
    fn through(&mut self, is_on_face: bool, x: &[f64], out: &mut [f64]) {
        let mut weights = std::mem::take(&mut self.weights);
        let (used, (factors, pivots)) =
            (&mut weights[..self.width()], if is_on_face { &self.system } else { &self.middle });
        linalg::multiply(self.used(), x, used, Threads::ONE);
        used.iter_mut().enumerate().for_each(|(i, weight)| *weight *= self.factor(i));
        solve_factorised(factors, pivots, used);
        used.iter_mut().enumerate().for_each(|(i, weight)| *weight *= self.factor(i));
        linalg::multiply_transposed(self.used(), used, out, Threads::ONE);
        self.weights = weights;
    }

    /// `out = B x`.
    pub(crate) fn multiply(&mut self, x: &[f64], out: &mut [f64]) {
        if self.is_empty() {
            out.fill(0.0);
        } else {
            self.through(false, x, out);
        }
        out.iter_mut().zip(x).for_each(|(out, x)| *out = self.theta * (x - *out));
    }

    /// `x = (B + H)^-1 x` on a face, and 0 off it. The face's factor is for the step `1 / theta`, so its
    /// projector `P` is `theta (theta + H)^-1`. By Woodbury's formula,
    ///
    /// ```text
    /// theta (B + H)^-1 = P + P V (K - V^T P V)^-1 V^T P
    /// ```
    ///
    /// False if rounding makes that singular.
    pub(crate) fn solve_on(
        &mut self,
        face: &mut FaceFactor,
        x: &mut [f64],
        scratch: &mut [f64],
    ) -> bool {
        face.apply_square(x);
        if self.is_empty() {
            return true;
        }
        let (width, mut system) = (self.width(), std::mem::take(&mut self.system));
        let mut products = std::mem::take(&mut self.products);
        self.write_projected_gram(face, &mut products[..width * width], scratch);
        self.write_middle(&mut system.0);
        for (k, (entry, product)) in system.0.iter_mut().zip(&products[..width * width]).enumerate()
        {
            *entry -= self.factor(k / width) * self.factor(k % width) * product;
        }
        let is_regular = factorise(&mut system.0, width, &mut system.1);
        (self.system, self.products) = (system, products);
        if is_regular {
            self.through(true, x, scratch);
            face.apply_square(scratch);
            add_scaled(x, self.theta, scratch);
        }
        is_regular
    }

    /// `W^T P W`, where `P = diag(p) + sum_k c_k u_k u_k^T`.
    fn write_projected_gram(&mut self, face: &mut FaceFactor, out: &mut [f64], roots: &mut [f64]) {
        let (width, d, stride) = (self.width(), self.dimension, 2 * self.capacity);
        face.write_diagonal(self.theta, roots);
        // Where most entries are wholly free, it is cheaper to take the others away from `W^T W`.
        let is_whole = |p: f64| (p - 1.0).abs() <= 8.0 * f64::EPSILON;
        let subtracts = 2 * roots.iter().filter(|&&p| is_whole(p)).count() > d;
        let rest = |p: f64| if is_whole(p) { 0.0 } else { (1.0 - p).max(0.0) };
        roots.iter_mut().for_each(|p| *p = if subtracts { rest(*p) } else { *p }.sqrt());
        out.fill(0.0);
        for (start, roots) in (0..d).step_by(BAND).zip(roots.chunks(BAND)) {
            let (mut chosen, mut count) = ([0; BAND + 1], 0);
            for (j, &root) in roots.iter().enumerate() {
                chosen[count] = j;
                count += usize::from(root != 0.0);
            }
            for (i, row) in self.band[..width * count].chunks_exact_mut(count.max(1)).enumerate() {
                let entries = &self.rows[i * d + start..][..roots.len()];
                row.iter_mut().zip(&chosen).for_each(|(out, &j)| *out = entries[j] * roots[j]);
            }
            if count > 0 {
                linalg::add_row_gram(&self.band[..width * count], width, out, Threads::ONE);
            }
        }
        linalg::mirror_lower(out, width);
        for (k, entry) in out.iter_mut().enumerate().filter(|_| subtracts) {
            *entry = self.gram[k / width * stride + k % width] - *entry;
        }
        face.for_each_coupling(|weight, entries| {
            let along = &mut self.weights[..width];
            for (i, along) in along.iter_mut().enumerate() {
                *along = entries.iter().map(|&(j, u)| u * self.rows[i * d + j]).sum();
            }
            for (row, &first) in out.chunks_exact_mut(width).zip(&*along) {
                add_scaled(row, self.theta * weight * first, along);
            }
        });
    }
}
