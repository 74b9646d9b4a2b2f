//! Compensated summation.

/// A compensated running sum. Its error does not grow with the number of terms.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Total {
    sum: f64,
    lost: f64,
}

impl Total {
    #[inline(always)]
    pub(crate) fn add(&mut self, term: f64) {
        let sum = self.sum + term;
        let kept = sum - self.sum;
        self.lost += (self.sum - (sum - kept)) + (term - kept);
        self.sum = sum;
    }

    #[inline(always)]
    pub(crate) fn value(self) -> f64 {
        if self.sum.is_finite() { self.sum + self.lost } else { self.sum }
    }

    #[inline(always)]
    pub(crate) fn of(terms: impl Iterator<Item = f64>) -> f64 {
        let mut total = Self::default();
        terms.for_each(|term| total.add(term));
        total.value()
    }
}
