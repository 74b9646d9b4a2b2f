use super::support::*;
use crate::heap::allocations;
use fastrand::Rng;
use tom::ffi::*;

#[test]
fn starts_as_the_offline_schedule_and_keeps_its_multiplier_at_any_scale_of_a() {
    let forms: [(Schedule, NewOnline, NewOnline, Budget); 2] = [
        (tom_schedule_offline, tom_online_new, tom_online_new_log, [1e-4, 0.3, 3.0]),
        (tom_schedule_work, tom_online_new_work, tom_online_new_work_log, [200.0, 7.0, 13.0]),
    ];
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let (offline, new, new_log, budget) = pick(random, &forms);
        let cost = pick(random, &MODELS).cost();
        let (a, b) = (spread(random, 20, 1.0), spread(random, 20, 0.3));
        let expected = run(offline, &a, &b, &cost, budget).unwrap().0;
        let plain = online(new, &a, &b, &cost, budget).unwrap();
        let logarithmic = online(new_log, &logs(&a), &b, &cost, budget).unwrap();
        drop(cost);
        // The same multiplier gives the same steps the same values again.
        for k in (0..20).chain((0..20).rev()) {
            assert_close(plain.step(1e9 * a[k], b[k]), expected[k], 1e-11, &format!("seed {seed}"));
            assert_close(logarithmic.step_log(a[k].ln() - 900.0, b[k]), expected[k], 1e-11, "log");
        }
    }
}

#[test]
fn continues_from_the_last_step_inside_the_bounds_with_the_impact_passed_there() {
    let (a, cost) = ([1.0, 4.0, 1e6], Model::Power(1.0).cost());
    let online = online(tom_online_new, &a, &[], &cost, [1.0, 0.5, 100.0]).unwrap();
    let first = [online.step(5.0, 1.0), online.step(32.0, 2.0), online.step(1.0, 1.0)];
    assert_all_close(&first, &[3.0, 1.5, 0.5], 1e-14, "reference");
    let later = [
        online.step(16.0, 1.0),
        online.step(1.0, 1.0),
        online.step(1e9, 1.0),
        online.step(1e-9, 1.0),
    ];
    assert_all_close(&later, &[1.5, 6.0, 0.5, 100.0], 1e-14, "later");
}

#[test]
fn work_continues_with_the_cost_factor_passed_at_that_step() {
    let online =
        online(tom_online_new_work, &[1.0], &[], &Model::Power(0.0).cost(), [6.0, 0.0, INF])
            .unwrap();
    let work = [online.step(1.0, 2.0), online.step(1.0, 2.0), online.step_log(1.0, 2.0)];
    assert_all_close(&work, &[6.0, 6.0, 8.0], 1e-14, "work");
}

#[test]
fn continues_when_no_reference_step_is_inside_the_bounds() {
    let cost = Model::Power(0.0).cost();
    let later = |a: &[f64], budget, next: f64| {
        let online = online(tom_online_new, a, &[], &cost, budget).unwrap();
        a.iter().for_each(|&a| assert!(online.step(a, 1.0) > 0.0));
        online.step(next, 1.0)
    };
    assert_close(
        later(&[1.0, 2.0, 100.0, 900.0], [1.0, 0.5, 2.0], 50.0),
        1.0,
        1e-12,
        "both bounds",
    );
    assert_close(later(&[1.0, 4.0, 2.0], [1.0, 0.0, 1.0], 8.0), 0.5, 1e-12, "M = 1");
    assert_close(later(&[2.0, 1.0, 4.0], [1.0, 1.0, INF], 0.5), 2.0, 1e-12, "m = 1");
    assert_eq!(later(&[1.0, 4.0], [1.0, 1.0, 1.0], 1e9), 1.0);
}

#[test]
fn accuracies_stay_positive_and_finite_as_impacts_leave_the_doubles() {
    for model in MODELS {
        let online =
            online(tom_online_new_log, &[0.0], &[], &model.cost(), [1e-3, 0.0, INF]).unwrap();
        assert_eq!(online.step_log(0.0, 1.0), 1e-3);
        for log_a in [1e5, 1e15] {
            assert_eq!(online.step_log(log_a, 1.0), f64::MIN_POSITIVE, "{model:?}");
            let largest = if let Model::Power(_) = model { f64::MAX } else { 1.0 };
            assert_close(online.step_log(-log_a, 1.0), largest, 1e-14, &format!("{model:?}"));
        }
    }
}

#[test]
fn lambert_w_of_exp_1000_does_not_overflow() {
    // Work is z^2, where z + log z is 1 at the reference step and 1000 at the next.
    let online =
        online(tom_online_new_work, &[1.0], &[], &Model::Polylog(2.0).cost(), [1.0, 0.0, INF])
            .unwrap();
    online.step(1.0, 1.0);
    assert_close(online.step_log(999.0, 1.0).sqrt(), 993.099_169_472_389_1, 1e-14, "W(exp(1000))");
}

#[test]
fn a_refused_step_is_not_taken() {
    let online =
        online(tom_online_new, &[1.0, 4.0], &[], &Model::Power(1.0).cost(), [2.0, 0.0, INF])
            .unwrap();
    let mut delta = UNTOUCHED;
    assert_invalid(call!(tom_online_next(online.0, 0.0, 1.0, &mut delta)), "a must be positive");
    assert_invalid(
        call!(tom_online_next(online.0, 1.0, f64::NAN, &mut delta)),
        "b must be positive",
    );
    assert_invalid(call!(tom_online_next_log(online.0, INF, 1.0, &mut delta)), "log_a must be");
    assert_invalid(
        call!(tom_online_next(online.0, 1.0, 1.0, std::ptr::null_mut())),
        "delta must not be NULL",
    );
    assert_invalid(
        call!(tom_online_peek(std::ptr::null(), 1.0, 1.0, &mut delta)),
        "online must not be NULL",
    );
    assert_eq!(delta, UNTOUCHED);
    assert_close(online.step(1.0, 1.0), 3.0, 1e-14, "first step");
}

#[test]
fn steps_and_offline_schedules_allocate_nothing() {
    let (a, mut delta) = ([1.0, 4.0, 9.0], [0.0; 3]);
    for cost in MODELS.map(Model::cost) {
        for (new, size) in [(tom_online_new as NewOnline, 1e-3), (tom_online_new_work, 30.0)] {
            let create = || online(new, &a, &[], &cost, [size, 0.0, INF]).unwrap();
            assert!(allocations(|| drop(create())) > 0);
            let online = create();
            assert_eq!(
                allocations(|| (1..100).for_each(|k| assert!(online.step(k.into(), 1.0) > 0.0))),
                0
            );
        }
        let (b, out, report) = (std::ptr::null(), delta.as_mut_ptr(), std::ptr::null_mut());
        let offline = || {
            call!(tom_schedule_offline(3, a.as_ptr(), b, cost.0, 1e-3, 0.5, 2.0, out, report))
                .unwrap()
        };
        assert_eq!(allocations(offline), 0);
    }
}
