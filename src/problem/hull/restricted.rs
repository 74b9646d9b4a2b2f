//! The saddle-point problem on a working set of scenarios and assets, and its Newton system.
//!
//! With positive diagonals `E` and `D`, the system is, up to multiples of the vector of ones,
//!
//! ```text
//! (E + sigma C C^T) dw - K dx = gw,   K^T dw + D dx = gx,   sum dw = sum dx = 0
//! ```
//!
//! where `C` is the chosen offsets and `K` their chosen columns. Either block can be eliminated,
//! which leaves a matrix whose order is the number of scenarios, or the full dimension.

use super::RobustHull;
use crate::linalg::{
    self, Threads, add_scaled, dot, multiply, multiply_transposed, solve_cholesky, vectorized,
};
use crate::{Result, memory};

/// Columns gathered at a time for the Gram matrix of the chosen scenarios.
const PANEL: usize = 512;

/// What the dense algebra of a working set costs.
pub(super) struct Shape {
    pub(super) scenarios: usize,
    pub(super) assets: usize,
    pub(super) dimension: usize,
}

impl Shape {
    fn operations(&self) -> (f64, f64) {
        let (p, q, d) = (self.scenarios as f64, self.assets as f64, self.dimension as f64);
        (p * p * (q + p / 2.0 + d / 10.0), d * d * (p + d / 2.0))
    }

    /// Whether to eliminate the scenarios. Every asset is then in the working set.
    pub(super) fn keeps_all_assets(&self) -> bool {
        let (by_scenarios, by_assets) = self.operations();
        by_assets < by_scenarios
    }

    /// One Newton step, in matrix entries read or their equal in time.
    pub(super) fn step_cost(&self) -> f64 {
        let (by_scenarios, by_assets) = self.operations();
        by_scenarios.min(by_assets) / 4.0
            + 16.0 * ((self.scenarios + 30) * (self.assets + 30)) as f64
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
    threads: Threads,
    coupling: Vec<f64>,
    scaled: Vec<f64>,
    origin: Vec<f64>,
    /// `C C^T` and `C b`, where the assets are eliminated.
    gram: Option<(Vec<f64>, Vec<f64>)>,
    factor: Vec<f64>,
    /// Raises the diagonal once a factorisation has failed.
    regularization: f64,
    /// `E^-1` and `D^-1`.
    scenario_freedom: Vec<f64>,
    asset_freedom: Vec<f64>,
    by_scenario: Vec<f64>,
    by_asset: Vec<f64>,
    /// The solution for a right side of ones, or `D^-1 / (sigma + D^-1)`.
    border: Vec<f64>,
}

impl<'a> Restricted<'a> {
    pub(super) fn new(
        hull: &'a RobustHull,
        full_gram: Option<&[f64]>,
        scenarios: &[usize],
        assets: &[usize],
        threads: Threads,
    ) -> Result<Self> {
        let (p, q, d) = (scenarios.len(), assets.len(), hull.scenarios.dimension());
        let mut coupling = memory::zeros(p * q)?;
        hull.scenarios.offsets.gather(scenarios, assets, &mut coupling);
        let keeps_assets =
            q == d && Shape { scenarios: p, assets: q, dimension: d }.keeps_all_assets();
        let order = if keeps_assets { d } else { p };
        Ok(Self {
            hull,
            threads,
            coupling,
            scaled: memory::zeros(p * q)?,
            origin: memory::collected(assets.iter().map(|&j| hull.scenarios.origin[j]))?,
            gram: if keeps_assets {
                None
            } else {
                Some(chosen_gram(hull, full_gram, scenarios, threads)?)
            },
            factor: memory::zeros(order * order)?,
            regularization: 0.0,
            scenario_freedom: memory::zeros(p)?,
            asset_freedom: memory::zeros(q)?,
            by_scenario: memory::zeros(p)?,
            by_asset: memory::zeros(q)?,
            border: memory::zeros(order)?,
        })
    }

    /// The gradients of what each side minimises: the negated scores, and the gradient in `x`.
    pub(super) fn gradients(
        &mut self,
        (w, x): (&[f64], &[f64]),
        (of_w, of_x): (&mut [f64], &mut [f64]),
    ) {
        let sigma = self.hull.sigma;
        multiply_transposed(&self.coupling, w, of_x, self.threads);
        if let Some((gram, to_anchor)) = &self.gram {
            multiply(gram, w, of_w, self.threads);
            multiply(&self.coupling, x, &mut self.by_scenario, self.threads);
            for ((of_w, to_anchor), score) in of_w.iter_mut().zip(to_anchor).zip(&self.by_scenario)
            {
                *of_w = sigma * (*of_w - to_anchor) - score;
            }
        } else {
            for (((tilt, offset), anchor), x) in
                self.by_asset.iter_mut().zip(&*of_x).zip(&self.hull.anchor).zip(x)
            {
                *tilt = sigma * (offset - anchor) - x;
            }
            multiply(&self.coupling, &self.by_asset, of_w, self.threads);
        }
        add_scaled(of_x, self.hull.mu, x);
        add_scaled(of_x, 1.0, &self.origin);
    }

    /// Factorises for the barrier's curvatures. False if the matrix is beyond repair.
    pub(super) fn factorize(&mut self, of_w: &[f64], of_x: &[f64]) -> bool {
        // The eliminated block is inverted, so a floor on it bounds the condition number.
        const FLOOR: f64 = 1e-11;
        let RobustHull { sigma, mu, scenarios, .. } = self.hull;
        let (floor_w, floor_x) = match self.gram {
            Some(_) => (0.0, FLOOR / sigma),
            None => (FLOOR * sigma * scenarios.radius.powi(2), 0.0),
        };
        self.scenario_freedom
            .iter_mut()
            .zip(of_w)
            .for_each(|(freedom, e)| *freedom = (e + floor_w).recip());
        self.asset_freedom
            .iter_mut()
            .zip(of_x)
            .for_each(|(freedom, d)| *freedom = (d + mu + floor_x).recip());
        let order = self.border.len();
        loop {
            if self.gram.is_some() {
                self.form_by_scenarios()
            } else {
                self.form_by_assets()
            }
            self.factor
                .iter_mut()
                .step_by(order + 1)
                .for_each(|diagonal| *diagonal *= 1.0 + self.regularization);
            if linalg::cholesky(&mut self.factor, order) {
                break;
            }
            self.regularization = (100.0 * self.regularization).max(1e-14);
            if self.regularization > 1e-7 {
                return false;
            }
        }
        if self.gram.is_some() {
            self.border.fill(1.0);
            solve_cholesky(&self.factor, order, &mut self.border);
        }
        true
    }

    /// `E + sigma C C^T + K P K^T`, where `P` is `D^-1` confined to zero sums, plus a constant.
    fn form_by_scenarios(&mut self) {
        let Some((gram, _)) = &self.gram else { return };
        let (p, q, sigma) = (self.by_scenario.len(), self.by_asset.len(), self.hull.sigma);
        multiply(&self.coupling, &self.asset_freedom, &mut self.by_scenario, self.threads);
        let total = linalg::sum(&self.asset_freedom);
        self.by_asset
            .iter_mut()
            .zip(&self.asset_freedom)
            .for_each(|(root, freedom)| *root = freedom.sqrt());
        for ((scaled, row), mean) in self
            .scaled
            .chunks_exact_mut(q)
            .zip(self.coupling.chunks_exact(q))
            .zip(&self.by_scenario)
        {
            shift_then_weigh(scaled, row, mean / total, &self.by_asset);
        }
        let lift = sigma * self.hull.scenarios.radius.powi(2) / p as f64;
        for (i, (row, gram)) in
            self.factor.chunks_exact_mut(p).zip(gram.chunks_exact(p)).enumerate()
        {
            row[..=i].iter_mut().zip(gram).for_each(|(entry, gram)| *entry = sigma * gram + lift);
            row[i] += self.scenario_freedom[i].recip();
        }
        linalg::add_row_gram(&self.scaled, p, &mut self.factor, self.threads);
    }

    /// `(P + sigma I)^-1 + C^T Q C`, where `Q` is `E^-1` confined to zero sums.
    fn form_by_assets(&mut self) {
        let (d, sigma) = (self.by_asset.len(), self.hull.sigma);
        multiply_transposed(
            &self.coupling,
            &self.scenario_freedom,
            &mut self.by_asset,
            self.threads,
        );
        linalg::scale(&mut self.by_asset, linalg::sum(&self.scenario_freedom).recip());
        for ((scaled, row), freedom) in self
            .scaled
            .chunks_exact_mut(d)
            .zip(self.coupling.chunks_exact(d))
            .zip(&self.scenario_freedom)
        {
            subtract_then_scale(scaled, row, &self.by_asset, freedom.sqrt());
        }
        self.border
            .iter_mut()
            .zip(&self.asset_freedom)
            .for_each(|(v, freedom)| *v = freedom / (sigma + freedom));
        let total = sigma * linalg::sum(&self.border);
        for (j, row) in self.factor.chunks_exact_mut(d).enumerate() {
            let scale = self.border[j] / total;
            row[..=j].iter_mut().zip(&self.border).for_each(|(entry, v)| *entry = scale * v);
            row[j] += (sigma + self.asset_freedom[j]).recip();
        }
        linalg::add_column_gram(&self.scaled, d, &mut self.factor, self.threads);
    }

    /// Replaces the right sides `gw` and `gx` by the solution `dw` and `dx`.
    pub(super) fn solve(&mut self, w: &mut [f64], x: &mut [f64]) {
        let (order, sigma) = (self.border.len(), self.hull.sigma);
        if self.gram.is_some() {
            self.by_asset.copy_from_slice(x);
            confine(&mut self.by_asset, &self.asset_freedom);
            multiply(&self.coupling, &self.by_asset, &mut self.by_scenario, self.threads);
            add_scaled(w, 1.0, &self.by_scenario);
            solve_cholesky(&self.factor, order, w);
            add_scaled(w, -linalg::sum(w) / linalg::sum(&self.border), &self.border);
            multiply_transposed(&self.coupling, w, &mut self.by_asset, self.threads);
            add_scaled(x, -1.0, &self.by_asset);
            confine(x, &self.asset_freedom);
        } else {
            // The unknown is the change of tilt, `dx - sigma C^T dw`.
            self.by_scenario.copy_from_slice(w);
            confine(&mut self.by_scenario, &self.scenario_freedom);
            multiply_transposed(
                &self.coupling,
                &self.by_scenario,
                &mut self.by_asset,
                self.threads,
            );
            confine(x, &self.border);
            self.by_asset.iter_mut().zip(&*x).for_each(|(tilt, x)| *tilt = x - *tilt);
            solve_cholesky(&self.factor, order, &mut self.by_asset);
            multiply(&self.coupling, &self.by_asset, &mut self.by_scenario, self.threads);
            add_scaled(w, 1.0, &self.by_scenario);
            confine(w, &self.scenario_freedom);
            confine(&mut self.by_asset, &self.border);
            linalg::scale(x, sigma);
            add_scaled(x, 1.0, &self.by_asset);
        }
    }
}

/// Multiplies by `freedom` after the shift that makes the result sum to zero.
fn confine(vector: &mut [f64], freedom: &[f64]) {
    let total = linalg::sum(freedom);
    let mean = dot(vector, freedom) / total;
    vector.iter_mut().zip(freedom).for_each(|(entry, freedom)| *entry = (*entry - mean) * freedom);
    add_scaled(vector, -linalg::sum(vector) / total, freedom);
}

fn chosen_gram(
    hull: &RobustHull,
    full: Option<&[f64]>,
    scenarios: &[usize],
    threads: Threads,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let (offsets, p, d) = (&hull.scenarios.offsets, scenarios.len(), hull.scenarios.dimension());
    let (mut gram, mut to_anchor) = (memory::zeros(p * p)?, memory::zeros(p)?);
    offsets.multiply_chosen_rows(scenarios, &hull.anchor, &mut to_anchor);
    if let Some(full) = full {
        for (row, &i) in gram.chunks_exact_mut(p).zip(scenarios) {
            row.iter_mut()
                .zip(scenarios)
                .for_each(|(entry, &j)| *entry = full[i * offsets.rows() + j]);
        }
        return Ok((gram, to_anchor));
    }
    let mut panel = memory::zeros(p * PANEL.min(d))?;
    for first in (0..d).step_by(PANEL) {
        let columns = memory::collected(first..d.min(first + PANEL))?;
        let panel = &mut panel[..p * columns.len()];
        offsets.gather(scenarios, &columns, panel);
        linalg::add_row_gram(panel, p, &mut gram, threads);
    }
    linalg::mirror_lower(&mut gram, p);
    Ok((gram, to_anchor))
}

vectorized! {
    fn shift_then_weigh(out: &mut [f64], row: &[f64], shift: f64, weights: &[f64]) {
        for ((out, entry), weight) in out.iter_mut().zip(row).zip(weights) {
            *out = (entry - shift) * weight;
        }
    }

    fn subtract_then_scale(out: &mut [f64], row: &[f64], mean: &[f64], scale: f64) {
        for ((out, entry), mean) in out.iter_mut().zip(row).zip(mean) {
            *out = (entry - mean) * scale;
        }
    }
}
