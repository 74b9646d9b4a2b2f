//! A start for the Poisson loss, which is finite only where every row with a count has a positive mean.
//!
//! Failing a simple one, it minimises the squares by which the means fall short of a share of the counts, with
//! a small weight on those by which they exceed the counts.
//! Where the constraints allow no such means, the least shortfall may leave some negative, so the share is lowered.

use super::Products;
use crate::linalg::{Metric, scale};
use crate::{Method, Options, Problem, Prox, RequestKind, Result, Solver, memory};

const SHARES: [f64; 4] = [1.0, 1e-3, 1e-6, 1e-9];
/// Means of this part of the share will do.
const ENOUGH: f64 = 0.1;
/// The weight of an excess, over the square of the share.
const OF_EXCESS: f64 = 0.01;
/// A start whose means add up to more than this many times the counts, or to less than its reciprocal, is rescaled.
const TOLERATED_LEVEL: f64 = 2.0;
/// A flat start is constant, unless the columns differ by more than the reciprocal of this.
const RAW_UNIT: f64 = 1.0 / 32.0;
const MAX_STEPS: f64 = 2000.0;

pub(super) enum Start {
    Given(Vec<f64>),
    At(Vec<f64>),
    /// With the reason.
    Nowhere(String),
}

/// The row whose mean is the least share of its count.
#[derive(Clone, Copy)]
struct Worst {
    row: usize,
    count: f64,
    mean: f64,
}

impl Worst {
    fn share(self) -> f64 {
        self.mean / self.count
    }
}

/// `prox` is `None` for the caller's, which alone knows where `x` may be. Unless it `may_rescale`, a start of
/// the caller's is kept if the loss is finite there.
pub(super) async fn find(
    products: &mut Products<'_>,
    prox: Option<&Prox>,
    (metric, may_rescale): (&Metric, bool),
    mut given: Vec<f64>,
) -> Result<Start> {
    let (model, domain) = (products.model, prox.map_or_else(Prox::non_negative, Prox::domain));
    let is_flat = given.iter().all(|&entry| entry == 0.0);
    if prox.is_none() && !is_flat {
        return Ok(Start::Given(given));
    }
    let (mut x, mut scratch) = (memory::zeros(given.len())?, memory::zeros(given.len())?);
    let (mut product, mut worst) = (memory::zeros(model.rows())?, None);
    for is_flat in [false, true].into_iter().skip(usize::from(is_flat)) {
        if is_flat {
            given.fill(1.0);
            if metric.smallest_unit() < RAW_UNIT {
                metric.multiply(&mut given);
            }
        }
        domain.make_feasible(&given, &mut x, &mut scratch);
        products.apply(RequestKind::Product, &mut x, &mut product).await;
        // Far from the counts' level the loss is nearly linear, or very steep.
        let multiple = model.matching_multiple(&product);
        let is_near = (TOLERATED_LEVEL.recip()..TOLERATED_LEVEL).contains(&multiple);
        if multiple.is_normal() && multiple > 0.0 && (is_flat || (may_rescale && !is_near)) {
            given.copy_from_slice(&x);
            scale(&mut given, multiple);
            domain.make_feasible(&given, &mut x, &mut scratch);
            scale(&mut product, multiple);
            if x != given {
                products.apply(RequestKind::Product, &mut x, &mut product).await;
            }
        }
        worst = worst_of(products, &product);
        // An operator that answers NaN is for the solve to report.
        if worst.is_none_or(|worst| worst.mean > 0.0 || worst.mean.is_nan()) {
            return Ok(Start::At(x));
        }
    }
    for share in SHARES {
        worst = lift(products, &domain, share, &mut x, &mut product).await?.or(worst);
        if worst.is_some_and(|worst| worst.mean > 0.0) {
            return Ok(Start::At(x));
        }
    }
    Ok(worst.map_or(Start::At(x), |Worst { row, count, mean }| Start::Nowhere(format!(
        "No x was found at which every positive count has a positive mean. Row {row}, counted from 0, has the \
         count {count:?} and is left with a mean of {mean:.1e}. Add a background, or give that row the weight 0."
    ))))
}

fn worst_of(products: &Products<'_>, product: &[f64]) -> Option<Worst> {
    let rows = products.model.counted_means(product);
    rows.map(|(row, count, mean)| Worst { row, count, mean })
        .min_by(|a, b| a.share().total_cmp(&b.share()))
}

/// Moves `x` to where its means are nearest to that share of the counts or above, and returns its worst row.
async fn lift(
    products: &mut Products<'_>,
    domain: &Prox,
    share: f64,
    x: &mut Vec<f64>,
    product: &mut Vec<f64>,
) -> Result<Option<Worst>> {
    let (mut problem, mut options) = (Problem::from_function(x.len())?, Options::new());
    options.set_number("max_iterations", MAX_STEPS)?;
    let mut solver = Solver::new(Method::Auto, problem.set_prox(domain.clone())?, &options, x)?;
    let (mut slopes, mut gradient) = (memory::zeros(product.len())?, memory::zeros(x.len())?);
    // The solver looks twice at each point, to learn that its answers are exact.
    let (mut value, mut least, mut worst) = (f64::NAN, f64::INFINITY, None::<Worst>);
    while let Some((request, answer)) = solver.ask()? {
        if value.is_nan() || request.point != &x[..] {
            x.copy_from_slice(request.point);
            products.apply(RequestKind::Product, x, product).await;
            value = 0.0;
            for (row, count, mean) in products.model.counted_means(product) {
                let (shortfall, excess) =
                    ((mean / count - share).min(0.0), (mean / count - 1.0).max(0.0));
                let of_excess = OF_EXCESS * share * share * excess;
                value += 0.5 * (shortfall * shortfall + of_excess * excess);
                slopes[row] = (shortfall + of_excess) / count;
            }
            (worst, least) = (worst_of(products, product), value.min(least));
            if value <= least && worst.is_some_and(|worst| worst.share() >= ENOUGH * share) {
                break;
            }
            products.apply(RequestKind::Adjoint, &mut slopes, &mut gradient).await;
        }
        answer.value = value;
        answer.gradient().copy_from_slice(&gradient);
        solver.tell()?;
    }
    Ok(worst)
}
