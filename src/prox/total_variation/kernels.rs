//! Branch-free passes over a block of consecutive pixels, for a few components of the field at a
//! time. An output's length is the block's.

use crate::linalg::vectorized;
use crate::prox::summation::larger;

/// A block of a plane, and the same block moved along an axis.
#[derive(Clone, Copy, Default)]
pub(super) struct Stencil<'a> {
    pub(super) here: &'a [f64],
    pub(super) ahead: &'a [f64],
    /// 0 where a pixel has no neighbour, and 1 elsewhere.
    pub(super) has_neighbour: &'a [f64],
}

impl Stencil<'_> {
    /// Shows the compiler that it has `n` pixels.
    #[inline(always)]
    fn first(self, n: usize) -> Self {
        let Self { here, ahead, has_neighbour } = self;
        Self { here: &here[..n], ahead: &ahead[..n], has_neighbour: &has_neighbour[..n] }
    }

    #[inline(always)]
    fn difference(&self, i: usize) -> f64 {
        self.has_neighbour[i] * (self.ahead[i] - self.here[i])
    }
}

/// A block of one component of the field: the image around it, its values, and their last moves.
#[derive(Clone, Copy, Default)]
pub(super) struct Strand<'a> {
    pub(super) x: Stencil<'a>,
    pub(super) values: &'a [f64],
    pub(super) moves: &'a [f32],
}

#[inline(always)]
fn first<const N: usize>(mut strands: [Strand<'_>; N], n: usize) -> [Strand<'_>; N] {
    for Strand { x, values, moves } in &mut strands {
        (*x, *values, *moves) = (x.first(n), &values[..n], &moves[..n]);
    }
    strands
}

/// Where some components stand among those of their norm, whose sums they start, carry or complete.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub(super) is_first: bool,
    pub(super) is_last: bool,
}

impl Share {
    #[inline(always)]
    fn so_far(self, sum: f64) -> f64 {
        if self.is_first { 0.0 } else { sum }
    }
}

/// Projects on a ball, to a point whose components are multiples of one power of two: the smallest
/// for which any sum of two components for each axis is a double.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Ball {
    /// Smaller than the true radius by all that rounding can add.
    radius: f64,
    /// Adding and subtracting this rounds to the grid.
    rounder: f64,
}

impl Ball {
    pub(super) fn new(radius: f64, components: usize, axes: usize) -> Self {
        let exponent_mask = f64::INFINITY.to_bits();
        let power_of_two = f64::from_bits(radius.to_bits() & exponent_mask);
        let room = (2 * axes).next_power_of_two().max(4) as f64 * power_of_two;
        let components = components as f64;
        let relative = (3.5 + 0.25 * components) * f64::EPSILON;
        let absolute = 0.375 * (2.0 * components).sqrt() * f64::EPSILON * room;
        Self { radius: radius * (1.0 - relative) - absolute, rounder: 1.5 * room }
    }

    pub(super) fn radius(self) -> f64 {
        self.radius
    }

    /// What takes a point with this squared length into the ball.
    #[inline(always)]
    fn factor(self, square: f64) -> f64 {
        self.radius / larger(square.sqrt(), larger(self.radius, f64::MIN_POSITIVE))
    }

    #[inline(always)]
    fn round(self, component: f64) -> f64 {
        (component + self.rounder) - self.rounder
    }
}

/// A projected gradient step. Moves are kept in a unit of the ball's, so that any fits an `f32`.
#[derive(Clone, Copy)]
pub(super) struct Step {
    ball: Ball,
    rate: f64,
    /// The momentum times that unit, and the unit's reciprocal.
    push: f64,
    per_unit: f64,
}

impl Step {
    pub(super) fn new(ball: Ball, rate: f64, momentum: f64) -> Self {
        let per_unit = if ball.rounder > 0.0 { ball.rounder.recip() } else { 0.0 };
        Self { ball, rate, push: momentum * ball.rounder, per_unit }
    }

    /// Brings the field from another ball into this one, and keeps no move.
    pub(super) fn projection(ball: Ball) -> Self {
        Self { ball, rate: 0.0, push: 0.0, per_unit: 0.0 }
    }

    pub(super) fn has_momentum(self) -> bool {
        self.push != 0.0
    }

    #[inline(always)]
    pub(super) fn extrapolated(self, now: f64, moved: f32) -> f64 {
        now + self.push * f64::from(moved)
    }

    #[inline(always)]
    fn add_squares(self, strands: &[Strand<'_>], i: usize, mut sum: f64) -> f64 {
        for Strand { x, values, moves } in strands {
            let target = self.extrapolated(values[i], moves[i]) + self.rate * x.difference(i);
            sum += target * target;
        }
        sum
    }

    /// Steps one number, and returns its share of the restart test.
    #[inline(always)]
    fn take(self, slope: f64, factor: f64, value: &mut f64, moved: &mut f32) -> f64 {
        let (now, ahead) = (*value, self.extrapolated(*value, *moved));
        let next = self.ball.round((ahead + self.rate * slope) * factor);
        (*value, *moved) = (next, ((next - now) * self.per_unit) as f32);
        (ahead - next) * (next - now)
    }
}

vectorized! {
    /// Sums the squares of the gradient step, and turns a complete sum into the factor that projects
    /// it. The image is that of the extrapolated field.
    pub(super) fn aim<const N: usize>(strands: [Strand<'_>; N], share: Share, step: Step, sums: &mut [f64]) {
        let strands = first(strands, sums.len());
        if share.is_last {
            for (i, sum) in sums.iter_mut().enumerate() {
                *sum = step.ball.factor(step.add_squares(&strands, i, share.so_far(*sum)));
            }
        } else {
            for (i, sum) in sums.iter_mut().enumerate() {
                *sum = step.add_squares(&strands, i, share.so_far(*sum));
            }
        }
    }

    /// Takes a component's step and projects it. `overshoot` may be empty.
    pub(super) fn step_component(
        x: Stencil<'_>,
        step: Step,
        factors: &[f64],
        values: &mut [f64],
        moves: &mut [f32],
        overshoot: &mut [f64],
    ) {
        let n = factors.len();
        let (x, values, moves) = (x.first(n), &mut values[..n], &mut moves[..n]);
        if let Some(overshoot) = overshoot.get_mut(..n) {
            for i in 0..n {
                overshoot[i] += step.take(x.difference(i), factors[i], &mut values[i], &mut moves[i]);
            }
        } else {
            for i in 0..n {
                step.take(x.difference(i), factors[i], &mut values[i], &mut moves[i]);
            }
        }
    }

    /// [`aim`] and [`step_component`] in one loop, for the two components of a plain picture.
    pub(super) fn step_pair(
        [down, across]: [Stencil<'_>; 2],
        step: Step,
        u: &mut [f64],
        u_moves: &mut [f32],
        v: &mut [f64],
        v_moves: &mut [f32],
        overshoot: &mut [f64],
    ) {
        let n = overshoot.len();
        let (below, across) = (&down.ahead[..n], across.first(n));
        let (u, u_moves, v, v_moves) = (&mut u[..n], &mut u_moves[..n], &mut v[..n], &mut v_moves[..n]);
        for i in 0..n {
            // The outer axis needs no mask.
            let slopes = [below[i] - across.here[i], across.difference(i)];
            let a = step.extrapolated(u[i], u_moves[i]) + step.rate * slopes[0];
            let b = step.extrapolated(v[i], v_moves[i]) + step.rate * slopes[1];
            let factor = step.ball.factor(a * a + b * b);
            overshoot[i] += step.take(slopes[0], factor, &mut u[i], &mut u_moves[i])
                + step.take(slopes[1], factor, &mut v[i], &mut v_moves[i]);
        }
    }

    /// [`measure`] in one loop, for the same.
    pub(super) fn measure_pair(
        [down, across]: [Stencil<'_>; 2],
        [u, v]: [&[f64]; 2],
        weight: f64,
        lengths: &mut [f64],
        slacks: &mut [f64],
    ) {
        let n = lengths.len();
        let (below, across) = (&down.ahead[..n], across.first(n));
        let (u, v, slacks) = (&u[..n], &v[..n], &mut slacks[..n]);
        for i in 0..n {
            let [a, b] = [below[i] - across.here[i], across.difference(i)];
            let length = (a * a + b * b).sqrt();
            lengths[i] += length;
            slacks[i] += weight * length - (u[i] * a + v[i] * b);
        }
    }

    /// Sums `|K x|^2` and `<u, K x>`, and from complete sums adds `|K x|` and `weight |K x| - <u, K x>`.
    pub(super) fn measure<const N: usize>(
        strands: [Strand<'_>; N],
        (share, weight): (Share, f64),
        squares: &mut [f64],
        products: &mut [f64],
        lengths: &mut [f64],
        slacks: &mut [f64],
    ) {
        let n = squares.len();
        let (strands, products) = (first(strands, n), &mut products[..n]);
        for i in 0..n {
            let (mut square, mut product) = (share.so_far(squares[i]), share.so_far(products[i]));
            for Strand { x, values, .. } in &strands {
                square += x.difference(i) * x.difference(i);
                product += values[i] * x.difference(i);
            }
            (squares[i], products[i]) = (square, product);
        }
        if share.is_last {
            let (lengths, slacks) = (&mut lengths[..n], &mut slacks[..n]);
            for i in 0..n {
                lengths[i] += squares[i].sqrt();
                slacks[i] += weight * squares[i].sqrt() - products[i];
            }
        }
    }
}
