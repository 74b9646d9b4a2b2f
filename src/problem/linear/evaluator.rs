//! Answers gradient requests for a linear model, with one product and one adjoint for each step.
//!
//! | | at the search point | at the trial point |
//! |---|---|---|
//! | squares | both follow from the [`Trail`] | a product and an adjoint |
//! | other losses | the product follows, and an adjoint | a product, and the search point's tangent |
//!
//! Any image gives a tangent below the loss. So the image's error widens the value, and leaves the
//! gradient valid.

use super::LinearModel;
use super::loss::Misfit;
use super::map::{Errors, Map};
use super::trail::{Mark, Trail};
use crate::linalg::{
    Metric, OnePass, SUM_ROUNDING, Threads, add_scaled, dot, norm, squared_distance,
};
use crate::problem::{Context, Oracle};
use crate::shared::{Pool, Shareable, Shared};
use crate::{Answer, Effort, RequestKind, Result};
use std::mem::swap;
use std::sync::Arc;

/// The normal equations may answer with so many times the rounding of a pass in the gradient. In the value, which
/// cancels, their rounding may be this share of the tolerance.
const LESS_ACCURATE: f64 = 2.0;
const SHARE_OF_TOLERANCE: f64 = 0.05;

/// What a gradient answer is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Use {
    /// A gradient method steps from it.
    Search,
    /// It judges where that step has led.
    Trial,
    /// Anything else.
    Plain,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Idle,
    Asked(RequestKind),
    Told(RequestKind),
}

/// One solve's oracle for a linear model.
pub struct Evaluator {
    model: Arc<LinearModel>,
    errors: Errors,
    metric: Metric,
    threads: Threads,
    one_pass: Option<OnePass>,
    stage: Stage,
    /// The norm of the point under way, its image, a bound on that one's error, and the loss there.
    length: f64,
    image: Shared,
    image_error: f64,
    slopes: Shared,
    misfit: Misfit,
    trail: Trail,
    /// The last search point, for a loss other than squares.
    search: Mark,
    search_slopes: Shared,
    search_misfit: Misfit,
    /// The caller's reply. Its `product` borrows the storage that the result belongs in.
    reply: Answer,
    /// `<A x, u>` and its size, while `A' u` is awaited for a computed `A x`.
    pairing: Option<(f64, f64)>,
    /// The largest difference of `<A x, u>` and `<x, A' u>`, relative to their sizes.
    mismatch: f64,
}

impl Evaluator {
    pub(in crate::problem) fn new(model: Arc<LinearModel>, context: &Context<'_>) -> Result<Self> {
        let images = Pool::new(model.data.b().len())?;
        Ok(Self {
            errors: Errors::new(&model.map, context.metric),
            metric: context.metric.clone(),
            threads: context.options.thread_limit(),
            one_pass: model.map.design().map_or(Ok(None), |design| OnePass::new(&design.matrix))?,
            stage: Stage::Idle,
            length: 0.0,
            image: images.vector()?,
            image_error: 0.0,
            slopes: images.vector()?,
            misfit: Misfit::default(),
            trail: Trail::new(context.pool, &images)?,
            search: Mark::new(context.pool, &images)?,
            search_slopes: images.vector()?,
            search_misfit: Misfit::default(),
            reply: Answer::new(0, 0)?,
            pairing: None,
            mismatch: 0.0,
            model,
        })
    }

    /// What the caller is asked to apply, to which vector, and where the reply goes.
    pub(crate) fn question<'a>(
        &'a mut self,
        point: &'a [f64],
    ) -> Option<(RequestKind, &'a [f64], &'a mut Answer)> {
        let Stage::Asked(kind) = self.stage else { return None };
        let input = if kind == RequestKind::Product { point } else { &self.slopes[..] };
        Some((kind, input, &mut self.reply))
    }

    /// The reply has been filled in. [`Oracle::answer`] goes on from there.
    pub(crate) fn take_reply(&mut self) {
        if let Stage::Asked(kind) = self.stage {
            self.stage = Stage::Told(kind);
        }
    }

    /// The relative difference of `<A x, u>` and `<x, A' u>`, if rounding cannot explain it and it is
    /// above `allowed`.
    pub(crate) fn adjoint_mismatch(&self, allowed: f64) -> Option<f64> {
        Some(self.mismatch).filter(|&seen| seen > allowed.max(100.0 * self.errors.precision))
    }

    /// Whatever the caller leaves unwritten shows as not finite.
    fn ask(&mut self, kind: RequestKind) -> bool {
        self.reply.reset();
        self.reply.product.fill(f64::NAN);
        self.stage = Stage::Asked(kind);
        false
    }

    fn begin(&mut self, point: &[f64], purpose: Use, answer: &mut Answer) -> bool {
        self.pairing = None;
        self.slopes.release();
        self.length = if purpose == Use::Plain { norm(point) } else { answer.point.norm() };
        if purpose == Use::Search
            && let Some(error) = self.follow_trail(answer)
        {
            if self.model.data.is_quadratic() {
                return self.conclude(point, purpose, error, answer);
            }
            return self.apply_adjoint(point, purpose, answer);
        }
        let model = &*self.model;
        self.image.renew();
        if let (Some(pass), Some(design)) = (&mut self.one_pass, model.map.design())
            && pass.suits(point)
            && !(purpose == Use::Trial && self.search.is_known)
        {
            let vectors = (point, &mut self.image[..], &mut answer.vector.renew()[..]);
            pass.run(design.matrix.entries(), vectors, self.threads, |first, products, slopes| {
                model.data.slopes_at(first, products, slopes);
            });
            self.take_product(point);
            self.search.is_known = false;
            return self.after_adjoint(point, purpose, answer);
        }
        if model.map.multiply(point, &mut self.image, self.threads) {
            return self.after_product(point, purpose, answer);
        }
        swap(&mut self.reply.product, &mut self.image);
        self.ask(RequestKind::Product)
    }

    /// Answers without a pass over the matrix, unless that would be much less accurate.
    pub(super) fn answer_by_normal_equations(
        &mut self,
        point: &[f64],
        tolerance: f64,
        answer: &mut Answer,
    ) -> Option<()> {
        let Map::Stored(stored) = &self.model.map else { return None };
        let (design, equations) =
            (stored.design.as_ref()?, stored.normal_equations(self.threads).ok()??);
        let [value, rounding, error] = equations.evaluate(design, point, answer.vector.renew());
        let slope_error = error * self.metric.slope_norm(&design.column_norms);
        let is_accurate = error <= LESS_ACCURATE * self.errors.of_adjoint * (2.0 * value).sqrt()
            && rounding <= SHARE_OF_TOLERANCE * tolerance;
        is_accurate.then(|| {
            self.misfit = Misfit { value, rounding, ..Misfit::default() };
            (self.length, self.image_error, self.search.is_known) = (norm(point), 0.0, false);
            self.finish(point, slope_error, answer);
        })
    }

    /// Finds the image, and a quadratic's gradient, without a product. Returns that gradient's error.
    fn follow_trail(&mut self, answer: &mut Answer) -> Option<f64> {
        let (model, errors) = (&*self.model, &self.errors);
        let terms = |x: &Shared| errors.terms(&model.map, x, x.norm());
        self.trail.reach(&answer.point, &mut answer.vector, terms, |known, gradient| {
            self.image_error = known.image(&mut self.image);
            self.misfit = model.data.misfit(&self.image, self.image_error, &mut self.slopes);
            if !model.data.is_quadratic() {
                return 0.0;
            }
            let of_image = known.image_rounding() * self.misfit.curvature;
            known.gradient(gradient, |slope| slope.slope_norm_in(&self.metric))
                + errors.adjoint_magnitude * of_image
        })
    }

    /// The image of the point that was last evaluated for [`Use::Plain`].
    pub(super) fn image(&self) -> &[f64] {
        &self.image
    }

    fn take_product(&mut self, point: &[f64]) {
        let model = &*self.model;
        self.image_error = self.errors.of_product
            * self.errors.terms(&model.map, point, self.length)
            + model.data.make_image(&mut self.image);
        self.misfit = model.data.misfit(&self.image, self.image_error, &mut self.slopes);
    }

    fn after_product(&mut self, point: &[f64], purpose: Use, answer: &mut Answer) -> bool {
        self.take_product(point);
        if purpose == Use::Trial && self.search.is_known {
            self.answer_by_tangent(point, answer);
            self.mark(purpose, 0.0, answer);
            return true;
        }
        self.apply_adjoint(point, purpose, answer)
    }

    fn apply_adjoint(&mut self, point: &[f64], purpose: Use, answer: &mut Answer) -> bool {
        self.search.is_known = false;
        // The caller is never handed numbers that are not finite. The answer's value stays NaN.
        if !(self.misfit.value.is_finite() && self.misfit.slope.is_finite()) {
            return true;
        }
        if self.model.map.multiply_adjoint(&self.slopes, &mut answer.vector, self.threads) {
            return self.after_adjoint(point, purpose, answer);
        }
        self.pairing = Some(self.model.data.pairing(&self.image, &self.slopes));
        swap(&mut self.reply.product, &mut answer.vector);
        self.ask(RequestKind::Adjoint)
    }

    fn after_adjoint(&mut self, point: &[f64], purpose: Use, answer: &mut Answer) -> bool {
        let Misfit { slope, slope_rounding, .. } = self.misfit;
        let error =
            self.errors.adjoint_magnitude * (self.errors.of_adjoint * slope + slope_rounding);
        if purpose == Use::Search && !self.model.data.is_quadratic() {
            let image = (&self.image, self.image_error);
            self.search.set(&answer.point, image, Some((&answer.vector, error)));
            self.search_slopes.set(&self.slopes);
            self.search_misfit = self.misfit;
        }
        self.conclude(point, purpose, error, answer)
    }

    fn conclude(&mut self, point: &[f64], purpose: Use, error: f64, answer: &mut Answer) -> bool {
        self.mark(purpose, error, answer);
        self.finish(point, error, answer)
    }

    fn mark(&mut self, purpose: Use, gradient_error: f64, answer: &Answer) {
        let mark = match purpose {
            Use::Search => &mut self.trail.search,
            Use::Trial => &mut self.trail.trial,
            Use::Plain => return,
        };
        let gradient = self.model.data.is_quadratic().then_some((&answer.vector, gradient_error));
        mark.set(&answer.point, (&self.image, self.image_error), gradient);
        mark.is_known &= self.misfit.value.is_finite();
    }

    /// The tangent at the search point is below `f` by a known amount, which is the answer's accuracy.
    fn answer_by_tangent(&mut self, point: &[f64], answer: &mut Answer) {
        let (search, before) = (&self.search, self.search_misfit);
        let (divergence, rounding) =
            self.model.data.divergence(&search.image, &self.search_slopes, &self.image);
        answer.vector.set(&search.gradient);
        self.finish(point, search.gradient_error, answer);
        answer.value -= divergence;
        answer.accuracy += divergence.max(0.0);
        answer.allow_for_rounding(
            rounding + before.slope * self.image_error + f64::EPSILON * answer.value.abs(),
            0.0,
        );
        let blur = (0.5 * before.curvature).sqrt() * (search.image_error + self.image_error);
        let blur = if blur.is_finite() { blur } else { 0.0 };
        let of_ridge = 0.5 * self.model.mu * squared_distance(point, &search.point);
        let seen = ((divergence - rounding).max(0.0).sqrt() - blur).max(0.0).powi(2);
        answer.divergence = Some(seen + of_ridge);
    }

    /// Adds the ridge to the data term's gradient, and states the value and the errors.
    fn finish(&self, point: &[f64], gradient_error: f64, answer: &mut Answer) -> bool {
        let (mu, error, misfit) = (self.model.mu, self.image_error, self.misfit);
        let (mut ridge, mut of_ridge) = (0.0, 0.0);
        if mu > 0.0 {
            add_scaled(&mut answer.vector, mu, point);
            let length = self.length;
            (ridge, of_ridge) = (0.5 * mu * length * length, mu * self.metric.slope_norm(point));
        }
        (answer.value, answer.precision) = (misfit.value + ridge, self.errors.precision);
        answer.allow_for_rounding(
            misfit.rounding + 2.0 * SUM_ROUNDING * ridge + error * misfit.slope,
            gradient_error + 2.0 * f64::EPSILON * of_ridge,
        );
        let second_order = if error > 0.0 { misfit.curvature * error * error } else { 0.0 };
        answer.accuracy += second_order;
        answer.accuracy_floor += if second_order.is_finite() { second_order } else { 0.0 };
        true
    }

    fn test_adjoint(&mut self, point: &[f64], gradient: &[f64]) {
        let Some((pairing, size)) = self.pairing else { return };
        let size =
            size + self.misfit.slope * self.errors.terms(&self.model.map, point, self.length);
        let mismatch = (pairing - dot(point, gradient)).abs() / size;
        if size.is_normal() && mismatch.is_finite() {
            self.mismatch = self.mismatch.max(mismatch);
        }
    }
}

impl Oracle for Evaluator {
    fn evaluate(&mut self, point: &[f64], effort: Effort, answer: &mut Answer) {
        self.answer(point, effort, Use::Plain, answer);
    }

    fn answer(&mut self, point: &[f64], _: Effort, purpose: Use, answer: &mut Answer) -> bool {
        match std::mem::replace(&mut self.stage, Stage::Idle) {
            Stage::Idle => self.begin(point, purpose, answer),
            // The request was withdrawn, and is made again.
            Stage::Asked(kind) => self.ask(kind),
            Stage::Told(RequestKind::Product) => {
                swap(&mut self.reply.product, &mut self.image);
                let gain = self.image.norm() / self.errors.length(point, self.length);
                self.errors.observe(gain, self.reply.precision);
                !self.image.is_finite() || self.after_product(point, purpose, answer)
            }
            Stage::Told(_) => {
                swap(&mut self.reply.product, &mut answer.vector);
                let gain = answer.vector.slope_norm_in(&self.metric) / self.misfit.slope;
                self.errors.observe(gain, self.reply.precision);
                self.test_adjoint(point, &answer.vector);
                self.after_adjoint(point, purpose, answer)
            }
        }
    }

    fn evaluator(&mut self) -> Option<&mut Evaluator> {
        Some(self)
    }
}
