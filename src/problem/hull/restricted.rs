//! The saddle-point problem on a working set of scenarios and assets, and its Newton system.
//!
//! With positive diagonals `E` and `D`, the system is, up to multiples of the vector of ones,
//!
//! ```text
//! (E + sigma C C^T) dw - K dx = gw,   K^T dw + D dx = gx,   sum dw = sum dx = 0
//! ```
//!
//! where `C` is the chosen offsets and `K` their chosen columns. Either block can be eliminated,
//! which leaves a Schur complement whose order is the number of scenarios, or the full dimension.
//! For a positive diagonal `M`, write `Z(M) = M^-1 - M^-1 1 1^T M^-1 / (1^T M^-1 1)`: its inverse on
//! the vectors that sum to zero. In a box `dx` has no sum to keep, and `Z(D)` is `D^-1`.

use super::RobustHull;
use crate::linalg::{self, Threads, Tiled, add_scaled, dot, vectorized};
use crate::{Result, memory};

/// Columns gathered at a time for the Gram matrix of the chosen scenarios.
const PANEL: usize = 256;

/// The sizes `p` and `q` of a working set and the dimension `d`, which decide what its algebra costs.
pub(super) struct Shape {
    pub(super) scenarios: usize,
    pub(super) assets: usize,
    pub(super) dimension: usize,
}

impl Shape {
    /// The operations to form and factorise the Schur complement of order `p`, and that of order `d`.
    fn operations(&self) -> (f64, f64) {
        let (p, q, d) = (self.scenarios as f64, self.assets as f64, self.dimension as f64);
        (p * p * (q + p / 2.0 + d / 10.0), d * d * (p + d / 2.0))
    }

    /// Whether to eliminate the scenarios. Every asset is then in the working set.
    pub(super) fn keeps_all_assets(&self) -> bool {
        let (in_scenarios, in_assets) = self.operations();
        in_assets < in_scenarios
    }

    /// The time of one Newton step, in units of the time to read one matrix entry.
    pub(super) fn step_cost(&self) -> f64 {
        let (in_scenarios, in_assets) = self.operations();
        in_scenarios.min(in_assets) / 6.0
            + 8.0 * ((self.scenarios + 30) * (self.assets + 30)) as f64
    }

    /// The numbers stored.
    pub(super) fn storage(&self) -> usize {
        let (p, q, d) = (self.scenarios, self.assets, self.dimension);
        if self.keeps_all_assets() {
            2 * p * d + d * d
        } else {
            2 * p * q + 2 * p * p + p * PANEL.min(d)
        }
    }
}

pub(super) struct Restricted<'a> {
    hull: &'a RobustHull,
    /// Whether the assets must sum to 1.
    pub(super) is_simplex: bool,
    threads: Threads,
    /// `K` or its transpose: whichever has a row for each variable that is eliminated.
    coupling: Tiled,
    /// That matrix, centred and scaled so that its Gram matrix is a term of the Schur complement.
    scaled: Tiled,
    origin: Vec<f64>,
    /// `C C^T` and `C b`, where the assets are eliminated.
    gram: Option<(Tiled, Vec<f64>)>,
    /// The Schur complement's Cholesky factor.
    factor: Tiled,
    /// Its diagonal is multiplied by `1 + regularization`, which is 0 until a factorisation fails.
    regularization: f64,
    /// The share of the usual shift that each entry of `D` gets.
    shift_shares: Vec<f64>,
    /// `E^-1` and `D^-1`.
    e_inverse: Vec<f64>,
    d_inverse: Vec<f64>,
    scenario_scratch: Vec<f64>,
    asset_scratch: Vec<f64>,
    /// What enforces the zero sum: the solution for a right side of ones where the assets are
    /// eliminated, and otherwise `D^-1 / (sigma + D^-1)`.
    border: Vec<f64>,
}

impl<'a> Restricted<'a> {
    pub(super) fn new(
        hull: &'a RobustHull,
        scenarios: &[usize],
        assets: &[usize],
        is_simplex: bool,
        threads: Threads,
    ) -> Result<Self> {
        let (p, q, d) = (scenarios.len(), assets.len(), hull.scenarios.dimension());
        let keeps_assets =
            q == d && Shape { scenarios: p, assets: q, dimension: d }.keeps_all_assets();
        let offsets = &hull.scenarios.offsets;
        let (eliminated, order) = if keeps_assets { (p, d) } else { (q, p) };
        let (coupling, gram) = if keeps_assets {
            (offsets.gather(scenarios)?, None)
        } else {
            let gram = chosen_gram(hull, scenarios, threads)?;
            (offsets.gather_transposed(scenarios, assets)?, Some(gram))
        };
        // In a box a small column needs little, and its variable may have far to go.
        let mut shift_shares = memory::filled(q, 1.0)?;
        if !is_simplex && !keeps_assets {
            for (share, column) in shift_shares.iter_mut().zip(coupling.rows()) {
                *share = (linalg::norm(column) / hull.scenarios.radius).powi(2).min(1.0);
            }
        }
        Ok(Self {
            hull,
            shift_shares,
            is_simplex,
            threads,
            coupling,
            scaled: Tiled::zeros(eliminated, order)?,
            origin: memory::collected(assets.iter().map(|&j| hull.scenarios.origin[j]))?,
            gram,
            factor: Tiled::zeros(order, order)?,
            regularization: 0.0,
            e_inverse: memory::zeros(p)?,
            d_inverse: memory::zeros(q)?,
            scenario_scratch: memory::zeros(p)?,
            asset_scratch: memory::zeros(q)?,
            border: memory::zeros(order)?,
        })
    }

    /// The gradients of what each side minimises: the negated scores, and the gradient in `x`.
    pub(super) fn gradients(
        &mut self,
        (w, x): (&[f64], &[f64]),
        (w_block, x_block): (&mut [f64], &mut [f64]),
    ) {
        let sigma = self.hull.sigma;
        if let Some((gram, to_anchor)) = &self.gram {
            self.coupling.multiply(w, x_block);
            gram.multiply_transposed(w, w_block);
            self.coupling.multiply_transposed(x, &mut self.scenario_scratch);
            for ((w_block, to_anchor), score) in
                w_block.iter_mut().zip(to_anchor).zip(&self.scenario_scratch)
            {
                *w_block = sigma * (*w_block - to_anchor) - score;
            }
        } else {
            self.coupling.multiply_transposed(w, x_block);
            for (((tilt, offset), anchor), x) in
                self.asset_scratch.iter_mut().zip(&*x_block).zip(&self.hull.anchor).zip(x)
            {
                *tilt = sigma * (offset - anchor) - x;
            }
            self.coupling.multiply(&self.asset_scratch, w_block);
        }
        add_scaled(x_block, self.hull.mu, x);
        add_scaled(x_block, 1.0, &self.origin);
    }

    /// Factorises for `E = diag(w_block)` and `D = diag(x_block) + mu I`. False if that fails even
    /// with the largest regularisation.
    pub(super) fn factorize(&mut self, w_block: &[f64], x_block: &[f64]) -> bool {
        // The eliminated block is inverted, so a shift of its diagonal bounds the condition number.
        const MIN_DIAGONAL: f64 = 1e-11;
        let RobustHull { sigma, mu, scenarios, .. } = self.hull;
        let (shift_e, shift_d) = match self.gram {
            Some(_) => (0.0, MIN_DIAGONAL / sigma),
            None => (MIN_DIAGONAL * sigma * scenarios.radius.powi(2), 0.0),
        };
        self.e_inverse
            .iter_mut()
            .zip(w_block)
            .for_each(|(inverse, e)| *inverse = (e + shift_e).recip());
        self.d_inverse
            .iter_mut()
            .zip(x_block.iter().zip(&self.shift_shares))
            .for_each(|(inverse, (d, share))| *inverse = (d + mu + share * shift_d).recip());
        loop {
            if self.gram.is_some() {
                self.form_scenario_complement()
            } else {
                self.form_asset_complement()
            }
            if self.regularization > 0.0 {
                let factor = 1.0 + self.regularization;
                self.factor.rows_mut().enumerate().for_each(|(i, row)| row[i] *= factor);
            }
            if self.factor.factorize() {
                break;
            }
            self.regularization = (100.0 * self.regularization).max(1e-14);
            if self.regularization > 1e-7 {
                return false;
            }
        }
        if self.gram.is_some() {
            self.border.fill(1.0);
            self.factor.solve(&mut self.border);
        }
        true
    }

    /// `E + sigma C C^T + K Z(D) K^T`, plus a constant in every entry. That changes nothing on zero
    /// sums, and keeps the matrix definite.
    fn form_scenario_complement(&mut self) {
        let Some((gram, _)) = &self.gram else { return };
        let sigma = self.hull.sigma;
        let constant = sigma * self.hull.scenarios.radius.powi(2) / self.border.len() as f64;
        scale_and_shift(&mut self.factor, gram, sigma, constant);
        for (i, (row, inverse)) in self.factor.rows_mut().zip(&self.e_inverse).enumerate() {
            row[i] += inverse.recip();
        }
        centre_rows(
            &mut self.scaled,
            &self.coupling,
            &self.d_inverse,
            self.is_simplex,
            &mut self.scenario_scratch,
        );
        self.factor.add_gram(&self.scaled, self.threads);
    }

    /// `(Z(D) + sigma I)^-1 + C^T Z(E) C`.
    fn form_asset_complement(&mut self) {
        let sigma = self.hull.sigma;
        self.border
            .iter_mut()
            .zip(&self.d_inverse)
            .for_each(|(v, inverse)| *v = inverse / (sigma + inverse));
        let coupling =
            if self.is_simplex { (sigma * linalg::sum(&self.border)).recip() } else { 0.0 };
        for (j, row) in self.factor.rows_mut().enumerate() {
            row.copy_from_slice(&self.border);
            linalg::scale(row, self.border[j] * coupling);
            row[j] += (sigma + self.d_inverse[j]).recip();
        }
        centre_rows(
            &mut self.scaled,
            &self.coupling,
            &self.e_inverse,
            true,
            &mut self.asset_scratch,
        );
        self.factor.add_gram(&self.scaled, self.threads);
    }

    /// Replaces the right sides `gw` and `gx` by the solution `dw` and `dx`.
    pub(super) fn solve(&mut self, w: &mut [f64], x: &mut [f64]) {
        let sigma = self.hull.sigma;
        if self.gram.is_some() {
            self.asset_scratch.copy_from_slice(x);
            solve_diagonal(&mut self.asset_scratch, &self.d_inverse, self.is_simplex);
            self.coupling.multiply_transposed(&self.asset_scratch, &mut self.scenario_scratch);
            add_scaled(w, 1.0, &self.scenario_scratch);
            self.factor.solve(w);
            add_scaled(w, -linalg::sum(w) / linalg::sum(&self.border), &self.border);
            self.coupling.multiply(w, &mut self.asset_scratch);
            add_scaled(x, -1.0, &self.asset_scratch);
            solve_diagonal(x, &self.d_inverse, self.is_simplex);
        } else {
            // The unknown is the change of `u = x - sigma (C^T w - b)`, which is `dx - sigma C^T dw`.
            self.scenario_scratch.copy_from_slice(w);
            solve_diagonal(&mut self.scenario_scratch, &self.e_inverse, true);
            self.coupling.multiply_transposed(&self.scenario_scratch, &mut self.asset_scratch);
            solve_diagonal(x, &self.border, self.is_simplex);
            self.asset_scratch.iter_mut().zip(&*x).for_each(|(tilt, x)| *tilt = x - *tilt);
            self.factor.solve(&mut self.asset_scratch);
            self.coupling.multiply(&self.asset_scratch, &mut self.scenario_scratch);
            add_scaled(w, 1.0, &self.scenario_scratch);
            solve_diagonal(w, &self.e_inverse, true);
            solve_diagonal(&mut self.asset_scratch, &self.border, self.is_simplex);
            linalg::scale(x, sigma);
            add_scaled(x, 1.0, &self.asset_scratch);
        }
    }
}

/// `vector = Z(M) vector`, for `M^-1 = diag(inverse)`. A second pass removes the rounding of the sum.
fn solve_diagonal(vector: &mut [f64], inverse: &[f64], keeps_sum: bool) {
    if !keeps_sum {
        return linalg::multiply_entries(vector, inverse);
    }
    let total = linalg::sum(inverse);
    let mean = dot(vector, inverse) / total;
    vector.iter_mut().zip(inverse).for_each(|(entry, inverse)| *entry = (*entry - mean) * inverse);
    add_scaled(vector, -linalg::sum(vector) / total, inverse);
}

fn chosen_gram(
    hull: &RobustHull,
    scenarios: &[usize],
    threads: Threads,
) -> Result<(Tiled, Vec<f64>)> {
    let (offsets, p, d) = (&hull.scenarios.offsets, scenarios.len(), hull.scenarios.dimension());
    let (mut gram, mut to_anchor) = (Tiled::zeros(p, p)?, memory::zeros(p)?);
    offsets.multiply_chosen_rows(scenarios, &hull.anchor, &mut to_anchor, threads);
    for first in (0..d).step_by(PANEL) {
        let columns = memory::collected(first..d.min(first + PANEL))?;
        gram.add_gram(&offsets.gather_transposed(scenarios, &columns)?, threads);
    }
    gram.mirror();
    Ok((gram, to_anchor))
}

vectorized! {
    /// Sets `out` to a matrix whose Gram matrix is `B^T Z(M) B`, for `M^-1 = diag(inverse)`.
    fn centre_rows(out: &mut Tiled, b: &Tiled, inverse: &[f64], keeps_sum: bool, mean: &mut [f64]) {
        if keeps_sum {
            b.multiply_transposed(inverse, mean);
            linalg::scale(mean, linalg::sum(inverse).recip());
        } else {
            mean.fill(0.0);
        }
        for ((out, row), inverse) in out.rows_mut().zip(b.rows()).zip(inverse) {
            let root = inverse.sqrt();
            for ((out, entry), mean) in out.iter_mut().zip(row).zip(&*mean) {
                *out = (entry - mean) * root;
            }
        }
    }

    fn scale_and_shift(out: &mut Tiled, a: &Tiled, scale: f64, shift: f64) {
        for (out, row) in out.rows_mut().zip(a.rows()) {
            out.iter_mut().zip(row).for_each(|(out, entry)| *out = scale * entry + shift);
        }
    }
}
