//! Problems `F(x) = f(x) + Psi(x)`, and the built-in oracles for `f`.

mod hull;
mod least_squares;
mod saddle;
mod scenarios;
mod softmax;

use crate::prox::Prox;
use crate::validate::{self, NON_NEGATIVE, POSITIVE_OR_INFINITE};
use crate::{Answer, Composite, Effort, Error, Matrix, Options, Result, linalg, memory};
use std::fmt::Debug;
use std::sync::Arc;
use std::time::Instant;

/// What is known of `f`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Constants {
    /// 0 if unknown.
    pub(crate) lipschitz: f64,
    pub(crate) mu: f64,
    /// Whether a line search is likely to find much longer steps than `1/L`.
    pub(crate) lipschitz_is_loose: bool,
    /// The `r` of the oracle's cost in theory.
    pub(crate) cost_exponent: f64,
    /// About what an outer step costs, in units of the inner solver's work.
    pub(crate) step_cost: f64,
    /// A lower bound on `f`.
    pub(crate) floor: f64,
}

impl Constants {
    fn new(lipschitz: f64, mu: f64) -> Self {
        let lipschitz = if lipschitz.is_finite() { lipschitz } else { 0.0 };
        Self {
            lipschitz,
            mu,
            lipschitz_is_loose: lipschitz == 0.0,
            cost_exponent: 0.5,
            step_cost: 1.0,
            floor: f64::NEG_INFINITY,
        }
    }
}

/// The data of a built-in `f`, shared by every solve of it.
trait Model: Debug + Send + Sync {
    fn constants(&self) -> Constants;
    /// The matrix entries that a gradient multiplies by.
    fn entries(&self) -> usize;
    fn oracle(self: Arc<Self>, prox: Option<&Prox>, options: &Options) -> Result<Box<dyn Oracle>>;
}

/// One solve's oracle for a built-in `f`, with its warm start.
pub(crate) trait Oracle: Send {
    fn evaluate(&mut self, point: &[f64], effort: Effort, answer: &mut Answer);

    /// May write a feasible point that it expects to be much better than the best one. The solver
    /// evaluates it like any other, so a poor proposal costs time and nothing else.
    fn propose(&mut self, _standing: &Standing<'_>, _point: &mut [f64]) -> Option<Proposal> {
        None
    }
}

/// Where a solve stands.
pub(crate) struct Standing<'a> {
    pub(crate) best: &'a [f64],
    pub(crate) gap: f64,
    pub(crate) tolerance: f64,
    pub(crate) deadline: Option<Instant>,
}

pub(crate) struct Proposal {
    pub(crate) newton_steps: u64,
    /// The accuracy to evaluate it to.
    pub(crate) accuracy: f64,
}

#[derive(Clone, Debug)]
enum Smooth {
    BuiltIn(Arc<dyn Model>),
    Custom { constants: Constants, stochastic: bool },
    Composite(Composite),
}

/// A problem to minimise. It is cheap to clone, and threads may share it.
#[derive(Clone, Debug)]
pub struct Problem {
    dimension: usize,
    smooth: Smooth,
    /// `None` where the caller answers prox requests.
    prox: Option<Prox>,
    solution_radius: f64,
}

/// The answer of a built-in oracle called alone.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evaluation {
    /// `f(x)` lies between this and `value + accuracy`.
    pub value: f64,
    /// The gradient, to that accuracy.
    pub gradient: Vec<f64>,
    /// The accuracy achieved.
    pub accuracy: f64,
    /// Inner iterations.
    pub work: f64,
}

impl Problem {
    fn new(dimension: usize, smooth: Smooth, prox: Prox) -> Result<Self> {
        Ok(Self {
            dimension: validate::size("d", dimension)?,
            smooth,
            prox: Some(prox),
            solution_radius: f64::INFINITY,
        })
    }

    fn built_in(dimension: usize, model: impl Model + 'static, prox: Prox) -> Result<Self> {
        Self::new(dimension, Smooth::BuiltIn(Arc::new(model)), prox)
    }

    /// `f(x) = mu/2 |x|^2 + max <t, x> - sigma/2 |t - anchor|^2` over `t` in the convex hull of the
    /// rows of `scenarios`, on the simplex. The anchor defaults to their mean.
    pub fn robust_hull(
        scenarios: Matrix,
        anchor: Option<&[f64]>,
        sigma: f64,
        mu: f64,
    ) -> Result<Self> {
        Self::built_in(
            scenarios.columns(),
            hull::RobustHull::new(scenarios, anchor, sigma, mu)?,
            Prox::simplex(),
        )
    }

    /// `f(x) = mu/2 |x|^2 + log(mean exp(upsilon <t, x>)) / upsilon` over the rows `t` of
    /// `scenarios`, on the simplex.
    pub fn softmax(scenarios: Matrix, upsilon: f64, mu: f64) -> Result<Self> {
        Self::built_in(
            scenarios.columns(),
            softmax::Softmax::new(scenarios, upsilon, mu)?,
            Prox::simplex(),
        )
    }

    /// `f(x) = |A x - b|^2 / 2 + mu/2 |x|^2`, unconstrained. Without a matrix, `A` is the identity.
    pub fn least_squares(a: Option<Matrix>, b: &[f64], mu: f64) -> Result<Self> {
        let dimension = a.as_ref().map_or(b.len(), Matrix::columns);
        Self::built_in(dimension, least_squares::LeastSquares::new(a, b, mu)?, Prox::none())
    }

    /// `f(x) = max_u <c, u> - <u, Q u>/2 + <A u, x>`, unconstrained, for a dense `d x n` matrix `A`
    /// and a dense, symmetric, positive definite `Q`.
    pub fn saddle_point(a: Matrix, q: Matrix, c: &[f64]) -> Result<Self> {
        Self::built_in(a.rows(), saddle::Saddle::new(a, q, c)?, Prox::none())
    }

    /// A convex `f` whose gradient requests the caller answers, unconstrained.
    ///
    /// `lipschitz` may be 0 for unknown, which turns the line search on. Certificates rely on `mu`.
    pub fn custom(dimension: usize, lipschitz: f64, mu: f64) -> Result<Self> {
        Self::new(
            dimension,
            Smooth::Custom { constants: stated(lipschitz, mu)?, stochastic: false },
            Prox::none(),
        )
    }

    /// The same where answers are random estimates, such as mini-batch gradients.
    ///
    /// Nothing is certified. The solve takes fixed steps up to a limit, and returns its last iterate.
    pub fn stochastic(dimension: usize, lipschitz: f64, mu: f64) -> Result<Self> {
        validate::POSITIVE.check("lipschitz", lipschitz)?;
        Self::new(
            dimension,
            Smooth::Custom { constants: stated(lipschitz, mu)?, stochastic: true },
            Prox::none(),
        )
    }

    /// `f(x) = l(c(x))`, unconstrained, whose residual requests the caller answers.
    pub fn composite(dimension: usize, form: Composite) -> Result<Self> {
        validate::size("residuals", form.residuals)?;
        NON_NEGATIVE.check("jacobian_lipschitz", form.jacobian_lipschitz)?;
        Self::new(dimension, Smooth::Composite(form), Prox::none())
    }

    /// Replaces `Psi`.
    pub fn set_prox(&mut self, prox: Prox) -> Result<&mut Self> {
        prox.check_dimension(self.dimension)?;
        self.prox = Some(prox);
        Ok(self)
    }

    /// Replaces `Psi` by a convex function whose prox requests the caller answers.
    pub fn set_custom_prox(&mut self) -> &mut Self {
        self.prox = None;
        self
    }

    /// States that some minimiser has at most this Euclidean norm, which certificates then rely on.
    pub fn set_solution_radius(&mut self, radius: f64) -> Result<&mut Self> {
        self.solution_radius = POSITIVE_OR_INFINITE.check("radius", radius)?;
        Ok(self)
    }

    /// The length of `x`.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// Calls a built-in problem's oracle for `f` once, from cold.
    pub fn evaluate(&self, x: &[f64], accuracy: f64) -> Result<Evaluation> {
        validate::length("x", x.len(), self.dimension)?;
        validate::FINITE.check_all("x", x)?;
        NON_NEGATIVE.check("accuracy", accuracy)?;
        let Smooth::BuiltIn(model) = &self.smooth else {
            return Err(Error::invalid("problem must be a built-in one, but has your own oracle"));
        };
        let mut answer = Answer::new(self.dimension, 0)?;
        let effort = Effort::to_accuracy(accuracy).with_max_work(1e6);
        linalg::reserve_workspace()?;
        Arc::clone(model).oracle(None, &Options::default())?.evaluate(x, effort, &mut answer);
        let Answer { value, accuracy, work, .. } = answer;
        Ok(Evaluation { value, gradient: memory::copied(&answer.vector)?, accuracy, work })
    }

    pub(crate) fn oracle(&self, options: &Options) -> Result<Option<Box<dyn Oracle>>> {
        let Smooth::BuiltIn(model) = &self.smooth else { return Ok(None) };
        linalg::reserve_workspace()?;
        Arc::clone(model).oracle(self.prox(), options).map(Some)
    }

    pub(crate) fn constants(&self) -> Constants {
        match &self.smooth {
            Smooth::BuiltIn(model) => match self.prox().and_then(Prox::iteration_size) {
                // Two gradients of two products each, against ten operations for an entry of the dual.
                Some(size) => {
                    let step_cost =
                        (1.0 + 0.4 * model.entries() as f64 / size as f64).round().max(2.0);
                    Constants { step_cost, ..model.constants() }
                }
                None => model.constants(),
            },
            Smooth::Custom { constants, .. } => *constants,
            Smooth::Composite(form) => Constants {
                cost_exponent: 2.0 / 3.0,
                step_cost: 3.0,
                lipschitz_is_loose: true,
                ..Constants::new(form.loss_lipschitz() * form.jacobian_lipschitz, 0.0)
            },
        }
    }

    pub(crate) fn prox(&self) -> Option<&Prox> {
        self.prox.as_ref()
    }

    pub(crate) fn solution_radius(&self) -> f64 {
        self.solution_radius
    }

    pub(crate) fn is_stochastic(&self) -> bool {
        matches!(self.smooth, Smooth::Custom { stochastic: true, .. })
    }

    pub(crate) fn composite_form(&self) -> Option<Composite> {
        if let Smooth::Composite(form) = self.smooth { Some(form) } else { None }
    }
}

fn stated(lipschitz: f64, mu: f64) -> Result<Constants> {
    NON_NEGATIVE.check("lipschitz", lipschitz)?;
    NON_NEGATIVE.check("mu", mu)?;
    if lipschitz > 0.0 && mu > lipschitz {
        return Err(Error::invalid(format!(
            "mu must be at most lipschitz = {lipschitz:?}, but is {mu:?}"
        )));
    }
    Ok(Constants::new(lipschitz, mu))
}
