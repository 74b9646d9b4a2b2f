//! The merit: what it is made of, and how an answer turns into its value and gradient.

use super::penalty::Penalty;
use super::restoration::{Restoration, Stage};
use super::rows::Rows;
use super::sequential::Sequence;
use super::updates::Updates;
use crate::accuracy::{Constrained, Sample};
use crate::checkpoint::{Archive, Draft, Record, Stored, stored};
use crate::linalg::{Metric, RowMatrix, all_finite, step_along, sum};
use crate::problem::Structure;
use crate::tuning::LEAP;
use crate::{Answer, Derivatives, Error, Matrix, Result, memory, space};

pub(in crate::local) struct Merit {
    pub(in crate::local) structure: Structure,
    pub(super) penalties: Vec<Penalty>,
    /// The square of each constraint's slope. Its weight is the stiffness over that, so no unit matters.
    pub(super) sensitivities: Vec<f64>,
    pub(super) stiffness: f64,
    /// That and the slopes at the start.
    pub(super) first_stiffness: f64,
    pub(super) first_slopes: Vec<f64>,
    /// At the current point: the size of each constraint's terms, and the violation that a trial may have.
    pub(super) sizes: Vec<f64>,
    pub(super) reaches: Vec<f64>,
    /// The trials beyond that or outside the domain, since the last step began.
    pub(super) refusals: u32,
    /// What the moves so far show of those sizes, from below.
    pub(super) seen_sizes: Vec<f64>,
    pub(super) updates: Updates,
    pub(super) restoration: Restoration,
    /// Present if each step has multipliers of its own.
    pub(super) sequence: Option<Sequence>,
}

/// A constraint that has shown neither a slope nor a value has next to none.
pub(super) fn weight(stiffness: f64, sensitivity: f64) -> f64 {
    if sensitivity > 0.0 {
        (stiffness / sensitivity).clamp(f64::MIN_POSITIVE, f64::MAX)
    } else {
        f64::MIN_POSITIVE
    }
}

/// Copies what the caller has said of the objective's value, and of the constraints.
pub(crate) fn read_answer(structure: &Structure, answer: &mut Answer) -> Result<Box<Constrained>> {
    let (m, d) = (structure.nonlinear_count(), answer.vector.len());
    let jacobian = match (structure.derivatives(), &answer.sparse_jacobian) {
        (None | Some(Derivatives::Adjoint), _) => None,
        (Some(Derivatives::RowMajor), _) => {
            Some(RowMatrix::from_rows(memory::copied(&answer.jacobian)?, d))
        }
        (Some(Derivatives::ColumnMajor), _) => {
            Some(Matrix::from_columns(memory::copied(&answer.jacobian)?, m).into_rows()?)
        }
        (Some(Derivatives::Sparse), None) if !answer.value.is_finite() => None,
        (Some(Derivatives::Sparse), None) => {
            return Err(Error::invalid("answer.sparse_jacobian must not be NULL"));
        }
        (Some(Derivatives::Sparse), Some(given)) if (given.rows(), given.columns()) != (m, d) => {
            return Err(Error::invalid(format!(
                "answer.sparse_jacobian must be {m} x {d}, but is {} x {}",
                given.rows(),
                given.columns()
            )));
        }
        (Some(Derivatives::Sparse), Some(given)) => Some(given.clone().into_rows()?),
    };
    let (gradient, values) = (memory::zeros(d)?, memory::zeros(structure.count())?);
    Ok(Box::new(Constrained {
        objective: f64::NAN,
        gradient,
        values,
        jacobian,
        is_level: false,
        signature: 0.0,
        rounding: 0.0,
    }))
}

impl Merit {
    /// Until the start is known, it is the objective alone.
    pub(in crate::local) fn new(
        structure: &Structure,
        d: usize,
        is_sequential: bool,
    ) -> Result<Self> {
        let m = structure.count();
        let mut penalties = memory::with_capacity(m)?;
        penalties.extend(structure.limits().map(|limits| Penalty {
            limits,
            multiplier: 0.0,
            weight: 0.0,
        }));
        Ok(Self {
            structure: structure.clone(),
            penalties,
            sensitivities: memory::zeros(m)?,
            refusals: 0,
            stiffness: 0.0,
            first_stiffness: 0.0,
            first_slopes: memory::zeros(m)?,
            sizes: memory::zeros(m)?,
            seen_sizes: memory::zeros(m)?,
            reaches: memory::filled(m, f64::INFINITY)?,
            updates: Updates::NONE,
            restoration: Restoration::new(m, d)?,
            sequence: (is_sequential && m <= Sequence::MOST_CONSTRAINTS)
                .then(|| Sequence::new(m, d))
                .transpose()?,
        })
    }

    pub(in crate::local) fn has_jacobian(&self) -> bool {
        self.structure.has_jacobian()
    }

    /// How far the weights of the method of multipliers have grown since the start.
    pub(in crate::local) fn stiffening(&self) -> f64 {
        if self.sequence.is_some() { 1.0 } else { self.stiffness / self.first_stiffness }
    }

    /// The same beyond what is usual.
    pub(in crate::local) fn growth(&self) -> f64 {
        if self.sequence.is_some() || self.is_restoring() { 1.0 } else { self.stiffening() / LEAP }
    }

    /// Once the weights have grown far, every step may meet only their curvature, and miss that of the objective.
    pub(in crate::local) fn most_credible_curvature(&self) -> f64 {
        if self.growth() > LEAP { LEAP * LEAP * self.first_stiffness } else { f64::INFINITY }
    }

    pub(in crate::local) fn is_restoring(&self) -> bool {
        self.restoration.stage == Stage::Restoring
    }

    pub(in crate::local) fn is_sequential(&self) -> bool {
        self.sequence.is_some() && !self.is_restoring()
    }

    pub(in crate::local) fn forces<'a>(
        &'a self,
        answer: &'a Constrained,
    ) -> impl Iterator<Item = f64> + 'a {
        self.penalties.iter().zip(&answer.values).map(|(penalty, &value)| penalty.force(value))
    }

    pub(super) fn weigh(&mut self) {
        for (penalty, sensitivity) in self.penalties.iter_mut().zip(&self.sensitivities) {
            penalty.weight = weight(self.stiffness, *sensitivity);
        }
    }

    /// Raises the stiffness. The weights follow their sensitivities too, but slowly: steps along a constraint hide its slope.
    pub(super) fn stiffen(&mut self, factor: f64) {
        self.stiffness *= factor;
        for (penalty, sensitivity) in self.penalties.iter_mut().zip(&self.sensitivities) {
            let most = if penalty.weight > f64::MIN_POSITIVE {
                2.0 * factor * penalty.weight
            } else {
                f64::MAX
            };
            penalty.weight = weight(self.stiffness, *sensitivity).min(most);
        }
    }

    /// Fills in the values of all the constraints at a point in the caller's units. False if one is not finite.
    pub(in crate::local) fn evaluate(
        &self,
        point: &[f64],
        answered: &[f64],
        answer: &mut Constrained,
    ) -> bool {
        let mut values = std::mem::take(&mut answer.values);
        let (own, linear) = values.split_at_mut(answered.len());
        own.copy_from_slice(answered);
        let rows = Rows::of(&self.structure, answer);
        (own.len()..).zip(&mut *linear).for_each(|(row, value)| *value = rows.times(row, point));
        space::add_up(linear);
        (answer.values, answer.signature) = (values, sum(answered));
        all_finite(&answer.values)
    }

    /// Gives a sample the value and the gradient of the merit as it is now, in the units of the steps.
    pub(in crate::local) fn apply(&self, sample: &mut Sample, metric: &Metric) {
        let Some(answer) = &mut sample.constrained else { return };
        let (mut terms, mut size) = (0.0, 0.0);
        for ((penalty, &value), terms_size) in
            self.penalties.iter().zip(&answer.values).zip(&self.sizes)
        {
            terms += penalty.term(value);
            size += penalty.force(value).abs() * (value.abs() + terms_size);
        }
        (sample.value, answer.rounding) = (answer.objective + terms, 2.0 * sample.precision * size);
        sample.gradient.copy_from_slice(&answer.gradient);
        Rows::of(&self.structure, answer).add_to(self.forces(answer), &mut sample.gradient);
        metric.multiply(&mut sample.gradient);
    }

    /// Whether a trial is finite, and violates no constraint far beyond what is usual. Out there the merit may fall for ever.
    pub(in crate::local) fn admits(&mut self, sample: &Sample) -> bool {
        let values = sample.constrained.iter().flat_map(|answer| &answer.values);
        let is_within = sample.is_finite()
            && self
                .penalties
                .iter()
                .zip(values)
                .zip(&self.reaches)
                .all(|((penalty, &value), &reach)| penalty.excess(value).abs() <= reach);
        self.refusals += u32::from(!is_within);
        is_within
    }

    /// The change of the slope over a step that comes from constraints which push at only one of its ends.
    pub(in crate::local) fn corners(&self, samples: [&Sample; 2]) -> f64 {
        let [Some(from), Some(to)] = samples.map(|sample| sample.constrained.as_ref()) else {
            return 0.0;
        };
        let rows = self.forces(from).zip(self.forces(to)).zip(from.values.iter().zip(&to.values));
        let switching = rows.filter(|((first, last), _)| (*first == 0.0) != (*last == 0.0));
        2.0 * switching.map(|((first, last), (from, to))| (last - first) * (to - from)).sum::<f64>()
    }

    /// Writes the change of the Lagrangian's gradient, with the multipliers of the last step.
    pub(in crate::local) fn lagrangian_change(
        &self,
        [from, to]: [&Sample; 2],
        metric: &Metric,
        out: &mut [f64],
    ) -> Option<[f64; 2]> {
        let sequence = self.sequence.as_ref().filter(|_| self.is_sequential())?;
        let (from, to) = from.constrained.as_ref().zip(to.constrained.as_ref())?;
        step_along(out, &to.gradient, -1.0, &from.gradient);
        let multipliers = || sequence.followed.iter().take(self.structure.nonlinear_count());
        Rows::of(&self.structure, to).add_to(multipliers().copied(), out);
        Rows::of(&self.structure, from).add_to(multipliers().map(|multiplier| -multiplier), out);
        metric.multiply(out);
        let changes = from.values.iter().zip(&to.values).zip(&sequence.followed);
        let work = changes.map(|((from, to), multiplier)| (multiplier * (to - from)).abs()).sum();
        let pulls = sequence
            .followed
            .iter()
            .zip(&self.sensitivities)
            .map(|(multiplier, sensitivity)| multiplier.abs() * sensitivity.sqrt());
        Some([work, pulls.fold(0.0, f64::max)])
    }

    /// The variables have new units, in which gradients are about this many times as large.
    pub(in crate::local) fn rescale(&mut self, growth: f64) {
        self.restoration.rescale(growth);
        self.updates.forget_distances();
        self.stiffness *= growth * growth;
        self.first_stiffness *= growth * growth;
        self.sensitivities.iter_mut().for_each(|sensitivity| *sensitivity *= growth * growth);
    }
}

stored! {
    Merit: sensitivities, stiffness, first_stiffness, first_slopes, sizes, reaches, refusals, seen_sizes,
    updates, restoration; not structure, penalties, sequence
}

impl Merit {
    pub(in crate::local) fn multipliers(&self) -> impl ExactSizeIterator<Item = f64> {
        self.penalties.iter().map(|penalty| penalty.multiplier)
    }

    /// The multipliers and the weights, which are all that define it.
    pub(in crate::local) fn store_penalties(&self, out: &mut Draft) {
        out.group("multipliers", |out| out.numbers(self.multipliers()));
        out.group("weights", |out| {
            out.numbers(self.penalties.iter().map(|penalty| penalty.weight))
        });
    }

    pub(in crate::local) fn restore_penalties(&mut self, from: &Archive<'_>) -> Result<()> {
        let m = self.penalties.len();
        let saved = from.get("multipliers").exactly(m)?.zip(from.get("weights").exactly(m)?);
        for (penalty, saved) in self.penalties.iter_mut().zip(saved) {
            (penalty.multiplier, penalty.weight) = saved;
        }
        Ok(())
    }

    pub(in crate::local) fn store_details(&self, out: &mut Draft) {
        out.put("merit", self);
        self.sequence.iter().for_each(|sequence| out.put("sequence", sequence));
    }

    pub(in crate::local) fn restore_details(&mut self, from: &Record<'_>) -> Result<()> {
        self.restore(&from.get("merit"))?;
        self.sequence.iter_mut().try_for_each(|sequence| sequence.restore(&from.get("sequence")))
    }
}
