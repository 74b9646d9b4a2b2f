use super::support::*;
use std::ptr::{null, null_mut};
use tom::ffi::*;

const NAN: f64 = f64::NAN;
const SCHEDULES: [(Schedule, Budget); 3] = [
    (tom_schedule_offline, [0.1, 0.0, INF]),
    (tom_schedule_work, [9.0, 0.0, INF]),
    (tom_schedule_integer, [9.0, 0.0, INF]),
];

#[test]
fn bad_costs() {
    for bad in [-1.0, NAN, INF] {
        assert_invalid(Model::Power(bad).try_cost(), "r must be");
    }
    for bad in [0.5, NAN, INF] {
        assert_invalid(Model::Polylog(bad).try_cost(), "p must be");
    }
    assert_invalid(call!(tom_cost_power(1.0, null_mut())), "out must not be NULL");
    // SAFETY: freeing NULL does nothing.
    unsafe {
        tom_cost_free(null_mut());
        tom_online_free(null_mut());
        tom_query_free(null_mut());
        tom_plan_free(null_mut());
    }
}

#[test]
fn bad_entries_are_named_by_index() {
    let (cost, good) = (Model::Power(1.0).cost(), [1.0; 3]);
    for (schedule, budget) in SCHEDULES {
        for bad in [0.0, -0.0, -1.0, NAN, -NAN, INF] {
            assert_invalid(
                run(schedule, &[1.0, 1.0, bad], &[], &cost, budget),
                "a[2] must be positive",
            );
            assert_invalid(
                run(schedule, &good, &[1.0, bad, 1.0], &cost, budget),
                "b[1] must be positive",
            );
        }
    }
    for bad in [NAN, INF, -INF, 1e16] {
        assert_invalid(
            run(tom_schedule_offline_log, &[0.0, bad], &[], &cost, [0.1, 0.0, INF]),
            "log_a[1]",
        );
    }
    assert_invalid(online(tom_online_new, &[1.0, NAN], &[], &cost, [0.1, 0.0, INF]), "a[1]");
    assert_invalid(online(tom_online_new, &[], &[], &cost, [0.1, 0.0, INF]), "n_ref must be");
}

#[test]
fn bad_pointers_and_sizes() {
    let (cost, a) = (Model::Power(1.0).cost(), [1.0, 2.0]);
    for (schedule, [size, lower, upper]) in SCHEDULES {
        let attempt = |n, a, cost| {
            outcome(2, |out, report| {
                call!(schedule(n, a, null(), cost, size, lower, upper, out, report))
            })
        };
        assert_invalid(attempt(0, a.as_ptr(), cost.0), "n must be");
        assert_invalid(attempt(usize::MAX, a.as_ptr(), cost.0), "n must be");
        assert_invalid(attempt(2, null(), cost.0), "a must not be NULL");
        assert_invalid(attempt(2, a.as_ptr(), null_mut()), "cost must not be NULL");
        let write_to = |out, report| {
            call!(schedule(2, a.as_ptr(), null(), cost.0, size, lower, upper, out, report))
        };
        assert_invalid(write_to(null_mut(), null_mut()), "must not be NULL");
        assert_invalid(
            outcome(2, |out, _| write_to(out, &mut tom_schedule_report::default())),
            "report.size",
        );
        outcome(2, |out, _| write_to(out, null_mut())).unwrap();
    }
}

#[test]
fn bad_budgets() {
    let attempt =
        |schedule, budget| run(schedule, &[1.0, 2.0], &[], &Model::Polylog(2.0).cost(), budget);
    for (budget, text) in [
        ([0.0, 0.0, 2.0], "delta_ref must be positive"),
        ([INF, 0.0, 2.0], "delta_ref must be positive"),
        ([1.0, 0.0, 2.0], "delta_ref must be below 1"),
        ([0.1, -0.1, 2.0], "m must be"),
        ([0.1, 1.5, 2.0], "m must be"),
        ([0.1, 0.0, 0.5], "M must be"),
        ([0.1, 0.0, NAN], "M must be"),
    ] {
        assert_invalid(attempt(tom_schedule_offline, budget), text);
    }
    for schedule in [tom_schedule_work as Schedule, tom_schedule_integer] {
        assert_invalid(attempt(schedule, [0.0, 0.0, 9.0]), "total_work must be");
        assert_invalid(attempt(schedule, [5.0, -1.0, 9.0]), "min_work must be");
        assert_invalid(attempt(schedule, [5.0, 0.0, NAN]), "max_work must be");
        assert_invalid(attempt(schedule, [5.0, 3.0, 2.0]), "max_work must be at least min_work");
        assert_refused(
            attempt(schedule, [5.0, 3.0, 9.0]),
            TOM_ERROR_INFEASIBLE,
            "from 6.0 to 18.0",
        );
        assert_refused(attempt(schedule, [5.0, 0.0, 2.0]), TOM_ERROR_INFEASIBLE, "from 0.0 to 4.0");
    }
    assert_invalid(attempt(tom_schedule_integer, [5.5, 0.0, 9.0]), "total_work must be a whole");
    assert_invalid(attempt(tom_schedule_integer, [1e16, 0.0, INF]), "up to 2^53");
    assert_invalid(attempt(tom_schedule_integer, [5.0, 0.5, 9.0]), "min_work must be a whole");
}

#[test]
fn an_older_shorter_report_is_not_overrun() {
    let mut report = init!(tom_schedule_report, log_multiplier: UNTOUCHED);
    report.size = std::mem::offset_of!(tom_schedule_report, log_multiplier);
    let (cost, mut delta) = (Model::Power(0.0).cost(), 0.0);
    call!(tom_schedule_offline(1, &1.0, null(), cost.0, 0.5, 0.0, INF, &mut delta, &mut report))
        .unwrap();
    assert_eq!((report.multiplier, report.log_multiplier), (2.0, UNTOUCHED));
}
