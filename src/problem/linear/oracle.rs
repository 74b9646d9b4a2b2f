//! One solve's oracle for a linear model: its gradients, and the points that a working set proposes.

use super::map::Map;
use super::{Evaluator, LinearModel, Use};
use crate::linalg::{self, sum_of};
use crate::problem::least_squares::Design;
use crate::problem::working_set::{Curvature, Factor, WorkingSet};
use crate::problem::{Context, Oracle, Proposal, SmoothFunction, Standing};
use crate::{Answer, Effort, Result, memory};
use std::sync::Arc;

/// Least squares with so many rows for each column starts from its normal equations, which the problem
/// keeps. They cost a pass for every 15 columns. So there may be the first number of columns, or the second
/// after a sparse start, which suggests a path of solves.
const TALL: usize = 4;
const TALL_COLUMNS: (usize, usize) = (120, 600);

pub(in crate::problem) struct LinearOracle {
    evaluator: Evaluator,
    /// `None` where there is none, and once it can do no more.
    working_set: Option<(WorkingSet, Rows)>,
    has_started: bool,
    /// Whether it started from the normal equations.
    has_equations: bool,
    /// The solve's, at the last proposal.
    tolerance: f64,
    /// Whether it ended at a solution, to rounding.
    pub(in crate::problem) is_solved: bool,
}

/// The loss's second derivatives. Both vectors are empty if all are 1.
struct Rows {
    model: Arc<LinearModel>,
    latest: Vec<f64>,
    mean: f64,
    /// The roots of those in use.
    roots: Vec<f64>,
}

impl LinearOracle {
    pub(in crate::problem) fn new(model: Arc<LinearModel>, context: &Context<'_>) -> Result<Self> {
        let prox = WorkingSet::prox(context).filter(|prox| !prox.is_simplex());
        let mut working_set = None;
        if let Some(prox) = prox.filter(|_| model.map.design().is_some()) {
            let n = if model.data.has_unit_curvature() { 0 } else { model.data.b().len() };
            let (latest, roots) = (memory::zeros(n)?, memory::zeros(n)?);
            let threads = context.options.thread_limit();
            working_set = WorkingSet::new(prox, model.dimension(), model.mu, threads)?
                .map(|set| (set, Rows { model: Arc::clone(&model), latest, mean: 1.0, roots }));
        }
        let evaluator = Evaluator::new(model, context)?;
        Ok(Self {
            evaluator,
            working_set,
            has_started: false,
            has_equations: false,
            tolerance: 0.0,
            is_solved: false,
        })
    }
}

impl Oracle for LinearOracle {
    fn evaluate(&mut self, point: &[f64], effort: Effort, answer: &mut Answer) {
        self.answer(point, effort, Use::Plain, answer);
    }

    fn answer(&mut self, point: &[f64], effort: Effort, purpose: Use, answer: &mut Answer) -> bool {
        let is_spared = self.has_equations
            && purpose == Use::Plain
            && self.evaluator.answer_by_normal_equations(point, self.tolerance, answer).is_some();
        let is_answered = is_spared || self.evaluator.answer(point, effort, purpose, answer);
        if let Some((set, rows)) = self.working_set.as_mut().filter(|_| purpose == Use::Plain)
            && set.observe(point, answer)
            && !rows.latest.is_empty()
        {
            rows.model.data.curvatures(self.evaluator.image(), &mut rows.latest);
            rows.mean = linalg::sum(&rows.latest) / rows.latest.len() as f64;
        }
        is_answered
    }

    fn evaluator(&mut self) -> Option<&mut Evaluator> {
        Some(&mut self.evaluator)
    }

    fn propose(&mut self, standing: &Standing<'_>, point: &mut [f64]) -> Option<Proposal> {
        let (set, rows) = self.working_set.as_mut()?;
        // A relative one is not known before the first answer.
        let is_known = self.has_started || standing.tolerance > 0.0;
        self.tolerance = if is_known { standing.tolerance } else { f64::INFINITY };
        if !std::mem::replace(&mut self.has_started, true) {
            self.has_equations =
                start_by_normal_equations(set, &rows.model, standing.best).is_some();
            let first = self.has_equations.then(|| set.propose(rows, standing, point)).flatten();
            return first.or_else(|| Some(set.start(standing, point)));
        }
        let proposal = set.propose(rows, standing, point);
        if proposal.is_none() {
            (self.is_solved, self.working_set) = (set.is_exact(), None);
        }
        proposal
    }
}

/// `None` unless they are worth having.
fn start_by_normal_equations(
    set: &mut WorkingSet,
    model: &LinearModel,
    start: &[f64],
) -> Option<()> {
    let Map::Stored(stored) = &model.map else { return None };
    let (matrix, d) = (&stored.design.as_ref()?.matrix, start.len());
    let is_sparse = (1..d).contains(&linalg::count_nonzero(start));
    let most_columns = if is_sparse { TALL_COLUMNS.1 } else { TALL_COLUMNS.0 };
    let is_tall = matrix.is_dense() && d <= most_columns && TALL * d <= matrix.rows();
    let equations = (is_tall && model.data.is_plain())
        .then(|| stored.normal_equations(set.threads))?
        .ok()??;
    set.start_by((&equations.gram, &equations.right_side), model.data.magnitude(), start).ok()
}

impl Rows {
    fn design(&self) -> &Design {
        self.model.map.design().expect("a working set has a matrix")
    }
}

impl Curvature for Rows {
    fn is_constant(&self) -> bool {
        self.model.data.is_quadratic()
    }

    fn sizes(&self) -> (&[f64], f64) {
        (&self.design().column_norms, self.mean)
    }

    fn shape(&self) -> (usize, f64) {
        let matrix = &self.design().matrix;
        (matrix.rows(), Factor::pass_cost(matrix.is_dense(), matrix.entries().len()))
    }

    fn update(&mut self, tolerated: f64) -> Result<bool> {
        let error = sum_of([&self.latest, &self.roots], |[new, root]| (new - root * root).abs());
        let has_moved = error > tolerated.max(4.0 * f64::EPSILON) * linalg::sum(&self.latest);
        if has_moved {
            self.roots.iter_mut().zip(&self.latest).for_each(|(root, new)| *root = new.sqrt());
        }
        Ok(has_moved)
    }

    fn factor<'a>(&'a mut self, entries: &'a [usize]) -> Result<Option<Factor<'a>>> {
        let (matrix, scales) = (&self.design().matrix, Some(&self.roots[..]));
        Ok(Some(Factor {
            matrix,
            columns: entries,
            scales: scales.filter(|roots| !roots.is_empty()),
        }))
    }
}
