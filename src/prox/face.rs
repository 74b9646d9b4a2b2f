//! The second-order model of `Psi` around a prox's result, which Newton steps need.

use crate::{Result, memory};

/// Which entries of a point can move without meeting a kink or a bound of `Psi`, and the Hessian
/// `diag(curvature) + sum_k weight_k q_k q_k^T` of `Psi` on them. No two `q_k` share an entry.
///
/// It starts with every entry fixed.
#[derive(Debug)]
pub struct Face {
    /// Infinite for a fixed entry.
    curvatures: Vec<f64>,
    /// For each entry, the `k` whose `q_k` has it, and its value there.
    couplings: Vec<Option<(usize, f64)>>,
    weights: Vec<f64>,
}

impl Face {
    pub(crate) fn new(d: usize) -> Result<Self> {
        Ok(Self {
            curvatures: memory::filled(d, f64::INFINITY)?,
            couplings: memory::filled(d, None)?,
            weights: memory::with_capacity(d)?,
        })
    }

    /// Lets an entry move, with this curvature of `Psi` along it.
    pub fn free(&mut self, entry: usize, curvature: f64) {
        self.curvatures[entry] = curvature;
    }

    /// Adds `weight q q^T`, for the given entries of `q`. An infinite weight keeps `<q, x>` as it is.
    pub fn couple(&mut self, weight: f64, q: impl IntoIterator<Item = (usize, f64)>) {
        for (entry, value) in q {
            self.couplings[entry] = Some((self.weights.len(), value));
        }
        self.weights.push(weight);
    }

    pub(crate) fn clear(&mut self) {
        self.curvatures.fill(f64::INFINITY);
        if self.has_couplings() {
            self.couplings.fill(None);
        }
        self.weights.clear();
    }

    pub(crate) fn has_couplings(&self) -> bool {
        !self.weights.is_empty()
    }

    /// Writes `theta / (theta + curvature)` for each entry, in these units. That is 0 for a fixed one.
    pub(crate) fn write_shares(&self, theta: f64, units: Option<&[f64]>, out: &mut [f64]) {
        match units {
            Some(units) => {
                let entries = out.iter_mut().zip(&self.curvatures).zip(units);
                entries.for_each(|((out, curvature), unit)| {
                    *out = theta / (theta + curvature * unit * unit)
                });
            }
            None => shares(out, &self.curvatures, theta),
        }
    }

    /// The entries that can move, ascending.
    pub(crate) fn free_entries(&self) -> impl Iterator<Item = usize> {
        (0..self.curvatures.len()).filter(|&entry| self.curvatures[entry].is_finite())
    }

    /// The factor of the derivative of the prox with these steps, with respect to a slope.
    pub(crate) fn factor(&self, steps: &[f64]) -> Result<FaceFactor> {
        let mut factor =
            FaceFactor::with_capacity(self.free_entries().count().max(self.weights.len()))?;
        factor.set(self, |entry| steps[entry], |_| 1.0);
        Ok(factor)
    }
}

crate::linalg::vectorized! {
    fn shares(out: &mut [f64], curvatures: &[f64], theta: f64) {
        out.iter_mut().zip(curvatures).for_each(|(out, curvature)| *out = theta / (theta + curvature));
    }
}

/// `R = E (I + sum_k c_k v_k v_k^T)` on the free entries, with `R R^T = (Hessian + 1/steps)^-1`.
pub(crate) struct FaceFactor {
    /// The free entries, ascending.
    pub(crate) entries: Vec<usize>,
    /// `E`.
    diagonal: Vec<f64>,
    /// A position among the free entries, its `k`, and its value in `v_k = E q_k`, in the order of `k`.
    coupled: Vec<(usize, usize, f64)>,
    corrections: Vec<f64>,
    sums: Vec<f64>,
    /// Room for a vector on the free entries, and for the entries of one coupling.
    gathered: Vec<f64>,
    members: Vec<(usize, f64)>,
}

impl FaceFactor {
    /// With room for so many free entries and couplings.
    pub(crate) fn with_capacity(size: usize) -> Result<Self> {
        Ok(Self {
            entries: memory::with_capacity(size)?,
            diagonal: memory::with_capacity(size)?,
            coupled: memory::with_capacity(size)?,
            corrections: memory::with_capacity(size)?,
            sums: memory::with_capacity(size)?,
            gathered: memory::with_capacity(size)?,
            members: memory::with_capacity(size)?,
        })
    }

    /// Becomes the factor of a face, for variables that are measured in the given units.
    pub(crate) fn set(
        &mut self,
        face: &Face,
        step: impl Fn(usize) -> f64,
        unit: impl Fn(usize) -> f64,
    ) {
        let Self { entries, diagonal, coupled, corrections, sums: squares, .. } = self;
        entries.clear();
        diagonal.clear();
        coupled.clear();
        corrections.clear();
        squares.clear();
        entries.extend(face.free_entries());
        squares.resize(face.weights.len(), 0.0);
        let mut last = ((f64::NAN, f64::NAN), 0.0);
        for (position, &entry) in entries.iter().enumerate() {
            // Neighbours mostly share these numbers, and a root is slow.
            let inputs = (face.curvatures[entry], step(entry));
            if inputs != last.0 {
                last = (inputs, (inputs.0 + inputs.1.recip()).sqrt().recip());
            }
            let root = last.1;
            diagonal.push(root / unit(entry));
            if let Some((k, q)) = face.couplings[entry] {
                coupled.push((position, k, root * q));
                squares[k] += (root * q).powi(2);
            }
        }
        coupled.sort_unstable_by_key(|&(position, k, _)| (k, position));
        corrections.extend(face.weights.iter().zip(&*squares).map(|(&weight, &square)| {
            let kept = (1.0 + weight * square).max(f64::EPSILON).sqrt().recip();
            if square > 0.0 { (kept - 1.0) / square } else { 0.0 }
        }));
    }

    /// `x = R R^T x` for a vector of all entries, of which the fixed ones become 0.
    pub(crate) fn apply_square(&mut self, x: &mut [f64]) {
        let mut gathered = std::mem::take(&mut self.gathered);
        gathered.clear();
        gathered.extend(self.entries.iter().map(|&entry| x[entry]));
        self.apply_transposed(&mut gathered);
        self.apply(&mut gathered);
        x.fill(0.0);
        self.entries.iter().zip(&gathered).for_each(|(&entry, &value)| x[entry] = value);
        self.gathered = gathered;
    }

    /// `R R^T = E^2 + sum_k weight_k u_k u_k^T`. This gives each `weight_k`, with the entries of `u_k`.
    pub(crate) fn for_each_coupling(&mut self, mut take: impl FnMut(f64, &[(usize, f64)])) {
        for coupling in self.coupled.chunk_by(|a, b| a.1 == b.1) {
            let (c, square) = (
                self.corrections[coupling[0].1],
                coupling.iter().map(|entry| entry.2 * entry.2).sum::<f64>(),
            );
            self.members.clear();
            self.members
                .extend(coupling.iter().map(|&(i, _, v)| (self.entries[i], self.diagonal[i] * v)));
            take(c * (2.0 + c * square), &self.members);
        }
    }

    /// `y = R y`.
    pub(crate) fn apply(&mut self, y: &mut [f64]) {
        self.correct(y);
        crate::linalg::multiply_entries(y, &self.diagonal);
    }

    /// `y = R^T y`.
    pub(crate) fn apply_transposed(&mut self, y: &mut [f64]) {
        crate::linalg::multiply_entries(y, &self.diagonal);
        self.correct(y);
    }

    fn correct(&mut self, y: &mut [f64]) {
        self.sums.fill(0.0);
        self.coupled.iter().for_each(|&(i, k, v)| self.sums[k] += v * y[i]);
        self.coupled.iter().for_each(|&(i, k, v)| y[i] += self.corrections[k] * self.sums[k] * v);
    }
}
