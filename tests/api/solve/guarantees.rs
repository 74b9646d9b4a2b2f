//! The methods are the published ones, and their bounds hold when the oracle uses all its error.
//!
//! The recurrences and bounds are written out here with the plain weights `A_k`.

use super::harness::*;
use tom::ffi::*;

const PAPER: &str = "restart=off line_search=off return_point=last tolerance=0 patience=inf";
const CURVATURES: [f64; 4] = [1.0, 0.3, 0.05, 0.02];
const START: [f64; 4] = [3.0, -2.0, 0.0, 4.0];
const STEPS: usize = 40;

fn settings(delta: f64) -> String {
    format!(
        "{PAPER} max_iterations={STEPS} policy=polynomial decay_exponent=1 reference_accuracy={delta}"
    )
}

/// The exact tangent at a point further from the optimum, as far as `delta` allows.
/// That is a `(delta, 2, 0.01)` oracle for these curvatures.
fn misleading(y: &[f64], delta: f64) -> (f64, Vec<f64>) {
    let away: Vec<f64> = y.iter().map(|y| (1.0 - y).signum()).collect();
    let scale = (delta / (1.5 * CURVATURES.iter().sum::<f64>())).sqrt();
    let shifted: Vec<f64> = y.iter().zip(&away).map(|(y, away)| y + scale * away).collect();
    let (value, gradient) = bowl(&CURVATURES, &shifted);
    let tangent = value - gradient.iter().zip(&away).map(|(g, away)| g * scale * away).sum::<f64>();
    (tangent - delta / 3.0, gradient)
}

fn solve_misled(method: tom_method, mu: f64, delta: f64) -> (Vec<f64>, tom_report) {
    let mut oracle = |mut call: Call| {
        let (value, gradient) = misleading(call.point, call.request.accuracy);
        call.answer.accuracy = call.request.accuracy;
        call.give(value, &gradient)
    };
    Problem::custom(4, 2.0, mu, callback(&mut oracle)).solve(method, &settings(delta), &START)
}

#[track_caller]
fn assert_follows(x: &[f64], report: &tom_report, expected: &[f64], error: f64, bound: f64) {
    assert!(distance(x, expected) < 1e-9, "{x:?} is not {expected:?}");
    assert!(error <= bound, "{error:e} exceeds {bound:e}");
    assert!(error <= report.gap && report.missed_accuracies == 0);
}

#[test]
fn fgm_follows_its_recurrence_and_bound() {
    for (mu, delta) in [(0.0, 1e-6), (0.0, 1.0), (0.01, 1e-6), (0.01, 1.0)] {
        let (mut total, mut errors, mut x, mut v) = (0.0_f64, 0.0, START, START);
        for k in 0..STEPS {
            let (pull, delta) = (1.0 + mu * total, delta / (k + 1) as f64);
            let s = (pull + (pull * pull + 8.0 * total * pull).sqrt()) / 4.0;
            let y: [f64; 4] = std::array::from_fn(|i| (total * x[i] + s * v[i]) / (total + s));
            let g = misleading(&y, delta).1;
            v = std::array::from_fn(|i| (pull * v[i] + s * (mu * y[i] - g[i])) / (pull + s * mu));
            x = std::array::from_fn(|i| (total * x[i] + s * v[i]) / (total + s));
            total += s;
            errors += total * delta;
        }
        let (found, report) = solve_misled(FGM, mu, delta);
        let bound = (distance(&START, &[1.0; 4]).powi(2) + 2.0 * errors) / total;
        assert_follows(&found, &report, &x, bowl(&CURVATURES, &found).0, bound);
    }
}

#[test]
fn gm_follows_its_recurrence_and_bound() {
    for (mu, delta) in [(0.0, 1e-6), (0.0, 1.0), (0.01, 1e-6), (0.01, 1.0)] {
        let (mut total, mut errors, mut x, mut sum) = (0.0, 0.0, START, [0.0; 4]);
        for k in 1..=STEPS {
            let (weight, delta) = (0.5 * (1.0 - mu / 2.0_f64).powi(-(k as i32)), delta / k as f64);
            let g = misleading(&x, delta).1;
            x = std::array::from_fn(|i| x[i] - g[i] / 2.0);
            sum = std::array::from_fn(|i| sum[i] + weight * x[i]);
            (total, errors) = (total + weight, errors + weight * delta);
        }
        let (found, report) = solve_misled(GM, mu, delta);
        let bound = (0.5 * distance(&START, &[1.0; 4]).powi(2) + errors) / total;
        assert_follows(
            &found,
            &report,
            &sum.map(|sum| sum / total),
            bowl(&CURVATURES, &found).0,
            bound,
        );
    }
}

const L1_WEIGHT: f64 = 0.01;

/// The prox of the l1 norm with its exact dual point, and the primal one pushed out to a gap of `delta`.
fn pushed_prox(point: &[f64], step: f64, delta: f64) -> (Vec<f64>, Vec<f64>, f64) {
    let dual: Vec<f64> = point.iter().map(|z| (z / step).clamp(-L1_WEIGHT, L1_WEIGHT)).collect();
    let push = (2.0 * delta / 4.0).sqrt();
    let x: Vec<f64> =
        point.iter().zip(&dual).map(|(z, v)| z - step * v + push * z.signum()).collect();
    let fenchel: f64 = x.iter().zip(&dual).map(|(x, v)| L1_WEIGHT * x.abs() - v * x).sum();
    (x, dual, delta + step * fenchel)
}

#[test]
fn afb_follows_its_recurrence_and_bound() {
    let objective =
        |x: &[f64]| bowl(&CURVATURES, x).0 + L1_WEIGHT * x.iter().map(|x| x.abs()).sum::<f64>();
    let optimum = CURVATURES.map(|curvature| 1.0 - L1_WEIGHT / curvature);
    for (mu, delta) in [(0.0, 1e-8), (0.0, 0.1), (0.02, 1e-8), (0.02, 0.1)] {
        // Here the quadratic belongs to Psi, as in the method's paper.
        let l = 1.0 / (1.0 - mu);
        let (mut total, mut errors, mut x, mut z) = (0.0_f64, 0.0, START, START);
        for k in 1..=STEPS {
            let root = (l * l + 4.0 * l * total * (1.0 + l * mu) * (1.0 + total * mu)).sqrt();
            let next = total + (l + 2.0 * total * mu * l + root) / 2.0;
            let momentum =
                (next - total) * (1.0 + total * mu) / (next + total * (2.0 * next - total) * mu);
            let y: [f64; 4] = std::array::from_fn(|i| x[i] + momentum * (z[i] - x[i]));
            let g: Vec<f64> =
                bowl(&CURVATURES, &y).1.iter().zip(y).map(|(g, y)| g - mu * y).collect();
            let point: [f64; 4] = std::array::from_fn(|i| (y[i] - l * g[i]) / (1.0 + l * mu));
            let (prox, dual, gap) = pushed_prox(&point, l / (1.0 + l * mu), delta / k as f64);
            x = prox.try_into().unwrap();
            let step = (next - total) / (1.0 + mu * next);
            z = std::array::from_fn(|i| {
                z[i] + step * (mu * (x[i] - z[i]) - (dual[i] + mu * x[i]) - g[i])
            });
            (total, errors) = (next, errors + next * (1.0 + mu * l).powi(2) / l * gap);
        }
        let mut prox = |mut call: Call| {
            let (x, dual, gap) = pushed_prox(call.point, call.request.step, call.request.accuracy);
            call.answer.accuracy = gap;
            call.give_dual(&dual);
            call.give(L1_WEIGHT * x.iter().map(|x| x.abs()).sum::<f64>(), &x)
        };
        let mut smooth = exact_bowl(&CURVATURES);
        let problem = Problem::custom(4, 1.0, mu, callback(&mut smooth))
            .with_custom_prox(callback(&mut prox));
        let (found, report) = problem.solve(AFB, &settings(delta), &START);
        let (error, bound) = (
            objective(&found) - objective(&optimum),
            (4.0 * distance(&START, &optimum).powi(2) + errors) / total,
        );
        assert!(distance(&found, &x) < 1e-9, "{found:?} is not {x:?}");
        assert!(
            error <= bound && error <= report.gap,
            "{error:e} exceeds {bound:e} or {:e}",
            report.gap
        );
    }
}

#[test]
fn a_rejected_trial_changes_no_iterate() {
    let mut oracle = exact_bowl(&CURVATURES);
    let problem = Problem::custom(4, 0.0, 0.0, callback(&mut oracle));
    let solver = problem.solver(
        FGM,
        &format!("{PAPER} line_search=on step_growth=3 history=on max_iterations=30"),
        &START,
    );
    solver.run(u64::MAX);
    let (mut total, mut x, mut v) = (0.0_f64, START, START);
    for lipschitz in solver.history().iter().map(|record| record.lipschitz) {
        let s = (1.0 + (1.0 + 4.0 * lipschitz * total).sqrt()) / (2.0 * lipschitz);
        let g = bowl(
            &CURVATURES,
            &std::array::from_fn::<_, 4, _>(|i| (total * x[i] + s * v[i]) / (total + s)),
        )
        .1;
        v = std::array::from_fn(|i| v[i] - s * g[i]);
        x = std::array::from_fn(|i| (total * x[i] + s * v[i]) / (total + s));
        total += s;
    }
    let (found, report) = solver.result(4);
    assert!(report.oracle_calls > 100 && distance(&found, &x) < 1e-10);
}

#[test]
fn a_million_iterations_do_not_overflow() {
    for (method, steps) in [(FGM, 1_000_000), (GM, 20_000), (AFB, 20_000)] {
        let mut oracle = exact_bowl(&[1.0, 0.1]);
        let settings = format!("{PAPER} policy=online max_iterations={steps}");
        let (x, report) = Problem::custom(2, 1.0, 0.1, callback(&mut oracle)).on_simplex().solve(
            method,
            &settings,
            &[5.0, 5.0],
        );
        assert_eq!((report.status, report.iterations), (TOM_STATUS_ITERATION_LIMIT, steps));
        assert!(distance(&x, &[10.0 / 11.0, 1.0 / 11.0]) < 1e-12 && report.gap < 1e-12, "{x:?}");
    }
}
