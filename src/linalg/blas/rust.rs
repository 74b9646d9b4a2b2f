//! The routines with no BLAS. Triangles are halved until they are small, so that nearly all the
//! work is in products of rectangles, which `matrixmultiply` computes.

use super::{Form, Routines};
use crate::linalg::batch::{Lines, multiply_lines};
use crate::linalg::{add_scaled, dense::sum_rows, dot, vectorized};
use ndarray::{ArrayView2, ArrayViewMut2, Axis, Slice};

/// The order of a triangle that is not halved again.
const SMALL: usize = 32;

pub(super) struct Rust;

impl Routines for Rust {
    fn multiply(&self, a: &[f64], x: &[f64], y: &mut [f64]) {
        y.fill(0.0);
        multiply_lines(Lines { entries: a, stride: x.len(), ahead: None }, x, y);
    }

    fn multiply_transposed(&self, a: &[f64], stride: usize, x: &[f64], y: &mut [f64]) {
        sum_rows(a, stride, x.iter().copied().enumerate(), y);
    }

    fn add_gram(&self, a: &[f64], form: Form, n: usize, first: usize, panel: &mut [f64]) {
        let vectors = match form {
            Form::Plain => view(a, n),
            Form::Transposed => view(a, a.len() / n).reversed_axes(),
        };
        let rows = panel.len() / n;
        let (before, rest) = vectors.split_at(Axis(0), first);
        let own = rest.split_at(Axis(0), rows).0;
        let (left, right) = view_mut(panel, rows).split_at(Axis(1), first);
        add_product(left, 1.0, own, before);
        add_triangle(right.split_at(Axis(1), rows).0, 1.0, own);
    }

    fn cholesky(&self, a: &mut [f64], n: usize) -> bool {
        factorise(view_mut(a, n))
    }

    fn solve_triangle(&self, factor: &[f64], stride: usize, form: Form, x: &mut [f64]) {
        let row = |i: usize| (&factor[i * stride..][..i], factor[i * stride + i]);
        for step in 0..x.len() {
            let i = if form == Form::Plain { step } else { x.len() - 1 - step };
            let (left, diagonal) = row(i);
            if form == Form::Plain {
                x[i] = (x[i] - dot(left, x)) / diagonal;
            } else {
                x[i] /= diagonal;
                let solved = x[i];
                add_scaled(&mut x[..i], -solved, left);
            }
        }
    }
}

fn view(a: &[f64], rows: usize) -> ArrayView2<'_, f64> {
    ArrayView2::from_shape((rows, a.len() / rows), a).expect("the rows are whole")
}

fn view_mut(a: &mut [f64], rows: usize) -> ArrayViewMut2<'_, f64> {
    ArrayViewMut2::from_shape((rows, a.len() / rows), a).expect("the rows are whole")
}

/// `C += scale A B^T`.
fn add_product(mut c: ArrayViewMut2<f64>, scale: f64, a: ArrayView2<f64>, b: ArrayView2<f64>) {
    let ((m, n), k) = (c.dim(), a.ncols());
    assert!(a.nrows() == m && b.dim() == (n, k));
    if !has_room_to_pack(n, k) {
        return add_product_in_place(c, scale, a, b);
    }
    let strides = |strides: &[isize]| (strides[0], strides[1]);
    let [sa, sb, sc] = [a.strides(), b.strides(), c.strides()].map(strides);
    let (a, b, c) = (a.as_ptr(), b.as_ptr(), c.as_mut_ptr());
    // SAFETY: the shapes agree, the strides are the views' own, and `c` is borrowed alone.
    unsafe {
        matrixmultiply::dgemm(m, k, n, scale, a, sa.0, sa.1, b, sb.1, sb.0, 1.0, c, sc.0, sc.1);
    }
}

/// `matrixmultiply` copies blocks of `A` and `B` to the heap, and aborts if that fails.
fn has_room_to_pack(n: usize, k: usize) -> bool {
    let most_entries = k.min(256) * (n.min(1024) + 128);
    let mut trial = Vec::<f64>::new();
    let has_room = trial.try_reserve_exact(most_entries).is_ok();
    // The optimiser may assume that an unused allocation succeeds.
    std::hint::black_box(trial);
    has_room
}

/// The same product, slowly and with no memory of its own.
fn add_product_in_place(
    mut c: ArrayViewMut2<f64>,
    scale: f64,
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
) {
    for ((i, j), entry) in c.indexed_iter_mut() {
        *entry += scale * (0..a.ncols()).map(|k| a[(i, k)] * b[(j, k)]).sum::<f64>();
    }
}

/// Where to halve a triangle, so that the first half is whole small ones.
fn middle(order: usize) -> usize {
    (order / 2).next_multiple_of(SMALL)
}

/// The top left, bottom left and bottom right of a square matrix.
fn lower_blocks(a: ArrayViewMut2<f64>, middle: usize) -> [ArrayViewMut2<f64>; 3] {
    let (left, right) = a.split_at(Axis(1), middle);
    let (top_left, bottom_left) = left.split_at(Axis(0), middle);
    [top_left, bottom_left, right.split_at(Axis(0), middle).1]
}

/// Adds the lower triangle of `scale A A^T`.
fn add_triangle(mut c: ArrayViewMut2<f64>, scale: f64, a: ArrayView2<f64>) {
    let n = c.nrows();
    if n <= SMALL {
        let mut square = [0.0; SMALL * SMALL];
        add_product(view_mut(&mut square[..n * n], n), scale, a, a);
        for i in 0..n {
            (0..=i).for_each(|j| c[(i, j)] += square[i * n + j]);
        }
        return;
    }
    let (top, bottom) = a.split_at(Axis(0), middle(n));
    let [first, between, second] = lower_blocks(c, middle(n));
    add_triangle(first, scale, top);
    add_product(between, scale, bottom, top);
    add_triangle(second, scale, bottom);
}

fn factorise(mut a: ArrayViewMut2<f64>) -> bool {
    let n = a.nrows();
    if n <= SMALL {
        return factorise_small(&mut a);
    }
    let [mut first, mut between, mut second] = lower_blocks(a, middle(n));
    factorise(first.view_mut()) && {
        solve_rows(first.view(), between.view_mut());
        add_triangle(second.view_mut(), -1.0, between.view());
        factorise(second)
    }
}

fn factorise_small(a: &mut ArrayViewMut2<f64>) -> bool {
    for j in 0..a.nrows() {
        for i in j..a.nrows() {
            let rest = a[(i, j)] - (0..j).map(|k| a[(i, k)] * a[(j, k)]).sum::<f64>();
            if i == j && (rest <= 0.0 || rest.is_nan()) {
                return false;
            }
            a[(i, j)] = if i == j { rest.sqrt() } else { rest / a[(j, j)] };
        }
    }
    true
}

/// `B = B L^-T`, for the lower triangle `L` of `factor`.
fn solve_rows(factor: ArrayView2<f64>, mut b: ArrayViewMut2<f64>) {
    let n = factor.nrows();
    if n <= SMALL {
        return b.axis_chunks_iter_mut(Axis(0), SMALL).for_each(|rows| solve_small(factor, rows));
    }
    let (top, bottom) = factor.split_at(Axis(0), middle(n));
    let (between, second) = bottom.split_at(Axis(1), middle(n));
    let (mut left, mut right) = b.split_at(Axis(1), middle(n));
    solve_rows(top.slice_axis(Axis(1), Slice::from(..middle(n))), left.view_mut());
    add_product(right.view_mut(), -1.0, left.view(), between);
    solve_rows(second, right);
}

vectorized! {
    /// The same for at most `SMALL` rows, which take each step together.
    fn solve_small(factor: ArrayView2<f64>, mut rows: ArrayViewMut2<f64>) {
        let mut solved = [[0.0; SMALL]; SMALL];
        for j in 0..factor.nrows() {
            let mut column = [0.0; SMALL];
            (0..rows.nrows()).for_each(|i| solved[j][i] = rows[(i, j)]);
            for (k, earlier) in solved[..j].iter().enumerate() {
                let weight = factor[(j, k)];
                column.iter_mut().zip(earlier).for_each(|(sum, entry)| *sum += weight * entry);
            }
            let diagonal = factor[(j, j)];
            solved[j].iter_mut().zip(column).for_each(|(x, sum)| *x = (*x - sum) / diagonal);
            (0..rows.nrows()).for_each(|i| rows[(i, j)] = solved[j][i]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::self_test::compare;
    use super::*;
    use ndarray::array;

    #[test]
    fn the_routines_agree_with_plain_loops_at_every_kind_of_edge() {
        for n in (1..=70).chain([95, 96, 97, 129, 260]) {
            for depth in [1, 7, 8, 9, 33, 300] {
                assert_eq!(compare(&Rust, n, depth), Ok(None), "{n} x {depth}");
            }
        }
    }

    #[test]
    fn a_bad_pivot_is_found_wherever_it_is() {
        let n = 100;
        for (at, pivot) in (0..n).flat_map(|at| [0.0, -1.0, f64::NAN].map(|pivot| (at, pivot))) {
            let mut a = ndarray::Array2::eye(n);
            a[(at, at)] = pivot;
            assert!(!factorise(a.view_mut()), "{pivot} at {at}");
        }
    }

    #[test]
    fn the_product_without_memory_is_right() {
        let (a, b) = (array![[1.0, 2.0], [3.0, 4.0]], array![[5.0, 6.0]]);
        let mut c = array![[100.0], [200.0]];
        add_product_in_place(c.view_mut(), -1.0, a.view(), b.view());
        assert_eq!(c, array![[83.0], [161.0]]);
    }
}
