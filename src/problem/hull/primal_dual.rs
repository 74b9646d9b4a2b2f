//! Chambolle and Pock's primal-dual steps on the saddle point, which find its support cheaply.
//!
//! The penalty `sigma/2 |C^T w - b|^2` is written as a minimum over `v`, which leaves one bilinear
//! term `<C^T w, x + v>`. With `g = C^T w`, a step is
//!
//! ```text
//! x' = project((x - s (g + origin)) / (1 + s mu)),      s = reach/L + sigma/2
//! v' = (v - sigma/2 (g - b)) / (3/2)
//! w' = project(w + t C (2 (x' + v') - (x + v))),        t = 1 / ((s + sigma/2) L^2)
//! ```
//!
//! and all three then go a little past their new values. `L` follows the norm of `C` on the face
//! that the steps move in. Within a round only the scenarios of highest rank take part.

use super::RobustHull;
use super::candidate::{Candidate, gather, scatter};
use crate::linalg::{self, squared_distance, step_along, sum_of, vectorized};
use crate::prox::project_simplex;
use crate::{Result, memory};
use std::ops::RangeInclusive;

/// The cost of the passes over a vector in a step, per entry, in matrix entries.
const PASS_COST: f64 = 25.0;
/// How far a stable step is stretched.
const RELAXATION: f64 = 1.5;
/// `L` becomes `MARGIN` times the norm that a step shows, but falls by no more than `DECAY`. A step
/// that shows `REJECTION` times `L` is taken again.
const MARGIN: f64 = 1.15;
const DECAY: f64 = 0.92;
const REJECTION: f64 = 1.5;
/// A round has the fewest of these steps, and more until they cost two pricings.
const STEPS: RangeInclusive<f64> = 6.0..=24.0;

pub(super) struct PrimalDual {
    /// `L`.
    norm: f64,
    /// How many scenarios the last round had.
    rows: usize,
    v: Vec<f64>,
    next_x: Vec<f64>,
    next_offset: Vec<f64>,
    point: Vec<f64>,
}

impl PrimalDual {
    pub(super) fn new(hull: &RobustHull) -> Result<Self> {
        let vector = || memory::zeros(hull.scenarios.dimension());
        Ok(Self {
            norm: 0.0,
            rows: 0,
            v: vector()?,
            next_x: vector()?,
            next_offset: vector()?,
            point: vector()?,
        })
    }

    /// Starts from the priced candidate.
    pub(super) fn restart(&mut self, hull: &RobustHull, candidate: &Candidate) {
        step_along(&mut self.v, &candidate.mixture.tilt, -1.0, &candidate.x);
        self.rows = 0;
        self.norm = hull.scenarios.radius;
    }

    /// The cost of a step with so many scenarios, in matrix entries.
    pub(super) fn step_cost(hull: &RobustHull, rows: usize) -> f64 {
        let (n, d) = (hull.scenarios.count(), hull.scenarios.dimension());
        let row_length = hull.scenarios.offsets.entries().len() as f64 / n as f64;
        1.5 * rows as f64 * row_length + PASS_COST * (rows + d + 100) as f64
    }

    /// The scenarios of the next round.
    ///
    /// Against too few, `x` would only flee to where the others are worst. So they start at several
    /// for each asset, and at most halve from one round to the next. Weights that are the main cause
    /// of the first gap are not worth keeping.
    fn choose_rows(
        &self,
        hull: &RobustHull,
        candidate: &Candidate,
        support: usize,
    ) -> Result<Vec<usize>> {
        let plenty = 3 * candidate.x.len();
        if self.rows == 0 && candidate.mixture.gap(hull, 0.0) > 0.5 * candidate.gap {
            return candidate.top_scenarios(plenty + 10);
        }
        let wanted = support + candidate.count_newcomers().min(plenty);
        let wanted = wanted.max(linalg::count_nonzero(&candidate.x));
        let least = if self.rows == 0 { plenty } else { self.rows / 2 };
        candidate.widened_support((wanted + wanted / 10 + 10).max(least))
    }

    /// Takes a round of steps from the priced candidate, which is left unpriced. Returns its cost.
    pub(super) fn round(&mut self, hull: &RobustHull, candidate: &mut Candidate) -> Result<f64> {
        let support = linalg::count_nonzero(&candidate.mixture.weights);
        let rows = self.choose_rows(hull, candidate, support)?;
        self.rows = rows.len();
        let (step_cost, pricing_cost) =
            (Self::step_cost(hull, rows.len()), Self::step_cost(hull, hull.scenarios.count()));
        let steps = (STEPS.start() + 2.0 * pricing_cost / step_cost).min(*STEPS.end()) as usize;

        let Candidate { domain, x, mixture, .. } = candidate;
        let (offsets, threads, offset) =
            (&hull.scenarios.offsets, mixture.threads, &mut mixture.offset);
        let mut w = gather(&mixture.weights, &rows)?;
        let mut vectors = memory::zeros(3 * rows.len())?;
        let (next_w, rest) = vectors.split_at_mut(rows.len());
        let (ascent, scores) = rest.split_at_mut(rows.len());
        if linalg::count_nonzero(&w) < support {
            let total = linalg::sum(&w);
            linalg::scale(&mut w, total.recip());
            offsets.combine_chosen_rows(&rows, &w, offset, threads);
        }
        for remaining in (0..steps).rev() {
            let s = domain.reach / self.norm + 0.5 * hull.sigma;
            let t = ((s + 0.5 * hull.sigma) * self.norm * self.norm).recip();
            descend(hull, x, offset, s, &mut self.point);
            if !domain.project(&self.point, &mut self.next_x, &mut self.next_offset) {
                break;
            }
            look_ahead(hull, (x, &self.next_x), &self.v, offset, &mut self.point);
            offsets.multiply_chosen_rows(&rows, &self.point, scores, threads);
            step_along(ascent, &w, t, scores);
            project_simplex(ascent, next_w, scores);
            offsets.combine_chosen_rows(&rows, next_w, &mut self.next_offset, threads);

            // The step is stable while this ratio is below 1.
            let on_face =
                change_on_face([x, &self.next_x, offset, &self.next_offset], domain.is_simplex());
            let response =
                s * on_face + 0.5 * hull.sigma * squared_distance(offset, &self.next_offset);
            let ratio =
                (t * response / squared_distance(&w, next_w).max(f64::EPSILON.powi(2))).sqrt();
            self.norm = (self.norm * (MARGIN * ratio).max(DECAY)).max(1e-8 * hull.scenarios.radius);
            if ratio > REJECTION && remaining > 0 {
                continue;
            }
            let stretch = if ratio < 1.0 && remaining > 0 { RELAXATION } else { 1.0 };
            relax_penalty(hull, &mut self.v, offset, stretch);
            relax(x, &self.next_x, stretch);
            relax(offset, &self.next_offset, stretch);
            relax(&mut w, next_w, stretch);
        }
        x.copy_from_slice(&self.next_x);
        scatter(next_w, &rows, &mut mixture.weights);
        Ok(steps as f64 * step_cost + pricing_cost)
    }
}

/// `v' - v`.
#[inline(always)]
fn penalty_change(sigma: f64, v: f64, offset: f64, anchor: f64) -> f64 {
    (sigma * (anchor - offset) - v) * (1.0 / 3.0)
}

vectorized! {
    /// The point whose projection is `x'`.
    fn descend(hull: &RobustHull, x: &[f64], offset: &[f64], step: f64, out: &mut [f64]) {
        let shrinkage = (1.0 + step * hull.mu).recip();
        for (((out, x), offset), origin) in out.iter_mut().zip(x).zip(offset).zip(&hull.scenarios.origin) {
            *out = (x - step * (offset + origin)) * shrinkage;
        }
    }

    /// `2 (x' + v') - (x + v)`.
    fn look_ahead(hull: &RobustHull, (x, next): (&[f64], &[f64]), v: &[f64], offset: &[f64], out: &mut [f64]) {
        let penalties = v.iter().zip(offset).zip(&hull.anchor);
        for (((out, x), next), ((&v, &offset), &anchor)) in out.iter_mut().zip(x).zip(next).zip(penalties) {
            *out = 2.0 * (next + penalty_change(hull.sigma, v, offset, anchor)) - x + v;
        }
    }

    /// From `x` and the offset before and after a step, the squared length of the offset's change
    /// along the face in which `x` moved.
    fn change_on_face(vectors: [&[f64]; 4], is_simplex: bool) -> f64 {
        let if_moved = |x: f64, next: f64, value: f64| if x != next { value } else { 0.0 };
        let count = sum_of(vectors, |[x, y, ..]| if_moved(x, y, 1.0)).max(1.0);
        let sum = sum_of(vectors, |[x, y, g, next]| if_moved(x, y, next - g));
        let mean = if is_simplex { sum / count } else { 0.0 };
        sum_of(vectors, |[x, y, g, next]| if_moved(x, y, next - g - mean).powi(2))
    }

    fn relax(values: &mut [f64], next: &[f64], stretch: f64) {
        values.iter_mut().zip(next).for_each(|(value, next)| *value += stretch * (next - *value));
    }

    fn relax_penalty(hull: &RobustHull, v: &mut [f64], offset: &[f64], stretch: f64) {
        for ((v, &offset), &anchor) in v.iter_mut().zip(offset).zip(&hull.anchor) {
            *v += stretch * penalty_change(hull.sigma, *v, offset, anchor);
        }
    }
}
