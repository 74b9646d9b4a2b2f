//! The report against the truth: `F(x) <= objective <= F* + gap`, with no allowance for rounding.

use super::case::{Case, Smooth, options, times};
use super::planted::{PROX_KINDS, planted};
use super::{assert_all, exceeds, pick};
use crate::prox::wide::{Wide, wide};
use fastrand::Rng;
use tom::{Answer, Method, Problem, Request, RequestKind, Signal, Slice, Solver, Status, Turn};

/// The truth's own error, relative to the terms of the objective.
const TRUTH_ERROR: f64 = 1e-24;

/// How the problem is put to the library.
#[derive(Debug)]
struct Setup {
    method: Method,
    settings: String,
    /// The objective is multiplied by this power of four, which rounds nothing.
    scale: f64,
    is_sparse: bool,
    has_own_oracle: bool,
    has_own_prox: bool,
    radius: f64,
    start: Vec<f64>,
}

/// `x` is `length_unit` times as large as it was planted.
fn setup(rng: &mut Rng, case: &Case, minimizer: &[f64], length_unit: f64) -> Setup {
    let is_exact = case.psi.prox(case.d).is_exact();
    let scale = if case.rows.is_empty() {
        1.0
    } else {
        4_f64.powi(pick(rng, &[0, 0, 0, 0, -13, 13, -290, 240]))
    };
    let policy = pick(
        rng,
        &[
            "auto",
            "auto",
            "auto",
            "gap",
            "constant",
            "online",
            "geometric",
            "constant control=work",
        ],
    );
    let settings = format!(
        "policy={policy} reference_accuracy={:e} {} max_iterations={} max_inner_work=200 patience={} \
         return_point={} restart={} line_search={} equilibrate={} polish={} inner_solver={}",
        scale * 10_f64.powi(rng.i32(-16..1)),
        match pick(rng, &[0.0, 0.0, 1e-12, 1e-6, -1e-9, f64::NAN]) {
            absolute if absolute >= 0.0 => format!("tolerance={:e}", scale * absolute),
            relative if relative < 0.0 => format!("relative_tolerance={:e}", -relative),
            _ => String::new(),
        },
        pick(rng, &[0, 1, 2, 5, 30, 300, 300, 1000]),
        pick(rng, &["auto", "inf"]),
        pick(rng, &["best", "last"]),
        pick(rng, &["on", "on", "off"]),
        pick(rng, &["auto", "on", "off"]),
        pick(rng, &["auto", "on", "on", "off"]),
        pick(rng, &["on", "off"]),
        pick(rng, &["accelerated", "active_set", "fista"]),
    );
    let distance = length_unit * pick(rng, &[0.0, 1e-9, 1.0, 1.0, 1e3, 1e20]);
    let length = minimizer.iter().map(|x| x * x).sum::<f64>().sqrt().next_up();
    Setup {
        method: if is_exact {
            pick(rng, &[Method::Fgm, Method::Fgm, Method::Gm, Method::Afb, Method::Lbfgs])
        } else {
            Method::Afb
        },
        settings,
        scale,
        is_sparse: rng.bool(),
        has_own_oracle: matches!(case.smooth, Smooth::LeastSquares { .. }) && rng.u8(..3) == 0,
        has_own_prox: rng.u8(..4) == 0,
        radius: length * pick(rng, &[1.0, 100.0, f64::INFINITY, f64::INFINITY]),
        start: minimizer.iter().map(|x| x + distance * (rng.f64() - 0.5)).collect(),
    }
}

/// A true but careless oracle: its value is low by up to the accuracy that it was asked for.
fn answer_gradient(rng: &mut Rng, case: &Case, scale: f64, request: &Request, answer: &mut Answer) {
    let (value, gradient) = case.smooth_part(request.point);
    answer.value = (scale * value.0).next_down() - rng.f64() * request.effort.accuracy;
    answer.accuracy = (wide(scale) * value - wide(answer.value)).0.next_up();
    answer.gradient().iter_mut().zip(gradient).for_each(|(out, entry)| *out = scale * entry.0);
}

/// What is wrong with the solver's present result, and whether it has a certificate.
fn judge(
    solver: &Solver,
    case: &Case,
    (scale, length_unit): (f64, f64),
    optimum: Wide,
) -> Result<bool, String> {
    let (x, report) = (solver.point(), solver.report());
    if report.status == Status::Inconsistent || !case.psi.admits(x) {
        return Err(format!("{:?} at {x:?}", report.status));
    }
    if !report.objective.is_finite() {
        return if report.is_certified() { Err(format!("{report:?}")) } else { Ok(false) };
    }
    let (objective, gap) = (wide(report.objective / scale), wide(report.gap / scale));
    // In the planted units, the figures of a diverged solve may overflow, and then claim nothing.
    if objective.0 == f64::INFINITY {
        return Ok(false);
    }
    let (truth, gradient) = (case.objective(x), case.smooth_part(x).1);
    let slope = gradient.iter().fold(0.0_f64, |length, entry| length.hypot(entry.0));
    let allowed = TRUTH_ERROR * (1.0 + truth.0.abs()) + TRUTH_ERROR * slope * length_unit;
    if exceeds((truth - objective).0, allowed) {
        return Err(format!("objective is {:e} below F(x) = {:e}", (truth - objective).0, truth.0));
    }
    let is_certified = gap.0 != f64::INFINITY;
    if is_certified && exceeds((objective - gap - optimum).0, allowed) {
        return Err(format!("gap {:e} is below {:e}", gap.0, (objective - optimum).0));
    }
    Ok(is_certified)
}

/// Judges a solve after 1, 2, 4, ... turns and at its end. Returns how many certificates it saw.
fn trial(seed: u64) -> Result<usize, String> {
    let rng = &mut Rng::with_seed(seed);
    let family = pick(rng, &[0, 0, 0, 1, 2, 2, 2, 3]);
    let prox_kind =
        if family < 2 && rng.u8(..4) > 0 { rng.usize(1..=2) } else { rng.usize(..PROX_KINDS) };
    let (case, minimizer) = planted(rng, family, prox_kind);
    let wanted = 2_f64.powi(pick(rng, &[0, 0, -30, 30]));
    let (case, length_unit) = case.stretched(wanted).map_or((case, 1.0), |case| (case, wanted));
    let minimizer = times(length_unit, &minimizer);
    let (setup, optimum) = (setup(rng, &case, &minimizer, length_unit), case.objective(&minimizer));
    // With the method left open, a hull is polished from the very start.
    let is_open = family == 0 && setup.method == Method::Fgm && seed.is_multiple_of(2);
    let setup = Setup { method: if is_open { Method::Auto } else { setup.method }, ..setup };
    let scaled = case.times(setup.scale);
    let (prox, mut problem) = (scaled.psi.prox(case.d), scaled.problem(setup.is_sparse).unwrap());
    if setup.has_own_oracle {
        problem = Problem::custom(case.d, 0.0, scaled.mu).unwrap();
        problem.set_prox(prox.clone()).unwrap();
    }
    if setup.has_own_prox {
        problem.set_custom_prox();
    }
    problem.set_solution_radius(setup.radius).unwrap();
    let mut solver =
        Solver::new(setup.method, &problem, &options(&setup.settings), &setup.start).unwrap();
    let (mut workspace, mut certificates, gives_dual) =
        (prox.workspace(case.d).unwrap(), 0, rng.bool() || !prox.is_exact());
    for turn in 1_u32.. {
        match solver.run(Slice { iterations: 1, seconds: f64::INFINITY }).unwrap() {
            Turn::Request(request, answer) if request.kind == RequestKind::Prox => {
                let (x, dual) = answer.prox_and_dual();
                let outcome =
                    workspace.apply(request.point, request.step, request.effort, x, dual).unwrap();
                if !gives_dual {
                    dual.fill(f64::NAN);
                }
                (answer.value, answer.accuracy) = (outcome.value * (1.0 + 1e-15), outcome.accuracy);
                solver.tell().unwrap();
            }
            Turn::Request(request, answer) => {
                answer_gradient(rng, &case, setup.scale, &request, answer);
                solver.tell().unwrap();
            }
            _ => {}
        }
        let is_over = solver.report().status != Status::Running;
        if is_over || turn.is_power_of_two() {
            solver.stop(Signal::Stop);
            let verdict = judge(&solver, &case, (setup.scale, length_unit), optimum);
            let context = |fault| format!("seed {seed}, turn {turn}: {fault}\n  {setup:?}");
            certificates += usize::from(verdict.map_err(context)?);
            if is_over {
                break;
            }
            solver.resume();
        }
    }
    Ok(certificates)
}

fn run(seeds: std::ops::Range<u64>) {
    let outcomes: Vec<_> = seeds.map(trial).collect();
    let counts = || outcomes.iter().flatten();
    let (certified, checks) =
        (counts().filter(|&&count| count > 0).count(), counts().sum::<usize>());
    println!(
        "{} problems, {certified} with a certificate, {checks} certificates checked",
        outcomes.len()
    );
    assert_all(outcomes.iter().filter_map(|outcome| outcome.clone().err()));
    assert!(4 * certified > 3 * outcomes.len());
}

#[test]
fn no_bound_is_false_on_some_planted_problems() {
    run(0..400);
}

#[test]
fn no_bound_is_false_where_the_callers_penalty_falls_by_many_digits_in_a_step() {
    assert_all(
        [
            5992, 16768, 17460, 21022, 27891, 31817, 32198, 35211, 37435, 38632, 44119, 45580,
            52001, 54065, 62233, 85194, 89079, 98191,
        ]
        .into_iter()
        .filter_map(|seed| trial(seed).err()),
    );
}

#[test]
#[ignore = "make stress runs it"]
fn no_bound_is_false_on_many_planted_problems() {
    run(0..100_000);
}
