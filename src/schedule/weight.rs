//! The weights `A_k` by which each method's guarantee grows, shared by the methods and their bounds.

/// AFB's `1/l`: the curvature that is left once `mu/2 |x|^2` has moved into the proximal term. The
/// floor keeps `l` finite where `f` is only that quadratic.
pub(crate) fn afb_curvature(lipschitz: f64, mu: f64) -> f64 {
    (lipschitz - mu).max(1e-8 * lipschitz)
}

/// A method's total weight `A_k`, kept as a logarithm: with `mu > 0` it outgrows a double.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Weight {
    /// `log A_k`.
    pub(crate) log_total: f64,
    /// The last step's part of the total, `(A_k - A_{k-1}) / A_k`.
    pub(crate) share: f64,
}

impl Weight {
    /// `A_0 = 0`.
    pub(crate) const ZERO: Self = Self { log_total: f64::NEG_INFINITY, share: 1.0 };

    /// `1 / A_k`, which underflows harmlessly.
    pub(crate) fn reciprocal(self) -> f64 {
        (-self.log_total).exp()
    }

    /// The gradient method: `A' = A + (1 + mu A') / L`.
    pub(crate) fn after_gm(self, lipschitz: f64, mu: f64) -> Self {
        let kappa = (mu / lipschitz).min(1.0 - f64::EPSILON);
        let growth = (self.reciprocal() / lipschitz + kappa) / (1.0 - kappa);
        self.grown(growth, -lipschitz.ln() - (-kappa).ln_1p())
    }

    /// The fast gradient method: `L (A' - A)^2 = A' (1 + mu A)`.
    pub(crate) fn after_fgm(self, lipschitz: f64, mu: f64) -> Self {
        let half = 0.5 * (self.reciprocal() + mu) / lipschitz;
        self.grown(half + half.sqrt() * (half + 2.0).sqrt(), -lipschitz.ln())
    }

    /// Accelerated forward-backward with step `l`:
    /// `A' = A + (l + 2 A mu l + sqrt(l^2 + 4 l A (1 + l mu)(1 + A mu))) / 2`.
    pub(crate) fn after_afb(self, step: f64, mu: f64) -> Self {
        let (first, kappa) = (step * self.reciprocal(), step * mu);
        let root = first.hypot(2.0 * ((1.0 + kappa) * (first + kappa)).sqrt());
        self.grown(0.5 * (first + root) + kappa, step.ln())
    }

    /// `A' = A (1 + growth)`, or `exp(log_first)` where `A` is zero or negligible beside it.
    fn grown(self, growth: f64, log_first: f64) -> Self {
        if !growth.is_finite() {
            return Self { log_total: log_first, share: 1.0 };
        }
        Self { log_total: self.log_total + growth.ln_1p(), share: growth / (1.0 + growth) }
    }
}
