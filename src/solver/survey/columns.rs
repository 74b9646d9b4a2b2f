//! The norms of an operator's columns. For random `u` of variance 1, the mean of `(A' u)_j^2` is that of column `j`, squared.

use super::Products;
use crate::linalg::{all_finite, scatter};
use crate::problem::SmoothFunction;
use crate::{RequestKind, Result, memory};

/// So many adjoints show whether the columns differ, and if they do, so many in all give each to about 15 %.
const PROBES: (usize, usize) = (8, 24);
/// The variance of [`scatter`]'s numbers.
const VARIANCE: f64 = 1.0 / 12.0;

/// The sensitivities. `None` if chance explains how they differ, or they are not finite.
pub(super) async fn estimate(products: &mut Products<'_>) -> Result<Option<Vec<f64>>> {
    let (model, d) = (products.model, products.model.dimension());
    let roots = model.typical_root_curvatures()?;
    let (mut probe, mut image) = (memory::zeros(roots.len())?, memory::zeros(d)?);
    let mut lengths = memory::zeros(d)?;
    for k in 0..PROBES.1 {
        if k == PROBES.0 && are_alike(&lengths) {
            return Ok(None);
        }
        scatter(&mut probe, k);
        probe.iter_mut().zip(&roots).for_each(|(entry, root)| *entry *= root);
        products.apply(RequestKind::Adjoint, &mut probe, &mut image).await;
        if !all_finite(&image) {
            return Ok(None);
        }
        lengths.iter_mut().zip(&image).for_each(|(length, entry)| *length = entry.hypot(*length));
    }
    let (factor, of_ridge) = ((VARIANCE * PROBES.1 as f64).sqrt(), model.properties().mu.sqrt());
    lengths.iter_mut().for_each(|length| *length = (*length / factor).hypot(of_ridge));
    Ok(Some(lengths))
}

/// Whether columns of one norm, or of none, could have given these estimates. Their squares then follow the
/// chi-squared law of 8 degrees, and one of them passes either limit about once in a hundred times.
fn are_alike(lengths: &[f64]) -> bool {
    let logs = || lengths.iter().filter(|length| **length > 0.0).map(|length| length.ln());
    let count = logs().count() as f64;
    let mean = logs().sum::<f64>() / count;
    let (low, high) = (0.5 * (0.24 / count).powf(0.125), (1.0 + 0.5 * (100.0 * count).ln()).sqrt());
    let limits = mean + low.ln()..=mean + high.ln();
    logs().all(|log| limits.contains(&log))
}
