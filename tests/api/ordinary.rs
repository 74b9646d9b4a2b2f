//! Ordinary data, in any units, and ordinary oracles, with default options.

mod columns;
mod messages;
mod oracles;
mod units;
mod working_set;
mod zeros;

use fastrand::Rng;
use tom::ndarray::{Array1, Array2};
use tom::{Answer, Matrix, Method, Options, Problem, Report, Request, Signal, Solver};

pub use crate::robustness::case::options;

const METHODS: [Method; 3] = [Method::Gm, Method::Fgm, Method::Afb];

/// Entries from -1 to 1.
fn random(seed: u64, n: usize, d: usize) -> Array2<f64> {
    let mut rng = Rng::with_seed(seed);
    Array2::from_shape_simple_fn((n, d), || 2.0 * rng.f64() - 1.0)
}

fn random_vector(seed: u64, n: usize) -> Array1<f64> {
    random(seed, n, 1).column(0).to_owned()
}

fn dense(a: &Array2<f64>) -> Matrix {
    Matrix::dense(a.view()).unwrap()
}

fn least_squares(a: &Array2<f64>, b: &Array1<f64>, prox: tom::Result<tom::Prox>) -> Problem {
    let problem = Problem::least_squares(Some(dense(a)), &b.to_vec(), 0.0).unwrap();
    with(problem, prox)
}

fn with(mut problem: Problem, prox: tom::Result<tom::Prox>) -> Problem {
    problem.set_prox(prox.unwrap()).unwrap();
    problem
}

/// From 0.
fn solve(method: Method, problem: &Problem, options: &Options) -> (Array1<f64>, Report) {
    let mut x = vec![0.0; problem.dimension()];
    let report = tom::solve(method, problem, options, &mut x).unwrap();
    (x.into(), report)
}

fn solve_with(
    (method, problem, settings): (Method, &Problem, &str),
    start: &[f64],
    mut oracle: impl FnMut(&Request, &mut Answer),
) -> (Array1<f64>, Report) {
    let mut solver = Solver::new(method, problem, &options(settings), start).unwrap();
    let report = solver.solve_with(|request, answer| {
        oracle(&request, answer);
        Signal::Continue
    });
    (solver.point().to_vec().into(), report.unwrap())
}

/// `f(x) = size (1 + sum (x_i / length - 1)^2 / (2 q_i))`, whose gradient `u` solves a diagonal system
/// by Richardson's iteration, from the last call's solution.
struct InnerSolve {
    size: f64,
    length: f64,
    u: [f64; 4],
}

/// Its inner gap in units of the objective, and its residual relative to the right-hand side.
#[derive(Clone, Copy)]
struct Errors {
    gap: f64,
    residual: f64,
}

impl InnerSolve {
    const Q: [f64; 4] = [1.0, 2.0, 5.0, 10.0];

    fn new(size: f64, length: f64) -> Self {
        Self { size, length, u: [0.0; 4] }
    }

    /// `f / size - 1`.
    fn relative_error(&self, x: &Array1<f64>) -> f64 {
        (0..4).map(|i| (x[i] / self.length - 1.0).powi(2) / (2.0 * Self::Q[i])).sum()
    }

    /// Iterates until `measure` of the errors is within the request, and reports no accuracy.
    fn answer(
        &mut self,
        request: &Request,
        answer: &mut Answer,
        measure: fn(Errors) -> f64,
    ) -> Errors {
        let b: [f64; 4] = std::array::from_fn(|i| request.point[i] / self.length - 1.0);
        let norm = |v: [f64; 4]| v.iter().map(|v| v * v).sum::<f64>().sqrt();
        loop {
            let r: [f64; 4] = std::array::from_fn(|i| b[i] - Self::Q[i] * self.u[i]);
            let errors = Errors {
                gap: self.size * norm(r).powi(2),
                residual: norm(r) / norm(b).max(1e-300),
            };
            if measure(errors) <= request.effort.accuracy || request.effort.is_spent(answer.work) {
                let terms = (0..4).map(|i| self.u[i] * (b[i] - 0.5 * Self::Q[i] * self.u[i]));
                answer.value = self.size * (1.0 + terms.sum::<f64>());
                answer.gradient().copy_from_slice(&self.u.map(|u| u * self.size / self.length));
                return errors;
            }
            (0..4).for_each(|i| self.u[i] += r[i] / 10.0);
            answer.work += 1.0;
        }
    }
}
