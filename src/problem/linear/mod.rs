//! Linear models: `f(x) = sum_i weights[i] loss((A x)_i + background[i], b_i) + mu/2 |x|^2`.
//!
//! `A` is a stored matrix, or an operator that only the caller can apply.

mod evaluator;
mod logistic;
mod loss;
mod map;
mod oracle;
mod trail;

pub use evaluator::{Evaluator, Use};
pub use loss::DataLoss;
pub use map::Operator;
pub(super) use oracle::LinearOracle;

use super::least_squares::LeastSquares;
use super::{Context, Oracle, Problem, Properties, Smooth, SmoothFunction, UNSEEN_ENTRIES};
use crate::linalg::Threads;
use crate::validate::{self, FINITE, NON_NEGATIVE};
use crate::{Error, Matrix, Prox, RequestKind, Result, memory};
use loss::DataTerm;
use map::Map;
use std::any::Any;
use std::sync::Arc;

#[derive(Debug)]
pub(crate) struct LinearModel {
    map: Map,
    data: DataTerm,
    mu: f64,
    /// Of a stored matrix whose rows have curvatures of their own.
    sensitivities: Option<Vec<f64>>,
}

impl Problem {
    /// [`Self::least_squares`] for an `A` that the caller applies, through a [`crate::Solver`]'s
    /// [product](crate::RequestKind::Product) and [adjoint](crate::RequestKind::Adjoint) requests.
    ///
    /// ```
    /// use tom::{Method, Operator, Options, Problem, Signal, Solver};
    ///
    /// // Doubling is its own adjoint.
    /// let problem = Problem::least_squares_operator(Operator::real(2, 2), &[2.0, 6.0], 0.0)?;
    /// let mut solver = Solver::new(Method::Fgm, &problem, &Options::new(), &[0.0; 2])?;
    /// solver.solve_with(|request, answer| {
    ///     answer.product().iter_mut().zip(request.point).for_each(|(out, x)| *out = 2.0 * x);
    ///     Signal::Continue
    /// })?;
    /// assert!((solver.point()[1] - 3.0).abs() < 1e-4);
    /// # Ok::<(), tom::Error>(())
    /// ```
    pub fn least_squares_operator(a: Operator, b: &[f64], mu: f64) -> Result<Self> {
        a.check()?;
        NON_NEGATIVE.check("mu", mu)?;
        validate::length("b", b.len(), a.rows)?;
        FINITE.check_all("b", b)?;
        let model = LinearModel {
            map: Map::Operator(a),
            data: DataTerm::squares(b)?,
            mu,
            sensitivities: None,
        };
        Self::new(model, Prox::none())
    }

    /// [`Self::least_squares`] with [`DataLoss::Poisson`], on `x >= 0`.
    pub fn poisson(a: Option<Matrix>, counts: &[f64], mu: f64) -> Result<Self> {
        let mut problem = Self::least_squares(a, counts, mu)?;
        problem.set_loss(DataLoss::Poisson, None, None)?;
        Ok(problem)
    }

    /// [`Self::least_squares`] with [`DataLoss::Logistic`].
    pub fn logistic(a: Option<Matrix>, labels: &[f64], mu: f64) -> Result<Self> {
        let mut problem = Self::least_squares(a, labels, mu)?;
        problem.set_loss(DataLoss::Logistic, None, None)?;
        Ok(problem)
    }

    /// Makes the `f` of [`Self::least_squares`] or [`Self::least_squares_operator`]
    /// `sum_i weights[i] loss((A x)_i + background[i], b_i) + mu/2 |x|^2`, and keeps its `Psi`.
    /// The Poisson loss restricts that, and any later one of the library's, to `x >= 0`.
    ///
    /// The weights are at least 0, and default to 1. The background defaults to 0.
    pub fn set_loss(
        &mut self,
        loss: DataLoss,
        weights: Option<&[f64]>,
        background: Option<&[f64]>,
    ) -> Result<&mut Self> {
        let plain = self.least_squares_data().map(LinearModel::of_stored).transpose()?;
        let Some(model) = plain.as_ref().or(self.linear_model()) else {
            return Err(Error::invalid(
                "problem must be least squares, of a matrix or an operator, to have a loss",
            ));
        };
        if model.map.is_complex() && loss != DataLoss::Squares {
            return Err(Error::invalid("loss must be that of squares for a complex operator"));
        }
        let data = DataTerm::new(loss, model.data.b(), weights, background)?;
        let mut model =
            LinearModel { map: model.map.clone(), data, mu: model.mu, sensitivities: None };
        model.sensitivities = model.weighted_column_norms()?;
        self.prox = self.prox.clone().map(|prox| loss.admit(prox)).transpose()?;
        self.smooth = Smooth::BuiltIn(Arc::new(model));
        Ok(self)
    }

    fn least_squares_data(&self) -> Option<Arc<LeastSquares>> {
        let Smooth::BuiltIn(function) = &self.smooth else { return None };
        (Arc::clone(function) as Arc<dyn Any + Send + Sync>).downcast().ok()
    }

    /// The length of `b`, if the problem has one.
    pub(crate) fn data_count(&self) -> Option<usize> {
        let of_model = self.linear_model().map(|model| model.data.b().len());
        of_model.or_else(|| self.least_squares_data().map(|stored| stored.b.len()))
    }

    pub(crate) fn linear_model(&self) -> Option<&LinearModel> {
        let Smooth::BuiltIn(function) = &self.smooth else { return None };
        (&**function as &dyn Any).downcast_ref()
    }

    /// Whether it is an operator's, or has a loss or weights.
    pub(crate) fn is_linear_model(&self) -> bool {
        self.linear_model().is_some()
    }

    pub(crate) fn has_operator(&self) -> bool {
        self.linear_model().is_some_and(|model| matches!(model.map, Map::Operator(_)))
    }

    pub(crate) fn is_complex(&self) -> bool {
        self.linear_model().is_some_and(|model| model.map.is_complex())
    }

    pub(super) fn data_loss(&self) -> DataLoss {
        self.linear_model().map_or(DataLoss::Squares, |model| model.data.loss)
    }
}

impl LinearModel {
    pub(super) fn of_stored(stored: Arc<LeastSquares>) -> Result<Self> {
        let (data, mu) = (DataTerm::squares(&stored.b)?, stored.mu);
        Ok(Self { data, mu, map: Map::Stored(stored), sensitivities: None })
    }

    pub(crate) fn rows(&self) -> usize {
        self.data.b().len()
    }

    pub(crate) fn has_counts(&self) -> bool {
        self.data.loss == DataLoss::Poisson
    }

    /// Whether it is the logistic loss, without a ridge.
    pub(crate) fn has_labels_alone(&self) -> bool {
        self.data.loss == DataLoss::Logistic && self.mu == 0.0
    }

    pub(crate) fn labelled_rows(&self) -> impl Iterator<Item = loss::LabelledRow> {
        self.data.labelled_rows()
    }

    /// Takes a product or an adjoint. False if only the caller can.
    pub(crate) fn apply(
        &self,
        kind: RequestKind,
        x: &[f64],
        out: &mut [f64],
        threads: Threads,
    ) -> bool {
        let apply =
            if kind == RequestKind::Product { Map::multiply } else { Map::multiply_adjoint };
        apply(&self.map, x, out, threads)
    }

    /// The index, count and mean of each row whose mean must be positive, given `A x`.
    pub(crate) fn counted_means(&self, product: &[f64]) -> impl Iterator<Item = (usize, f64, f64)> {
        self.data.counted_means(product)
    }

    /// The multiple of `A x` that adds up to the counts.
    pub(crate) fn matching_multiple(&self, product: &[f64]) -> f64 {
        self.data.matching_multiple(product)
    }

    /// The root of about each row's curvature near a fit.
    pub(crate) fn typical_root_curvatures(&self) -> Result<Vec<f64>> {
        self.data.typical_root_curvatures()
    }

    /// With those curvatures and the ridge. `None` for an operator.
    fn weighted_column_norms(&self) -> Result<Option<Vec<f64>>> {
        let Map::Stored(stored) = &self.map else { return Ok(None) };
        let roots = self.typical_root_curvatures()?;
        let mut norms = match &stored.design {
            None => roots,
            Some(design) if roots.iter().all(|&root| root == roots[0]) => {
                memory::collected(design.column_norms.iter().map(|norm| roots[0] * norm))?
            }
            Some(design) => {
                // Relative to the plain norms, no square overflows.
                let (plain, mut squares) =
                    (&design.column_norms, memory::zeros(stored.dimension())?);
                design.matrix.for_each_entry(|i, j, entry| {
                    squares[j] += (roots[i] * (entry / plain[j].max(f64::MIN_POSITIVE))).powi(2);
                });
                memory::collected(
                    squares.iter().zip(plain).map(|(square, norm)| square.sqrt() * norm),
                )?
            }
        };
        if self.mu > 0.0 {
            norms.iter_mut().for_each(|norm| *norm = norm.hypot(self.mu.sqrt()));
        }
        Ok(Some(norms))
    }

    /// Given `|A|^2`. 0 if it is unknown.
    fn lipschitz(&self, squared_norm: f64) -> f64 {
        let of_data = squared_norm * self.data.largest_curvature();
        if of_data.is_normal() { of_data + self.mu } else { 0.0 }
    }
}

impl SmoothFunction for LinearModel {
    fn read_back(&self, name: &str, visit: &mut dyn FnMut(usize, usize, f64)) -> bool {
        matches!(&self.map, Map::Stored(stored) if stored.read_back(name, visit))
    }

    fn dimension(&self) -> usize {
        match &self.map {
            Map::Stored(stored) => stored.dimension(),
            Map::Operator(operator) => operator.columns,
        }
    }

    fn properties(&self) -> Properties {
        let (squared_norm, entries) = match &self.map {
            Map::Stored(stored) => stored.design.as_ref().map_or((1.0, 0), |design| {
                (design.magnitude.powi(2), design.matrix.entries().len())
            }),
            Map::Operator(operator) => (0.0, UNSEEN_ENTRIES.saturating_mul(operator.columns)),
        };
        Properties {
            lipschitz_is_loose: true,
            lipschitz_is_rough: self.map.design().is_some(),
            entries,
            floor: self.data.floor(),
            is_sum_of_squares: self.data.is_quadratic(),
            magnitude: self.data.magnitude(),
            ..Properties::new(self.lipschitz(squared_norm), self.mu)
        }
    }

    fn sharp_lipschitz(&self) -> Result<f64> {
        match self.map.design() {
            Some(design) => Ok(self.lipschitz(design.squared_norm_estimate()?)),
            None => Ok(self.properties().lipschitz),
        }
    }

    fn sensitivities(&self) -> Option<&[f64]> {
        self.sensitivities.as_deref()
    }

    fn oracle(self: Arc<Self>, context: &Context<'_>) -> Result<Box<dyn Oracle>> {
        Ok(Box::new(LinearOracle::new(self, context)?))
    }
}
