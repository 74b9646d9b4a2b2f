//! Exact proxes against slow twins, and on the inputs that trip other libraries.

use super::wide::{self, wide};
use super::{Answer, assert_close, evaluate, uniform};
use tom::prox::Prox;

const EPS: f64 = f64::EPSILON;

/// `clamp(point - t, 0, cap)` with the given sum, by bisection on `t`.
fn slow_threshold(point: &[f64], cap: f64, total: f64) -> Vec<f64> {
    let at = |t: f64| point.iter().map(|p| (p - t).clamp(0.0, cap)).collect::<Vec<_>>();
    let reach = point.iter().fold(0.0, |reach, p| p.abs().max(reach)) + total;
    let (mut low, mut high) = (-reach, reach);
    for _ in 0..80 {
        let middle = 0.5 * (low + high);
        *(if wide::sum(&at(middle)).0 > total { &mut low } else { &mut high }) = middle;
    }
    at(high)
}

/// Points of many lengths, whose projections have small and large supports, with and without ties.
fn points() -> Vec<Vec<f64>> {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut points = Vec::new();
    for d in [1, 2, 3, 5, 16, 17, 49, 130, 700, 2500] {
        for size in [1e-6, 1e-3, 0.05, 1.0, 8.0] {
            let point = uniform(&mut rng, d, size);
            points.push(point.iter().map(|p| (4.0 * p / size).round() * size / 4.0).collect());
            points.push(point.iter().map(|p| size * (p / size).powi(9)).collect());
            points.push(point);
        }
    }
    points
}

#[track_caller]
fn assert_on_simplex(x: &[f64], cap: f64) {
    assert!(x.iter().all(|x| (0.0..=cap).contains(x)));
    let excess = (wide::sum(x) - wide(1.0)).0;
    assert!(excess.abs() <= 8.0 * EPS, "{} entries, cap {cap}: off by {excess:e}", x.len());
}

#[track_caller]
fn assert_matches(answer: &Answer, point: &[f64], step: f64, expected: &[f64]) {
    assert_close(&answer.x, expected, 1e-14);
    let dual: Vec<f64> = point.iter().zip(expected).map(|(p, x)| (p - x) / step).collect();
    assert_close(&answer.dual, &dual, 1e-14 / step);
    assert_eq!((answer.outcome.accuracy, answer.outcome.work), (0.0, 0.0));
}

#[test]
fn simplices_match_bisection() {
    for point in points() {
        let least = 1.0 / point.len() as f64;
        for cap in [least, 1.001 * least, 2.0 * least, 0.01, 0.1, 0.25, 0.7, f64::INFINITY] {
            if cap >= least {
                let prox = Prox::capped_simplex(cap).unwrap_or(Prox::simplex());
                let answer = evaluate(&prox, &point, 0.5);
                assert_matches(&answer, &point, 0.5, &slow_threshold(&point, cap, 1.0));
                assert_on_simplex(&answer.x, cap);
            }
        }
    }
}

#[test]
fn balls_match_their_twins() {
    for point in points() {
        let magnitudes: Vec<f64> = point.iter().map(|p| p.abs()).collect();
        let length = point.iter().map(|&p| wide(p).squared()).sum::<wide::Wide>().sqrt().0;
        for radius in [0.0, 1e-3, 2.0] {
            let mut expected = point.clone();
            if wide::sum(&magnitudes).0 > radius {
                let shrunk = slow_threshold(&magnitudes, f64::INFINITY, radius);
                expected = shrunk.iter().zip(&point).map(|(x, &p)| x.copysign(p)).collect();
            }
            let answer = evaluate(&Prox::l1_ball(radius).unwrap(), &point, 2.0);
            assert_matches(&answer, &point, 2.0, &expected);

            let expected: Vec<f64> = point.iter().map(|p| p * (radius / length).min(1.0)).collect();
            let answer = evaluate(&Prox::l2_ball(radius).unwrap(), &point, 2.0);
            assert_matches(&answer, &point, 2.0, &expected);
        }
    }
}

#[test]
fn separable_and_group_proxes_match_their_formulas() {
    let mut rng = fastrand::Rng::with_seed(4);
    for point in points() {
        let check = |prox: tom::Result<Prox>, entry: &dyn Fn(usize, f64) -> f64| {
            let expected: Vec<f64> = point.iter().enumerate().map(|(i, &p)| entry(i, p)).collect();
            assert_matches(&evaluate(&prox.unwrap(), &point, 0.5), &point, 0.5, &expected);
        };
        let soft = |p: f64| p.signum() * (p.abs() - 0.05).max(0.0);
        let lower = uniform(&mut rng, point.len(), 1.0);
        check(Ok(Prox::none()), &|_, p| p);
        check(Ok(Prox::non_negative()), &|_, p| p.max(0.0));
        check(Prox::bounds(&lower, &[1.0]), &|i, p| p.clamp(lower[i], 1.0));
        check(Prox::l1(0.1), &|_, p| soft(p));
        check(Prox::elastic_net(0.1, 3.0), &|_, p| soft(p) / 2.5);

        // The last few entries may be in no group.
        let indices: Vec<usize> = (0..point.len()).collect();
        let size = point.len().min(11);
        let groups: Vec<&[usize]> = indices.chunks_exact(size).collect();
        check(Prox::group_l2(&groups, &[0.2]), &|i, p| {
            let Some(group) = groups.get(i / size) else { return p };
            let length = group.iter().map(|&j| point[j] * point[j]).sum::<f64>().sqrt();
            p * (1.0 - 0.1 / length).max(0.0)
        });
    }
}

#[test]
fn the_simplex_projection_avoids_the_known_traps() {
    let project = |point: &[f64]| evaluate(&Prox::simplex(), point, 1.0).x;
    assert_eq!(project(&[1e16, 1e16]), [0.5, 0.5]);
    assert_eq!(project(&[0.0, 0.5, 1.0]), [0.0, 0.25, 0.75]);
    assert_eq!(project(&[f64::MAX, f64::MIN]), [1.0, 0.0]);
    let thirds = project(&[1e12; 3]);
    assert_close(&thirds, &[1.0 / 3.0; 3], EPS / 4.0);
    assert_eq!(thirds.iter().sum::<f64>(), 1.0);
}

#[test]
fn many_tiny_entries_do_not_add_up_their_roundings() {
    let mut rng = fastrand::Rng::with_seed(5);
    for (head, size) in [(0.9, 0.0), (0.9, 1e-7), (1.0, 1e-15), (1.0 - EPS, 0.0), (0.3, 1e-5)] {
        let mut point = uniform(&mut rng, 100_000, size);
        point[7] = head;
        assert_on_simplex(&evaluate(&Prox::simplex(), &point, 1.0).x, 1.0);
        for cap in [0.95, 0.5, 0.1] {
            assert_on_simplex(&evaluate(&Prox::capped_simplex(cap).unwrap(), &point, 1.0).x, cap);
        }
    }
}

#[test]
fn projections_of_huge_points_are_right() {
    for huge in [1e12, 1e16, 1e300, f64::MAX] {
        let check = |prox: tom::Result<Prox>, point: &[f64], expected: &[f64]| {
            assert_close(&evaluate(&prox.unwrap(), point, 1e12).x, expected, 4.0 * EPS);
        };
        // The threshold lies among entries far smaller than the largest.
        check(Prox::capped_simplex(0.5), &[huge, 0.25, 0.5, -huge], &[0.5, 0.125, 0.375, 0.0]);
        check(Prox::capped_simplex(0.4), &[huge, -huge, huge, -huge], &[0.4, 0.1, 0.4, 0.1]);
        check(Prox::l1_ball(3.0), &[huge, -huge, 1.0], &[1.5, -1.5, 0.0]);
        check(Prox::l2_ball(1.0), &[huge, -huge, huge, huge], &[0.5, -0.5, 0.5, 0.5]);
        check(Prox::bounds(&[-0.1], &[0.3]), &[huge, -huge], &[0.3, -0.1]);
    }
}

#[test]
fn the_dual_point_is_a_subgradient_however_small_the_step() {
    let dual = |prox: tom::Result<Prox>| evaluate(&prox.unwrap(), &[3.0, -4.0, 0.0], 1e-20).dual;
    assert_eq!(dual(Prox::l1(2.0)), [2.0, -2.0, 0.0]);
    assert_eq!(dual(Prox::elastic_net(2.0, 1.0)), [5.0, -6.0, 0.0]);
    assert_close(&dual(Prox::group_l2(&[[0, 1]], &[5.0])), &[3.0, -4.0, 0.0], 4.0 * EPS);
    // A normal of the simplex is constant on the support, and no larger elsewhere.
    let normal = evaluate(&Prox::simplex(), &[0.1, 0.2, 0.7, -0.1], 1e-20).dual;
    assert!(normal[0] == normal[1] && normal[1] == normal[2] && normal[3] < normal[0]);
}
