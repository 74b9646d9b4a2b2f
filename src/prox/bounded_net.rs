//! An elastic net within a box, where the weights and the bounds may differ from entry to entry.

use super::bounds::Bounds;
use super::elastic_net::ElasticNet;
use super::entrywise::Entrywise;
use super::{ConvexFunction, Face, Prox};

#[derive(Clone, Copy)]
pub(super) struct BoundedNet<'a> {
    net: &'a ElasticNet,
    bounds: &'a Bounds,
}

impl<'a> BoundedNet<'a> {
    pub(super) fn of(penalty: &'a Prox, set: &'a Prox) -> Option<Self> {
        Some(Self { net: penalty.downcast()?, bounds: set.downcast()? })
    }

    fn entries(self) -> impl Iterator<Item = Entrywise> {
        let l2 = self.net.strong_convexity();
        let both = self.net.weights().zip(self.bounds.cycle());
        both.map(move |(l1, [lower, upper])| Entrywise { l1, l2, lower, upper })
    }

    /// The prox with a step for each entry, and its value.
    pub(super) fn prox(
        self,
        point: &[f64],
        step: impl Fn(usize) -> f64,
        x: &mut [f64],
        dual: &mut [f64],
    ) -> f64 {
        for (i, entry) in (0..x.len()).zip(self.entries()) {
            (x[i], dual[i]) = entry.prox_and_dual(point[i], step(i));
        }
        self.net.value(x)
    }

    pub(super) fn describe_face(self, x: &[f64], face: &mut Face) {
        for (i, Entrywise { l1, l2, lower, upper }) in (0..x.len()).zip(self.entries()) {
            if lower < x[i] && x[i] < upper && (x[i] != 0.0 || l1 == 0.0) {
                face.free(i, l2);
            }
        }
    }
}
