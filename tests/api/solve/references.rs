//! Built-in problems against the optima of independent conic solvers.

use super::harness::*;
use serde_json::{Value, json};
use tom::ffi::*;

/// How far apart the fixture script lets its two solvers be.
const REFERENCE_ERROR: f64 = 5e-10;

fn methods(case: &Value) -> Vec<tom_method> {
    let method = |name: &Value| match name.as_str().unwrap() {
        "gm" => GM,
        "fgm" => FGM,
        "afb" => AFB,
        unknown => panic!("no convex method is called {unknown}"),
    };
    let methods: Vec<_> = case["methods"].as_array().unwrap().iter().map(method).collect();
    assert!(methods.iter().any(|&method| method != GM), "{}", case["name"]);
    methods
}

#[track_caller]
fn assert_true_bounds(case: &Value, report: &tom_report, context: &str) {
    let excess = report.objective - number(&case["optimum"]);
    let (name, gap) = (&case["name"], report.gap);
    assert!(excess >= -REFERENCE_ERROR, "{name} {context}: the objective is {excess:e} off");
    assert!(excess <= gap + REFERENCE_ERROR, "{name} {context}: gap {gap:e} is below {excess:e}");
}

#[track_caller]
fn assert_solves(
    case: &Value,
    storage: Storage,
    method: tom_method,
    settings: &str,
    tolerance: f64,
) -> tom_report {
    let (x, report) = problem_of(case, storage).solve(
        method,
        &format!("{settings} tolerance={tolerance}"),
        &zeros(case),
    );
    let context = format!("{} {storage:?} method {method} {settings}", case["name"]);
    assert_eq!(
        report.status,
        TOM_STATUS_CONVERGED,
        "{context}: {}, {:e} after {}",
        message(&report),
        report.measure_value,
        report.iterations
    );
    assert_true_bounds(case, &report, &context);
    assert!(
        report.objective - number(&case["optimum"]) <= tolerance + REFERENCE_ERROR,
        "{context}"
    );
    assert!(distance(&x, &numbers(&case["solution"])) < 30.0 * tolerance.sqrt(), "{context}");
    report
}

#[test]
fn every_method_reaches_every_optimum_by_default() {
    for case in cases() {
        for method in methods(&case) {
            let report = assert_solves(&case, Storage::Rows, method, "", 1e-6);
            let is_unbounded = case["certified"] == false;
            assert_eq!(
                report.measure,
                if is_unbounded { TOM_MEASURE_LOCAL_GAP } else { TOM_MEASURE_CERTIFIED_GAP }
            );
            assert_eq!(report.gap, if is_unbounded { f64::INFINITY } else { report.measure_value });
        }
    }
}

#[test]
fn every_storage_and_step_rule_reaches_1e_9() {
    for case in cases() {
        for method in methods(&case).into_iter().filter(|&method| method != GM) {
            assert_solves(&case, Storage::Columns, method, "line_search=on polish=off", 1e-9);
            assert_solves(&case, Storage::Sparse, method, "line_search=off", 1e-9);
        }
    }
}

#[test]
fn every_inner_solver_reaches_the_hull_optima() {
    for case in &cases_where(|case| case["kind"] == "robust_hull") {
        for inner in ["accelerated", "active_set", "fista"] {
            for storage in [Storage::Rows, Storage::Sparse] {
                let report = assert_solves(
                    case,
                    storage,
                    FGM,
                    &format!("inner_solver={inner} polish=off"),
                    1e-8,
                );
                assert!(report.polish_steps == 0 && report.inner_work > 0.0);
            }
        }
    }
}

#[test]
fn the_polish_finishes_on_plain_and_capped_simplices() {
    for case in ["hull_tall", "hull_wide_mu_zero", "hull_capped"].map(case) {
        let polished = assert_solves(&case, Storage::Rows, FGM, "", 1e-9);
        let plain = assert_solves(&case, Storage::Rows, FGM, "polish=off", 1e-9);
        assert!(polished.polish_steps > 0 && 2 * polished.iterations < plain.iterations);
        let at_once = assert_solves(&case, Storage::Rows, TOM_METHOD_AUTO, "", 1e-9);
        assert_eq!((at_once.iterations, at_once.oracle_calls, at_once.inner_work), (1, 1, 0.0));
    }
}

#[test]
fn the_gap_is_never_below_the_true_one_however_early_the_stop() {
    let mut rng = fastrand::Rng::with_seed(1);
    for case in cases() {
        let problem = problem_of(&case, Storage::Rows);
        for method in methods(&case) {
            for _ in 0..12 {
                let settings = format!(
                    "max_iterations={} policy={} reference_accuracy=1e{} return_point={} restart={} line_search={} polish={} tolerance=0",
                    rng.u32(0..60),
                    rng.choice(["auto", "constant", "online", "offline"]).unwrap(),
                    rng.i32(-8..1),
                    rng.choice(["best", "last"]).unwrap(),
                    rng.u8(0..2),
                    rng.u8(0..2),
                    rng.u8(0..2),
                );
                let start: Vec<f64> = zeros(&case).iter().map(|_| 4.0 * rng.f64() - 2.0).collect();
                let (x, report) = problem.solve(method, &settings, &start);
                assert_true_bounds(&case, &report, &format!("method {method} {settings}"));
                // The bounds are about the point returned, and no other.
                if case["penalty"] == 0.0 {
                    assert!(
                        problem.evaluate(&x, 0.0).0 <= report.objective,
                        "{} {settings}",
                        case["name"]
                    );
                }
            }
        }
    }
}

#[test]
fn an_oracle_called_alone_encloses_the_optimal_value() {
    for case in &cases_where(|case| case["penalty"] == 0.0) {
        let (problem, optimum) = (problem_of(case, Storage::Rows), number(&case["optimum"]));
        for asked in [1.0, 1e-3, 1e-9] {
            let (value, accuracy) = problem.evaluate(&numbers(&case["solution"]), asked);
            // The solution is stored to seven decimals.
            assert!(
                accuracy <= asked && value <= optimum + 1e-6 && optimum <= value + accuracy + 1e-6,
                "{}",
                case["name"]
            );
        }
    }
}

#[test]
fn threads_change_nothing_but_rounding() {
    let mut rng = fastrand::Rng::with_seed(2);
    for (n, d) in [(300, 4200), (4200, 300)] {
        let matrix: Vec<Vec<f64>> =
            (0..n).map(|_| (0..d).map(|_| rng.f64() - 0.5).collect()).collect();
        let case = json!({"kind": "robust_hull", "d": d, "parameters": {"scenarios": matrix, "sigma": 0.01, "mu": 0.1}, "prox": {"kind": "simplex"}});
        let problem = problem_of(&case, Storage::Rows);
        let settings = "max_iterations=3 control=work policy=constant reference_work=2 inner_solver=accelerated";
        let [one, three] = [1, 3].map(|threads| {
            problem.solve(FGM, &format!("{settings} threads={threads}"), &zeros(&case))
        });
        assert!(distance(&one.0, &three.0) < 1e-12 && (one.1.gap / three.1.gap - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_method_refuses_a_problem_that_it_cannot_solve() {
    let mut x = zeros(&case("denoising"));
    let problem = problem_of(&case("denoising"), Storage::Rows);
    assert!(problem.try_solve(FGM, &options(""), &mut x).unwrap_err().contains("tunable prox"));
    assert!(
        problem.try_solve(PROX_LINEAR, &options(""), &mut x).unwrap_err().contains("composite")
    );
    assert!(
        problem.try_solve(AFB, &options(""), &mut x[1..]).unwrap_err().starts_with("d must be")
    );
    assert!(x.iter().all(|&x| x == 0.0));
}

/// Loose gradients keep the test for an uphill step from firing here.
#[test]
fn a_long_run_of_momentum_is_restarted_by_the_gap() {
    let mut rng = fastrand::Rng::with_seed(4);
    let matrix: Vec<Vec<f64>> =
        (0..600).map(|_| (0..300).map(|_| 17.0 * (rng.f64() - 0.5)).collect()).collect();
    let case = json!({"kind": "robust_hull", "d": 300, "parameters": {"scenarios": matrix, "sigma": 1e-3, "mu": 0}, "prox": {"kind": "simplex"}});
    let (_, report) = problem_of(&case, Storage::Rows).solve(FGM, "polish=off", &zeros(&case));
    assert!(report.gap <= 1e-6 && report.iterations < 600, "{}", report.iterations);
}
