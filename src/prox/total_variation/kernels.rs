//! Branch-free passes over a block of consecutive pixels. An output's length is the block's.

use crate::linalg::{self, vectorized};
use crate::prox::summation::{Total, larger};

/// Pixels in a block: few enough for its arrays to share the first-level cache.
pub(super) const BLOCK: usize = 256;

/// A block of an image, and the same block moved by one column and by one row.
#[derive(Clone, Copy)]
pub(super) struct Stencil<'a> {
    pub(super) here: &'a [f64],
    pub(super) right: &'a [f64],
    pub(super) below: &'a [f64],
}

impl Stencil<'_> {
    /// Tells the compiler that indices below `n` need no check.
    #[inline(always)]
    fn first(self, n: usize) -> Self {
        Self { here: &self.here[..n], right: &self.right[..n], below: &self.below[..n] }
    }

    #[inline(always)]
    fn differences(self, i: usize) -> [f64; 2] {
        [self.right[i] - self.here[i], self.below[i] - self.here[i]]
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

/// `K^T u` at each of `n` pixels. `field` starts one column and one row before them.
#[inline(always)]
fn adjoint_entries<'a>(
    [across, down]: [&'a [f64]; 2],
    columns: usize,
    n: usize,
) -> impl Iterator<Item = f64> + 'a {
    let horizontal = across[..n].iter().zip(&across[1..]);
    let vertical = down[..n].iter().zip(&down[columns..]);
    horizontal.zip(vertical).map(|((left, right), (above, below))| (left - right) + (above - below))
}

vectorized! {
    /// A projected gradient step from the extrapolated field. `images` are the current and the
    /// previous one. `across` and `down` bring the previous field and take the next.
    pub(super) fn step_dual(
        images: [Stencil<'_>; 2],
        has_right: &[f64],
        field: [&[f64]; 2],
        step: Step,
        across: &mut [f64],
        down: &mut [f64],
        overshoot: &mut [f64],
    ) {
        let n = overshoot.len();
        let (image, old_image, has_right) = (images[0].first(n), images[1].first(n), &has_right[..n]);
        let (field, across, down) = ([&field[0][..n], &field[1][..n]], &mut across[..n], &mut down[..n]);
        let ahead = |now: [f64; 2], old: [f64; 2]| {
            [now[0] + step.momentum * (now[0] - old[0]), now[1] + step.momentum * (now[1] - old[1])]
        };
        for i in 0..n {
            let u = [field[0][i], field[1][i]];
            let y = ahead(u, [across[i], down[i]]);
            let slope = ahead(image.differences(i), old_image.differences(i));
            let moved = [y[0] + step.rate * has_right[i] * slope[0], y[1] + step.rate * slope[1]];
            let next = step.disc.project(moved);
            overshoot[i] = (y[0] - next[0]) * (next[0] - u[0]) + (y[1] - next[1]) * (next[1] - u[1]);
            [across[i], down[i]] = next;
        }
    }

    /// `x = point - step K^T u`.
    pub(super) fn step_primal(
        point: &[f64],
        step: f64,
        field: [&[f64]; 2],
        columns: usize,
        x: &mut [f64],
    ) {
        let entries = adjoint_entries(field, columns, x.len());
        for ((x, point), v) in x.iter_mut().zip(point).zip(entries) {
            *x = point - step * v;
        }
    }

    pub(super) fn adjoint(field: [&[f64]; 2], columns: usize, v: &mut [f64]) {
        let entries = adjoint_entries(field, columns, v.len());
        v.iter_mut().zip(entries).for_each(|(v, entry)| *v = entry);
    }

    /// `|K x|` and `weight |K x| - <u, K x>` at each pixel.
    pub(super) fn measure(
        image: Stencil<'_>,
        has_right: &[f64],
        field: [&[f64]; 2],
        weight: f64,
        lengths: &mut [f64],
        slacks: &mut [f64],
    ) {
        let n = lengths.len();
        let (image, has_right, slacks) = (image.first(n), &has_right[..n], &mut slacks[..n]);
        let (across, down) = (&field[0][..n], &field[1][..n]);
        for i in 0..n {
            let [a, b] = image.differences(i);
            let a = a * has_right[i];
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
