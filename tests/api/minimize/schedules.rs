//! The paper's methods and schedules on a function, with a learnt cost and a reference in its own scale.

use super::{D, PLAIN, Setting, variations};
use crate::ordinary::options;
use tom::ndarray::Array1;
use tom::{Answer, Method, Problem, Prox, Signal, Solver, Status};

#[test]
fn they_converge_in_any_units() {
    let policies = ["auto", "online", "offline", "offline horizon=40", "constant", "polynomial"];
    for setting in variations() {
        for (method, policy) in ["gm", "fgm", "afb"].iter().flat_map(|m| policies.map(|p| (m, p))) {
            let settings = format!("method={method} policy={policy} max_iterations=3000");
            let (error, _, report) = setting.minimize(&settings);
            assert!(
                report.status == Status::Converged && error <= 1e-6 && !report.is_certified(),
                "{settings}, {setting:?}: {error:e}, {report:?}"
            );
        }
    }
}

/// The accuracies that FGM asks for in 40 steps, where reaching a residual costs `cost(residual)`.
fn accuracies(setting: Setting, settings: &str, cost: impl Fn(f64) -> f64) -> Vec<f64> {
    let (mut work, mut last) = (0, (vec![], 1.0));
    let mut function = setting.function(&mut work);
    let settings = format!("{settings} history=on horizon=40 max_iterations=40 tolerance=0");
    let problem = Problem::from_function(D).unwrap();
    let mut solver = Solver::new(Method::Fgm, &problem, &options(&settings), &[0.0; D]).unwrap();
    let answer = |request: tom::Request, answer: &mut Answer| {
        function(request.point, request.effort.accuracy, answer);
        if setting.reports {
            let from = if request.point == last.0 { last.1 } else { 1.0 };
            answer.work = (cost(answer.accuracy.max(1e-30)) - cost(from)).max(0.0);
            last = (request.point.to_vec(), answer.accuracy.max(1e-30));
        }
        Signal::Continue
    };
    solver.solve_with(answer).unwrap();
    solver.history().iter().map(|row| row.accuracy_asked).collect()
}

/// With fixed impacts `a`, a cost of `delta^-r` makes the schedule fall as `a^(-1 / (1 + r))`.
#[test]
fn a_schedule_follows_the_cost_that_the_work_shows() {
    for policy in ["offline", "online"] {
        let exponent = |setting: Setting, more: &str, cost: fn(f64) -> f64| {
            let fall = |more: &str| {
                let settings = format!("policy={policy} reference_accuracy=1e-9 {more}");
                let asked = accuracies(setting, &settings, cost);
                (asked[10] / asked[39]).ln()
            };
            fall("cost_exponent=0") / fall(more) - 1.0
        };
        // Near the minimum `delta` goes as the square of the residual, which halves the exponent.
        let sublinear = exponent(PLAIN, "", |residual| residual.powf(-0.5));
        assert!((0.2..0.35).contains(&sublinear), "{policy}: {sublinear}");
        assert!(exponent(PLAIN, "", |residual| -residual.ln()).abs() < 1e-9);
        assert!(exponent(Setting { reports: false, ..PLAIN }, "", f64::recip).abs() < 1e-9);
        assert!((exponent(PLAIN, "cost_exponent=2", |r| r.powf(-0.5)) - 2.0).abs() < 1e-9);
    }
}

#[test]
fn the_reference_follows_the_objectives_unit_unless_it_is_given() {
    let size = 2f64.powi(-40);
    for policy in ["policy=offline", "policy=online"] {
        let asked =
            |size, settings: &str| accuracies(Setting { size, ..PLAIN }, settings, |r| -r.ln())[0];
        assert!((asked(size, policy) / asked(1.0, policy) / size).log10().abs() < 0.5);
        let given = format!("{policy} reference_accuracy=1e-15");
        assert_eq!(asked(size, &given), asked(1.0, &given));
    }
}

/// `f(x) = |K^-1 x - target|^2 / 2` plus a ridge, for a diagonal `K` whose entries span a factor of 33. Each solve is
/// Richardson's iteration, which is slowest where the error matters most.
#[test]
fn a_warm_solver_that_lags_does_not_pass_for_converged() {
    let (k, ridge) = (Array1::geomspace(0.03, 1.0, D).unwrap(), 30.0);
    let target = Array1::from_shape_fn(D, |i| 1.0 + (i as f64).sin());
    let value =
        |u: &Array1<f64>, x: &Array1<f64>| 0.5 * ((u - &target).pow2().sum() + ridge * x.dot(x));
    let best = &target * &k / (1.0 + ridge * k.pow2());
    let optimum = value(&(&best / &k), &best);
    for settings in ["method=lbfgs", "method=fgm", "method=fgm policy=offline", "method=afb"] {
        for echoes_tolerance in [false, true] {
            let [mut u, mut p] = [(); 2].map(|()| Array1::zeros(D));
            let function = |x: &[f64], tolerance: f64, answer: &mut Answer| {
                let solve = |b: &Array1<f64>, u: &mut Array1<f64>| loop {
                    let r = b - &k * &*u;
                    let residual = (r.dot(&r) / b.dot(b).max(1e-100)).sqrt();
                    if residual <= tolerance.max(1e-13) {
                        return residual;
                    }
                    *u += &r;
                };
                let x = Array1::from(x.to_vec());
                let residual = solve(&x, &mut u).max(solve(&(&u - &target), &mut p));
                answer.value = value(&u, &x);
                answer.gradient().copy_from_slice(&(&p + ridge * &x).to_vec());
                answer.accuracy = if echoes_tolerance { tolerance } else { residual };
            };
            let mut x = [0.01; D];
            let report = tom::minimize(function, Prox::none(), &options(settings), &mut x).unwrap();
            let x = Array1::from(x.to_vec());
            let error = value(&(&x / &k), &x) / optimum - 1.0;
            let context = format!("{settings}, {echoes_tolerance}: {error:e}, {report:?}");
            assert!(report.status == Status::Converged && error <= 1e-6, "{context}");
        }
    }
}
