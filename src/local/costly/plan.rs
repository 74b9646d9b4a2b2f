//! How far to tighten in the next round, by the paper's allocation, and what the limits on work allow.
//!
//! A round shrinks the objective's error by a factor, its **contraction**, so its impact on the end is that factor to
//! the power of the rounds that follow. For a work of `delta^-r` the paper makes `delta` proportional to
//! `impact^(-1 / (1 + r))`. Here `delta` is the square of the level, and `r` half the tariff's exponent `s`.
//! So each round goes deeper by
//!
//! ```text
//! stride = ln(1 / contraction) / (2 + s)
//! ```
//!
//! and the rounds are spaced so that the last lands on the depth that is needed, or that the budget buys.

use crate::accuracy::Tariff;
use crate::tuning::{CLEAR, LEAP, SPAN};

/// A level less than twice as fine would show too little of the error of the one before.
pub(super) const LEAST_STRIDE: f64 = std::f64::consts::LN_2;
/// What is believed of a contraction.
pub(super) const CONTRACTIONS: (f64, f64) = (0.015, 0.1);

/// Why a solve does not go as deep as its tolerance needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::local) enum Obstacle {
    /// `max_work` does not cover another round.
    Budget,
    /// Nobody has set a tolerance or a budget, and the default is out of all proportion.
    Cost,
    /// There is no finer level, or the noise does not fall any more.
    Floor,
    Noise,
}

/// What a round may cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Means {
    pub(super) tariff: Tariff,
    pub(super) work_left: f64,
    /// The most for one answer, where the caller has set no aim and no limit.
    pub(super) ceiling: f64,
}

impl Means {
    pub(super) fn is_within_ceiling(&self, depth: f64) -> bool {
        self.tariff.work_at(depth) <= self.ceiling
    }

    /// The depth after `now`, on the way to `needed`. No stride is shorter than `least`, and a round costs `overhead`
    /// times its dear answer.
    pub(super) fn next_depth(
        &self,
        (now, needed): (f64, f64),
        contraction: f64,
        (least, overhead): (f64, f64),
    ) -> Result<f64, Obstacle> {
        let (tariff, contraction) =
            (&self.tariff, contraction.clamp(CONTRACTIONS.0, CONTRACTIONS.1));
        // Two rounds that cost about the same might as well be one.
        let stride = (-contraction.ln() / (2.0 + tariff.exponent()))
            .max(LEAST_STRIDE / tariff.elasticity())
            .clamp(LEAST_STRIDE, SPAN.ln());
        let budget = if tariff.is_reported() { self.work_left / overhead } else { f64::INFINITY };
        let affordable = tariff.depth_for(budget);
        if affordable < now + least {
            return Err(Obstacle::Budget);
        }
        // The rounds before the last spend about this share of it.
        let earlier = (-tariff.elasticity() * stride).exp().min(0.5);
        let is_last = affordable < now + stride * 1.5;
        let last = if is_last { affordable } else { tariff.depth_for(budget * (1.0 - earlier)) };
        let way = (needed.min(last) - now).clamp(least, CLEAR * stride);
        let next = now + way / (way / stride - 0.3).ceil().max(1.0);
        // A finer level may yet prove to be exact, so a small share of the ceiling is spent before giving up.
        if !self.is_within_ceiling(needed) && LEAP * tariff.work_at(next) > self.ceiling {
            return Err(Obstacle::Cost);
        }
        Ok(next)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The depths from 1 on, and what ends them, where an answer costs `exp(exponent depth)`.
    fn rounds(exponent: f64, needed: f64, limits: (f64, f64)) -> (Vec<f64>, Option<Obstacle>) {
        let mut tariff = Tariff::new(0.0, 1.0, 1.0);
        tariff.observe(1.0, exponent.exp());
        let (mut means, mut depths) =
            (Means { tariff, work_left: limits.0, ceiling: limits.1 }, vec![1.0]);
        while let Some(&now) = depths.last().filter(|&&now| now < needed - 1e-9) {
            match means.next_depth((now, needed), 0.01, (0.1, 1.0)) {
                Ok(next) => {
                    means.work_left -= (exponent * next).exp();
                    depths.push(next);
                }
                Err(obstacle) => return (depths, Some(obstacle)),
            }
        }
        (depths, None)
    }

    #[test]
    fn the_rounds_land_on_the_need_and_are_closer_where_accuracy_is_dearer() {
        let [mild, steep] = [0.2, 2.0].map(|s| rounds(s, 9.0, (f64::INFINITY, f64::INFINITY)).0);
        assert!(mild.len() < steep.len(), "{mild:?} {steep:?}");
        assert!([mild, steep].iter().all(|depths| (depths[depths.len() - 1] - 9.0).abs() < 1e-9));
    }

    #[test]
    fn most_of_a_budget_goes_to_the_last_round_and_none_is_overdrawn() {
        for budget in [1e4, 3e5, 7e6] {
            let (depths, obstacle) = rounds(2.0, 30.0, (budget, f64::INFINITY));
            let works: Vec<f64> = depths[1..].iter().map(|depth| (2.0 * depth).exp()).collect();
            assert_eq!(obstacle, Some(Obstacle::Budget));
            assert!(works.iter().sum::<f64>() <= budget * (1.0 + 1e-9), "{works:?}");
            assert!(works[works.len() - 1] > 0.6 * budget, "{works:?}");
        }
    }

    #[test]
    fn a_need_beyond_the_ceiling_ends_far_below_it() {
        let (depths, obstacle) = rounds(2.0, 30.0, (f64::INFINITY, 1e6));
        assert_eq!(obstacle, Some(Obstacle::Cost));
        assert!((2.0 * depths[depths.len() - 1]).exp() <= 1e4, "{depths:?}");
    }
}
