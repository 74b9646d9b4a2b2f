//! Least squares with a ridge. Its oracle is exact up to rounding.

mod newton;
mod normal_equations;
mod polish;
mod system;

use super::linear::{LinearModel, LinearOracle, Use};
use super::{Context, Oracle, Problem, Properties, Proposal, SmoothFunction, Standing};
use crate::linalg::{SUM_ROUNDING, Threads, add_scaled, max, norm, step_along};
use crate::prox::Prox;
use crate::validate::{self, FINITE, NON_NEGATIVE};
use crate::{Answer, Effort, Matrix, Result, memory};
use normal_equations::NormalEquations;
use polish::Polish;
use std::sync::{Arc, OnceLock};

#[derive(Debug)]
pub(super) struct LeastSquares {
    /// `None` is the identity.
    pub(super) design: Option<Design>,
    pub(super) b: Vec<f64>,
    pub(super) mu: f64,
    /// The norm of each column, with the ridge.
    sensitivities: Vec<f64>,
    normal_equations: OnceLock<NormalEquations>,
}

#[derive(Debug)]
pub(super) struct Design {
    pub(super) matrix: Matrix,
    squared_norm_estimate: OnceLock<f64>,
    /// Bounds the Euclidean norm of the matrix of magnitudes.
    pub(super) magnitude: f64,
    pub(super) column_norms: Vec<f64>,
    pub(super) row_length: usize,
    pub(super) column_length: usize,
}

impl Design {
    fn new(matrix: Matrix) -> Result<Self> {
        let (column_norms, (row_length, column_length)) =
            (matrix.column_norms()?, matrix.longest_sums()?);
        let frobenius = norm(&column_norms) * (1.0 + SUM_ROUNDING);
        Ok(Self {
            squared_norm_estimate: OnceLock::new(),
            magnitude: frobenius.min((row_length as f64).sqrt() * max(&column_norms)),
            column_norms,
            row_length,
            column_length,
            matrix,
        })
    }

    /// About `|A|^2`. It takes tens of passes, so it is found only for a solve that needs it.
    pub(super) fn squared_norm_estimate(&self) -> Result<f64> {
        if let Some(&known) = self.squared_norm_estimate.get() {
            return Ok(known);
        }
        let estimate = self.matrix.squared_norm_estimate(Threads::ONE)?;
        Ok(*self.squared_norm_estimate.get_or_init(|| estimate))
    }
}

impl Problem {
    /// `f(x) = |A x - b|^2 / 2 + mu/2 |x|^2`, unconstrained. Without a matrix, `A` is the identity.
    pub fn least_squares(a: Option<Matrix>, b: &[f64], mu: f64) -> Result<Self> {
        Self::new(LeastSquares::new(a, b, mu)?, Prox::none())
    }
}

impl LeastSquares {
    fn new(a: Option<Matrix>, b: &[f64], mu: f64) -> Result<Self> {
        NON_NEGATIVE.check("mu", mu)?;
        validate::length("b", b.len(), a.as_ref().map_or(b.len(), Matrix::rows))?;
        FINITE.check_all("b", b)?;
        let design = a.map(Design::new).transpose()?;
        let with_ridge = |norm: &f64| if mu > 0.0 { norm.hypot(mu.sqrt()) } else { *norm };
        let norms = design.as_ref().map_or(&[][..], |design| &design.column_norms);
        let sensitivities = memory::collected(norms.iter().map(with_ridge))?;
        Ok(Self {
            design,
            b: memory::copied(b)?,
            mu,
            sensitivities,
            normal_equations: OnceLock::new(),
        })
    }

    /// The first solve that needs them computes them. `None` for the identity.
    pub(super) fn normal_equations(&self, threads: Threads) -> Result<Option<&NormalEquations>> {
        let Some(design) = &self.design else { return Ok(None) };
        if self.normal_equations.get().is_none() {
            let equations = NormalEquations::new(design, &self.b, threads)?;
            self.normal_equations.get_or_init(|| equations);
        }
        Ok(self.normal_equations.get())
    }
}

impl SmoothFunction for LeastSquares {
    fn read_back(&self, name: &str, visit: &mut dyn FnMut(usize, usize, f64)) -> bool {
        let design = self.design.as_ref().filter(|_| name == "a");
        design.map(|design| design.matrix.for_each_entry(visit)).is_some()
    }

    fn dimension(&self) -> usize {
        self.design.as_ref().map_or(self.b.len(), |design| design.matrix.columns())
    }

    fn properties(&self) -> Properties {
        let properties = match &self.design {
            None => Properties::new(1.0 + self.mu, 1.0 + self.mu),
            Some(design) => Properties {
                lipschitz_is_loose: true,
                lipschitz_is_rough: true,
                entries: design.matrix.entries().len(),
                ..Properties::new(design.magnitude.powi(2) + self.mu, self.mu)
            },
        };
        let magnitude = 0.5 * norm(&self.b).powi(2);
        Properties {
            floor: 0.0,
            is_sum_of_squares: true,
            prefers_fgm: true,
            magnitude,
            ..properties
        }
    }

    fn sharp_lipschitz(&self) -> Result<f64> {
        Ok(self.design.as_ref().map_or(Ok(1.0), Design::squared_norm_estimate)? + self.mu)
    }

    fn sensitivities(&self) -> Option<&[f64]> {
        self.design.as_ref().map(|_| &self.sensitivities[..])
    }

    fn oracle(self: Arc<Self>, context: &Context<'_>) -> Result<Box<dyn Oracle>> {
        let of_design =
            |_| LinearOracle::new(Arc::new(LinearModel::of_stored(Arc::clone(&self))?), context);
        Ok(Box::new(Residual {
            linear: self.design.as_ref().map(of_design).transpose()?,
            polish: Polish::new(context),
            model: self,
        }))
    }
}

struct Residual {
    model: Arc<LeastSquares>,
    /// `None` for the identity, whose products are not worth keeping.
    linear: Option<LinearOracle>,
    polish: Option<Polish>,
}

impl Oracle for Residual {
    fn evaluate(&mut self, point: &[f64], effort: Effort, answer: &mut Answer) {
        self.answer(point, effort, Use::Plain, answer);
    }

    fn answer(&mut self, point: &[f64], effort: Effort, purpose: Use, answer: &mut Answer) -> bool {
        self.polish.iter_mut().for_each(Polish::count_call);
        if let Some(linear) = &mut self.linear {
            return linear.answer(point, effort, purpose, answer);
        }
        let LeastSquares { b, mu, .. } = &*self.model;
        step_along(&mut answer.vector, point, -1.0, b);
        let (misfit, length) = (norm(&answer.vector), norm(point));
        add_scaled(&mut answer.vector, *mu, point);
        let value = 0.5 * (misfit * misfit + mu * length * length);
        let of_ridge = if *mu > 0.0 { mu * length } else { 0.0 };
        answer.value = value;
        answer.allow_for_rounding(
            2.0 * SUM_ROUNDING * value,
            2.0 * f64::EPSILON * (misfit + of_ridge),
        );
        true
    }

    fn propose(&mut self, standing: &Standing<'_>, point: &mut [f64]) -> Option<Proposal> {
        let linear = self.linear.as_mut()?;
        let of_working_set = linear.propose(standing, point);
        of_working_set.or_else(|| {
            self.polish.as_mut()?.propose(&self.model, standing, linear.is_solved, point)
        })
    }

    fn strong_convexity(&self) -> f64 {
        self.polish.as_ref().map_or(0.0, |polish| polish.strong_convexity)
    }
}
