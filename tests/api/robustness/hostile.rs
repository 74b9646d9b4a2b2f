//! Oracles that are noisy, broken or dishonest. Every run ends soon, with a status that is true.

use super::{assert_all, pick};
use crate::solve::harness::*;
use fastrand::Rng;
use tom::ffi::*;

const D: usize = 3;
const CURVATURES: [f64; D] = [1.0, 0.3, 0.05];
const INF: f64 = f64::INFINITY;
/// `Psi` is this times the l1 norm. The bowl's minimum is then at `1 - WEIGHT / curvature`.
const WEIGHT: f64 = 0.01;
const START: [f64; D] = [4.0, -3.0, 2.0];
const MAX_ITERATIONS: u64 = 3000;
/// A run that makes more is taken to hang. A prox-linear step may ask for hundreds of proxes.
const MAX_REQUESTS: u64 = 1000 * MAX_ITERATIONS;
const CHECKER: tom_method = -1;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Field {
    Value,
    Accuracy,
    Work,
    /// The gradient, the prox or the residual.
    First,
    /// The dual point or the Jacobian.
    Second,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    Set(Field, f64),
    Noise(Field, f64),
    Signal(tom_signal),
    Silence,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum When {
    Always,
    AtRandom(f64),
    FromRequest(u64),
    /// Where the first coordinate is below this.
    InRegion(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Smooth {
    Bowl,
    /// The bowl, declared to be stochastic.
    Stochastic,
    Composite,
    /// Only its prox can be hostile.
    BuiltIn(&'static str),
}

#[derive(Clone, Debug)]
struct Plot {
    method: tom_method,
    smooth: Smooth,
    lipschitz: f64,
    mu: f64,
    has_own_prox: bool,
    /// Whether the fault is the prox's.
    hits_prox: bool,
    fault: Fault,
    when: When,
    settings: String,
}

impl Plot {
    fn new(rng: &mut Rng) -> Self {
        let method = pick(rng, &[GM, FGM, FGM, AFB, PROX_LINEAR, CHECKER]);
        let field =
            pick(rng, &[Field::Value, Field::Accuracy, Field::Work, Field::First, Field::Second]);
        let fault = match rng.u8(..10) {
            0..5 => Fault::Set(
                field,
                pick(rng, &[f64::NAN, f64::NAN, INF, INF, -INF, 1e308, -1e308, 1e150, 0.0, -1.0]),
            ),
            5..8 => Fault::Noise(field, pick(rng, &[1e-12, 1e-4, 1.0, 1e8])),
            8 => Fault::Signal(pick(rng, &[TOM_STOP, TOM_FAILED, 3, -1, i32::MIN])),
            _ => Fault::Silence,
        };
        let (chance, request, edge) =
            (pick(rng, &[0.02, 0.5]), rng.u64(..30), pick(rng, &[0.0, 2.0]));
        let policy = pick(
            rng,
            &[
                "auto",
                "constant",
                "polynomial",
                "geometric",
                "online",
                "offline",
                "gap",
                "decrease",
            ],
        );
        let by_work = !["gap", "decrease"].contains(&policy) && rng.bool();
        let built_in = Smooth::BuiltIn(pick(
            rng,
            &["robust_hull", "softmax", "least_squares", "saddle_point"],
        ));
        let smooth = match method {
            PROX_LINEAR => Smooth::Composite,
            CHECKER => pick(rng, &[Smooth::Bowl, Smooth::Composite]),
            _ => pick(
                rng,
                &[
                    Smooth::Bowl,
                    Smooth::Bowl,
                    Smooth::Bowl,
                    Smooth::Bowl,
                    Smooth::Stochastic,
                    built_in,
                ],
            ),
        };
        let has_own_prox = smooth == built_in || rng.bool();
        Self {
            method,
            smooth,
            lipschitz: pick(rng, &[0.0, 1.0]),
            mu: pick(rng, &[0.0, 0.05]),
            has_own_prox,
            hits_prox: smooth == built_in || (has_own_prox && rng.bool()),
            fault,
            when: pick(
                rng,
                &[
                    When::Always,
                    When::AtRandom(chance),
                    When::FromRequest(request),
                    When::InRegion(edge),
                ],
            ),
            settings: format!(
                "max_iterations={MAX_ITERATIONS} patience={} policy={policy} control={} restart={} return_point={}",
                pick(rng, &["auto", "100", "100"]),
                if by_work { "work" } else { "accuracy" },
                pick(rng, &["on", "off"]),
                pick(rng, &["best", "last"]),
            ),
        }
    }

    /// Whether every finite claim is true, so that the report must be.
    fn is_honest(&self) -> bool {
        match self.fault {
            Fault::Set(Field::Accuracy | Field::Work, _)
            | Fault::Noise(Field::Accuracy | Field::Work, _) => true,
            Fault::Set(_, number) => !number.is_finite(),
            Fault::Noise(..) => false,
            Fault::Signal(_) | Fault::Silence => true,
        }
    }

    fn problem(&self, oracle: (tom_oracle_callback, *mut std::ffi::c_void)) -> Problem {
        let problem = match self.smooth {
            Smooth::Bowl => Problem::custom(D, self.lipschitz, self.mu, oracle),
            // SAFETY: the callback is paired with its own data.
            Smooth::Stochastic => Problem::new(tom_problem_free, |out| unsafe {
                tom_problem_stochastic(D, 1.0, self.mu, oracle.0, oracle.1, out)
            }),
            Smooth::Composite => {
                Problem::composite((D, D), TOM_LOSS_L1, TOM_ROW_MAJOR, self.lipschitz, oracle)
            }
            Smooth::BuiltIn(kind) => {
                let (matrix, ones) = ([[2, 1, 0], [1, 2, 1], [0, 1, 2]], [1; D]);
                let case = serde_json::json!({
                    "kind": kind, "d": D, "matrix": matrix, "q": matrix, "b": ones, "c": ones,
                    "sigma": 0.5, "upsilon": 2, "mu": 0.5, "prox": {"kind": "none"},
                });
                problem_of(&case, Storage::Rows)
            }
        };
        if self.has_own_prox {
            problem.with_custom_prox(oracle)
        } else {
            problem.with_prox(&serde_json::json!({"kind": "l1", "weight": WEIGHT}))
        }
    }

    fn objective(&self, x: &[f64]) -> f64 {
        let smooth = if self.smooth == Smooth::Composite {
            x.iter().map(|x| (x * x / 2.0 - 2.0).abs()).sum()
        } else {
            bowl(&CURVATURES, x).0
        };
        smooth + penalty(x)
    }
}

fn penalty(x: &[f64]) -> f64 {
    WEIGHT * x.iter().map(|x| x.abs()).sum::<f64>()
}

pub fn answer_truly(call: &mut Call) -> tom_signal {
    let (x, step) = (call.point, call.request.step);
    call.answer.work = f64::from(call.request.max_work.is_finite());
    match call.request.kind {
        TOM_REQUEST_GRADIENT => {
            let (value, gradient) = bowl(&CURVATURES, x);
            call.give(value, &gradient)
        }
        TOM_REQUEST_PROX => {
            let prox: Vec<f64> =
                x.iter().map(|z| z - z.clamp(-WEIGHT * step, WEIGHT * step)).collect();
            call.give_dual(
                &x.iter().map(|z| (z / step).clamp(-WEIGHT, WEIGHT)).collect::<Vec<_>>(),
            );
            call.give(penalty(&prox), &prox)
        }
        _ => {
            let jacobian: Vec<f64> =
                (0..D * D).map(|k| if k / D == k % D { x[k % D] } else { 0.0 }).collect();
            call.give_residual(&x.iter().map(|x| x * x / 2.0 - 2.0).collect::<Vec<_>>(), &jacobian)
        }
    }
}

/// The oracle of a plot, and what it has seen.
struct Villain<'a> {
    plot: &'a Plot,
    rng: Rng,
    requests: u64,
    faults: u64,
    bad_request: Option<tom_request>,
}

impl<'a> Villain<'a> {
    fn new(plot: &'a Plot, seed: u64) -> Self {
        Self { plot, rng: Rng::with_seed(seed), requests: 0, faults: 0, bad_request: None }
    }

    fn answer(&mut self, mut call: Call) -> tom_signal {
        let (request, is_prox) = (call.request, call.request.kind == TOM_REQUEST_PROX);
        self.requests += 1;
        let is_sane = call.point.iter().all(|x| x.is_finite())
            && (0.0..INF).contains(&request.step)
            && (request.step > 0.0) == is_prox
            && request.accuracy >= 0.0
            && request.max_work > 0.0;
        if !is_sane || self.requests > MAX_REQUESTS {
            self.bad_request = Some(request);
            return TOM_FAILED;
        }
        let strikes = is_prox == self.plot.hits_prox
            && match self.plot.when {
                When::Always => true,
                When::AtRandom(chance) => self.rng.f64() < chance,
                When::FromRequest(first) => self.requests > first,
                When::InRegion(edge) => call.point[0] < edge,
            };
        self.faults += u64::from(strikes);
        match self.plot.fault {
            _ if !strikes => answer_truly(&mut call),
            Fault::Signal(signal) => signal,
            Fault::Silence => {
                call.answer.value = f64::NAN;
                self.spoil(&mut call, Field::First, |_| f64::NAN)
            }
            Fault::Set(field, number) => {
                answer_truly(&mut call) + self.spoil(&mut call, field, |_| number)
            }
            Fault::Noise(field, size) => {
                let is_signed = field != Field::Accuracy && field != Field::Work;
                let noise = size * (self.rng.f64() - 0.5 * f64::from(is_signed));
                answer_truly(&mut call) + self.spoil(&mut call, field, |truth| truth + noise)
            }
        }
    }

    fn spoil(&mut self, call: &mut Call, field: Field, change: impl Fn(f64) -> f64) -> tom_signal {
        let (answer, entry) = (&mut *call.answer, self.rng.usize(..D));
        let target = match (field, call.request.kind) {
            (Field::Value, _) => &raw mut answer.value,
            (Field::Accuracy, _) => &raw mut answer.accuracy,
            (Field::Work, _) => &raw mut answer.work,
            (_, TOM_REQUEST_GRADIENT) => answer.gradient.wrapping_add(entry),
            (Field::First, TOM_REQUEST_PROX) => answer.prox.wrapping_add(entry),
            (Field::Second, TOM_REQUEST_PROX) => answer.dual.wrapping_add(entry),
            (Field::First, _) => answer.residual.wrapping_add(entry),
            (Field::Second, _) => answer.jacobian.wrapping_add(entry),
        };
        // SAFETY: it is a field of the answer, or one of the first `D` entries of its arrays.
        unsafe { *target = change(*target) };
        TOM_CONTINUE
    }

    /// By ask and tell, stopping and resuming before the given share of the answers.
    fn drive(&mut self, interruptions: f64) -> (Vec<f64>, tom_report) {
        let (plot, mut rng) = (self.plot, Rng::with_seed(0));
        let (problem, options) = (plot.problem(ASK_TELL), options(&plot.settings));
        // SAFETY: the handles are live, and `START` has `D` entries.
        let solver = Solver::new(tom_solver_free, |out| unsafe {
            match plot.method {
                CHECKER => tom_solver_new_checker(problem.0, options.0, D, START.as_ptr(), out),
                method => tom_solver_new(method, problem.0, options.0, D, START.as_ptr(), out),
            }
        });
        let mut withdrawn: Option<Vec<f64>> = None;
        loop {
            solver.drive(|call: Call| match withdrawn.take() {
                None if rng.f64() < interruptions => {
                    withdrawn = Some(call.point.to_vec());
                    TOM_STOP
                }
                earlier => {
                    assert!(earlier.is_none_or(|point| point == call.point), "{plot:?}");
                    if self.answer(call) == TOM_CONTINUE {
                        TOM_CONTINUE
                    } else if plot.fault == Fault::Signal(TOM_STOP) {
                        TOM_STOP
                    } else {
                        TOM_FAILED
                    }
                }
            });
            if withdrawn.is_none() {
                return solver.result(D);
            }
            solver.resume_with(c"tolerance", 1e-6);
        }
    }

    fn by_callback(&mut self) -> (Vec<f64>, tom_report) {
        let plot = self.plot;
        let mut oracle = |call: Call| self.answer(call);
        let problem = plot.problem(callback(&mut oracle));
        match plot.method {
            CHECKER => (START.into(), problem.check(&START)),
            method => problem.solve(method, &plot.settings, &START),
        }
    }

    /// The first thing that is wrong with a result.
    fn complaint(&self, x: &[f64], report: &tom_report) -> Option<&'static str> {
        let (plot, status, is_check) = (self.plot, report.status, self.plot.method == CHECKER);
        let is_refused = matches!(plot.fault, Fault::Set(Field::Accuracy, ..0.0))
            || matches!(plot.fault, Fault::Set(Field::Work, work) if !(0.0..INF).contains(&work));
        let is_ended = self.faults > 0 && (is_refused || matches!(plot.fault, Fault::Signal(_)));
        let ending = if plot.fault == Fault::Signal(TOM_STOP) {
            TOM_STATUS_STOPPED
        } else {
            TOM_STATUS_ORACLE_FAILED
        };
        let optimum = plot.objective(&CURVATURES.map(|curvature| 1.0 - WEIGHT / curvature));
        let (truth, is_bound) = (
            plot.objective(x),
            plot.is_honest()
                && !is_check
                && [Smooth::Bowl, Smooth::Composite].contains(&plot.smooth)
                && !report.objective.is_nan(),
        );
        let rules = [
            (self.bad_request.is_none(), "a request made no sense, or was one too many"),
            (x.iter().all(|x| x.is_finite()), "x is not finite"),
            (
                report.gap >= 0.0 && report.measure_value >= 0.0 && report.inner_work.is_finite(),
                "a figure makes no sense",
            ),
            (
                is_ended == (status == ending) && (!is_ended || self.faults == 1),
                "a signal was missed or made up",
            ),
            (
                status != TOM_STATUS_RUNNING
                    && status != TOM_STATUS_WORK_LIMIT
                    && status != TOM_STATUS_TIME_LIMIT,
                "no such limit",
            ),
            (
                status != TOM_STATUS_ITERATION_LIMIT || report.iterations == MAX_ITERATIONS,
                "the limit was not reached",
            ),
            (
                status != TOM_STATUS_CONVERGED || report.measure_value <= 1e-6,
                "it has not converged",
            ),
            (status != TOM_STATUS_NOT_FINITE || self.faults > 0, "everything was finite"),
            (
                status != TOM_STATUS_INCONSISTENT || report.gap == INF,
                "a contradiction is certified",
            ),
            (
                !plot.is_honest()
                    || status < TOM_STATUS_INCONSISTENT
                    || status == TOM_STATUS_CHECK_PASSED,
                "a true oracle is blamed",
            ),
            (!is_bound || report.objective >= truth - 1e-14 * truth, "the objective is below F(x)"),
            (!is_bound || report.gap >= report.objective - optimum - 1e-15, "the gap is false"),
        ];
        rules.into_iter().find(|rule| !rule.0).map(|rule| rule.1)
    }
}

fn trial(seed: u64) -> Vec<String> {
    let plot = Plot::new(&mut Rng::with_seed(seed));
    let mut results = Vec::new();
    let complaints = [None, Some(0.0), Some(if seed.is_multiple_of(2) { 1.0 } else { 0.1 })].map(|interruptions| {
        let mut villain = Villain::new(&plot, seed);
        let (x, report) = match interruptions {
            None => villain.by_callback(),
            Some(share) => villain.drive(share),
        };
        let tom_report { status, objective, measure_value, iterations, .. } = report;
        let complaint = villain.complaint(&x, &report);
        results.push((status, iterations, objective.to_bits(), villain.requests));
        complaint.map(|complaint| format!("seed {seed} {interruptions:?}: {complaint}: status {status}, {objective:e}, {measure_value:e}, {iterations} steps, {:?} {x:?}\n  {plot:?}", villain.bad_request))
    });
    let differs = (results[0] != results[1])
        .then(|| format!("seed {seed}: the forms differ, {results:?}\n  {plot:?}"));
    complaints.into_iter().chain([differs]).flatten().take(1).collect()
}

#[test]
fn some_hostile_oracles_end_with_a_true_status() {
    assert_all((0..600).flat_map(trial));
}

#[test]
#[ignore = "make stress runs it"]
fn many_hostile_oracles_end_with_a_true_status() {
    assert_all((0..10_000).flat_map(trial));
}

#[test]
fn an_oracle_of_unknown_accuracy_ends_once_its_values_stand_still() {
    for method in [GM, FGM, AFB] {
        let mut oracle = |mut call: Call| {
            call.answer.accuracy = INF;
            answer_truly(&mut call)
        };
        let (x, report) =
            Problem::custom(D, 1.0, 0.05, callback(&mut oracle)).solve(method, "", &START);
        assert_eq!((report.status, report.gap), (TOM_STATUS_STALLED, INF));
        assert!(report.iterations < 10_000 && distance(&x, &[1.0; D]) < 1e-9);
    }
}

#[test]
fn rounding_in_the_oracle_at_a_warm_start_is_no_contradiction() {
    for method in [GM, FGM, AFB] {
        for start in (1..50).map(|k| 0.7 + 1e-10 * f64::from(k)) {
            // The terms cancel at the minimum, and leave noise of 1e-16 on a value of 1e-18.
            let mut expanded = |mut call: Call| {
                let x = call.point[0];
                call.give(x * x - 1.4 * x + 0.49, &[2.0 * x - 1.4])
            };
            let report =
                Problem::custom(1, 0.0, 1.0, callback(&mut expanded)).solve(method, "", &[start]).1;
            assert_eq!(report.status, TOM_STATUS_CONVERGED);
        }
    }
}

#[test]
fn a_penalty_that_overflows_at_the_start_does_not_hang() {
    let mut oracle = exact_bowl(&CURVATURES);
    let problem = Problem::custom(D, 1.0, 0.0, callback(&mut oracle))
        .with_prox(&serde_json::json!({"kind": "l1", "weight": 1e300}));
    let report = problem.solve(FGM, "max_iterations=0 time_limit=10", &[1e10; D]).1;
    assert_eq!(report.status, TOM_STATUS_ITERATION_LIMIT);
    let (x, report) = problem.solve(FGM, "", &[1e10; D]);
    assert_eq!((x, report.status), (vec![0.0; D], TOM_STATUS_CONVERGED));
}
