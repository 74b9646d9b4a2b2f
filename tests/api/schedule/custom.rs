use super::support::*;
use fastrand::Rng;
use std::cell::Cell;
use std::ffi::c_void;
use std::ptr::{null, null_mut};
use tom::ffi::*;

type Function = Box<dyn Fn(f64) -> f64>;

/// The user's side of a custom cost.
struct User {
    /// In the order of `tom_function`.
    functions: Vec<Function>,
    max_delta: f64,
    calls: Cell<usize>,
    /// From which call on to give which signal.
    signal: (usize, tom_signal),
}

unsafe extern "C" fn callback<const FUNCTION: usize>(
    user: *mut c_void,
    x: f64,
    y: *mut f64,
) -> tom_signal {
    // SAFETY: `user` is the `User` that made the cost, and `y` is the library's.
    let (user, y) = unsafe { (&*user.cast::<User>(), &mut *y) };
    *y = user.functions[FUNCTION](x);
    user.calls.set(user.calls.get() + 1);
    if user.calls.get() >= user.signal.0 { user.signal.1 } else { TOM_CONTINUE }
}

impl User {
    fn new(value: impl Fn(f64) -> f64 + 'static, slope: impl Fn(f64) -> f64 + 'static) -> Self {
        let functions: Vec<Function> = vec![Box::new(value), Box::new(slope)];
        Self { functions, max_delta: INF, calls: Cell::new(0), signal: (0, TOM_CONTINUE) }
    }

    fn like(model: Model) -> Self {
        let max_delta = if matches!(model, Model::Polylog(p) if p > 1.0) { 1.0 } else { INF };
        Self { max_delta, ..Self::new(move |x| model.value(x), move |x| model.slope(x)) }
    }

    fn with_inverse(mut self, inverse: impl Fn(f64) -> f64 + 'static) -> Self {
        self.functions.push(Box::new(inverse));
        self
    }

    fn cost(&self) -> Owned<tom_cost> {
        let inverse: tom_cost_callback =
            if self.functions.len() > 2 { Some(callback::<2>) } else { None };
        let user = std::ptr::from_ref(self).cast_mut().cast();
        let create = |out| {
            call!(tom_cost_custom(
                Some(callback::<0>),
                Some(callback::<1>),
                inverse,
                user,
                self.max_delta,
                out
            ))
        };
        Owned::new(tom_cost_free, create).unwrap()
    }

    fn query(
        &self,
        of_work: bool,
        a: &[f64],
        b: &[f64],
        [size, lower, upper]: Budget,
    ) -> Owned<tom_query> {
        let new = if of_work { tom_query_new_work } else { tom_query_new_offline };
        let (log_a, has_inverse) = (logs(a), self.functions.len() as i32 - 2);
        let create = |out| {
            call!(new(
                a.len(),
                log_a.as_ptr(),
                pointer(b),
                self.max_delta,
                has_inverse,
                size,
                lower,
                upper,
                out
            ))
        };
        Owned::new(tom_query_free, create).unwrap()
    }

    fn answer(&self, query: &Owned<tom_query>, n: usize) -> Outcome {
        answer_all(query, n, |function, _, x| self.functions[function as usize](x))
    }
}

/// The loop of a language binding.
pub fn answer_all(
    query: &Owned<tom_query>,
    n: usize,
    evaluate: impl Fn(tom_function, usize, f64) -> f64,
) -> Outcome {
    loop {
        let mut question = init!(tom_question);
        call!(tom_query_ask(query.0, &mut question))?;
        if question.finished == 1 {
            return outcome(n, |values, report| {
                call!(tom_query_result(query.0, n, values, report))
            });
        }
        // SAFETY: both arrays have `count` entries, and last until the next tell.
        let entry = |i| unsafe { (*question.steps.add(i), *question.points.add(i)) };
        let answers: Vec<f64> = (0..question.count)
            .map(entry)
            .map(|(k, x)| evaluate(question.function, k, x))
            .collect();
        call!(tom_query_tell(query.0, answers.len(), answers.as_ptr()))?;
    }
}

#[test]
fn callbacks_and_queries_match_mpmath() {
    for (section, schedule) in
        [("offline", tom_schedule_offline as Schedule), ("work", tom_schedule_work)]
    {
        for case in cases(section) {
            let model = Model::of(case);
            // In doubles, delta^-1e-9 has lost its digits, and the slope of delta^-50 overflows.
            if ![Model::Power(1e-9), Model::Power(50.0)].contains(&model) {
                let user = User::like(model);
                assert_matches(case, |a, b, budget| run(schedule, a, b, &user.cost(), budget));
                assert_matches(case, |a, b, budget| {
                    user.answer(&user.query(section == "work", a, b, budget), a.len())
                });
            }
        }
    }
}

#[test]
fn an_inverse_gives_the_same_schedule_for_fewer_calls() {
    let (a, budget) = (spread(&mut Rng::with_seed(1), 500, 3.0), [1e-3, 0.2, 30.0]);
    let model = Model::Power(1.0);
    let expected = run(tom_schedule_offline, &a, &[], &model.cost(), budget).unwrap().0;
    let users = [User::like(model), User::like(model).with_inverse(|slope| (-slope).powf(-0.5))];
    for user in &users {
        assert_all_close(
            &run(tom_schedule_offline, &a, &[], &user.cost(), budget).unwrap().0,
            &expected,
            1e-11,
            "callbacks",
        );
        assert_all_close(
            &user.answer(&user.query(false, &a, &[], budget), 500).unwrap().0,
            &expected,
            1e-11,
            "query",
        );
    }
    let [numerical, given] = users.map(|user| user.calls.get());
    assert!(given < numerical && numerical < 100 * a.len(), "{given} and {numerical} calls");
}

#[test]
fn a_cost_outside_the_families_meets_kkt() {
    let (value, slope) =
        (|x: f64| 1e-3 / x + (1.0 / x).ln_1p(), |x: f64| -1e-3 / (x * x) - 1.0 / (x * (1.0 + x)));
    let user = User::new(value, slope);
    for seed in 0..100 {
        let random = &mut Rng::with_seed(seed);
        let (a, b) = (spread(random, 15, 5.0), spread(random, 15, 1.0));
        let budget = [1e-3, pick(random, &[0.0, 0.5, 1.0]), pick(random, &[1.0, 4.0, INF])];
        let (delta, report) = run(tom_schedule_offline, &a, &b, &user.cost(), budget).unwrap();
        let label = format!("seed {seed}");
        assert_close(
            delta.iter().zip(&b).map(|(&x, b)| b * value(x)).sum(),
            value(1e-3) * b.iter().sum::<f64>(),
            1e-12,
            &label,
        );
        for (k, &x) in delta.iter().enumerate() {
            let price = (-slope(x) * b[k] / a[k]).ln() - report.log_multiplier;
            assert_stationary(price, x == 1e-3 * budget[2], x == 1e-3 * budget[1], &label);
        }
    }
}

#[test]
fn a_linear_cost_fills_the_steps_in_order() {
    let user = User::new(|x| 10.0 - x, |_| -1.0);
    let delta =
        run(tom_schedule_offline, &[3.0, 1.0, 2.0], &[], &user.cost(), [1.0, 0.5, 1.75]).unwrap().0;
    assert_all_close(&delta, &[0.5, 1.75, 0.75], 1e-11, "delta");
}

#[test]
fn online_steps_match_the_built_in_costs_both_ways() {
    let forms = [
        (false, tom_online_new as NewOnline, [1e-4, 0.05, 3.0]),
        (true, tom_online_new_work, [60.0, 4.0, 30.0]),
    ];
    let a: Vec<f64> = (1..=30).map(|k| f64::from(k * k)).collect();
    for (model, (of_work, new, budget)) in
        MODELS.into_iter().flat_map(|model| forms.map(|form| (model, form)))
    {
        let user = User::like(model);
        let [built_in, custom] = [model.cost(), user.cost()]
            .map(|cost| online(new, &a[..8], &[], &cost, budget).unwrap());
        let query = user.query(of_work, &a[..8], &[], budget);
        user.answer(&query, 8).unwrap();
        for &a in &a {
            let expected = built_in.step(7.0 * a, 1.0);
            assert_close(custom.step(7.0 * a, 1.0), expected, 1e-10, "callbacks");
            for start in [tom_query_peek, tom_query_next] {
                call!(start(query.0, a.ln(), 1.0)).unwrap();
                assert_close(user.answer(&query, 1).unwrap().0[0], expected, 1e-10, "query");
            }
        }
        assert!(custom.step_log(1e5, 1.0).is_normal() && custom.step_log(-1e5, 1.0).is_normal());
    }
}

#[test]
fn a_wrong_cost_is_refused_with_the_place() {
    let attempt =
        |user: User| run(tom_schedule_offline, &[1.0, 5.0], &[], &user.cost(), [0.1, 0.0, 50.0]);
    assert_invalid(
        attempt(User::new(|x| x + 1.0 / x, |x| 1.0 - 1.0 / (x * x))),
        "decreasing, but its slope is 0.",
    );
    let bend = User::new(|x| 1.0 / x - x * x, |x| -1.0 / (x * x) - 2.0 * x);
    assert_invalid(attempt(bend), "convex, but its slope falls between delta = 1.");
    assert_invalid(
        attempt(User::new(|x| 1.0 / x, |x| -1.0 / x)),
        "with the given slope, but between delta",
    );
    assert_invalid(
        attempt(User::new(|_| 1.0, |_| 0.0)),
        "decreasing, but its slope is 0.0 at delta = 0.1",
    );
    assert_invalid(
        attempt(User::new(|x| (1.0 - x).ln(), |_| -1.0)),
        "the cost must be a number, but is NaN at 1.",
    );
    assert_invalid(
        attempt(User::like(Model::Power(1.0)).with_inverse(|slope| -1.0 / slope)),
        "inverse_slope must invert",
    );
    assert_invalid(attempt(User { max_delta: 0.01, ..User::like(Model::Power(1.0)) }), "max_delta");
    let user = User::like(Model::Power(1.0));
    assert_invalid(run(tom_schedule_integer, &[1.0], &[], &user.cost(), [3.0, 0.0, INF]), "custom");
    assert_invalid(
        call!(tom_cost_custom(Some(callback::<0>), None, None, null_mut(), INF, &mut null_mut())),
        "slope must not be NULL",
    );
}

#[test]
fn a_callback_that_stops_or_fails_ends_the_call() {
    for (signal, text) in [
        ((1, TOM_STOP), "value stopped"),
        ((300, TOM_FAILED), "slope failed"),
        ((490, 77), "failed"),
    ] {
        let user = User { signal, ..User::like(Model::Power(1.0)) };
        let refusal = run(tom_schedule_offline, &[1.0, 5.0], &[], &user.cost(), [0.1, 0.0, INF]);
        assert_refused(refusal, TOM_ERROR_CALLBACK, text);
        assert_eq!(user.calls.get(), signal.0);
    }
}

#[test]
fn a_query_survives_calls_out_of_order_and_bad_answers() {
    let user = User::like(Model::Power(1.0));
    let query = user.query(false, &[1.0, 4.0], &[], [2.0, 0.0, INF]);
    let result =
        |n| outcome(n, |values, report| call!(tom_query_result(query.0, n, values, report)));
    assert_refused(result(2), TOM_ERROR_OUT_OF_ORDER, "a question is open");
    assert_refused(
        call!(tom_query_next(query.0, 0.0, 1.0)),
        TOM_ERROR_OUT_OF_ORDER,
        "finished schedule",
    );
    let mut question = init!(tom_question);
    call!(tom_query_ask(query.0, &mut question)).unwrap();
    let nan = vec![f64::NAN; question.count];
    assert_invalid(call!(tom_query_tell(query.0, nan.len(), nan.as_ptr())), "NaN");
    assert_invalid(call!(tom_query_tell(query.0, 1, &1.0)), "answers must have");
    assert_invalid(call!(tom_query_tell(query.0, nan.len(), null())), "answers must not be NULL");
    assert_all_close(&user.answer(&query, 2).unwrap().0, &[3.0, 1.5], 1e-12, "delta");
    assert_invalid(result(3), "values must have 2 entries");
    assert_refused(call!(tom_query_tell(query.0, 1, &1.0)), TOM_ERROR_OUT_OF_ORDER, "no question");

    // The third step is abandoned, as an interrupt would leave it.
    for a in [1.0_f64, 4.0, 100.0, 16.0] {
        call!(tom_query_next(query.0, a.ln(), 1.0)).unwrap();
    }
    assert_close(user.answer(&query, 1).unwrap().0[0], 0.75, 1e-12, "after the interrupt");

    let failed = user.query(false, &[1.0], &[], [2.0, 0.0, INF]);
    assert_invalid(answer_all(&failed, 1, |_, _, x| x), "decreasing");
    assert_refused(user.answer(&failed, 1), TOM_ERROR_OUT_OF_ORDER, "ended with an error");
}

#[test]
fn log_impacts_beyond_the_doubles_match_the_built_in_costs() {
    let log_a: Vec<f64> = (0..200).map(|k| 500.0 * f64::from(k)).collect();
    for model in MODELS {
        let (user, budget) = (User::like(model), [1e-4, 1e-3, 10.0]);
        let [built_in, custom] = [model.cost(), user.cost()]
            .map(|cost| run(tom_schedule_offline_log, &log_a, &[], &cost, budget).unwrap().0);
        assert_all_close(&custom, &built_in, 1e-9, &format!("{model:?}"));
    }
}
