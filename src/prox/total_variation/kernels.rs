//! Branch-free passes over a block of consecutive pixels. An output's length is the block's.

use crate::linalg::Total;
use crate::linalg::{self, vectorized};
use crate::prox::summation::larger;

/// Pixels in a block: few enough for its arrays to share the first-level cache.
pub(super) const BLOCK: usize = 256;

/// A block of an image, and the same block moved by one column and by one row.
#[derive(Clone, Copy)]
pub(super) struct Stencil<'a> {
    pub(super) here: &'a [f64],
    pub(super) right: &'a [f64],
    pub(super) below: &'a [f64],
    /// 0 in the last column, and 1 elsewhere.
    pub(super) has_right: &'a [f64],
}

impl Stencil<'_> {
    /// Tells the compiler that indices below `n` need no check.
    #[inline(always)]
    fn first(self, n: usize) -> Self {
        Self {
            here: &self.here[..n],
            right: &self.right[..n],
            below: &self.below[..n],
            has_right: &self.has_right[..n],
        }
    }

    #[inline(always)]
    fn differences(self, i: usize) -> [f64; 2] {
        [self.has_right[i] * (self.right[i] - self.here[i]), self.below[i] - self.here[i]]
    }
}

/// Projects on a disc, to a point whose components are multiples of one power of two: the
/// smallest for which any sum of four components is a double.
#[derive(Clone, Copy)]
pub(super) struct Disc {
    /// Smaller than the true radius by all that rounding can add.
    radius: f64,
    /// Adding and subtracting this rounds to the grid.
    rounder: f64,
}

impl Disc {
    pub(super) fn new(radius: f64) -> Self {
        let exponent_mask = f64::INFINITY.to_bits();
        let power_of_two = f64::from_bits(radius.to_bits() & exponent_mask);
        let spacing = 4.0 * f64::EPSILON * power_of_two;
        Self {
            radius: radius * (1.0 - 4.0 * f64::EPSILON) - 0.75 * spacing,
            rounder: 6.0 * power_of_two,
        }
    }

    pub(super) fn radius(self) -> f64 {
        self.radius
    }

    #[inline(always)]
    fn project(self, [a, b]: [f64; 2]) -> [f64; 2] {
        let divisor = larger((a * a + b * b).sqrt(), larger(self.radius, f64::MIN_POSITIVE));
        let factor = self.radius / divisor;
        [(a * factor + self.rounder) - self.rounder, (b * factor + self.rounder) - self.rounder]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) disc: Disc,
    pub(super) rate: f64,
    pub(super) momentum: f64,
}

/// `K^T u` at each of `n` pixels, from the field there and at the pixels to the left and above.
#[inline(always)]
fn adjoint([across, down, left, above]: [&[f64]; 4], n: usize) -> impl Fn(usize) -> f64 {
    let (across, down, left, above) = (&across[..n], &down[..n], &left[..n], &above[..n]);
    move |i| (left[i] - across[i]) + (above[i] - down[i])
}

vectorized! {
    /// `x = point - step K^T u`.
    pub(super) fn image(point: &[f64], step: f64, field: [&[f64]; 4], x: &mut [f64]) {
        let (point, v) = (&point[..x.len()], adjoint(field, x.len()));
        for i in 0..x.len() {
            x[i] = point[i] - step * v(i);
        }
    }

    /// The same `x`, and `dual = K^T u`.
    pub(super) fn image_and_adjoint(
        point: &[f64],
        step: f64,
        field: [&[f64]; 4],
        x: &mut [f64],
        dual: &mut [f64],
    ) {
        let (point, dual, v) = (&point[..x.len()], &mut dual[..x.len()], adjoint(field, x.len()));
        for i in 0..x.len() {
            dual[i] = v(i);
            x[i] = point[i] - step * dual[i];
        }
    }

    /// [`image`] of the field that is extrapolated from the current and the previous one.
    pub(super) fn extrapolated_image(
        point: &[f64],
        step: f64,
        fields: [[&[f64]; 4]; 2],
        momentum: f64,
        x: &mut [f64],
    ) {
        let n = x.len();
        let (point, v, old_v) = (&point[..n], adjoint(fields[0], n), adjoint(fields[1], n));
        for i in 0..n {
            x[i] = point[i] - step * (v(i) + momentum * (v(i) - old_v(i)));
        }
    }

    /// A projected gradient step from the extrapolated field, whose image is `x`. `across` and
    /// `down` bring the previous field and take the next.
    pub(super) fn step_dual(
        x: Stencil<'_>,
        field: [&[f64]; 2],
        step: Step,
        across: &mut [f64],
        down: &mut [f64],
        overshoot: &mut [f64],
    ) {
        let n = overshoot.len();
        let (x, field) = (x.first(n), [&field[0][..n], &field[1][..n]]);
        let (across, down) = (&mut across[..n], &mut down[..n]);
        let ahead = |now: f64, old: f64| now + step.momentum * (now - old);
        for i in 0..n {
            let (u, slope) = ([field[0][i], field[1][i]], x.differences(i));
            let y = [ahead(u[0], across[i]), ahead(u[1], down[i])];
            let to = step.disc.project([y[0] + step.rate * slope[0], y[1] + step.rate * slope[1]]);
            overshoot[i] = (y[0] - to[0]) * (to[0] - u[0]) + (y[1] - to[1]) * (to[1] - u[1]);
            [across[i], down[i]] = to;
        }
    }

    /// `|K x|` and `weight |K x| - <u, K x>` at each pixel.
    pub(super) fn measure(
        x: Stencil<'_>,
        field: [&[f64]; 2],
        weight: f64,
        lengths: &mut [f64],
        slacks: &mut [f64],
    ) {
        let n = lengths.len();
        let (x, across, down) = (x.first(n), &field[0][..n], &field[1][..n]);
        let slacks = &mut slacks[..n];
        for i in 0..n {
            let [a, b] = x.differences(i);
            lengths[i] = (a * a + b * b).sqrt();
            slacks[i] = weight * lengths[i] - (across[i] * a + down[i] * b);
        }
    }

    /// The sum of `|K x|` over a whole row.
    pub(super) fn length(row: &[f64], below: &[f64]) -> f64 {
        let last = row.len() - 1;
        let inside = linalg::sum_of([&row[1..], row, below], |[right, here, below]| {
            ((right - here) * (right - here) + (below - here) * (below - here)).sqrt()
        });
        inside + (below[last] - row[last]).abs()
    }
}

/// [`length`], also where squares overflow or underflow.
pub(super) fn length_of_any_size(row: &[f64], below: &[f64]) -> f64 {
    let right = row[1..].iter().chain(row.last());
    let pixels = row.iter().zip(right).zip(below);
    Total::of(pixels.map(|((here, right), below)| (right - here).hypot(below - here)))
}
