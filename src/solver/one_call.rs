//! Solving in one call.

use super::Solver;
use crate::{Answer, Method, Options, Problem, Prox, Report, Result, Signal, memory};

/// Solves a built-in problem. `x` is the start on entry and the solution on return.
///
/// Reaching a limit is a status in the report, not an error. For an oracle of your own, use a [`Solver`].
///
/// ```
/// use tom::{Matrix, Method, Options, Problem, Status, ndarray::array};
///
/// let losses = array![[0.02, -0.01], [-0.03, 0.01], [0.01, 0.0]];
/// let problem = Problem::robust_hull(Matrix::dense(losses.view())?, None, 0.01, 0.0)?;
/// let mut x = [0.5, 0.5];
/// let report = tom::solve(Method::Fgm, &problem, &Options::new(), &mut x)?;
/// assert!(report.status == Status::Converged && report.gap <= 1e-6);
/// # Ok::<(), tom::Error>(())
/// ```
pub fn solve(
    method: Method,
    problem: &Problem,
    options: &Options,
    x: &mut [f64],
) -> Result<Report> {
    let mut solver = Solver::new(method, problem, options, x)?;
    if solver.ask()?.is_some() {
        return Err(crate::Error::invalid(
            "problem has an oracle or prox of your own: answer it through a Solver",
        ));
    }
    Ok(outcome(&solver, x))
}

/// A lack of memory for the gradient must not lose the solution.
fn outcome(solver: &Solver, x: &mut [f64]) -> Report {
    x.copy_from_slice(solver.point());
    let gradient = solver.gradient().and_then(|gradient| memory::copied(gradient).ok());
    Report { gradient, ..solver.report() }
}

/// Minimises a smooth function whose value and gradient may need an inner solve. It need not be convex.
///
/// `function` gets a feasible point and a tolerance in its inner solver's own unit. It fills in the value
/// and the gradient, and if it can the residual reached, as `accuracy`, and the `work`. `x` is the start on
/// entry and the solution on return. For progress, history or resuming, give a [`Solver`] a
/// [`Problem::from_function`].
///
/// ```
/// use tom::{Options, Prox};
///
/// let mut x = [3.0];
/// let function = |x: &[f64], _tolerance: f64, answer: &mut tom::Answer| {
///     answer.value = (x[0] - 1.0).powi(2);
///     answer.gradient()[0] = 2.0 * (x[0] - 1.0);
/// };
/// tom::minimize(function, Prox::bounds(&[2.0], &[5.0])?, &Options::new(), &mut x)?;
/// assert_eq!(x, [2.0]);
/// # Ok::<(), tom::Error>(())
/// ```
pub fn minimize(
    mut function: impl FnMut(&[f64], f64, &mut Answer),
    prox: Prox,
    options: &Options,
    x: &mut [f64],
) -> Result<Report> {
    let mut problem = Problem::from_function(x.len())?;
    let mut solver = Solver::new(Method::Auto, problem.set_prox(prox)?, options, x)?;
    solver.solve_with(|request, answer| {
        function(request.point, request.effort.accuracy, answer);
        Signal::Continue
    })?;
    Ok(outcome(&solver, x))
}
