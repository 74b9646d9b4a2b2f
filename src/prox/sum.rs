//! The sum of two functions: norms of `K x`, which a dual method handles, and an exact addend.

use super::entrywise::Entrywise;
use super::group_norms::GroupNorms;
use super::groups::Groups;
use super::total_variation::TotalVariation;
use super::zero::keep;
use super::{ConvexFunction, ExactProx, Prox, ProxSolver, Separable, TunableProx};
use crate::{Error, Result};
use std::sync::Arc;

#[derive(Debug)]
pub(super) struct Sum {
    /// Non-negative and finite everywhere: [`Norms`], or an elastic net beside bounds.
    pub(super) first: Prox,
    /// Exact.
    pub(super) addend: Prox,
}

/// A function whose dual method takes an addend.
enum Norms {
    Variation(Arc<TotalVariation>),
    Groups(Arc<GroupNorms>),
}

impl Norms {
    fn of(prox: &Prox) -> Option<Self> {
        let disjoint = || Some(Arc::new(GroupNorms::of_entries(prox.downcast_arc::<Groups>()?)));
        let groups = prox.downcast_arc().or_else(disjoint).map(Self::Groups);
        groups.or(prox.downcast_arc().map(Self::Variation))
    }
}

impl Prox {
    /// The sum of two functions. With a set, that is the other function on the set.
    ///
    /// One of them is total variation, a generalized lasso or a sum of norms of groups, and the
    /// other has an exact prox. An `l1` or elastic net with one weight, and bounds that are the same
    /// for every entry, may also be added to each other, and then count as one. The result is exact
    /// if it is made of only those two and a signal's total variation. Otherwise it is tunable.
    pub fn sum_of(first: &Self, second: &Self) -> Result<Self> {
        let mut terms = Vec::new();
        first.list_terms(&mut terms);
        second.list_terms(&mut terms);
        let penalty = terms.iter().position(|term| term.uniform_elastic_net().is_some());
        let set = terms.iter().position(|term| term.uniform_bounds().is_some());
        if let (Some(penalty), Some(set)) = (penalty, set) {
            let both = Sum { first: terms[penalty].clone(), addend: terms[set].clone() };
            terms[penalty] = Self::exact(both);
            terms.remove(set);
        }
        let sum = match &terms[..] {
            [] => Some(Self::none()),
            [only] => Some(only.clone()),
            [a, b] => Sum::of_norms(a, b).or_else(|| Sum::of_norms(b, a)),
            _ => None,
        };
        let sum = sum.ok_or_else(|| {
            Error::invalid(
                "first and second have no prox together: a sum takes one total variation, \
                 generalized lasso or group penalty, and one exact prox. To add more norms, \
                 stack them in one generalized lasso",
            )
        })?;
        Ok(Self { is_complex: first.is_complex || second.is_complex, ..sum })
    }

    fn list_terms(&self, terms: &mut Vec<Self>) {
        if let Some(Sum { first, addend }) = self.downcast() {
            first.list_terms(terms);
            addend.list_terms(terms);
        } else if !self.is_none() {
            terms.push(self.clone());
        }
    }
}

impl Sum {
    fn of_norms(first: &Prox, addend: &Prox) -> Option<Prox> {
        let norms = Norms::of(first).filter(|_| addend.is_exact())?;
        let is_signal = matches!(norms, Norms::Variation(_)) && first.is_exact();
        let is_exact = is_signal && Entrywise::of(addend).is_some();
        let sum = Self { first: first.clone(), addend: addend.clone() };
        Some(if is_exact { Prox::exact(sum) } else { Prox::tunable(sum) })
    }

    /// What one term proves of the sum, the least being best. The first term's proof needs an addend
    /// that is not negative, which is not known of every function.
    fn least(&self, bound: impl Fn(&dyn ConvexFunction) -> f64) -> f64 {
        let is_non_negative = Entrywise::of(&self.addend).is_some()
            || self.addend.downcast::<TotalVariation>().is_some();
        let of_first = if is_non_negative { bound(self.first.function()) } else { f64::INFINITY };
        of_first.min(bound(self.addend.function()))
    }
}

/// It states no diameter, which serves only along with a linear minimiser.
impl ConvexFunction for Sum {
    fn value(&self, x: &[f64]) -> f64 {
        self.first.function().value(x) + self.addend.function().value(x)
    }

    fn is_finite_everywhere(&self) -> bool {
        self.addend.function().is_finite_everywhere()
    }

    fn project(&self, point: &[f64], x: &mut [f64], scratch: &mut [f64]) -> bool {
        let Some(addend) = self.addend.as_exact() else { return false };
        if !addend.project(point, x, scratch) {
            addend.prox(point, 1.0, x, scratch);
        }
        true
    }

    fn check_dimension(&self, d: usize) -> Result<()> {
        self.first.check_dimension(d).and_then(|()| self.addend.check_dimension(d))
    }

    fn sublevel_radius(&self, level: f64, d: usize) -> f64 {
        self.least(|term| term.sublevel_radius(level, d))
    }

    fn dual_norm(&self, magnitudes: &[f64]) -> f64 {
        self.least(|term| term.dual_norm(magnitudes))
    }

    fn strong_convexity(&self) -> f64 {
        self.first.function().strong_convexity() + self.addend.function().strong_convexity()
    }
}

/// Only for an [`Entrywise`] function, alone or after a signal's total variation. The two
/// subgradients never oppose each other, so their sum keeps its digits.
impl ExactProx for Sum {
    fn prox(&self, point: &[f64], step: f64, x: &mut [f64], dual: &mut [f64]) -> f64 {
        let signal = self.first.downcast::<TotalVariation>();
        match signal {
            Some(signal) => drop(signal.prox(point, step, x, dual)),
            None => keep(point, x, dual),
        }
        let entrywise =
            Entrywise::of_sum(&self.first, &self.addend).or(Entrywise::of(&self.addend));
        let value = entrywise.map_or(0.0, |entrywise| entrywise.finish(step, x, dual).value);
        value + signal.map_or(0.0, |signal| signal.value(x))
    }

    fn separate(&self, terms: &mut Separable) -> Result<bool> {
        let mut add = |part: &Prox| part.as_exact().map_or(Ok(false), |part| part.separate(terms));
        Ok(add(&self.first)? && add(&self.addend)?)
    }
}

impl TunableProx for Sum {
    fn solver(self: Arc<Self>, d: usize) -> Result<Box<dyn ProxSolver>> {
        match Norms::of(&self.first).expect("a tunable sum starts with norms") {
            Norms::Variation(norms) => norms.solver_with(Some(&self.addend)),
            Norms::Groups(norms) => norms.solver_with(Some(&self.addend), d),
        }
    }

    fn iteration_size(&self, d: usize) -> usize {
        let of_norms = self.first.as_tunable().map_or(d, |norms| norms.iteration_size(d));
        of_norms + if Entrywise::of(&self.addend).is_some() { 0 } else { d }
    }
}
