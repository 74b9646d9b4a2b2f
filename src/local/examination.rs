//! A close look along the projected gradient, over steps that each are a tenth of the last.
//!
//! On a smooth function the slope changes in proportion to the step, and the value by what lies between the two
//! slopes. A kink changes the slope alike over every step. A wrong gradient leaves a misfit in proportion to the
//! step, and rough values one that is not.

use super::chord::{Chord, Miss};
use super::descent::Outcome;
use super::evidence::Finding;
use super::solve::Solve;
use crate::linalg::scale;
use crate::space::{dot_abs, norm, scatter};
use crate::tuning::{AGREEMENT, CLEAR, LEAP, MAX_REFINEMENTS, ROUNDINGS, STRIKES};
use std::mem::swap;

/// What three chords show, from the longest to the shortest.
fn diagnose(chords: [Chord; 3]) -> Finding {
    let [long, middle, short] = chords;
    let agree = |a: Chord, b: Chord| {
        let is_real = b.misfit().abs() > b.value_noise + b.slope_noise + b.corners;
        is_real && (a.misfit() - b.misfit()).abs() <= AGREEMENT * b.misfit().abs()
    };
    let stays = |shorter: f64, longer: f64| CLEAR.sqrt() * shorter > longer;
    // A constraint that ceases to push takes its curvature away, so the longer step would have bent more without that.
    let sudden =
        if stays(short.bend(), middle.bend() + 2.0 * middle.corners) { short.bend() } else { 0.0 };
    if agree(middle, short) && short.misfit().abs() > sudden {
        let (by_values, by_gradient) = (short.by_values, 0.5 * (short.first + short.last));
        Finding::Misfit { by_values, by_gradient, is_sure: agree(long, middle) }
    } else if sudden > 0.0 && stays(short.turn, middle.turn) {
        Finding::Jump(sudden)
    } else {
        Finding::Smooth
    }
}

impl Solve<'_> {
    /// `None` if it finds a reason to go on.
    pub(super) async fn examine(&mut self) -> Outcome<Option<Finding>> {
        self.descent.find_face(&mut self.source).await?;
        let size = self.aim_downhill();
        if norm(&self.descent.direction) == 0.0 {
            return Ok(Some(Finding::Smooth));
        }
        let level = self.examined_level();
        let (length, long) = match self.first_chord(size, level).await? {
            Ok(found) => found,
            Err(miss) => return Ok(Some(self.finding_of(miss))),
        };
        let mut chords = [long; 3];
        let gain = -long.by_values * long.length;
        if gain > level && long.scatter() == 0.0 && self.watch.may_reprieve() {
            swap(&mut self.descent.next, &mut self.descent.trial);
            self.descent.pairs.clear();
            return self.advance(gain).await.map(|()| None);
        }
        swap(&mut self.descent.next, &mut self.descent.trial);
        self.watch.course.note_curvature(self.descent.learn_from_next(&mut self.source).await?);
        self.descent.find_face(&mut self.source).await?;
        self.aim_downhill();
        let mut shorter = length;
        for k in 1..=2 + STRIKES {
            shorter = shorter.min(chords[2].length) / CLEAR;
            match self.chord(shorter).await? {
                Ok(chord) => chords = [chords[1], chords[2], chord],
                Err(Miss::NoStep) if k > 2 => break,
                Err(miss) => return Ok(Some(self.finding_of(miss))),
            }
            // A near bound cuts both steps to one length, and the slope then changes alike, as across a kink.
            if k > 1 && CLEAR * chords[2].length <= (1.0 + AGREEMENT / 4.0) * chords[1].length {
                break;
            }
        }
        let finding = diagnose(chords);
        let scatter = chords[1..].iter().map(|chord| chord.scatter()).fold(0.0, f64::max);
        let is_enough = finding == Finding::Smooth
            && self.estimate() <= self.final_scales().acceptable(&self.limits());
        let at = &self.descent.current.at;
        if is_enough || matches!(finding, Finding::Misfit { .. }) {
            return Ok(Some(finding));
        } else if at.first_tolerance > at.reading.tolerance
            && (scatter > 0.0 || finding != Finding::Smooth)
            && self.watch.may_reprieve()
        {
            // A cache may have kept a rough answer through every tighter request. The nearest point has none.
            self.source.sampler.controller.keep_below(at.reading.tolerance);
            swap(&mut self.descent.current, &mut self.descent.trial);
            self.descent.measure_slope(&mut self.source).await?;
        } else if scatter > self.descent.allowance && self.watch.may_reprieve() {
            self.watch.roughness = self.watch.roughness.max(2.0 * scatter);
        } else if finding == Finding::Smooth && chords.iter().all(|chord| chord.corners == 0.0) {
            return Ok(Some(self.find_kink(length).await?.map_or(finding, Finding::Jump)));
        } else {
            return Ok(Some(finding));
        }
        Ok(None)
    }

    /// The same in a scattered direction, which crosses the constraints. Returns a misfit that is sure.
    pub(super) async fn examine_constraints(&mut self) -> Outcome<Option<Finding>> {
        if self.descent.current.at.constrained.is_none() {
            return Ok(None);
        }
        self.descent.find_face(&mut self.source).await?;
        for sign in [1.0, -1.0] {
            scatter(&mut self.descent.direction, 1);
            self.descent.keep_to_face();
            let size = norm(&self.descent.direction);
            scale(&mut self.descent.direction, if size > 0.0 { sign / size } else { 0.0 });
            let Ok((length, long)) =
                self.first_chord(self.descent.slope, self.examined_level()).await?
            else {
                continue;
            };
            let (mut chords, mut length) = ([long; 3], length);
            for k in 1..=2 + STRIKES {
                length /= CLEAR;
                let Ok(short) = self.chord(length).await? else { break };
                chords = [chords[1], chords[2], short];
                if k > 1
                    && let misfit @ Finding::Misfit { is_sure: true, .. } = diagnose(chords)
                {
                    return Ok(Some(misfit));
                }
                // The gradient has set the lengths, so they are too long where the values change far faster.
                if k > 1 && short.scatter() <= short.action() {
                    break;
                }
            }
        }
        Ok(None)
    }

    /// A change of the objective that matters, and that the values can show.
    fn examined_level(&self) -> f64 {
        let (scales, noise) = (self.final_scales(), self.descent.noise(&self.descent.current));
        scales.acceptable(&self.limits()).max(scales.default_acceptable()).max(LEAP * noise)
    }

    /// The longest of the three, along a direction of length 1 with this slope.
    async fn first_chord(&mut self, slope: f64, level: f64) -> Outcome<Result<(f64, Chord), Miss>> {
        let descent = &*self.descent;
        // The shortest step is to stand out from the last bits of `x`, and from the noise of the values.
        let least = LEAP
            * ROUNDINGS
            * descent.current.at.precision
            * dot_abs(&descent.direction, &descent.current.x);
        let action = LEAP * level;
        let guess = (action / slope).min((action / descent.pairs.theta).sqrt()).max(least);
        let first = if guess.is_normal() { guess } else { f64::EPSILON.sqrt() };
        self.find_chord((first, least), action).await
    }

    /// Far out on a plateau, the end of the domain says nothing of this point.
    fn finding_of(&self, miss: Miss) -> Finding {
        let (trial, x) = (&self.descent.trial.x, &self.descent.current.x);
        let is_near =
            LEAP * self.units.callers_distance(trial, x) <= self.units.callers_norm(x).max(1.0);
        match miss {
            Miss::Undefined(part) if is_near => Finding::Undefined(part),
            Miss::Undefined(_) | Miss::NoStep => Finding::Smooth,
        }
    }

    /// Sets a direction of length 1, and returns the slope along it.
    fn aim_downhill(&mut self) -> f64 {
        self.descent.aim(|_, slope| -slope);
        if self.descent.current.at.constrained.is_some() {
            self.keep_to_tangent();
        }
        let size = norm(&self.descent.direction);
        let is_real = size > self.least_tangent_slope();
        self.descent
            .direction
            .iter_mut()
            .for_each(|entry| *entry = if is_real { *entry / size } else { 0.0 });
        size
    }

    /// Goes on until the slope turns, and closes in on that place. Returns the change of the slope across it, if
    /// that stays while the interval shrinks.
    async fn find_kink(&mut self, mut length: f64) -> Outcome<Option<f64>> {
        let (mut low, mut high, mut first_jump) = (None, None, None);
        for _ in 0..2 * MAX_REFINEMENTS {
            let Ok(chord) = self.chord(length).await? else { break };
            let before = low.get_or_insert((0.0, chord.first));
            if high.is_none() && chord.last >= 0.0 {
                // Beyond a bound the step stays the same, however the interval shrinks.
                length = length.min(before.0 + chord.length);
            }
            if chord.last < 0.0 {
                *before = (length, chord.last)
            } else {
                high = Some((length, chord.last))
            }
            let Some(after) = high else {
                length *= CLEAR;
                continue;
            };
            let (width, jump) =
                (after.0 - before.0, after.1 - before.1 - chord.slope_noise - chord.corners);
            let (first_width, first_jump) = *first_jump.get_or_insert((width, jump));
            if CLEAR * jump <= first_jump {
                break;
            } else if CLEAR * LEAP * width < first_width {
                return Ok(Some(jump));
            }
            length = before.0 + 0.5 * width;
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The finding for a function of one variable, from 0 on.
    fn look_at(value: fn(f64) -> f64, slope: fn(f64) -> f64) -> Finding {
        diagnose([1e-2, 1e-3, 1e-4].map(|length| Chord {
            length,
            by_values: (value(length) - value(0.0)) / length,
            first: slope(0.0),
            last: slope(length),
            turn: (slope(length) - slope(0.0)).abs(),
            value_noise: 1e-15 / length,
            slope_noise: 0.0,
            corners: 0.0,
        }))
    }

    #[test]
    fn chords_tell_a_smooth_function_from_a_kink_and_a_wrong_gradient() {
        assert_eq!(look_at(|t| (-t).exp(), |t| -(-t).exp()), Finding::Smooth);
        assert_eq!(look_at(|t| (t - 1e-9).abs(), |t| (t - 1e-9).signum()), Finding::Jump(2.0));
        let doubled = look_at(|t| (-t).exp(), |t| -2.0 * (-t).exp());
        assert!(matches!(doubled, Finding::Misfit { is_sure: true, .. }), "{doubled:?}");
    }

    /// `f = weight min(t, release)^2 / 2` goes on as a line, once its constraint has let go.
    #[test]
    fn a_constraint_that_lets_go_is_no_kink() {
        let (weight, release) = (1e4, 2e-4);
        let finding = diagnose([1e-2, 1e-3, 1e-4].map(|length: f64| {
            let (part, last) = (length.min(release), weight * length.min(release));
            let corners = if length > release { 2.0 * last } else { 0.0 };
            let by_values = last * (1.0 - 0.5 * part / length);
            Chord {
                length,
                by_values,
                first: 0.0,
                last,
                turn: last,
                value_noise: 1e-12,
                slope_noise: 0.0,
                corners,
            }
        }));
        assert_eq!(finding, Finding::Smooth);
    }

    #[test]
    fn a_step_in_the_values_is_no_wrong_gradient() {
        assert_eq!(look_at(|t| if t > 0.0 { 1e-3 - t } else { 0.0 }, |_| -1.0), Finding::Smooth);
    }
}
