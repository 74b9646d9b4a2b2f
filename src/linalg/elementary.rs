//! `exp` and `log` without branches, tables or calls, so that a loop over them vectorises inside
//! [`vectorized!`](super::vectorized). Each is within two units in the last place.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

/// `log 2` in two parts. The first ends in 21 zero bits, so its product with an exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(0x3FE6_2E42_FEE0_0000);
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Adding this rounds to a whole number, and leaves that number in the low bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// `2^k`, for a whole `k` from -1022 to 1023.
#[inline(always)]
fn power_of_two(k: f64) -> f64 {
    f64::from_bits((k + (ROUNDER + 1023.0)).to_bits() << 52)
}

/// `(p, j, k)` with `exp(x) = (1 + p) 2^j 2^k`. Two powers reach subnormals and infinity.
#[inline(always)]
fn exp_parts(x: f64) -> (f64, f64, f64) {
    let x = x.clamp(-746.0, 710.0);
    let k = (x * LOG2_E + ROUNDER) - ROUNDER;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    // Taylor's series to degree 13, for |r| <= log(2) / 2, grouped into short dependency chains.
    let pair = |factorial: f64, next: f64| 1.0 / factorial + r * (1.0 / (factorial * next));
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = pair(2.0, 3.0) + r2 * pair(24.0, 5.0);
    let middle = pair(720.0, 7.0) + r2 * pair(40_320.0, 9.0);
    let high = pair(3_628_800.0, 11.0) + r2 * pair(479_001_600.0, 13.0);
    let half = (0.5 * k + ROUNDER) - ROUNDER;
    (r + r2 * (low + r4 * (middle + r4 * high)), half, k - half)
}

/// `e^x`, with the limits and NaN of [`f64::exp`].
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    let (p, j, k) = exp_parts(x);
    (1.0 + p) * power_of_two(j) * power_of_two(k)
}

/// `e^x - 1`, accurate near zero too.
#[inline(always)]
pub(crate) fn exp_m1(x: f64) -> f64 {
    let (p, j, k) = exp_parts(x);
    (power_of_two(j) * p + (power_of_two(j) - power_of_two(-k))) * power_of_two(k)
}

/// `(m, e)` with `x = m 2^e` and `m` within a factor `sqrt 2` of 1, for a positive normal `x`.
#[inline(always)]
fn split_normal(x: f64) -> (f64, f64) {
    const LOWEST: u64 = FRAC_1_SQRT_2.to_bits();
    let shifted = x.to_bits().wrapping_add(1.0_f64.to_bits() - LOWEST);
    let exponent = f64::from_bits(ROUNDER.to_bits() | (shifted >> 52)) - (ROUNDER + 1023.0);
    (f64::from_bits((shifted & ((1 << 52) - 1)) + LOWEST), exponent)
}

#[inline(always)]
fn split(x: f64) -> (f64, f64) {
    let subnormal = x < f64::MIN_POSITIVE;
    let (mantissa, exponent) = split_normal(x * if subnormal { power_of_two(54.0) } else { 1.0 });
    (mantissa, exponent - if subnormal { 54.0 } else { 0.0 })
}

#[inline(always)]
fn log_parts(mantissa: f64, exponent: f64) -> f64 {
    // log(1 + f) = 2 atanh(s) = f - s (f - tail), where only the small correction is rounded.
    let f = mantissa - 1.0;
    let s = f / (2.0 + f);
    let z = s * s;
    let pair = |odd: f64| 2.0 / odd + z * (2.0 / (odd + 2.0));
    let z2 = z * z;
    let z4 = z2 * z2;
    let high = (pair(11.0) + z2 * pair(15.0)) + z4 * pair(19.0);
    let tail = z * ((pair(3.0) + z2 * pair(7.0)) + z4 * high);
    exponent * LN_2_HIGH + (f - (s * (f - tail) - exponent * LN_2_LOW))
}

/// The natural logarithm, with the limits and NaN of [`f64::ln`].
#[inline(always)]
pub(crate) fn log(x: f64) -> f64 {
    let (mantissa, exponent) = split(x);
    let limit = if x == 0.0 { f64::NEG_INFINITY } else { x };
    let special = if x < 0.0 { f64::NAN } else { limit };
    let regular = log_parts(mantissa, exponent);
    if (x > 0.0) & (x < f64::INFINITY) { regular } else { special }
}

/// `log(x / y)` for positive finite numbers, also where the quotient is no double. Equal quotients
/// give equal bits.
#[inline(always)]
pub(crate) fn log_ratio(x: f64, y: f64) -> f64 {
    let ((x, x_exponent), (y, y_exponent)) = (split(x), split(y));
    let (mantissa, exponent) = split_normal(x / y);
    log_parts(mantissa, exponent + x_exponent - y_exponent)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_agree(ours: fn(f64) -> f64, libm: fn(f64) -> f64, x: f64) {
        let (ours, libm) = (ours(x), libm(x));
        let close = ours.to_bits().abs_diff(libm.to_bits()) <= 2 && libm.is_finite();
        assert!(close || ours == libm || (ours.is_nan() && libm.is_nan()), "{x:e}: {ours:e}");
    }

    #[test]
    fn all_agree_with_libm_to_two_ulp() {
        let mut random = fastrand::Rng::with_seed(1);
        let edges = [0.0, 1.0, 5e-324, 709.78, 709.79, 745.1, 745.2, f64::MAX, f64::INFINITY];
        let mut points: Vec<f64> = edges.iter().flat_map(|&x| [x, -x, f64::NAN]).collect();
        for _ in 0..100_000 {
            let unit = 2.0 * random.f64() - 1.0;
            points.extend([f64::from_bits(random.u64(..)), 750.0 * unit, 2.0 * unit]);
        }
        for x in points {
            assert_agree(exp, f64::exp, x);
            assert_agree(exp_m1, f64::exp_m1, x);
            assert_agree(log, f64::ln, x);
        }
    }

    #[test]
    fn a_ratio_may_leave_the_doubles_and_keeps_ties() {
        assert!((log_ratio(1e300, 1e-300) / (600.0 * 10_f64.ln()) - 1.0).abs() < 1e-15);
        assert_eq!(log_ratio(21.0, 15.0), log_ratio(7.0, 5.0));
        assert_eq!(log_ratio(5e-324, 1.0), log(5e-324));
    }
}
