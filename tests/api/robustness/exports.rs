//! Every export, with good and bad values for each argument. Every array has three entries.
//!
//! The constructor of a built-in prox or problem needs no row: its arguments follow from its parameters.

use super::bad_arguments::Value::{self, Bits, Handle, Memory, Misaligned};
use super::bad_arguments::{Argument, Row};
use super::villain::answer_truly;
use crate::fixtures;
use crate::header::{FUNCTIONS, Function, Parameter};
use crate::solve::harness::{self, Call, init, ok};
use std::ffi::c_void;
use tom::ffi::*;

const INF: f64 = f64::INFINITY;
const NAN: f64 = f64::NAN;
const NULL: Value = Bits(0);
/// What an output holds before the call.
const CANARY: Value = Bits(0x7FF8_DEAD_BEEF_CAFE);

fn real(x: f64) -> Value {
    Bits(x.to_bits())
}

fn reals(x: &[f64]) -> Value {
    Memory(x.iter().copied().map(real).collect())
}

fn counts(x: &[u64]) -> Value {
    Memory(x.iter().copied().map(Bits).collect())
}

fn string(text: &[u8]) -> Value {
    let word = |chunk: &[u8]| {
        Bits(u64::from_ne_bytes(std::array::from_fn(|i| *chunk.get(i).unwrap_or(&0))))
    };
    Memory(text.chunks(8).map(word).chain([NULL]).collect())
}

fn argument(good: Value, bad: impl IntoIterator<Item = Value>) -> Argument {
    Argument { good, allowed: Vec::new(), bad: bad.into_iter().collect(), aliases: &[] }
}

/// NaN and both infinities are bad, and so are the `others`.
fn number(good: f64, others: &[f64]) -> Argument {
    argument(real(good), [&[NAN, INF, -INF], others].concat().into_iter().map(real))
}

fn whole(good: i64, bad: &[i64]) -> Argument {
    argument(Bits(good as u64), bad.iter().map(|&bad| Bits(bad as u64)))
}

fn pointer(good: Value, others: impl IntoIterator<Item = Value>) -> Argument {
    argument(good.clone(), [NULL, Misaligned(good.into())].into_iter().chain(others))
}

fn with_last(good: &[f64], last: f64) -> Value {
    reals(&[&good[..good.len() - 1], &[last]].concat())
}

fn array(good: &[f64], others: &[f64]) -> Argument {
    pointer(
        reals(good),
        [&[NAN, INF, -INF], others].concat().into_iter().map(|bad| with_last(good, bad)),
    )
}

fn text(good: &[u8]) -> Argument {
    argument(
        string(good),
        [NULL, string(b"\xff\xfe"), string(b""), string(b"nonsense"), string(&[b'x'; 5000])],
    )
}

fn handle(maker: &'static str) -> Argument {
    prepared(maker, |_| {})
}

fn prepared(maker: &'static str, prepare: fn(u64)) -> Argument {
    pointer(Handle(maker, prepare), [])
}

/// The answers to a query's open question, for the cost `1/x`.
fn answers(query: *mut tom_query) -> Option<Vec<f64>> {
    let mut question: tom_question = init();
    // SAFETY: the query is live, and an open question has `count` points.
    let points = unsafe {
        ok(tom_query_ask(query, &mut question));
        (question.finished == 0)
            .then(|| std::slice::from_raw_parts(question.points, question.count))?
    };
    Some(
        points
            .iter()
            .map(|x| if question.function == TOM_FUNCTION_COST { 1.0 / x } else { -1.0 / (x * x) })
            .collect(),
    )
}

fn first_answers() -> Vec<f64> {
    // SAFETY: the array has the stated length.
    let new = |out| unsafe {
        tom_query_new_offline(
            3,
            [1.0, 2.0, 3.0].as_ptr(),
            std::ptr::null(),
            1.0,
            0,
            0.1,
            0.5,
            2.0,
            out,
        )
    };
    answers(harness::Handle::new(tom_query_free, new).0).unwrap()
}

fn finish_query(query: u64) {
    while let Some(answers) = answers(query as _) {
        // SAFETY: the query is live.
        ok(unsafe { tom_query_tell(query as _, answers.len(), answers.as_ptr()) });
    }
}

fn keep_history(options: u64) {
    // SAFETY: the options are live.
    ok(unsafe { tom_options_set_number(options as _, c"history".as_ptr(), 1.0) });
}

/// Its length, and the bytes with those that are bad.
fn saved(bytes: &[u8]) -> (Argument, Argument) {
    let damaged = [&bytes[1..], &[0]].concat();
    let (length, aliases) = (whole(bytes.len() as i64, &[0, 9, -1]), &["checkpoint"]);
    (length.called(aliases), argument(string(bytes), [NULL, string(&damaged)]).called(aliases))
}

fn saved_solver() -> Vec<u8> {
    let problem = tom::Problem::from_function(3).unwrap();
    tom::Solver::new(tom::Method::Auto, &problem, &tom::Options::new(), &[0.0; 3])
        .unwrap()
        .save()
        .unwrap()
}

/// A solver of `minimize`, which no row makes. It outlives the test.
fn minimizer() -> Value {
    let (mut problem, mut solver) = (std::ptr::null_mut(), std::ptr::null_mut());
    // SAFETY: the start has three entries, and the problem is live until the solver has its own copy.
    unsafe {
        ok(tom_problem_from_function(3, None, std::ptr::null_mut(), &mut problem));
        ok(tom_solver_new(
            TOM_METHOD_AUTO,
            problem,
            std::ptr::null(),
            3,
            [0.0; 3].as_ptr(),
            &mut solver,
        ));
        tom_problem_free(problem);
    }
    Bits(solver.expose_provenance() as u64)
}

fn ask(solver: u64) {
    // SAFETY: the solver is live.
    ok(unsafe { tom_solver_ask(solver as _, &mut init()) });
}

fn constrain(problem: u64) {
    let limits = [1.0; 3];
    // SAFETY: the problem is live, and there are three limits.
    ok(unsafe {
        tom_problem_set_constraints(problem as _, 3, limits.as_ptr(), limits.as_ptr(), 0)
    });
}

fn start_a_prox(workspace: u64) {
    let (point, accuracy) = ([1.0; 3], std::ptr::null());
    // SAFETY: the workspace is live, and has three dimensions.
    ok(unsafe {
        tom_prox_workspace_start(workspace as _, 3, point.as_ptr(), 1.0, accuracy, INF, INF)
    });
}

fn take_a_step(solver: u64) {
    ask(solver);
    // SAFETY: the solver is live, and has three dimensions.
    ok(unsafe {
        tom_solver_tell(solver as _, &tom_answer { gradient: [0.0; 3].as_mut_ptr(), ..init() })
    });
    ask(solver);
}

fn begin_tuning(tuner: u64) {
    // SAFETY: the tuner is live, and has three dimensions.
    ok(unsafe { tom_tuner_begin(tuner as _, 3, [1.0; 3].as_ptr(), INF) });
}

fn tune_a_point(tuner: u64) {
    let (x, none) = ([1.0; 3], std::ptr::null_mut::<f64>());
    // SAFETY: the tuner is live, and has three dimensions.
    ok(unsafe {
        tom_tuner_evaluate(
            tuner as _,
            Some(oracle),
            none.cast(),
            3,
            0,
            x.as_ptr(),
            INF,
            none,
            none,
            none.cast(),
        )
    });
}

/// A struct whose fields after `size` are these, each of one word, and then `rest`.
fn structure<T>(fields: &[Argument], rest: Value) -> Argument {
    let good = fields.iter().map(|field| field.good.clone());
    let mut words: Vec<Value> = [Bits(size_of::<T>() as u64)].into_iter().chain(good).collect();
    words.resize(size_of::<T>() / 8, rest);
    let with = |i: usize, value: &Value| {
        Memory([&words[..i], std::slice::from_ref(value), &words[i + 1..]].concat())
    };
    let unset = [NULL, Bits(1), CANARY].map(|size| with(0, &size));
    let spoilt = fields
        .iter()
        .enumerate()
        .flat_map(|(i, field)| field.bad.iter().map(move |bad| with(i + 1, bad)));
    pointer(Memory(words.clone()), unset.into_iter().chain(spoilt))
}

fn filled<T>() -> Argument {
    structure::<T>(&[], CANARY)
}

fn function(address: *const ()) -> Argument {
    argument(Bits(address as u64), [NULL])
}

impl Argument {
    /// The same, but `value` is good.
    fn or(&self, value: Value) -> Self {
        let mut changed = self.clone();
        changed.bad.retain(|bad| format!("{bad:?}") != format!("{value:?}"));
        changed.allowed.push(value);
        changed
    }

    fn called(&self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self.clone() }
    }
}

/// `1/x`, or its slope.
unsafe extern "C" fn reciprocal<const SLOPE: bool>(
    _: *mut c_void,
    x: f64,
    y: *mut f64,
) -> tom_signal {
    // SAFETY: the library passes a place for the result.
    unsafe { *y = if SLOPE { -1.0 / (x * x) } else { 1.0 / x } };
    TOM_CONTINUE
}

unsafe extern "C" fn power<const P: i32>(
    _: *mut c_void,
    _: usize,
    s: f64,
    value: *mut f64,
    slope: *mut f64,
) -> tom_signal {
    // SAFETY: the library passes places for the results.
    unsafe { (*value, *slope) = (s.powi(P), f64::from(P) * s.powi(P - 1)) };
    TOM_CONTINUE
}

unsafe extern "C" fn oracle(
    _: *mut c_void,
    request: *const tom_request,
    answer: *mut tom_answer,
) -> tom_signal {
    // SAFETY: the library passes a request of `d` numbers and its answer.
    unsafe {
        let point = std::slice::from_raw_parts((*request).point, (*request).d);
        answer_truly(&mut Call { request: *request, point, answer: &mut *answer })
    }
}

unsafe extern "C" fn watch(_: *mut c_void, _: *const c_void) -> tom_signal {
    TOM_CONTINUE
}

/// A parameter with the value that a fixture gives it, cut to three entries along each side.
fn from_fixture(constructor: &Function, parameter: &Parameter) -> Argument {
    fn corner(value: &serde_json::Value) -> Vec<f64> {
        match value.as_array() {
            Some(entries) => entries.iter().cycle().take(3).flat_map(corner).collect(),
            None => vec![harness::number(value)],
        }
    }
    let good = corner(&fixtures::example_of(constructor, parameter.name));
    match parameter.c_type {
        "double" => number(good[0], &[]),
        "double*" => array(&good, &[]),
        other => panic!("{} needs a row, for its {other} {}", constructor.name, parameter.name),
    }
}

/// A line names the exports that share its arguments.
macro_rules! rows {
    (@one $name:ident ($($argument:expr),*)) => {
        Row { function: Function::named(stringify!($name)), arguments: vec![$($argument.clone()),*] }
    };
    ($($($name:ident)|+: $arguments:tt;)*) => { vec![$($(rows!(@one $name $arguments)),+),*] };
}

pub fn table() -> Vec<Row> {
    let (size, none) = (whole(3, &[0, -1, 1 << 31, 1 << 61, i64::MIN]), argument(NULL, []));
    let same_size = whole(3, &[0, 2, 4, -1, 1 << 61]);
    let side = whole(3, &[2, 4, -1, 1 << 61]).or(Bits(0)).or(Bits(1));
    let (finite, positive, non_negative) =
        (number(1.0, &[]), number(1.0, &[-1.0, 0.0]), number(0.5, &[-1.0]).or(real(0.0)));
    let (vector, positives) = (array(&[1.0, 2.0, 3.0], &[]), array(&[1.0, 2.0, 3.0], &[-1.0, 0.0]));
    let (out, outputs) = (pointer(Memory(vec![CANARY]), []), pointer(Memory(vec![CANARY; 3]), []));
    let (layout, method) =
        (whole(0, &[-1, 2, i32::MAX.into()]), whole(1, &[-1, 4, i32::MAX.into()]));
    let (lower, upper) = (
        array(&[0.5; 3], &[9.0]).or(with_last(&[0.5; 3], -INF)),
        array(&[2.0; 3], &[0.1]).or(with_last(&[2.0; 3], INF)),
    );
    let freed = |maker| argument(Handle(maker, |_| {}), []).or(NULL);

    let (cost, b, facts) =
        (handle("tom_cost_power"), positives.or(NULL), filled::<tom_schedule_report>().or(NULL));
    let (m, big_m) =
        (number(0.5, &[-1.0, 2.0]).or(real(0.0)), number(2.0, &[-1.0, 0.0, 0.5]).or(real(INF)));
    let (total, least, most) = (
        number(30.0, &[-1.0, 0.0]),
        number(1.0, &[-1.0, 11.0]),
        number(20.0, &[-1.0, 0.0, 9.0]).or(real(INF)),
    );
    let (online, limit, flag) =
        (handle("tom_online_new"), positive.or(real(INF)), whole(0, &[-1, 2]));
    let (query, answered) =
        (handle("tom_query_new_offline"), prepared("tom_query_new_offline", finish_query));
    let first = first_answers();
    let constants =
        structure::<tom_constants>(&[positive.clone(), number(0.5, &[-1.0, 2.0])], real(1.0))
            .called(&["lipschitz", "mu"]);
    let settings = [
        non_negative.clone(),
        non_negative.clone(),
        finite.clone(),
        number(0.0, &[-1.0]),
        number(0.0, &[-1.0]).or(real(INF)),
        whole(100, &[-1]),
    ];
    let settings = structure::<tom_plan_settings>(&settings, NULL).or(NULL).called(&[
        "step_cost",
        "work_scale",
        "work_offset",
        "min_delta",
        "max_delta",
        "max_steps",
    ]);

    let offsets = pointer(
        counts(&[0, 1, 2, 3]),
        [[1, 2, 3, 4], [0, 2, 1, 3], [0, 1, 2, u64::MAX]].map(|bad| counts(&bad)),
    );
    let indices = pointer(counts(&[0, 1, 2]), [counts(&[0, 1, u64::MAX])]);
    let numbers = pointer(counts(&[3, 1, 2]), [0, 1, 4, u64::MAX].map(|bad| counts(&[3, 1, bad])));
    let rows_of_matrix = pointer(counts(&[0, 1, 2]), [counts(&[0, 1, 3])]).called(&["index"]);
    let (weights, workspace) = (array(&[1.0; 3], &[-1.0]), handle("tom_prox_workspace_new"));
    let matrix = array(&[2.0, 1.0, 0.0, 1.0, 2.0, 1.0, 0.0, 1.0, 2.0], &[]);
    let sparse = structure::<tom_sparse_matrix>(
        &[size.clone(), size.clone(), offsets.clone(), indices.clone(), vector.clone()],
        NULL,
    );
    let (problem, prox) = (handle("tom_problem_robust_hull"), handle("tom_prox_simplex"));
    let of_function = pointer(Handle("tom_problem_from_function", |_| {}), [problem.good.clone()]);
    let (own, options) =
        (function(oracle as _).or(NULL), prepared("tom_options_new", keep_history));
    let (report, request, record) =
        (filled::<tom_report>(), filled::<tom_request>(), filled::<tom_iteration>());
    let (solver, asked) = (handle("tom_solver_new"), prepared("tom_solver_new", ask));
    let (tuner, tuned) = (handle("tom_tuner_new"), prepared("tom_tuner_new", tune_a_point));
    let anywhere = pointer(vector.good.clone(), []).or(with_last(&[1.0; 3], NAN));
    let (tuner_report, same_count) = (filled::<tom_tuner_report>(), whole(0, &[1, -1, 1 << 61]));
    let minimizing = pointer(minimizer(), [solver.good.clone()]);
    let (capacity, room) =
        (whole(1 << 15, &[0, 9]), argument(Memory(vec![CANARY; 1 << 12]), []).or(NULL));
    let of_solver = saved(&saved_solver());
    let of_tuner = saved(&tom::Tuner::new(3, 0, &tom::Options::new()).unwrap().save().unwrap());
    let answer = [
        argument(real(1.0), []),
        argument(real(0.0), [real(-1.0), real(-INF)]),
        non_negative.clone(),
        pointer(vector.good.clone(), []),
    ];

    let of_constructor =
        |constructor, parameter: &Parameter| match (parameter.c_type, parameter.name) {
            (_, "out") => out.clone(),
            ("size_t", _) => size.clone(),
            ("tom_layout", _) => layout.clone(),
            ("int32_t", _) => flag.clone(),
            ("tom_sparse_matrix*", _) => sparse.clone(),
            ("double", "cap" | "sigma" | "upsilon") => positive.clone(),
            ("double", "radius" | "weight" | "l1" | "l2" | "mu") => non_negative.clone(),
            ("double*", "lower") => lower.clone(),
            ("double*", "upper") => upper.clone(),
            ("double*", "weights") => weights.or(NULL),
            ("double*", "weight") => weights.clone(),
            ("double*", "anchor") => vector.or(NULL),
            ("double*", "q") => array(&[2.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 2.0], &[-1.0, 0.0]),
            ("size_t*", "offsets") => offsets.clone(),
            ("size_t*", "indices") => indices.called(&["index"]),
            _ => from_fixture(constructor, parameter),
        };

    let mut table = rows! {
        tom_version | tom_last_error | tom_option_count: ();
        tom_set_interrupt_callback: (none, none);
        tom_status_name | tom_measure_name: (whole(1, &[]).or(Bits(u64::MAX)).or(Bits(1000)));
        tom_cost_power: (non_negative, out);
        tom_cost_polylog: (number(2.0, &[-1.0, 0.0, 0.5]), out);
        tom_cost_custom: (function(reciprocal::<false> as _), function(reciprocal::<true> as _), none, none, limit, out);
        tom_schedule_offline: (size, positives, b, cost, positive, m, big_m, outputs, facts);
        tom_schedule_offline_log: (size, vector, b, cost, positive, m, big_m, outputs, facts);
        tom_schedule_work | tom_schedule_integer: (size, positives, b, cost, total, least, most, outputs, facts);
        tom_schedule_work_log | tom_schedule_integer_log: (size, vector, b, cost, total, least, most, outputs, facts);
        tom_online_new: (size, positives, b, cost, positive, m, big_m, out);
        tom_online_new_log: (size, vector, b, cost, positive, m, big_m, out);
        tom_online_new_work: (size, positives, b, cost, total, least, most, out);
        tom_online_new_work_log: (size, vector, b, cost, total, least, most, out);
        tom_online_next | tom_online_peek: (online, positive, positive, out);
        tom_online_next_log | tom_online_peek_log: (online, finite, positive, out);
        tom_allocate: (size, function(power::<2> as _), function(power::<1> as _), none, number(3.0, &[-1.0, 0.0]), lower, upper, outputs, facts);
        tom_query_new_offline: (size, vector, b, limit, flag, number(0.1, &[-1.0, 0.0]), m, big_m, out);
        tom_query_new_work: (size, vector, b, limit, flag, total, least, most, out);
        tom_query_new_allocation: (size, finite, lower, upper, out);
        tom_query_next | tom_query_peek: (answered, finite, positive);
        tom_query_ask: (query, filled::<tom_question>());
        tom_query_tell: (query, whole(first.len() as i64, &[0, 1, -1]).called(&["answers"]), pointer(reals(&first), [with_last(&first, NAN)]).called(&["cost"]));
        tom_query_result: (answered, same_size.called(&["values"]), outputs, facts);
        tom_method_impacts | tom_method_impacts_log: (method, constants, size, outputs, outputs.or(NULL));
        tom_method_bound: (method, constants, size, weights, out);
        tom_plan_for_target | tom_plan_for_budget: (method, constants, cost, settings, total, out);
        tom_plan_result: (handle("tom_plan_for_target"), filled::<tom_plan_report>());
        tom_fit_cost: (size, positives, weights, filled::<tom_fit_report>());

        tom_prox_budget: (size, vector, number(0.0, &[9.0]).or(real(-INF)), number(1.0, &[-9.0]).or(real(INF)), out);
        tom_prox_total_variation_nd: (size, pointer(counts(&[2, 3, 2]), [counts(&[2, 3, 0]), counts(&[1 << 20; 3])]), layout, non_negative, number(0.0, &[9.0]).or(real(-INF)), number(1.0, &[-9.0]).or(real(INF)), flag, whole(2, &[-2, 3]).or(Bits(-1_i64 as u64)), out);
        tom_prox_generalized_lasso: (size, size, matrix, layout, weights.or(NULL), size.or(NULL), offsets, rows_of_matrix, out);
        tom_prox_generalized_lasso_sparse: (sparse, weights.or(NULL), size.or(NULL), offsets, rows_of_matrix, out);
        tom_prox_sum_of: (handle("tom_prox_overlapping_group_l2"), prox, out);
        tom_prox_on_complex: (pointer(Handle("tom_prox_l1", |_| {}), [prox.good.clone()]), out);
        tom_prox_workspace_new: (prox, size, out);
        tom_prox_workspace_apply: (workspace, same_size, vector, positive, non_negative.or(real(INF)), non_negative.or(real(INF)), outputs, outputs.or(NULL), filled::<tom_prox_report>().or(NULL));
        tom_prox_workspace_start: (workspace, same_size, vector, positive, array(&[0.5], &[-1.0]).or(reals(&[INF])).or(NULL), non_negative.or(real(INF)), non_negative.or(real(INF)));
        tom_prox_workspace_run: (prepared("tom_prox_workspace_new", start_a_prox), limit, same_size, outputs, outputs.or(NULL), filled::<tom_prox_report>().or(NULL), out);
        tom_prox_workspace_reset: (workspace);

        tom_problem_least_squares: (size, size, matrix.or(NULL), layout, vector, non_negative, out);
        tom_problem_custom: (size, number(1.0, &[-1.0]).or(real(0.0)), number(0.0, &[-1.0, 2.0]), none.or(own.good.clone()), none, out);
        tom_problem_from_function: (size, none.or(own.good.clone()), none, out);
        tom_problem_stochastic: (size, positive, number(0.0, &[-1.0, 2.0]), own, none, out);
        tom_problem_composite: (size, size, layout, layout, non_negative, own, none, out);
        tom_problem_least_squares_operator: (size, size, whole(0, &[-1, 2]), vector, non_negative, own, none, out);
        tom_problem_set_loss: (handle("tom_problem_least_squares"), whole(0, &[-1, 3]), same_size, weights.or(NULL), vector.or(NULL));
        tom_problem_set_prox: (problem, prox);
        tom_problem_add_bounds: (handle("tom_problem_from_function"), side.called(&["lower"]), lower, side.called(&["upper"]), upper);
        tom_problem_set_custom_prox: (problem, own, none);
        tom_problem_read_data: (problem, text(b"scenarios"), whole(3, &[]), outputs.or(NULL), outputs.or(NULL), outputs.or(NULL), out);
        tom_problem_set_solution_radius: (problem, limit);
        tom_problem_set_constraints: (of_function, size, lower, upper, whole(0, &[-1, 4]).or(Bits(3)));
        tom_problem_set_linear_constraints: (of_function, size, whole(3, &[0, 2, -1, 1 << 61]).called(&["matrix"]), matrix, layout, lower, upper);
        tom_problem_set_linear_constraints_sparse: (of_function, sparse, lower, upper);
        tom_problem_set_constraint_numbers: (prepared("tom_problem_from_function", constrain), whole(1, &[2, -1]), whole(3, &[2, 4, -1, 1 << 61]).or(Bits(0)).called(&["numbers"]), numbers);
        tom_problem_set_preconditioner: (of_function, own, none);
        tom_problem_set_scales: (of_function, same_size, positives);
        tom_problem_set_ranks: (of_function, whole(2, &[3, -1]).or(NULL), size, own, none);
        tom_problem_evaluate: (problem, same_size, vector, non_negative, structure::<tom_answer>(&[none.clone(), none.clone(), none.clone(), outputs.or(NULL)], NULL));

        tom_options_new: (out);
        tom_options_set_number: (options, text(b"tolerance"), non_negative.called(&["tolerance"]));
        tom_options_set_text: (options, text(b"policy"), text(b"gap").called(&["policy"]));
        tom_options_set_array: (options, text(b"schedule"), size, positives.called(&["schedule"]));
        tom_options_set_progress | tom_options_set_log: (options, function(watch as _).or(NULL), none);
        tom_option_find: (text(b"tolerance"), out.or(NULL));
        tom_option_describe: (whole(0, &[-1, 1000]), filled::<tom_option_info>());
        tom_minimize: (function(oracle as _), none, prox.or(NULL), options.or(NULL), size, vector, report.or(NULL));
        tom_solve | tom_fgm_solve | tom_gm_solve | tom_afb_solve: (problem, options.or(NULL), same_size, vector, report.or(NULL));
        tom_prox_linear_solve: (handle("tom_problem_composite"), options.or(NULL), same_size, vector, report.or(NULL));
        tom_problem_check: (problem, options.or(NULL), same_size, vector, report);
        tom_solver_new: (whole(1, &[-1, 6]), handle("tom_problem_custom"), options.or(NULL), same_size, vector, out);
        tom_solver_new_checker: (problem, options.or(NULL), same_size, vector, out);
        tom_solver_ask: (solver, request);
        tom_solver_run: (solver, whole(1, &[0]).or(Bits(u64::MAX)), limit, request);
        tom_solver_tell: (asked, structure::<tom_answer>(&answer, NULL));
        tom_solver_stop: (solver, whole(1, &[0, -1, 3]));
        tom_solver_set_limit: (solver, text(b"tolerance"), non_negative.called(&["tolerance"]));
        tom_solver_resume: (solver);
        tom_solver_result: (solver, same_size, outputs.or(NULL), report.or(NULL));
        tom_solver_gradient: (prepared("tom_solver_new", take_a_step), same_size, outputs.or(NULL), out);
        tom_solver_multipliers: (solver, whole(0, &[1, -1]).called(&["multipliers"]), argument(outputs.good.clone(), []));
        tom_solver_progress: (solver, record);
        tom_solver_history: (prepared("tom_solver_new", take_a_step), whole(0, &[-1, 1]), record);
        tom_solver_take_log: (solver, out);

        tom_tuner_new: (size, whole(0, &[-1, 1 << 61]).or(Bits(2)), options.or(NULL), out);
        tom_tuner_evaluate: (tuner, function(oracle as _), none, same_size, same_count, anywhere, limit, out.or(NULL), outputs.or(NULL), tuner_report.or(NULL));
        tom_tuner_confirm: (tuner, function(oracle as _), none, same_size, same_count, anywhere, out.or(NULL), outputs.or(NULL), tuner_report.or(NULL));
        tom_tuner_begin: (tuner, same_size.called(&["x"]), anywhere, limit);
        tom_tuner_begin_confirming: (tuner, same_size.called(&["x"]), anywhere);
        tom_tuner_ask: (tuner, request);
        tom_tuner_tell: (prepared("tom_tuner_new", begin_tuning), structure::<tom_answer>(&answer, NULL));
        tom_tuner_result: (tuned, same_size, same_count, out.or(NULL), outputs.or(NULL), out.or(NULL), tuner_report.or(NULL));
        tom_tuner_history: (tuned, whole(0, &[-1, 1]), tuner_report);
        tom_tuner_set_multipliers: (tuner, whole(0, &[1, -1]).called(&["multipliers"]), argument(vector.good.clone(), []));
        tom_tuner_forget: (tuner);

        tom_solver_save: (minimizing, capacity, room, out);
        tom_solver_load: (minimizing, of_solver.0, of_solver.1);
        tom_tuner_save: (tuner, capacity, room, out);
        tom_tuner_load: (tuner, of_tuner.0, of_tuner.1);
        tom_tuner_saved_sizes: (options.or(NULL), of_tuner.0, of_tuner.1, out, out);

        tom_cost_free: (freed("tom_cost_custom"));
        tom_online_free: (freed("tom_online_new"));
        tom_query_free: (freed("tom_query_new_work"));
        tom_plan_free: (freed("tom_plan_for_budget"));
        tom_prox_free: (freed("tom_prox_box"));
        tom_prox_workspace_free: (freed("tom_prox_workspace_new"));
        tom_problem_free: (freed("tom_problem_softmax"));
        tom_options_free: (freed("tom_options_new"));
        tom_solver_free: (freed("tom_solver_new"));
        tom_tuner_free: (freed("tom_tuner_new"));
    };
    for function in FUNCTIONS.iter().filter(|function| function.makes_a_built_in()) {
        if table.iter().all(|row| row.function.name != function.name) {
            let arguments = function.parameters.iter().map(|each| of_constructor(function, each));
            table.push(Row { function, arguments: arguments.collect() });
        }
    }
    table
}
