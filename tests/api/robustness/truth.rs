//! Objectives to about 30 digits, by slow and obvious methods that share nothing with the library.

use super::case::{Case, Psi, Smooth};
use crate::prox::wide::{Wide, wide};

pub type Vector = Vec<Wide>;

pub fn widen(x: &[f64]) -> Vector {
    x.iter().copied().map(wide).collect()
}

pub fn dot(x: &[Wide], y: &[Wide]) -> Wide {
    x.iter().zip(y).map(|(&x, &y)| x * y).sum()
}

/// `x + factor y`.
pub fn plus(x: &[Wide], factor: f64, y: &[Wide]) -> Vector {
    x.iter().zip(y).map(|(&x, &y)| x + wide(factor) * y).collect()
}

pub fn combine(rows: &[Vector], weights: &[Wide]) -> Vector {
    (0..rows[0].len()).map(|j| rows.iter().zip(weights).map(|(row, &w)| row[j] * w).sum()).collect()
}

fn position_of_max(values: &[Wide]) -> usize {
    (0..values.len()).fold(0, |best, i| if (values[i] - values[best]).0 > 0.0 { i } else { best })
}

/// Gaussian elimination, for a positive definite matrix.
fn solve(matrix: &[Vector], right: &[Wide]) -> Vector {
    let n = right.len();
    let mut rows: Vec<Vector> = (0..n).map(|i| [&matrix[i][..], &right[i..=i]].concat()).collect();
    for k in 0..n {
        let pivot = rows[k].clone();
        for row in &mut rows[k + 1..] {
            let factor = row[k] / pivot[k];
            row.iter_mut().zip(&pivot).for_each(|(entry, &above)| *entry = *entry - factor * above);
        }
    }
    let mut x = vec![wide(0.0); n];
    (0..n).rev().for_each(|k| x[k] = (rows[k][n] - dot(&rows[k], &x)) / rows[k][k]);
    x
}

/// The weights of the point nearest to `target` in the affine hull of independent points.
fn nearest_in_flat(points: &[Vector], target: &[Wide]) -> Vector {
    let edges: Vec<Vector> =
        points[1..].iter().map(|point| plus(point, -1.0, &points[0])).collect();
    let products = |with: &Vector| edges.iter().map(|edge| dot(edge, with)).collect::<Vector>();
    let gram: Vec<Vector> = edges.iter().map(products).collect();
    let weights = solve(&gram, &products(&plus(target, -1.0, &points[0])));
    [vec![wide(1.0) - weights.iter().copied().sum()], weights].concat()
}

/// The point of the convex hull that is nearest to `target`, by Wolfe's method. It returns only
/// once no point lies beyond the plane through it.
fn nearest_in_hull(points: &[Vector], target: &[Wide]) -> Vector {
    let (mut face, mut weights) = (vec![points[0].clone()], vec![wide(1.0)]);
    let edges: Vec<Vector> = points.iter().map(|point| plus(point, -1.0, &points[0])).collect();
    let length = |x: &[Wide]| dot(x, x).0.sqrt();
    let width = edges.iter().map(|edge| length(edge)).fold(0.0, f64::max);
    for _ in 0..1000 {
        let nearest = combine(&face, &weights);
        let away = plus(target, -1.0, &nearest);
        let beyond: Vector =
            points.iter().map(|point| dot(&plus(point, -1.0, &nearest), &away)).collect();
        let farthest = position_of_max(&beyond);
        if beyond[farthest].0
            <= 1e-100 + 1e-28 * width * (width + length(target) + length(&nearest))
        {
            return nearest;
        }
        face.push(points[farthest].clone());
        weights.push(wide(0.0));
        loop {
            let change = plus(&nearest_in_flat(&face, target), -1.0, &weights);
            let falls: Vector = (0..face.len())
                .map(|i| wide(0.0) - change[i] / (weights[i] + wide(1e-100)))
                .collect();
            let leaving = position_of_max(&falls);
            if (falls[leaving] - wide(1.0)).0 <= 0.0 {
                weights = plus(&weights, 1.0, &change);
                break;
            }
            weights = weights
                .iter()
                .zip(change)
                .map(|(&w, change)| w + change / falls[leaving])
                .collect();
            face.remove(leaving);
            weights.remove(leaving);
        }
    }
    panic!("the reference projection does not end");
}

impl Psi {
    /// 0 for a set.
    pub fn value(&self, x: &[f64]) -> Wide {
        let square = |x: f64| wide(x).squared();
        match *self {
            Self::ElasticNet(l1, l2) => {
                x.iter().map(|&x| wide(l1) * wide(x.abs()) + wide(l2 / 2.0) * square(x)).sum()
            }
            Self::Groups { ref groups, weight, .. } => {
                let length =
                    |group: &Vec<usize>| group.iter().map(|&i| square(x[i])).sum::<Wide>().sqrt();
                wide(weight) * groups.iter().map(length).sum()
            }
            Self::TotalVariation { columns, weight } => {
                let jump =
                    |i: usize, j: usize| (wide(*x.get(j).unwrap_or(&x[i])) - wide(x[i])).squared();
                let right = |i: usize| if (i + 1).is_multiple_of(columns) { i } else { i + 1 };
                wide(weight)
                    * (0..x.len()).map(|i| (jump(i, right(i)) + jump(i, i + columns)).sqrt()).sum()
            }
            _ => wide(0.0),
        }
    }
}

impl Case {
    /// `f` and its gradient.
    pub fn smooth_part(&self, x: &[f64]) -> (Wide, Vector) {
        let (x, half) = (widen(x), wide(0.5));
        let rows: Vec<Vector> = self.rows.iter().map(|row| widen(row)).collect();
        let (scores, count) =
            (rows.iter().map(|row| dot(row, &x)).collect::<Vector>(), wide(rows.len() as f64));
        let (value, gradient) = match &self.smooth {
            Smooth::Hull { anchor, sigma } => {
                let mean = || combine(&rows, &vec![wide(1.0) / count; rows.len()]);
                let anchor = anchor.as_deref().map_or_else(mean, widen);
                let moved: Vec<Vector> = rows.iter().map(|row| plus(row, -1.0, &anchor)).collect();
                let shift = nearest_in_hull(
                    &moved,
                    &x.iter().map(|&x| x / wide(*sigma)).collect::<Vector>(),
                );
                let worst = plus(&anchor, 1.0, &shift);
                (dot(&worst, &x) - half * wide(*sigma) * dot(&shift, &shift), worst)
            }
            Smooth::Softmax { upsilon } => {
                let top = scores[position_of_max(&scores)];
                let less_one: Vector =
                    scores.iter().map(|&score| (wide(*upsilon) * (score - top)).exp_m1()).collect();
                let total: Wide = less_one.iter().copied().sum();
                let weights: Vector =
                    less_one.iter().map(|&e| (e + wide(1.0)) / (total + count)).collect();
                (top + (total / count).ln_1p() / wide(*upsilon), combine(&rows, &weights))
            }
            Smooth::LeastSquares { b } => {
                let misfit = plus(if rows.is_empty() { &x } else { &scores }, -1.0, &widen(b));
                (
                    half * dot(&misfit, &misfit),
                    if rows.is_empty() { misfit } else { combine(&rows, &misfit) },
                )
            }
            Smooth::Saddle { q, c } => {
                let linear = plus(&widen(c), 1.0, &combine(&rows, &x));
                let u = solve(&q.iter().map(|row| widen(row)).collect::<Vec<_>>(), &linear);
                (half * dot(&linear, &u), rows.iter().map(|row| dot(row, &u)).collect())
            }
        };
        (value + half * wide(self.mu) * dot(&x, &x), plus(&gradient, self.mu, &x))
    }

    pub fn objective(&self, x: &[f64]) -> Wide {
        self.smooth_part(x).0 + self.psi.value(x)
    }
}

#[test]
fn the_wide_functions_have_thirty_digits() {
    // e - 1 and log 2, each as a double and what it lacks, from mpmath.
    let errors = [
        wide(1.0).exp_m1() - wide(1.718_281_828_459_045_3) - wide(-7.747_991_575_210_629e-17),
        wide(1.0).ln_1p() - wide(std::f64::consts::LN_2) - wide(2.319_046_813_846_299_6e-17),
    ];
    assert!(errors.iter().all(|error| error.0.abs() < 1e-30), "{errors:?}");
}
