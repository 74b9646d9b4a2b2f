//! The group lasso's penalty, for groups that do not meet.

use super::groups::{Groups, norm};
use super::multiplier::secular_root;
use super::zero::keep;
use super::{ConvexFunction, ExactProx, Face, Prox, ScalableProx, Separable};
use crate::Result;
use crate::linalg::Total;

impl Prox {
    /// `sum_g weights[g] |x[groups[g]]|_2` for disjoint groups of indices.
    ///
    /// A single weight serves every group. An entry in no group is not penalised.
    pub fn group_l2(groups: &[impl AsRef<[usize]>], weights: &[f64]) -> Result<Self> {
        Ok(Self::exact(Groups::new(groups, weights, false)?))
    }
}

impl ExactProx for Groups {
    fn prox(&self, point: &[f64], step: f64, x: &mut [f64], dual: &mut [f64]) -> f64 {
        if self.indices.len() < point.len() {
            keep(point, x, dual);
        }
        let groups = self.groups.iter();
        Total::of(
            groups.map(|group| shrink(self.members(group), group.weight, point, step, x, dual)),
        )
    }

    fn separate(&self, terms: &mut Separable) -> Result<bool> {
        let penalized = self.groups.iter().filter(|group| group.weight > 0.0);
        terms.group(penalized.map(|group| (self.members(group), group.weight)))
    }

    fn as_scalable(&self) -> Option<&dyn ScalableProx> {
        Some(self)
    }
}

impl ScalableProx for Groups {
    fn scaled_prox(
        &self,
        point: &[f64],
        steps: &[f64],
        x: &mut [f64],
        dual: &mut [f64],
    ) -> Option<f64> {
        keep(point, x, dual);
        for group in self.groups.iter().filter(|group| group.weight > 0.0) {
            let members = self.members(group).iter().map(|&i| i as usize);
            // x = point length / (length + weight steps), where length is its own norm.
            let pair = |i: usize| (point[i], group.weight * steps[i]);
            let length = secular_root(members.clone().map(pair));
            members.clone().for_each(|i| x[i] = point[i] / (length + pair(i).1));
            let (unit, direction) = norm(x, self.members(group));
            let excess = if length > 0.0 { unit * direction } else { (unit * direction).max(1.0) };
            members.for_each(|i| {
                (x[i], dual[i]) = (length * x[i] + 0.0, group.weight * (x[i] / excess))
            });
        }
        Some(self.value(x)).filter(|value| value.is_finite())
    }

    fn describe_face(&self, x: &[f64], _: &[f64], face: &mut Face) {
        (0..x.len()).for_each(|i| face.free(i, 0.0));
        for group in self.groups.iter().filter(|group| group.weight > 0.0) {
            let members = self.members(group).iter().map(|&i| i as usize);
            let (unit, length) = norm(x, self.members(group));
            // Infinite for a group that is 0, which fixes it.
            let curvature = group.weight / (unit * length);
            members.clone().for_each(|i| face.free(i, curvature));
            if curvature.is_finite() {
                face.couple(-curvature, members.map(|i| (i, x[i] / unit / length)));
            }
        }
    }
}

/// The prox of one group's term, and its value.
#[inline(always)]
pub(super) fn shrink(
    members: &[u32],
    weight: f64,
    point: &[f64],
    step: f64,
    x: &mut [f64],
    dual: &mut [f64],
) -> f64 {
    let (unit, length) = norm(point, members);
    let (kept, members) =
        (1.0 - step * weight / unit / length, members.iter().map(|&i| i as usize));
    if kept > 0.0 {
        let slope = weight / length;
        members.for_each(|i| (x[i], dual[i]) = (kept * point[i], slope * (point[i] / unit)));
        weight * (kept * unit) * length
    } else {
        members.for_each(|i| (x[i], dual[i]) = (0.0, point[i] / step));
        0.0
    }
}
