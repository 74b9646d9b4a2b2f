//! One iteration: a step, a remedy if it fails, and the decision whether to look for an ending.

use super::channel::{Channel, Event, Inquiry};
use super::descent::{Abandoned, Descent, Outcome, Source};
use super::evidence::{Evidence, Finding, Ray, Undefined};
use super::probation::Probation;
use super::state::{State, Watch};
use super::targets::Scales;
use super::units::{PAIRS, Units};
use crate::Iteration;
use crate::engine::run::Limits;
use crate::linalg::{distance, dot, dot_difference, max_abs, sum_of};
use crate::tuning::{
    ACCEPTABLE, CAUTION, CLEAR, ESCAPE, LEAP, MAX_REFINEMENTS, MEASURING_RATIO, PROBATION_FALL,
    STRIKES,
};

/// The state on loan to a step, with the way to the function.
pub(super) struct Solve<'a> {
    pub(super) descent: &'a mut Descent,
    pub(super) source: Inquiry<'a>,
    pub(super) units: &'a mut Units,
    pub(super) watch: &'a mut Watch,
    pub(super) restarted: bool,
}

/// Steps for as long as the driver resumes it, and leaves the state with the driver in between.
pub(super) async fn run(mut channel: Channel) {
    while let Some(mut state) = channel.port.state.take() {
        let State { descent, sampler, units, watch } = &mut *state;
        let source = Inquiry { channel: &mut channel, sampler };
        let mut solve = Solve { descent, source, units, watch, restarted: false };
        let evidence = match solve.iterate().await {
            Ok(evidence) => evidence,
            Err(Abandoned) => Some(solve.close(Finding::Undefined(Undefined::Prox), true).await),
        };
        let (row, restarted) = (solve.row(evidence.as_ref()), solve.restarted);
        channel.show(&state.descent.current);
        channel.port.event = Some(Event::Stepped { row, restarted, evidence });
        channel.port.state = Some(state);
        channel.port.suspend().await;
    }
}

impl Solve<'_> {
    pub(super) fn limits(&self) -> Limits {
        self.source.channel.port.limits
    }

    /// Returns the evidence, if the solve can get no further.
    async fn iterate(&mut self) -> Outcome<Option<Evidence>> {
        if !self.watch.is_evaluated && !self.begin().await? {
            return Ok(Some(
                self.close(Finding::Undefined(self.undefined_part(&self.descent.current.at)), true)
                    .await,
            ));
        }
        let scales = self.watch.scales.take().unwrap_or_else(|| self.scales());
        let (aim, least_aim) = (scales.aim(&self.limits()), scales.default_aim());
        self.descent.allowance =
            aim.min(least_aim) + 16.0 * scales.precision * scales.fall + self.watch.roughness;

        let curvature = self.watch.course.least_curvature();
        self.descent.harmless_error =
            if curvature.is_finite() { (curvature * aim / PROBATION_FALL.1).sqrt() } else { 0.0 };

        let mut is_stuck = false;
        if self.descent.slope > 0.0 && !self.meets_gradient_tolerance() {
            let search = self.descent.step(&mut self.source).await?;
            let gain = search.gain;
            if search.has_overshot && !self.descent.pairs.is_empty() {
                self.source.sampler.controller.doubt();
            }
            if let Some(gain) = gain {
                self.advance(gain).await?;
                if self.ray().is_some() {
                    return Ok(Some(self.close(Finding::Smooth, false).await));
                }
            }
            let patience = self.limits().patience.unwrap_or(self.watch.records.patience());
            let (records, current) = (self.watch.records, &self.descent.current);
            let has_climbed = records.idle_steps >= f64::from(STRIKES)
                && records.has_climbed((current.objective(), self.descent.noise(current)));
            if gain.is_none() || has_climbed || records.idle_steps >= patience {
                is_stuck = !self.recover().await?;
            }
            let at = &self.descent.current.at;
            if at.floor.is_some() && at.errors.gradient > self.descent.slope {
                self.watch.drownings += 1;
                is_stuck |= self.watch.drownings >= STRIKES;
            } else if CLEAR * at.errors.gradient < self.descent.slope {
                self.watch.drownings = 0;
            }
        }
        if self.meets_gradient_tolerance() {
            return self.confirm_gradient().await;
        }
        let scales = self.scales();
        let (estimate, aim) = (self.hope(&scales), scales.aim(&self.limits()));
        if estimate <= aim {
            self.watch.probation.get_or_insert(Probation::new(self.watch.records.steps));
        }
        let (dimension, is_surveyed) = (self.descent.current.x.len(), self.is_survey_cheap());
        let has_passed = self
            .watch
            .probation
            .is_some_and(|now| now.is_passed((estimate, aim), dimension, is_surveyed));
        if is_stuck || has_passed || self.descent.slope == 0.0 {
            return self.try_to_refute(is_stuck).await;
        }
        self.watch.scales = Some(scales);
        Ok(None)
    }

    /// Evaluates the start. False if the answer is not finite.
    async fn begin(&mut self) -> Outcome<bool> {
        let (current, source) = (&mut self.descent.current, &mut self.source);
        if self.watch.needs_projection {
            // A prox with this step is a projection on the domain of `Psi`, up to rounding.
            source.prox_point().copy_from_slice(&current.x);
            current.psi =
                source.prox(f64::EPSILON, &mut current.x, &mut self.descent.direction).await?;
            source.channel.show(current);
            self.watch.needs_projection = false;
        }
        self.watch.course.start.copy_from_slice(&current.x);
        if !source
            .sampler
            .sample(source.channel, &current.x, (f64::INFINITY, true), &mut current.at)
            .await
        {
            return Ok(false);
        }
        source.channel.show(current);
        // No shift of `x` or of `F` changes this step, unless it would be lost in the rounding of `x`.
        self.descent.blind_length = Some((f64::EPSILON.sqrt() * max_abs(&current.x)).max(1.0));
        self.descent.settle(source).await?;
        self.watch.is_evaluated = true;
        self.take_stock();
        self.watch.course.begin_stretch(self.descent.slope);
        Ok(true)
    }

    /// Takes the current answer as the one to improve on.
    pub(super) fn take_stock(&mut self) {
        let (objective, watch) = (self.descent.current.objective(), &mut *self.watch);
        watch.records.start_from(objective, self.descent.slope);
        if !watch.course.has_moved {
            watch.course.first_objective = objective;
        }
        self.source.channel.show(&self.descent.current);
    }

    /// Moves to the point that a search has found.
    pub(super) async fn advance(&mut self, gain: f64) -> Outcome<()> {
        self.watch.surveyed = None;
        // A limit may strike while the answer there is refined.
        if self.descent.next.at.is_due || self.descent.next.at.errors.gradient > 0.0 {
            self.source.channel.show(&self.descent.next);
        }
        let curvature = self.descent.advance(&mut self.source).await?;
        if self.descent.blind_length.is_some() {
            self.watch.course.forget_curvature(f64::INFINITY, self.descent.slope);
        }
        let aim =
            if self.watch.probation.is_some() { self.scales().aim(&self.limits()) } else { 0.0 };
        let (descent, watch) = (&mut *self.descent, &mut *self.watch);
        if !std::mem::replace(&mut watch.course.has_moved, true) {
            watch.course.first_gain = gain;
            watch.course.first_length =
                self.units.metric.slope_distance(&descent.current.x, &descent.next.x);
        }
        watch.course.note_curvature(curvature);
        if watch
            .records
            .observe((descent.current.objective(), descent.noise(&descent.current)), descent.slope)
        {
            watch.course.begin_stretch(descent.slope);
            descent.caution = (CAUTION.1 * descent.caution).min(1.0);
            watch.setbacks = 0;
        }
        watch.probation = watch.probation.and_then(|probation| probation.after_step(gain, aim));
        if watch.records.steps % self.units.period() == 0.0 {
            self.rescale().await?;
        }
        Ok(())
    }

    /// Gives the variables better units, if the pairs show any. A lack of memory leaves the old ones.
    pub(super) async fn rescale(&mut self) -> Outcome<bool> {
        let (descent, channel) = (&mut *self.descent, &mut *self.source.channel);
        let proposal = channel.can_rescale().then(|| self.units.propose(&descent.pairs)).flatten();
        let Some(metric) = proposal.filter(|metric| channel.set_metric(metric).is_ok()) else {
            return Ok(false);
        };
        let (ratios, growth) = self.units.adopt(metric.clone());
        descent.change_units(&metric, ratios);
        self.watch.course.start.iter_mut().zip(ratios).for_each(|(start, ratio)| *start /= ratio);
        self.source.sampler.controller.rescale(growth);
        descent.current.at.errors.gradient *= growth;
        descent.measure_slope(&mut self.source).await?;
        let flatness = descent.pairs.latest(PAIRS).map(|(s, _)| dot(s, s)).fold(0.0, f64::max);
        self.watch.course.forget_curvature(flatness.recip(), descent.slope);
        self.watch.probation = None;
        self.take_stock();
        Ok(true)
    }

    /// The remedies for a step that gets nowhere: better answers for as long as there are any, and then
    /// a fresh memory. False if there is none left.
    async fn recover(&mut self) -> Outcome<bool> {
        self.source.sampler.controller.doubt();
        let (of_trial, of_current) =
            (self.descent.trial.at.first_tolerance, self.descent.current.at.first_tolerance);
        let is_first = self.watch.setbacks == 0;
        let (ratio, before) =
            (if is_first { MEASURING_RATIO } else { LEAP }, self.descent.current.objective());
        let mut has_changed = self.descent.refine(&mut self.source, ratio).await?;
        // Errors far below what a step deals in were not its hindrance.
        let (change, current) =
            (self.source.sampler.controller.last_change(), &self.descent.current);
        let of_value = (current.objective() - before).abs() / self.descent.first_order_gain;
        has_changed &= is_first || LEAP * LEAP * of_value.max(change / self.descent.slope) > 1.0;
        if !has_changed && of_trial > MEASURING_RATIO * of_current {
            self.source.sampler.controller.keep_below(of_current);
            has_changed = true;
        }
        self.watch.setbacks += 1;
        let forgets = !self.descent.pairs.is_empty() && (self.watch.setbacks > 1 || !has_changed);
        let is_near = self.estimate() <= self.scales().aim(&self.limits());
        let can_go_on = match self.watch.setbacks {
            setbacks if is_near => has_changed && setbacks == 1,
            setbacks if has_changed => setbacks <= MAX_REFINEMENTS as u32,
            setbacks => forgets && setbacks < STRIKES,
        };
        if forgets && can_go_on {
            self.descent.pairs.clear();
            self.restarted = true;
        }
        if has_changed {
            self.descent.caution =
                (self.descent.caution * if is_first { 1.0 } else { CAUTION.0 }).max(f64::EPSILON);
            self.take_stock();
        }
        self.watch.records.idle_steps = 0.0;
        Ok(can_go_on)
    }

    /// Of `F - F*`, if the gradient has this error.
    pub(super) fn estimate_with(&self, error: f64) -> f64 {
        let (slope, curvature) = (self.descent.slope, self.watch.course.least_curvature());
        if slope == 0.0 {
            0.0
        } else if let Some(surveyed) = self.watch.surveyed {
            (surveyed.sqrt() + error / (2.0 * curvature).sqrt()).powi(2)
        } else if curvature.is_finite() {
            (0.5 * (slope + error) * ((slope + error) / curvature))
                .max(self.descent.first_order_gain)
        } else {
            f64::INFINITY
        }
    }

    pub(super) fn estimate(&self) -> f64 {
        self.estimate_with(self.descent.current.at.errors.gradient)
    }

    /// The same, but an objective that has all but vanished is likely its own error. That is yet to be shown.
    pub(super) fn hope(&self, scales: &Scales) -> f64 {
        self.estimate().min(if scales.size <= scales.default_aim() {
            scales.size
        } else {
            f64::INFINITY
        })
    }

    /// The projected gradient's largest entry with its error, in the caller's units.
    pub(super) fn largest_entry(&self) -> f64 {
        let (metric, error) = (&self.units.metric, self.descent.current.at.errors.gradient);
        let entries = self.descent.projected_gradient().iter().enumerate();
        entries.map(|(i, slope)| (slope.abs() + error) / metric.unit(i)).fold(0.0, f64::max)
    }

    pub(super) fn meets_gradient_tolerance(&self) -> bool {
        self.limits().gradient_tolerance.is_some_and(|tolerance| self.largest_entry() <= tolerance)
    }

    pub(super) fn scales(&self) -> Scales {
        let (current, course) = (&self.descent.current, &self.watch.course);
        // A distant start says nothing of how accurate `x` should be, so the way counts only up to `x` itself, or 1.
        let way = |x: f64, start: f64, unit: f64| {
            (x - start).abs().min(x.abs().max(unit.recip())).powi(2)
        };
        let square = match self.units.metric.units() {
            Some(units) => {
                sum_of([&current.x, &course.start, units], |[x, start, unit]| way(x, start, unit))
            }
            None => sum_of([&current.x, &course.start], |[x, start]| way(x, start, 1.0)),
        };
        let (fall, least) =
            ((course.first_objective - current.objective()).max(0.0), course.least_curvature());
        let (least, largest) = if least.is_finite() {
            (least, self.descent.pairs.theta.max(least))
        } else {
            (0.0, 0.0)
        };
        Scales {
            size: current.objective().abs(),
            whole_fall: fall,
            fall: fall.min(0.5 * largest * square),
            least_fall: fall.min(0.5 * least * square),
            of_point: 0.5 * largest * dot(&current.x, &current.x),
            rounding: self.descent.rounding(current),
            precision: current.at.precision,
        }
    }

    /// The line from the start, if the objective falls along it for as far as it can be followed: until no
    /// unit explains the size of the numbers, or their rounding is about to hide the fall.
    pub(super) fn ray(&mut self) -> Option<Ray> {
        let (current, course) = (&self.descent.current, &self.watch.course);
        let fall = course.first_objective - current.objective();
        let slope = dot_difference(self.descent.projected_gradient(), &current.x, &course.start);
        if !(fall > 0.0 && slope < 0.0) {
            return None;
        }
        let length = self.units.metric.slope_distance(&current.x, &course.start);
        let first_size = self.units.callers_norm(&course.start).max(course.first_length);
        let has_escaped = length > ESCAPE * first_size.max(1.0)
            || fall > ESCAPE * course.first_objective.abs().max(course.first_gain).max(1.0);
        let is_straight = -2.0 * slope >= fall && distance(&current.x, &course.start) > 0.0;
        let is_lost = is_straight && {
            self.units.add_up(&self.descent.pairs);
            let terms = [&current.x, &course.start, &self.units.stiffness].map(Vec::as_slice);
            let square =
                sum_of(terms, |[x, start, stiffness]| (x - start) * stiffness * (x - start));
            CLEAR * LEAP * current.at.precision * square > fall && ACCEPTABLE * length > first_size
        };
        (has_escaped || is_lost).then_some(Ray { length, fall })
    }

    fn row(&self, evidence: Option<&Evidence>) -> Iteration {
        let current = &self.descent.current;
        Iteration {
            objective: if self.watch.is_evaluated { current.objective() } else { f64::NAN },
            gap: f64::INFINITY,
            measure_value: evidence.map_or_else(|| self.estimate(), |evidence| evidence.estimate),
            accuracy_asked: current.at.reading.tolerance,
            accuracy_achieved: current.at.level(),
            accumulated_error: current.at.level(),
            lipschitz: self.descent.pairs.theta,
            ..Iteration::default()
        }
    }
}
