//! A function restricted to `x >= 0`.

use super::Prox;
use super::capped_simplex::CappedSimplex;
use super::simplex::Simplex;
use super::sum::Sum;
use crate::Result;

impl Prox {
    /// `None` if there is no prox for that, or no point in it.
    pub(crate) fn on_orthant(&self) -> Result<Option<Self>> {
        if self.downcast::<Simplex>().is_some() || self.downcast::<CappedSimplex>().is_some() {
            return Ok(Some(self.clone()));
        }
        let (rest, set) = match self.downcast() {
            Some(Sum { first, addend }) => (first.clone(), addend.on_orthant()?),
            None if self.is_box() => return self.box_on_orthant(),
            None => (self.clone(), Some(Self::non_negative())),
        };
        Ok(set.and_then(|set| Self::sum_of(&rest, &set).ok()))
    }
}
