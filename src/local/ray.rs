//! The evidence that a problem is unbounded.

use super::constraints::Stage;
use super::descent::{Iterate, Outcome};
use super::solve::Solve;
use crate::checkpoint::stored;
use crate::linalg::step_along;
use crate::space::{distance, dot_difference, sum_of};
use crate::tuning::{ACCEPTABLE, CLEAR, ESCAPE, LEAP};

/// A line from the start, along which the objective has fallen and still falls.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Ray {
    pub(super) length: f64,
    pub(super) fall: f64,
}

impl Solve<'_> {
    pub(super) fn is_unbounded(&self) -> bool {
        self.watch.ray.is_some() && self.feasibility().is_possible(&self.limits())
    }

    /// The line to the current point, if the objective falls along it for as far as it can be followed: until no
    /// unit explains the size of the numbers, or their rounding is about to hide the fall.
    pub(super) fn ray(&mut self) -> Option<Ray> {
        self.ray_with(self.slope_along_line())
    }

    /// Whether the last step has ended on a ray. Keeps one that stays near the constraints.
    pub(super) fn notice_ray(&mut self) -> bool {
        let mut slope = self.slope_along_line();
        // Steps along constraints zigzag, and the gradient points across their way. A long one shows the slope better.
        if self.descent.current.at.constrained.is_some() {
            let [to, from] =
                [&self.descent.current, &self.descent.next].map(|end| self.line_to(end));
            if to.length > 1.5 * from.length {
                slope = slope.min((from.fall - to.fall) * (to.length / (to.length - from.length)));
            }
        }
        let Some(ray) = self.ray_with(slope) else { return false };
        self.watch.ray = self.feasibility().is_near(ray, &self.limits()).then_some(ray);
        true
    }

    /// Goes on along the line from the start, if the objective falls there much as it has all the way. A
    /// direction without curvature can hide from every other test. True if it has moved.
    pub(super) async fn follow_ray(&mut self) -> Outcome<bool> {
        let (fall, least_gain) = (self.line_to(&self.descent.current).fall, self.telling_gain());
        if !(fall > CLEAR * least_gain && -2.0 * self.slope_along_line() >= fall)
            || self.feasibility().stage == Stage::Restoring
        {
            return Ok(false);
        }
        let descent = &mut *self.descent;
        step_along(&mut descent.direction, &descent.current.x, -1.0, &self.watch.course.start);
        self.follow(least_gain).await
    }

    fn line_to(&self, end: &Iterate) -> Ray {
        let course = &self.watch.course;
        Ray {
            length: self.units.callers_distance(&end.x, &course.start),
            fall: course.first_true_objective - end.true_objective(),
        }
    }

    /// The slope at the current point, times the line's length.
    fn slope_along_line(&self) -> f64 {
        let (descent, start) = (&*self.descent, &self.watch.course.start);
        dot_difference(descent.projected_gradient(), &descent.current.x, start)
    }

    fn ray_with(&mut self, slope: f64) -> Option<Ray> {
        let (current, course) = (&self.descent.current, &self.watch.course);
        let has_fallen = current.true_objective() < course.first_true_objective;
        if !(has_fallen && slope < 0.0) || self.feasibility().stage == Stage::Restoring {
            return None;
        }
        let (Ray { length, fall }, is_free) =
            (self.line_to(current), current.at.constrained.is_none());
        let first_size = self.units.callers_norm(&course.start).max(course.first_length);
        // The fall must be far more than the slight violation that is allowed out there could pay for.
        let keeps_up =
            is_free || fall * course.first_length > LEAP * ACCEPTABLE * length * course.first_gain;
        let is_real =
            keeps_up || fall > LEAP * (self.feasibility().gap + self.descent.rounding(current));
        // Beyond that, rounding hides a constraint's limits.
        let escape = if is_free { ESCAPE } else { (LEAP * f64::EPSILON).recip() };
        let has_escaped = length > escape * first_size.max(1.0)
            || fall > ESCAPE * course.first_objective.abs().max(course.first_gain).max(1.0);
        let is_straight = -2.0 * slope >= fall && distance(&current.x, &course.start) > 0.0;
        // Noise over tiny first steps shows any stiffness, so the fall must be large by itself too.
        let is_lost = is_straight && keeps_up && fall > course.first_true_objective.abs() && {
            self.units.add_up(&self.descent.pairs);
            let terms = [&current.x, &course.start, &self.units.stiffness].map(Vec::as_slice);
            let square =
                sum_of(terms, |[x, start, stiffness]| (x - start) * stiffness * (x - start));
            // The weights of the constraints bend the merit, but add no rounding to the objective.
            let of_weights =
                self.source.channel.merit.as_ref().map_or(1.0, |merit| merit.stiffening().max(1.0));
            CLEAR * LEAP * current.at.precision * square > of_weights * fall
                && ACCEPTABLE * length > first_size
        };
        ((has_escaped && is_real) || is_lost).then_some(Ray { length, fall })
    }
}

stored!(Ray: length, fall);
