//! The products at a method's last points, from which that at its next search point follows.
//!
//! An accelerated method searches from `y = x_k + t (x_k - x_{k-1})`, and has tried both iterates.
//! So `A y` is the same combination of known products, and so is a quadratic's gradient. If the trial
//! from there is rejected, the next search point is on the line through `x_k` and `y`. No method has
//! to say so: the point is tested, and what separates it from such a line counts as an error. Only
//! computed products outlive a step, so errors do not build up.

use crate::Result;
use crate::linalg::{dot_of_differences, extrapolate, squared_distance, vectorized};
use crate::shared::{Pool, Shareable, Shared};
use std::ops::RangeInclusive;

/// A point is on the line if it is within so many roundings of it.
const DEFECT: f64 = 64.0 * f64::EPSILON;
/// Iterates that are this close, relative to their size, differ by little more than rounding.
const SHORTEST: f64 = 1e3 * DEFECT;
/// The largest momentum. It exceeds 1 while a line search lengthens the steps.
const LONGEST: f64 = 2.0;

/// A point with its image and, for a quadratic, the gradient of its data term.
pub(super) struct Mark {
    pub(super) point: Shared,
    pub(super) image: Shared,
    pub(super) gradient: Shared,
    pub(super) image_error: f64,
    /// How far `gradient` is from the one that `image` gives, in the metric.
    pub(super) gradient_error: f64,
    pub(super) is_known: bool,
}

impl Mark {
    pub(super) fn new(points: &Pool, images: &Pool) -> Result<Self> {
        Ok(Self {
            point: points.vector()?,
            image: images.vector()?,
            gradient: points.vector()?,
            image_error: 0.0,
            gradient_error: 0.0,
            is_known: false,
        })
    }

    /// The image and the gradient come with their errors.
    pub(super) fn set(
        &mut self,
        point: &Shared,
        image: (&Shared, f64),
        gradient: Option<(&Shared, f64)>,
    ) {
        self.point.set(point);
        self.image.set(image.0);
        if let Some((gradient, error)) = gradient {
            self.gradient.set(gradient);
            self.gradient_error = error;
        }
        (self.image_error, self.is_known) = (image.1, self.gradient.is_finite());
    }

    fn forget(&mut self) {
        [&mut self.point, &mut self.image, &mut self.gradient]
            .into_iter()
            .for_each(Shared::release);
        self.is_known = false;
    }
}

/// `later + momentum (later - earlier)`, which misses its target by a vector whose image is at most `defect`.
pub(super) struct Combination<'a> {
    earlier: &'a Mark,
    later: &'a Mark,
    momentum: f64,
    defect: f64,
}

impl Combination<'_> {
    /// Writes the image, and returns a bound on its error.
    pub(super) fn image(&self, out: &mut Shared) -> f64 {
        self.defect + self.combine(out, |mark| (&mark.image, mark.image_error), Shareable::norm)
    }

    /// The same for the gradient, whose error has this norm.
    pub(super) fn gradient(&self, out: &mut Shared, norm: impl Fn(&Shared) -> f64) -> f64 {
        self.combine(out, |mark| (&mark.gradient, mark.gradient_error), norm)
    }

    /// Bounds what rounding adds to the image.
    pub(super) fn image_rounding(&self) -> f64 {
        rounding(self.momentum, self.earlier.image.norm(), self.later.image.norm())
    }

    fn combine(
        &self,
        out: &mut Shared,
        part: impl Fn(&Mark) -> (&Shared, f64),
        norm: impl Fn(&Shared) -> f64,
    ) -> f64 {
        let ((earlier, of_earlier), (later, of_later)) = (part(self.earlier), part(self.later));
        if self.momentum == 0.0 {
            out.set(later);
            return of_later;
        }
        extrapolate(out.renew(), earlier, later, self.momentum);
        (1.0 + self.momentum) * of_later
            + self.momentum.abs() * of_earlier
            + rounding(self.momentum, norm(earlier), norm(later))
    }
}

/// Of an extrapolation from vectors of these sizes.
fn rounding(momentum: f64, earlier: f64, later: f64) -> f64 {
    if momentum == 0.0 { 0.0 } else { 2.0 * LONGEST * f64::EPSILON * (earlier + later) }
}

pub(super) struct Trail {
    /// The last iterate that a search point has followed from.
    iterate: Mark,
    /// The latest of each.
    pub(super) search: Mark,
    pub(super) trial: Mark,
}

impl Trail {
    pub(super) fn new(points: &Pool, images: &Pool) -> Result<Self> {
        let mark = || Mark::new(points, images);
        Ok(Self { iterate: mark()?, search: mark()?, trial: mark()? })
    }

    /// Hands `point` to `use_it` as a combination of marks, if it is one. `terms` bounds the norm of a
    /// vector's product. `scratch` is as long as `point`, and is handed on too.
    pub(super) fn reach<T>(
        &mut self,
        point: &Shared,
        scratch: &mut Shared,
        terms: impl Fn(&Shared) -> f64,
        use_it: impl FnOnce(Combination<'_>, &mut Shared) -> T,
    ) -> Option<T> {
        let (size, earlier) = (terms(point), &self.iterate);
        let mut fit = |later: &Mark, momenta: RangeInclusive<f64>| {
            if !later.is_known {
                return None;
            } else if point.is(&later.point) || **point == *later.point {
                return Some((0.0, 0.0));
            }
            let (from, to) = (&earlier.point, &later.point);
            let squared_length = squared_distance(to, from);
            let momentum = dot_of_differences(point, to, to, from) / squared_length;
            // A momentum at an end of its range may have come out just beyond it.
            let momentum = momentum.clamp(*momenta.start(), *momenta.end());
            let momentum = if earlier.is_known { momentum } else { 0.0 };
            miss(scratch.renew(), [from, to, point], momentum);
            let defect = terms(scratch);
            let is_apart = squared_length.sqrt() > SHORTEST * to.norm();
            (defect <= DEFECT * size && is_apart)
                .then(|| (momentum, defect + rounding(1.0, terms(from), terms(to))))
        };
        let after_trial = fit(&self.trial, 0.0..=LONGEST);
        if after_trial.is_none()
            && let Some((momentum, defect)) = fit(&self.search, -1.0..=LONGEST)
        {
            let later = &self.search;
            self.trial.forget();
            return Some(use_it(Combination { earlier, later, momentum, defect }, scratch));
        }
        self.search.forget();
        let result = after_trial.map(|(momentum, defect)| {
            use_it(Combination { earlier, later: &self.trial, momentum, defect }, scratch)
        });
        // A point on neither line most likely follows the trial too, so the next one is found again.
        if self.trial.is_known {
            std::mem::swap(&mut self.iterate, &mut self.trial);
        }
        self.trial.forget();
        result
    }
}

vectorized! {
    /// What separates an extrapolation from `point`.
    fn miss(out: &mut [f64], [from, to, point]: [&[f64]; 3], momentum: f64) {
        for (((out, from), to), point) in out.iter_mut().zip(from).zip(to).zip(point) {
            *out = (to + momentum * (to - from)) - point;
        }
    }
}
