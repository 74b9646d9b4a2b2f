//! Awkward but ordinary data is solved, or ends soon with a status that says why.

use super::case::{Case, Psi, Rows, Smooth, options, rows_times, times};
use super::planted::{PROX_KINDS, subgradient};
use super::{assert_all, exceeds};
use crate::prox::wide::{sum, wide};
use fastrand::Rng;
use tom::{Method, Report, Status};

/// No solve here may need as many iterations.
const SOON: u64 = 30_000;
const SOLVED: &[Status] = &[Status::Converged];
/// The tolerance is near or below the rounding of the objective.
const ROUNDED: &[Status] = &[Status::Converged, Status::RoundingLimit];
/// Too badly conditioned for first-order steps, which may creep on up to a limit.
const STIFF: &[Status] =
    &[Status::Converged, Status::RoundingLimit, Status::Stalled, Status::IterationLimit];
const EXTREME: &[Status] =
    &[Status::Converged, Status::RoundingLimit, Status::Stalled, Status::NotFinite];

#[derive(Clone)]
struct Trial {
    name: String,
    case: Case,
    tolerance: f64,
    start: f64,
    /// How small a measure, relative to the objective, may be put down to rounding.
    rounding: f64,
    endings: &'static [Status],
}

fn uniform(seed: u64, n: usize, d: usize) -> Rows {
    let mut rng = Rng::with_seed(seed);
    (0..n).map(|_| (0..d).map(|_| 2.0 * rng.f64() - 1.0).collect()).collect()
}

impl Trial {
    fn new(name: &str, case: Case) -> Self {
        Self {
            name: name.into(),
            case,
            tolerance: 1e-6,
            start: 0.0,
            rounding: 1e-11,
            endings: SOLVED,
        }
    }

    fn with(&self, name: &str, endings: &'static [Status], change: impl FnOnce(&mut Self)) -> Self {
        let mut trial = Self { name: format!("{}, {name}", self.name), endings, ..self.clone() };
        change(&mut trial);
        trial
    }

    fn with_entries(
        &self,
        name: &str,
        endings: &'static [Status],
        entry: impl Fn(&Rows, usize, usize) -> f64,
    ) -> Self {
        let rows = &self.case.rows;
        let row = |i| (0..rows[0].len()).map(|j| entry(rows, i, j)).collect();
        self.with(name, endings, |trial| trial.case.rows = (0..rows.len()).map(row).collect())
    }

    /// What can be done to a problem of any kind.
    fn variations(&self) -> Vec<Self> {
        let mut all = vec![
            self.clone(),
            self.with_entries("duplicates", SOLVED, |rows, i, j| rows[i % 3 % rows.len()][j]),
            self.with_entries("equal rows", SOLVED, |rows, _, j| rows[0][j]),
            self.with_entries("constant", SOLVED, |_, _, _| 0.7),
            self.with_entries("rank one", SOLVED, |rows, i, j| {
                f64::from(rows[i][0] as f32) * f64::from(rows[0][j] as f32)
            }),
            self.with_entries("zeros", SOLVED, |_, _, _| 0.0),
            self.with_entries("subnormal", SOLVED, |rows, i, j| 1e-310 * rows[i][j]),
            self.with_entries("near overflow", EXTREME, |rows, i, j| 1.7e308 * rows[i][j]),
            self.with_entries("one huge entry", EXTREME, |rows, i, j| {
                if i + j == 0 { 1e308 } else { rows[i][j] }
            }),
            self.with("tolerance 0", ROUNDED, |trial| trial.tolerance = 0.0),
            self.with("tolerance 1e-20", ROUNDED, |trial| trial.tolerance = 1e-20),
            self.with("start 1e8", SOLVED, |trial| trial.start = 1e8),
            self.with("start 1e308", EXTREME, |trial| trial.start = 1e308),
        ];
        let is_quadratic =
            matches!(self.case.smooth, Smooth::LeastSquares { .. } | Smooth::Saddle { .. });
        let large = if is_quadratic { 1e16 } else { 1e8 };
        for (factor, endings) in
            [(1.0 / large, SOLVED), (large, SOLVED), (1e-200, EXTREME), (1e200, EXTREME)]
        {
            let scaled = self.with(
                &format!("objective times {factor:e}"),
                if factor < 1.0 { endings } else { EXTREME },
                |trial| trial.case = trial.case.times(factor),
            );
            all.push(scaled.with("and tolerance", endings, |trial| trial.tolerance *= factor));
            all.push(scaled);
        }
        let is_hull = matches!(self.case.smooth, Smooth::Hull { .. });
        // The minimiser is then near 1e8, where its last bit is worth 1e-6 of total variation.
        let shrunk =
            if matches!(self.case.psi, Psi::TotalVariation { .. }) { ROUNDED } else { SOLVED };
        for (factor, endings) in [(1e-8, shrunk), (1e8, if is_hull { ROUNDED } else { STIFF })] {
            let scaled = self.with(&format!("data times {factor:e}"), endings, |trial| {
                trial.case.rows = rows_times(factor, &trial.case.rows);
                // The inner gap follows the last bit of a weight, times sigma and the data squared.
                trial.rounding = 1e-5;
            });
            if !is_quadratic {
                all.push(scaled.with(
                    "and tolerance",
                    if is_hull { SOLVED } else { endings },
                    |trial| trial.tolerance *= factor,
                ));
            }
            all.push(scaled);
        }
        if !matches!(self.case.smooth, Smooth::Saddle { .. }) {
            for (mu, endings) in [
                (5e-324, SOLVED),
                (1e-12, SOLVED),
                (1e6, SOLVED),
                (1e12, ROUNDED),
                (1e308, EXTREME),
            ] {
                all.push(self.with(&format!("mu {mu:e}"), endings, |trial| trial.case.mu = mu));
            }
        }
        all
    }

    fn offsets(&self) -> [Self; 3] {
        [(1e3, SOLVED), (1e6, SOLVED), (1e12, ROUNDED)].map(|(offset, endings)| {
            self.with_entries(&format!("offset {offset:e}"), endings, |rows, i, j| {
                offset + rows[i][j]
            })
        })
    }

    fn solve(&self, is_sparse: bool, method: Method, settings: &str) -> Result<Report, String> {
        let Self { case, tolerance, .. } = self;
        let mut x = times(self.start, &uniform(9, 1, case.d)[0]);
        let limit = if self.endings == STIFF { 1200 } else { SOON };
        let options = options(&format!(
            "tolerance={tolerance:e} max_iterations={limit} max_work=1e6 {settings}"
        ));
        let problem = case.problem(is_sparse).map_err(|error| error.to_string())?;
        let report = tom::solve(method, &problem, &options, &mut x).unwrap();
        let Report { status, measure, measure_value, iterations, inner_work, objective, .. } =
            report;
        let summary = format!(
            "{status:?}, {measure:?} {measure_value:.1e}, objective {objective:.1e}, {iterations} steps, work {inner_work}"
        );
        if !self.endings.contains(&status)
            || (status == Status::Converged) != (measure_value <= *tolerance)
        {
            Err(summary)
        } else if self.endings == ROUNDED
            && exceeds(measure_value, tolerance.max(self.rounding * objective.abs().max(1.0)))
        {
            Err(format!("not near rounding: {summary}"))
        } else if !case.psi.admits(&x) {
            Err(format!("infeasible {x:?}"))
        } else if self.endings == SOLVED
            && exceeds((case.objective(&x) - wide(objective)).0, 1e-24 * objective.abs().max(1.0))
        {
            Err(format!("below F(x): {summary}"))
        } else {
            Ok(report)
        }
    }

    /// Solves in each way. The intervals that they certify for the optimum must meet.
    fn failures(&self, ways: &[(bool, Method, String)]) -> Vec<String> {
        let (mut failures, mut lower, mut upper) = (Vec::new(), f64::NEG_INFINITY, f64::INFINITY);
        for way in ways {
            match self.solve(way.0, way.1, &way.2) {
                Ok(report) => {
                    (lower, upper) =
                        (lower.max(report.objective - report.gap), upper.min(report.objective))
                }
                Err(fault) => failures.push(format!("{} {way:?}: {fault}", self.name)),
            }
        }
        if lower > upper + 1e-13 * upper.abs() {
            failures.push(format!("{}: {lower:e} is above {upper:e}", self.name));
        }
        failures
    }
}

/// The numbers of scenarios and of entries, `mu` and the cap.
type Shape = (usize, usize, f64, f64);

const SHAPES: [Shape; 6] = [
    (24, 5, 0.0, f64::INFINITY),
    (6, 14, 0.1, f64::INFINITY),
    (12, 8, 0.0, 0.3),
    (1, 4, 0.1, 0.25),
    (5, 1, 0.0, 1.0),
    (1, 1, 0.0, f64::INFINITY),
];

fn on_simplices(smooth: &Smooth, shapes: &[Shape]) -> Vec<Trial> {
    let trial = |(n, d, mu, cap)| {
        let case =
            Case { d, rows: uniform(1, n, d), smooth: smooth.clone(), mu, psi: Psi::Simplex(cap) };
        Trial::new(&format!("{n} x {d}"), case)
    };
    shapes.iter().copied().map(trial).collect()
}

fn plain_ways(methods: &[Method]) -> Vec<(bool, Method, String)> {
    methods
        .iter()
        .flat_map(|&method| [false, true].map(|is_sparse| (is_sparse, method, String::new())))
        .collect()
}

fn hull_trials(shapes: &[Shape]) -> Vec<Trial> {
    let mut all = Vec::new();
    for base in on_simplices(&Smooth::Hull { anchor: None, sigma: 0.1 }, shapes) {
        all.extend(base.variations().into_iter().chain(base.offsets()));
        for sigma in [1e-8, 1e-5, 1e-2, 1e2, 1e4] {
            for distance in [0.0, 5.0] {
                let anchor =
                    (distance > 0.0).then(|| times(distance, &uniform(2, 1, base.case.d)[0]));
                all.push(base.with(
                    &format!("sigma {sigma:e}, anchor at {distance}"),
                    SOLVED,
                    |trial| trial.case.smooth = Smooth::Hull { anchor, sigma },
                ));
            }
        }
    }
    all
}

fn hull_ways(polish: &str) -> Vec<(bool, Method, String)> {
    let way = |inner, is_sparse| {
        (is_sparse, Method::Fgm, format!("inner_solver={inner} polish={polish}"))
    };
    ["accelerated", "active_set", "fista"]
        .iter()
        .flat_map(|inner| [way(inner, false), way(inner, true)])
        .collect()
}

#[test]
fn the_robust_hull() {
    let ways = [hull_ways("on"), plain_ways(&[Method::Auto])].concat();
    assert_all(hull_trials(&SHAPES).iter().flat_map(|trial| trial.failures(&ways)));
}

#[test]
#[ignore = "make stress runs it"]
fn the_robust_hull_where_the_polish_needs_working_sets() {
    let trials = hull_trials(&[
        (400, 50, 0.0, f64::INFINITY),
        (60, 300, 0.1, f64::INFINITY),
        (150, 100, 0.0, 0.05),
    ]);
    let ways = plain_ways(&[Method::Fgm, Method::Auto]);
    assert_all(trials.iter().flat_map(|trial| trial.failures(&ways)));
}

#[test]
fn the_robust_hull_without_its_polish() {
    let mut trials = hull_trials(&SHAPES);
    for trial in &mut trials {
        // Such a hull is all but a plain maximum, on which FGM needs about (sigma tolerance)^-1/2 steps.
        if matches!(trial.case.smooth, Smooth::Hull { sigma, .. } if sigma * trial.tolerance < 1e-10 && trial.endings == SOLVED )
        {
            trial.endings = STIFF;
        }
    }
    assert_all(trials.iter().flat_map(|trial| trial.failures(&hull_ways("off"))));
}

#[test]
fn softmax() {
    let mut all = Vec::new();
    for base in on_simplices(&Smooth::Softmax { upsilon: 10.0 }, &SHAPES) {
        all.extend(base.variations().into_iter().chain(base.offsets()));
        for (upsilon, endings) in [(1e-300, SOLVED), (1e-8, SOLVED), (1e4, SOLVED), (1e300, STIFF)]
        {
            all.push(base.with(&format!("upsilon {upsilon:e}"), endings, |trial| {
                trial.case.smooth = Smooth::Softmax { upsilon }
            }));
        }
    }
    assert_all(
        all.iter().flat_map(|trial| trial.failures(&plain_ways(&[Method::Fgm, Method::Afb]))),
    );
}

#[test]
fn least_squares_with_every_prox() {
    let mut failures = Vec::new();
    let kinds = (0..PROX_KINDS).flat_map(|kind| [(kind, 9, 6), (kind, 1, 4)]);
    for (kind, n, d) in kinds.chain([(0, 3, 1)]) {
        let psi = if d == 1 { Psi::None } else { subgradient(&mut Rng::with_seed(3), kind, d).0 };
        let is_exact = psi.prox(d).is_exact();
        let ways = plain_ways(if is_exact { &[Method::Fgm, Method::Afb] } else { &[Method::Afb] });
        let smooth = Smooth::LeastSquares { b: uniform(4, 1, n).remove(0) };
        let base = Trial::new(
            &format!("{n} x {d}, prox {kind}"),
            Case { d, rows: uniform(1, n, d), smooth, mu: 0.0, psi },
        );
        failures.extend(base.variations().iter().flat_map(|trial| trial.failures(&ways)));
    }
    assert_all(failures);
}

#[test]
fn the_saddle_point() {
    let mut failures = Vec::new();
    for (d, n, psi) in [
        (4, 9, Psi::None),
        (9, 4, Psi::None),
        (6, 6, Psi::Simplex(0.5)),
        (1, 3, Psi::None),
        (3, 1, Psi::L2Ball(1.0)),
    ] {
        let entry = |i: usize, j: usize| [2.1, -1.0].get(i.abs_diff(j)).copied().unwrap_or(0.0);
        let q = (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect();
        let smooth = Smooth::Saddle { q, c: uniform(4, 1, n).remove(0) };
        let base = Trial::new(
            &format!("{d} x {n}"),
            Case { d, rows: uniform(1, d, n), smooth, mu: 0.0, psi },
        );
        let ways = plain_ways(&[Method::Fgm, Method::Afb]);
        failures.extend(base.variations().iter().flat_map(|trial| trial.failures(&ways)));
    }
    assert_all(failures);
}

#[test]
fn repeated_sparse_entries_must_not_overflow() {
    let refusal = tom::Matrix::sparse(1, &[0, 2], &[0, 0], &[1e308; 2]).unwrap_err();
    assert!(refusal.message().starts_with("values"));
}

#[test]
fn a_radius_certifies_where_mu_is_too_small_to() {
    let smooth = Smooth::LeastSquares { b: uniform(4, 1, 9).remove(0) };
    for (psi, radius) in [(Psi::None, 100.0), (Psi::ElasticNet(0.1, 0.0), f64::INFINITY)] {
        let case = Case { d: 6, rows: uniform(1, 9, 6), smooth: smooth.clone(), mu: 1e-40, psi };
        let mut problem = case.problem(false).unwrap();
        problem.set_solution_radius(radius).unwrap();
        assert!(
            tom::solve(Method::Fgm, &problem, &options(""), &mut [0.0; 6]).unwrap().gap <= 1e-6
        );
    }
}

#[test]
fn a_long_run_without_restarts_does_not_drift_off_the_simplex() {
    let smooth = Smooth::LeastSquares { b: vec![0.1, 0.27, 0.63] };
    let rows = vec![vec![1.0, 0.0, 0.0], vec![0.0, 1.0, 0.0], vec![0.0, 0.0, 1.0]];
    let problem = Case { d: 3, rows, smooth, mu: 0.0, psi: Psi::Simplex(f64::INFINITY) }
        .problem(false)
        .unwrap();
    let options = options(
        "max_iterations=1e5 tolerance=0 patience=inf restart=off return_point=last line_search=off",
    );
    for method in [Method::Gm, Method::Fgm] {
        let mut x = [1.0, 0.0, 0.0];
        assert_eq!(tom::solve(method, &problem, &options, &mut x).unwrap().iterations, 100_000);
        assert!((sum(&x) - wide(1.0)).0.abs() <= 4.0 * f64::EPSILON, "{x:?}");
    }
}
