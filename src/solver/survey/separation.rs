//! Whether the logistic loss has no minimiser, because a plane separates some rows from the other class.
//!
//! At the end of a solve, those rows have all but no loss. Conjugate gradients remove from `x` all that the other
//! rows see. If what is left raises some margins and lowers none, the loss falls along it for ever.

use super::Products;
use crate::linalg::{Metric, add_scaled, dot, max_abs, scale, step_along};
use crate::{Problem, Prox, Report, RequestKind, Result, memory};

/// A row with a smaller margin has a say in the solution.
const LEAST_MARGIN: f64 = 3.0;
/// A change below this share of the largest is none. No outlier is that far out.
const NEGLIGIBLE: f64 = 1e-7;
/// No bound that is meant as one lies so many moves away.
const FAR: f64 = 1e100;
/// It may take so many steps more than the solve took.
const SPARE_STEPS: u64 = 50;

/// False where there surely is a minimiser, or the prox is the caller's.
pub(super) fn is_possible(problem: &Problem) -> bool {
    let is_open =
        |prox: &Prox| prox.function().sublevel_radius(1.0, problem.dimension()).is_infinite();
    problem.linear_model().is_some_and(|model| model.has_labels_alone())
        && problem.prox().is_some_and(is_open)
}

/// The message, if there is no minimiser. The solve has ended at `x`, with this report.
pub(super) async fn find(
    products: &mut Products<'_>,
    (prox, metric): (&Prox, &Metric),
    (x, report): (&[f64], &Report),
) -> Result<Option<String>> {
    let model = products.model;
    let (mut ray, mut image) = (memory::copied(x)?, memory::zeros(model.rows())?);
    products.apply(RequestKind::Product, &mut ray, &mut image).await;
    let error = report.measure_value.max(f64::EPSILON.sqrt() * report.objective);
    let mut has_say = memory::zeros(image.len())?;
    for row in model.labelled_rows() {
        let margin = row.sign * (image[row.index] + row.offset);
        let is_spent = margin > LEAST_MARGIN && row.weight * (-margin).exp() <= error;
        has_say[row.index] = f64::from(u8::from(!is_spent));
    }
    let (mut seen, mut slope) = (memory::zeros(image.len())?, memory::zeros(x.len())?);
    let (mut direction, mut last_square) = (memory::zeros(x.len())?, f64::INFINITY);
    for _ in 0..SPARE_STEPS + report.oracle_calls {
        let rises = || model.labelled_rows().map(|row| (row.index, row.sign * image[row.index]));
        let largest = rises().fold(0.0, |largest, (_, rise)| rise.max(largest));
        if rises().all(|(row, rise)| has_say[row] > 0.0 || rise < 1.0 || rise.is_nan()) {
            break;
        } else if rises().all(|(_, rise)| rise >= -NEGLIGIBLE * largest) {
            let mut risen = rises().filter(|(_, rise)| *rise > NEGLIGIBLE.sqrt() * largest);
            let first = risen.next().map_or(0, |(row, _)| row);
            return Ok(recedes(prox, metric, x, ray)?.then(|| message(1 + risen.count(), first)));
        }
        seen.iter_mut().zip(image.iter().zip(&has_say)).for_each(|(seen, (a, b))| *seen = a * b);
        products.apply(RequestKind::Adjoint, &mut seen, &mut slope).await;
        metric.multiply(&mut slope);
        let square = dot(&slope, &slope);
        metric.multiply(&mut slope);
        scale(&mut direction, square / last_square);
        add_scaled(&mut direction, -1.0, &slope);
        products.apply(RequestKind::Product, &mut direction, &mut seen).await;
        let length = square / seen.iter().zip(&has_say).map(|(s, say)| say * s * s).sum::<f64>();
        add_scaled(&mut ray, length, &direction);
        add_scaled(&mut image, length, &seen);
        last_square = square;
    }
    Ok(None)
}

/// Whether `Psi` lets `x` go on for ever along the ray.
fn recedes(prox: &Prox, metric: &Metric, x: &[f64], mut ray: Vec<f64>) -> Result<bool> {
    metric.divide(&mut ray);
    let least = NEGLIGIBLE.sqrt() * max_abs(&ray);
    ray.iter_mut().filter(|entry| entry.abs() < least).for_each(|entry| *entry = 0.0);
    metric.multiply(&mut ray);
    let (mut far, mut inside) = (memory::zeros(x.len())?, memory::zeros(x.len())?);
    step_along(&mut far, x, FAR, &ray);
    let psi = prox.make_feasible(&far, &mut inside, &mut ray);
    Ok(inside == far && psi <= 2.0 * prox.function().value(x))
}

fn message(count: usize, first: usize) -> String {
    format!(
        "There is no minimiser: a plane separates {count} of the rows from the other class, such as row {first}, \
         counted from 0, so the loss falls on as x grows. Add a penalty or a ridge, such as mu = 1."
    )
}
