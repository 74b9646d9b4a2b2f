//! Arithmetic with 30 digits, to judge claims about rounding.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Sub};

/// A double and its error.
#[derive(Clone, Copy, Debug)]
pub struct Wide(pub f64, f64);

pub fn wide(x: f64) -> Wide {
    Wide(x, 0.0)
}

pub fn sum(x: &[f64]) -> Wide {
    x.iter().copied().map(wide).sum()
}

fn exact_sum(a: f64, b: f64) -> Wide {
    let (large, small) = if a.abs() >= b.abs() { (a, b) } else { (b, a) };
    Wide(a + b, small - ((a + b) - large))
}

impl Wide {
    pub fn is_double(self) -> bool {
        self.1 == 0.0
    }

    /// Taylor's series for a tiny fraction of the argument, doubled back up.
    pub fn exp_m1(self) -> Self {
        if self.0 < -200.0 {
            return wide(-1.0);
        }
        let small = self * wide(0.5_f64.powi(16));
        let series =
            (1..12).rev().fold(wide(0.0), |tail, k| small / wide(k.into()) * (wide(1.0) + tail));
        (0..16).fold(series, |y, _| y * (y + wide(2.0)))
    }

    /// Newton's method from the double.
    pub fn ln_1p(self) -> Self {
        (0..2).fold(wide(self.0.ln_1p()), |y, _| y + (self - y.exp_m1()) / (y.exp_m1() + wide(1.0)))
    }

    pub fn squared(self) -> Self {
        self * self
    }

    pub fn sqrt(self) -> Self {
        let root = self.0.sqrt();
        if root == 0.0 {
            self
        } else {
            exact_sum(root, (self - wide(root).squared()).0 / (2.0 * root))
        }
    }
}

impl Add for Wide {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let Wide(high, low) = exact_sum(self.0, other.0);
        exact_sum(high, low + self.1 + other.1)
    }
}

impl Sub for Wide {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.add(Wide(-other.0, -other.1))
    }
}

impl Mul for Wide {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let high = self.0 * other.0;
        exact_sum(high, self.0.mul_add(other.0, -high) + self.0 * other.1 + self.1 * other.0)
    }
}

impl Div for Wide {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let high = self.0 / other.0;
        exact_sum(high, (self - other * wide(high)).0 / other.0)
    }
}

impl Sum for Wide {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(wide(0.0), Add::add)
    }
}
