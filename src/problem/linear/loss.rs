//! How a linear model's predictions are compared with its data.

use super::logistic;
use crate::linalg::{SUM_ROUNDING, Total, add_scaled, dot, max, max_of, norm, sum};
use crate::shared::{Shareable, Shared};
use crate::validate::{self, FINITE, NON_NEGATIVE, Range};
use crate::{Error, ErrorKind, Prox, Result, memory};

const LABEL: Range =
    Range { description: "a label: 1, 0 or -1", contains: |b| b == 1.0 || b == 0.0 || b == -1.0 };
const COUNT: Range = Range { description: "a count, at least 0", ..NON_NEGATIVE };
/// The least share of the counts that a start is to explain.
const LEAST_EXPLAINED: f64 = 1e-3;
/// Bounds the error of a term, relative to the magnitudes of its parts.
const TERM_ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The loss of a prediction `m` for a datum `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataLoss {
    /// `(m - b)^2 / 2`.
    Squares,
    /// `m - b - b log(m / b)` for a count `b > 0`, and `m` for a count of 0.
    Poisson,
    /// `log(1 + exp(-m))` for the label 1, and `log(1 + exp(m))` for the other, which is 0 or -1.
    Logistic,
}

impl DataLoss {
    /// The `Psi` that a problem with this loss has, when it is given `prox`.
    pub(in crate::problem) fn admit(self, prox: Prox) -> Result<Prox> {
        if self != Self::Poisson {
            return Ok(prox);
        }
        match Prox::sum_of(&prox, &Prox::non_negative()) {
            Err(error) if error.kind() != ErrorKind::OutOfMemory => Err(Error::invalid(
                "prox cannot be restricted to x >= 0, as the Poisson loss needs: it must be one \
                 that sum_of can add to non_negative, and have a point there",
            )),
            sum => sum,
        }
    }
}

#[derive(Debug)]
pub(super) struct DataTerm {
    pub(super) loss: DataLoss,
    b: Vec<f64>,
    weights: Option<Vec<f64>>,
    background: Option<Vec<f64>>,
    largest_weight: f64,
}

/// The data term at a computed image, with what its errors can do.
#[derive(Clone, Copy, Default)]
pub(super) struct Misfit {
    pub(super) value: f64,
    /// Bounds the error of computing `value` from the image.
    pub(super) rounding: f64,
    /// The norm of the slopes, and a bound on that of their errors.
    pub(super) slope: f64,
    pub(super) slope_rounding: f64,
    /// Bounds the loss's curvature within the image's error.
    pub(super) curvature: f64,
}

impl DataTerm {
    pub(super) fn squares(b: &[f64]) -> Result<Self> {
        Self::new(DataLoss::Squares, b, None, None)
    }

    pub(super) fn new(
        loss: DataLoss,
        b: &[f64],
        weights: Option<&[f64]>,
        background: Option<&[f64]>,
    ) -> Result<Self> {
        match loss {
            DataLoss::Squares => {}
            DataLoss::Poisson => COUNT.check_all("b", b)?,
            DataLoss::Logistic if b.contains(&0.0) && b.contains(&-1.0) => {
                return Err(Error::invalid("b must have two labels, but has both 0 and -1"));
            }
            DataLoss::Logistic => LABEL.check_all("b", b)?,
        }
        let copy = |name: &str, values: Option<&[f64]>, range: Range| {
            let checked = |values: &[f64]| {
                validate::length(name, values.len(), b.len())?;
                range.check_all(name, values)?;
                memory::copied(values)
            };
            values.map(checked).transpose()
        };
        Ok(Self {
            loss,
            b: memory::copied(b)?,
            weights: copy("weights", weights, NON_NEGATIVE)?,
            background: copy("background", background, FINITE)?,
            largest_weight: weights.map_or(1.0, max),
        })
    }

    pub(super) fn b(&self) -> &[f64] {
        &self.b
    }

    pub(super) fn is_quadratic(&self) -> bool {
        self.loss == DataLoss::Squares
    }

    /// Whether it is `|A x - b|^2 / 2`.
    pub(super) fn is_plain(&self) -> bool {
        self.has_unit_curvature() && self.background.is_none()
    }

    pub(super) fn has_unit_curvature(&self) -> bool {
        self.is_quadratic() && self.weights.is_none()
    }

    fn weight(&self, i: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[i])
    }

    fn background_at(&self, i: usize) -> f64 {
        self.background.as_ref().map_or(0.0, |background| background[i])
    }

    /// The index, weight and datum of each row that counts.
    fn rows(&self) -> impl Iterator<Item = (usize, f64, f64)> {
        let rows = self.b.iter().enumerate().map(|(i, &b)| (i, self.weight(i), b));
        rows.filter(|&(_, weight, _)| weight > 0.0)
    }

    /// Over all predictions. It may be infinite.
    pub(super) fn largest_curvature(&self) -> f64 {
        match self.loss {
            DataLoss::Squares => self.largest_weight,
            DataLoss::Poisson => f64::INFINITY,
            DataLoss::Logistic => 0.25 * self.largest_weight,
        }
    }

    pub(super) fn floor(&self) -> f64 {
        let is_linear = self.loss == DataLoss::Poisson && self.rows().any(|(.., b)| b == 0.0);
        if is_linear { f64::NEG_INFINITY } else { 0.0 }
    }

    /// About the value of a model that explains nothing.
    pub(super) fn magnitude(&self) -> f64 {
        if self.is_plain() {
            return 0.5 * dot(&self.b, &self.b);
        }
        Total::of(self.rows().map(|(i, weight, b)| match self.loss {
            DataLoss::Squares => 0.5 * weight * (b - self.background_at(i)).powi(2),
            DataLoss::Poisson => weight * b,
            DataLoss::Logistic => weight * std::f64::consts::LN_2,
        }))
    }

    pub(super) fn matching_multiple(&self, product: &[f64]) -> f64 {
        let of_background =
            Total::of(self.rows().map(|(i, weight, _)| weight * self.background_at(i)));
        // The background may explain most of the counts, and a start that has fitted them is at their level.
        let rest = (self.magnitude() - of_background).max(LEAST_EXPLAINED * self.magnitude());
        rest / Total::of(self.rows().map(|(i, weight, _)| weight * product[i]))
    }

    pub(super) fn counted_means(&self, product: &[f64]) -> impl Iterator<Item = (usize, f64, f64)> {
        let counted = self.rows().filter(|&(.., count)| count > 0.0);
        counted.map(|(i, _, count)| (i, count, product[i] + self.background_at(i)))
    }

    pub(super) fn labelled_rows(&self) -> impl Iterator<Item = LabelledRow> {
        self.rows().map(|(index, weight, label)| LabelledRow {
            index,
            weight,
            sign: if label > 0.0 { 1.0 } else { -1.0 },
            offset: self.background_at(index),
        })
    }

    /// A mean is about its count. One of 0 is taken as the least that is not.
    pub(super) fn typical_root_curvatures(&self) -> Result<Vec<f64>> {
        let least = -max_of(&self.b, |b| if b > 0.0 { -b } else { f64::NEG_INFINITY });
        let curvature = |b: f64| match self.loss {
            DataLoss::Squares => 1.0,
            DataLoss::Poisson => b.max(least).recip(),
            DataLoss::Logistic => 0.25,
        };
        memory::collected(
            self.b.iter().enumerate().map(|(i, &b)| (self.weight(i) * curvature(b)).sqrt()),
        )
    }

    /// Turns `A x` into its image: the predictions, or for squares the residuals. Either is affine in
    /// `x`. Returns a bound on the error that this adds.
    pub(super) fn make_image(&self, product: &mut [f64]) -> f64 {
        let mut error = 0.0;
        if let Some(background) = &self.background {
            add_scaled(product, 1.0, background);
            error = f64::EPSILON * norm(product);
        }
        // A residual's own last rounding is relative to each entry, so the value's rounding covers it.
        if self.is_quadratic() {
            add_scaled(product, -1.0, &self.b);
        }
        error
    }

    /// `<A x, slopes>` from the image of `x`, and a bound on the size of its terms.
    pub(super) fn pairing(&self, image: &[f64], slopes: &[f64]) -> (f64, f64) {
        let b = Some(&self.b).filter(|_| self.is_quadratic());
        let parts =
            [(1.0, Some(image)), (1.0, b.map(|b| &b[..])), (-1.0, self.background.as_deref())];
        let present = parts.into_iter().filter_map(|(sign, part)| Some((sign, part?)));
        let (pairing, size) = present.fold((0.0, 0.0), |(pairing, size), (sign, part)| {
            (pairing + sign * dot(part, slopes), size + norm(part))
        });
        (pairing, size * norm(slopes))
    }

    /// The loss's derivatives for some rows, from `first` on, given their entries of `A x`.
    pub(super) fn slopes_at(&self, first: usize, products: &[f64], slopes: &mut [f64]) {
        slopes.copy_from_slice(products);
        self.background.iter().for_each(|background| add_scaled(slopes, 1.0, &background[first..]));
        if self.is_quadratic() {
            add_scaled(slopes, -1.0, &self.b[first..]);
        }
        self.turn_into_slopes(first, slopes);
    }

    /// From the same rows of the image.
    fn turn_into_slopes(&self, first: usize, entries: &mut [f64]) {
        let b = &self.b[first..];
        match self.loss {
            DataLoss::Squares => {}
            DataLoss::Poisson => entries.iter_mut().zip(b).for_each(|(m, &b)| {
                *m = if b == 0.0 { 1.0 } else { (*m - b) / *m };
            }),
            DataLoss::Logistic => logistic::turn_into_slopes(entries, b),
        }
        self.weigh(first, entries);
    }

    /// A row of weight 0 does not count, even outside the loss's domain.
    fn weigh(&self, first: usize, entries: &mut [f64]) {
        let weights = self.weights.as_ref().map_or(&[][..], |weights| &weights[first..]);
        for (entry, &weight) in entries.iter_mut().zip(weights) {
            *entry = if weight > 0.0 { weight * *entry } else { 0.0 };
        }
    }

    /// Writes the loss's second derivatives.
    pub(super) fn curvatures(&self, image: &[f64], out: &mut [f64]) {
        match self.loss {
            DataLoss::Squares => out.fill(1.0),
            DataLoss::Poisson => {
                out.iter_mut().zip(image).zip(&self.b).for_each(|((out, m), &b)| {
                    *out = if b == 0.0 { 0.0 } else { b / m / m };
                })
            }
            DataLoss::Logistic => logistic::curvatures(image, out),
        }
        self.weigh(0, out);
    }

    /// Also writes the loss's derivatives. `error` bounds the distance to the true image.
    pub(super) fn misfit(&self, image: &Shared, error: f64, slopes: &mut Shared) -> Misfit {
        let (mut value, mut rounding, mut curvature) = (0.0, 0.0, self.largest_curvature());
        if self.loss == DataLoss::Poisson {
            (value, rounding, curvature) = self.poisson_misfit(image, error);
        } else if self.loss == DataLoss::Logistic {
            logistic::losses(image, &self.b, slopes.renew());
            self.weigh(0, slopes);
            value = sum(slopes);
            rounding = (TERM_ROUNDING + SUM_ROUNDING) * value;
        }
        slopes.set(image);
        if !self.is_quadratic() || self.weights.is_some() {
            self.turn_into_slopes(0, slopes);
        }
        let slope = slopes.norm();
        let mut slope_rounding = TERM_ROUNDING * slope;
        if self.is_quadratic() {
            value = 0.5 * dot(slopes, image);
            rounding = 2.0 * SUM_ROUNDING * value;
            slope_rounding = self.weights.as_ref().map_or(0.0, |_| f64::EPSILON * slope);
        }
        Misfit { value, rounding, slope, slope_rounding, curvature }
    }

    /// The value, its rounding and the curvature. Outside the domain the value is not finite.
    fn poisson_misfit(&self, image: &[f64], error: f64) -> (f64, f64, f64) {
        let (mut value, mut parts, mut curvature) = (Total::default(), 0.0, 0.0_f64);
        for (i, weight, b) in self.rows() {
            let m = image[i];
            let (term, size) = if b == 0.0 { (m, m.abs()) } else { poisson_divergence(b, m, b) };
            value.add(weight * term);
            parts += weight * size;
            if b > 0.0 {
                curvature = curvature.max(weight * b / (m - error).max(0.0).powi(2));
            }
        }
        (value.value(), TERM_ROUNDING * parts, curvature)
    }

    /// How far the data term at the image `to` lies above its tangent at `from`, whose slopes these
    /// are, and a bound on the error of that. A short step loses no digits to cancellation.
    pub(super) fn divergence(&self, from: &[f64], slopes: &[f64], to: &[f64]) -> (f64, f64) {
        let (mut total, mut parts) = (Total::default(), 0.0);
        for (i, weight, b) in self.rows() {
            let (m, change) = (from[i], to[i] - from[i]);
            let (term, size) = if self.loss == DataLoss::Poisson {
                poisson_divergence(m, to[i], b)
            } else {
                let linear = slopes[i] / weight * change;
                let rise = if change.abs() < 1.0 {
                    let against = if b > 0.0 { -change } else { change };
                    let rise = ((slopes[i] / weight).abs() * against.exp_m1()).ln_1p();
                    (rise, 2.0 * rise.abs())
                } else {
                    let (after, before) = (logistic::loss(to[i], b), logistic::loss(m, b));
                    (after - before, after + before)
                };
                (rise.0 - linear, rise.1 + 2.0 * linear.abs())
            };
            total.add(weight * term);
            parts += weight * size;
        }
        (total.value(), TERM_ROUNDING * parts)
    }
}

/// `count (q - log(1 + q))` for `q = to / from - 1`, and the size of its parts.
fn poisson_divergence(from: f64, to: f64, count: f64) -> (f64, f64) {
    if count == 0.0 {
        return (0.0, 0.0);
    }
    let q = (to - from) / from;
    let log = if q.abs() < 0.5 { q.ln_1p() } else { (to / from).ln() };
    (count * (q - log), count * (q.abs() + log.abs()))
}

/// A row of the logistic loss. Its margin is `sign (product + offset)`.
pub(crate) struct LabelledRow {
    pub(crate) index: usize,
    pub(crate) weight: f64,
    pub(crate) sign: f64,
    pub(crate) offset: f64,
}
