//! The checker names each planted fault of a function with an inner solver, and passes correct ones.

use super::{D, PLAIN, Setting, exact_proxes, hostile, rosenbrock, variations};
use tom::{Answer, Options, Problem, Prox, Report, Signal, Solver, Status};

fn check(mut function: impl FnMut(&[f64], f64, &mut Answer), x: &[f64], prox: Prox) -> Report {
    let mut problem = Problem::from_function(x.len()).unwrap();
    let mut checker = Solver::checker(problem.set_prox(prox).unwrap(), &Options::new(), x).unwrap();
    let answer = |request: tom::Request, answer: &mut Answer| {
        function(request.point, request.effort.accuracy, answer);
        Signal::Continue
    };
    checker.solve_with(answer).unwrap()
}

/// Checks from zero and from the minimum. The inner solver gets `given(tolerance)`.
fn check_spoilt(
    setting: Setting,
    given: impl Fn(f64) -> f64,
    spoil: impl Fn(&mut Answer),
) -> [Report; 2] {
    [0.0, setting.length].map(|start| {
        let mut work = 0;
        let mut function = setting.function(&mut work);
        let spoilt = |x: &[f64], tolerance: f64, answer: &mut Answer| {
            function(x, given(tolerance), answer);
            spoil(answer);
        };
        check(spoilt, &[start; D], Prox::none())
    })
}

#[track_caller]
fn assert_finds(reports: impl IntoIterator<Item = Report>, status: Status, words: &str) {
    for report in reports {
        assert!(report.status == status && report.message.contains(words), "{report:?}");
    }
}

#[test]
fn it_passes_a_correct_function_and_finds_a_wrong_entry_in_any_units() {
    for setting in variations().filter(|setting| setting.max_iterations > D) {
        println!("{setting:?}");
        assert_finds(check_spoilt(setting, |t| t, |_| {}), Status::CheckPassed, "Smaller");
        let wrong = check_spoilt(setting, |t| t, |answer| answer.gradient()[7] *= 1.01);
        assert_finds(wrong, Status::WrongGradient, "The gradient is wrong");
    }
}

#[test]
fn it_names_each_way_of_disobeying_the_tolerance() {
    for setting in [PLAIN, Setting { reports: false, size: 1e-9, length: 1e9, ..PLAIN }] {
        let finds = |given: fn(f64) -> f64, words| {
            assert_finds(check_spoilt(setting, given, |_| {}), Status::FalseAccuracy, words);
        };
        finds(|t| t.max(1e-3), "has a floor");
        finds(|_| 1e-2, "ignores the tolerance");
        finds(f64::recip, "works backwards");
        let limited = check_spoilt(Setting { max_iterations: 3, ..setting }, |t| t, |_| {});
        assert_finds(limited, Status::FalseAccuracy, "inner solver");
        let wasteful = check_spoilt(setting, |_| 1e-15, |_| {});
        assert_finds(wasteful, Status::CheckPassed, "The tolerance changes nothing");
    }
    let in_other_units = check_spoilt(PLAIN, |t| t, |answer| answer.accuracy *= 100.0);
    assert_finds(in_other_units, Status::FalseAccuracy, "reports a residual of");
}

#[test]
fn it_tells_nan_from_the_end_of_a_domain() {
    let nan_if = |fails: &mut dyn FnMut(&[f64], f64) -> bool| {
        let function = |x: &[f64], tolerance: f64, answer: &mut Answer| {
            rosenbrock(x, tolerance, answer);
            answer.value = if fails(x, tolerance) { f64::NAN } else { answer.value };
        };
        [check(function, &[-1.2, 1.0], Prox::none())]
    };
    let is_far = |x: &[f64]| (x[0] + 1.2).abs() > 0.01;
    assert_finds(nan_if(&mut |x, _| is_far(x)), Status::CheckPassed, "outside a domain");
    assert_finds(nan_if(&mut |_, _| true), Status::NotFinite, "at the start");
    assert_finds(nan_if(&mut |x, _| x != [-1.2, 1.0]), Status::NotFinite, "however short");
    assert_finds(nan_if(&mut |_, tolerance| tolerance < 1e-6), Status::NotFinite, "breaks down");
    let mut calls = 0;
    let now_and_then = &mut |_: &[f64], _| {
        calls += 1;
        calls % 16 == 0
    };
    assert_finds(nan_if(now_and_then), Status::NotFinite, "NaN");
    let mut has_failed = false;
    let for_good = &mut |x: &[f64], _| {
        has_failed |= is_far(x);
        has_failed
    };
    assert_finds(nan_if(for_good), Status::NotFinite, "warm start");
}

/// Sums of waves, in units that differ by up to 1e12, in double and in single precision.
#[test]
fn it_judges_functions_that_are_not_convex_from_feasible_points_only() {
    let mut missed = 0;
    for seed in 0..600 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (d, size) = (rng.usize(1..8), 10f64.powf(40.0 * rng.f64() - 20.0));
        let (is_bounded, is_single, start) = (rng.bool(), seed % 5 == 0, rng.usize(..3) as f64);
        let units: Vec<f64> = (0..d).map(|_| 10f64.powf(12.0 * rng.f64() - 6.0)).collect();
        let waves: Vec<Vec<f64>> =
            (0..9).map(|_| (0..=d).map(|_| 6.0 * rng.f64() - 3.0).collect()).collect();
        let round = |number: f64| if is_single { f64::from(number as f32) } else { number };
        let run = |factor: f64| {
            let function = |x: &[f64], _: f64, answer: &mut Answer| {
                assert!(!is_bounded || (0..d).all(|i| (0.0..=units[i]).contains(&x[i])));
                let phase =
                    |wave: &[f64]| (0..d).fold(wave[d], |sum, i| sum + wave[i] * x[i] / units[i]);
                answer.value = size * round(waves.iter().map(|wave| phase(wave).sin()).sum());
                for (i, unit) in units.iter().enumerate() {
                    let slope: f64 = waves.iter().map(|wave| wave[i] * phase(wave).cos()).sum();
                    answer.gradient()[i] = size * round(slope) / unit;
                }
                answer.gradient()[0] *= factor;
                answer.precision = if is_single { f32::EPSILON.into() } else { 0.0 };
            };
            let x: Vec<f64> = units.iter().map(|unit| 0.5 * start * unit).collect();
            let prox =
                if is_bounded { Prox::bounds(&[0.0], &units).unwrap() } else { Prox::none() };
            check(function, &x, prox)
        };
        let (right, wrong) = (run(1.0), run(-1.0));
        assert_eq!(right.status, Status::CheckPassed, "{seed}: {right:?}");
        // Single precision may leave too few steps between curvature and rounding.
        assert!(wrong.status == Status::WrongGradient || is_single, "{seed}: {wrong:?}");
        missed += usize::from(wrong.status != Status::WrongGradient);
    }
    assert!(missed <= 6, "{missed} of 120");
}

#[test]
fn it_takes_every_prox() {
    for prox in exact_proxes().into_iter().chain([Prox::total_variation(3, 4, 0.1).unwrap()]) {
        let report = check(PLAIN.function(&mut 0), &[0.0; D], prox);
        assert_finds([report], Status::CheckPassed, "fits the values");
    }
    let fixed = check(rosenbrock, &[0.0; 2], Prox::bounds(&[1.0], &[1.0]).unwrap());
    assert_finds([fixed], Status::CheckPassed, "no other point");
}

#[test]
fn a_hostile_function_cannot_hang_it_or_pass_for_long() {
    for seed in 0..1500 {
        let (function, prox, is_always_faulty) = hostile(seed);
        let report = check(function, &[-1.2, 1.0], prox);
        assert!(report.oracle_calls < 600, "{seed}: {report:?}");
        assert!(
            !(is_always_faulty && report.message.contains("The gradient fits")),
            "{seed}: {report:?}"
        );
    }
}
