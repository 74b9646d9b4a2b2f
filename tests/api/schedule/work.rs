use super::support::*;
use fastrand::Rng;
use tom::ffi::*;

#[test]
fn matches_mpmath_from_impacts_and_from_their_logarithms() {
    for case in cases("work") {
        let cost = Model::of(case).cost();
        assert_matches(case, |a, b, budget| run(tom_schedule_work, a, b, &cost, budget));
        assert_matches(case, |a, b, budget| run(tom_schedule_work_log, &logs(a), b, &cost, budget));
    }
}

#[test]
fn random_schedules_spend_the_budget_and_meet_kkt() {
    for seed in 0..1500 {
        let random = &mut Rng::with_seed(seed);
        let n = if seed % 100 == 0 { 17_000 } else { random.usize(1..50) };
        let (model, decades) = (pick(random, &MODELS), pick(random, &[0.1, 3.0, 30.0]));
        let (mut a, b) = (spread(random, n, decades), spread(random, n, 0.5));
        if seed % 200 == 0 {
            a.sort_by(f64::total_cmp);
        }
        let (min, max) =
            (pick(random, &[0.0, 1.0, 7.0, 8.0]), pick(random, &[8.0, 9.0, 50.0, INF]));
        let (total, label) = (8.0 * n as f64, format!("seed {seed}"));
        let (work, report) =
            run(tom_schedule_work, &a, &b, &model.cost(), [total, min, max]).unwrap();
        assert_close(work.iter().sum(), total, 1e-11, &label);
        assert!(report.relative_error <= 1.0 + 1e-10, "{label}");
        for (k, &work) in work.iter().enumerate() {
            assert!(min <= work && work <= max, "{label}");
            let delta = model.inverse(work / b[k]);
            if matches!(model, Model::Power(_)) || delta < 0.999 {
                let price = (-model.slope(delta) * b[k] / a[k]).ln() - report.log_multiplier;
                assert_stationary(price, work == min, work == max, &label);
            }
        }
    }
}

#[test]
fn bounds_that_leave_no_room_are_met_despite_rounding() {
    let cost = Model::Power(1.0).cost();
    let (work, report) =
        run(tom_schedule_work, &[1.0, 2.0, 3.0], &[], &cost, [0.3, 0.1, 1.0]).unwrap();
    assert_eq!((work, report.at_lower), (vec![0.1; 3], 3));
}
