//! Limits, progress, the history and the log.

use super::harness::*;
use std::ffi::{CStr, c_char, c_void};
use tom::ffi::*;

fn hull() -> (Problem, Vec<f64>) {
    (problem_of(&case("hull_wide"), Storage::Rows), zeros(&case("hull_wide")))
}

#[test]
fn each_limit_is_a_status_with_a_feasible_point() {
    let (problem, start) = hull();
    for (settings, status) in [
        ("max_iterations=0", TOM_STATUS_ITERATION_LIMIT),
        ("max_iterations=5", TOM_STATUS_ITERATION_LIMIT),
        ("max_work=9", TOM_STATUS_WORK_LIMIT),
        ("time_limit=0", TOM_STATUS_TIME_LIMIT),
        ("tolerance=0", TOM_STATUS_ROUNDING_LIMIT),
        ("policy=constant reference_accuracy=10 patience=50", TOM_STATUS_STALLED),
    ] {
        let (x, report) = problem.solve(FGM, &format!("polish=off {settings}"), &start);
        assert_eq!(report.status, status, "{settings}");
        assert!(x.iter().all(|&x| x >= 0.0) && (x.iter().sum::<f64>() - 1.0).abs() < 1e-14);
        assert_eq!(report.gap.is_finite(), status != TOM_STATUS_TIME_LIMIT, "{settings}");
        assert!(status != TOM_STATUS_WORK_LIMIT || report.inner_work == 9.0);
        assert!(report.iterations < 2000);
    }
}

unsafe extern "C" fn stop_at_four(user: *mut c_void, record: *const tom_iteration) -> tom_signal {
    // SAFETY: `user` is the test's vector, and the record is the library's.
    let (records, record) = unsafe { (&mut *user.cast::<Vec<tom_iteration>>(), *record) };
    records.push(record);
    if record.iteration == 4 { TOM_STOP } else { TOM_CONTINUE }
}

#[test]
fn a_stop_at_step_four_returns_the_best_point_of_the_history() {
    let ((problem, mut x), options) = (hull(), options("polish=off"));
    let solver = problem.solver(FGM, "polish=off history=on", &x);
    let mut records: Vec<tom_iteration> = Vec::new();
    // SAFETY: the vector outlives the solve.
    ok(unsafe {
        tom_options_set_progress(options.0, Some(stop_at_four), (&raw mut records).cast())
    });
    let report = problem.try_solve(FGM, &options, &mut x).unwrap();
    assert_eq!((report.status, report.iterations), (TOM_STATUS_STOPPED, 4));

    solver.run(4);
    assert_eq!(solver.result(x.len()).0, x);
    let facts = |r: &tom_iteration| {
        (
            r.iteration,
            r.objective,
            r.gap,
            r.accuracy_asked,
            r.accuracy_achieved,
            r.work,
            r.inner_work,
        )
    };
    assert!(solver.history().iter().map(facts).eq(records.iter().map(facts)));
    assert_eq!((records[3].objective, records[3].gap), (report.objective, report.gap));
    assert_eq!(records.iter().map(|record| record.work).sum::<f64>(), report.inner_work);
}

unsafe extern "C" fn collect(user: *mut c_void, line: *const c_char) -> tom_signal {
    // SAFETY: `user` is the test's vector, and the line is zero-terminated.
    unsafe { (*user.cast::<Vec<String>>()).push(CStr::from_ptr(line).to_string_lossy().into()) };
    TOM_CONTINUE
}

#[test]
fn the_log_is_an_aligned_table_that_thins_out() {
    let ((problem, mut x), options) = (hull(), options("polish=off max_iterations=35 tolerance=0"));
    let mut lines: Vec<String> = Vec::new();
    // SAFETY: the vector outlives the solve.
    ok(unsafe { tom_options_set_log(options.0, Some(collect), (&raw mut lines).cast()) });
    problem.try_solve(FGM, &options, &mut x).unwrap();
    let (table, summary) = lines.split_at(lines.len() - 2);
    let iterations: Vec<&str> =
        table.iter().map(|line| line.split_whitespace().next().unwrap()).collect();
    assert_eq!(iterations.join(" "), "iter 1 2 3 4 5 6 7 8 9 10 20 30 35");
    assert!(table.iter().all(|line| line.len() == table[0].len()));
    assert!(summary[0].starts_with("iteration_limit") && summary[1].contains("certified_gap"));
}

#[test]
fn a_misspelt_option_gets_the_nearest_name_and_a_bad_value_its_range() {
    let options = options("");
    // SAFETY: the handle is live and the strings are literals.
    unsafe {
        for (wrong, right) in [
            (c"tolerence", "tolerance"),
            (c"max_iter", "max_iterations"),
            (c"TimeLimit", "time_limit"),
        ] {
            assert_eq!(
                tom_options_set_number(options.0, wrong.as_ptr(), 1.0),
                TOM_ERROR_UNKNOWN_OPTION
            );
            assert!(
                last_error().ends_with(&format!("did you mean \"{right}\"?")),
                "{}",
                last_error()
            );
        }
        assert_eq!(
            tom_options_set_number(options.0, c"max_iterations".as_ptr(), 2.5),
            TOM_ERROR_INVALID_ARGUMENT
        );
        assert_eq!(
            last_error(),
            "max_iterations must be a whole number from 0, or infinite, but is 2.5"
        );
        assert_eq!(
            tom_options_set_text(options.0, c"policy".as_ptr(), c"best".as_ptr()),
            TOM_ERROR_INVALID_ARGUMENT
        );
        assert!(last_error().contains("one of auto, constant"));
    }
}

#[test]
fn a_stochastic_problem_is_never_certified() {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut sampled = |mut call: Call| {
        let (value, gradient) = bowl(&[1.0, 0.5], call.point);
        call.answer.work = call.request.max_work;
        let spread = call.request.max_work.sqrt().recip();
        call.give(
            value,
            &gradient.iter().map(|g| g + spread * (rng.f64() - 0.5)).collect::<Vec<_>>(),
        )
    };
    let (oracle, user) = callback(&mut sampled);
    // SAFETY: the closure outlives the solve.
    let problem = Problem::new(tom_problem_free, |out| unsafe {
        tom_problem_stochastic(2, 1.0, 0.5, oracle, user, out)
    });
    let (x, report) = problem.solve(
        FGM,
        "control=work policy=constant reference_work=10000 max_iterations=3000",
        &[9.0; 2],
    );
    assert_eq!(
        (report.status, report.measure, report.gap),
        (TOM_STATUS_ITERATION_LIMIT, TOM_MEASURE_NONE, f64::INFINITY)
    );
    assert!(report.inner_work == 3e7 && distance(&x, &[1.0; 2]) < 0.05);
}

#[test]
fn the_history_ends_with_the_polish() {
    let (problem, start) = hull();
    let solver = problem.solver(FGM, "history=on", &start);
    solver.run(u64::MAX);
    let (report, last) = (solver.result(start.len()).1, *solver.history().last().unwrap());
    assert!(report.polish_steps > 0);
    assert_eq!(
        (last.iteration, last.objective, last.gap),
        (report.iterations, report.objective, report.gap)
    );
}
