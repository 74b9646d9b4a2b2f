//! The Newton system `(I + B B^T) direction = -gradient` on a face, where `B = A R` has a column for
//! each free entry. It is factorised on its shorter side.

use crate::linalg::{self, Threads, add_scaled, cholesky, solve_cholesky};
use crate::prox::FaceFactor;
use crate::{Matrix, Result, memory};

/// A product of matrices does this many multiplications in the time that reading an entry takes.
const BLOCK_SPEED: f64 = 4.0;

fn fits(matrix: &Matrix, numbers: usize) -> bool {
    memory::fits_beside(matrix.entries().len(), 3, numbers)
}

/// Of a Newton step with so many free entries. Infinite if it needs too much memory.
pub(super) fn step_cost(matrix: &Matrix, free: usize, has_gram: bool) -> f64 {
    let side = free.min(matrix.rows());
    if !fits(matrix, 2 * free * side) {
        return f64::INFINITY;
    }
    let (n, free, side) = (matrix.rows() as f64, free as f64, side as f64);
    let forming = if has_gram { 0.0 } else { n * free * (2.0 + 0.5 * side / BLOCK_SPEED) };
    let vectors = 4.0 * matrix.entries().len() as f64 + 60.0 * matrix.columns() as f64;
    forming + side * side * (6.0 + side / (3.0 * BLOCK_SPEED)) + vectors
}

/// Of `A^T A`. Infinite if it is singular for want of rows, or needs too much memory.
pub(super) fn gram_cost(matrix: &Matrix) -> f64 {
    let d = matrix.columns();
    if d > matrix.rows() || !fits(matrix, 3 * d * d) {
        return f64::INFINITY;
    }
    step_cost(matrix, d, false)
}

pub(super) struct NewtonSystem<'a> {
    pub(super) matrix: &'a Matrix,
    gram: Option<&'a [f64]>,
    pub(super) threads: Threads,
    full: Vec<f64>,
}

impl<'a> NewtonSystem<'a> {
    pub(super) fn new(
        matrix: &'a Matrix,
        gram: Option<&'a [f64]>,
        threads: Threads,
    ) -> Result<Self> {
        Ok(Self { matrix, gram, threads, full: memory::zeros(matrix.columns())? })
    }

    pub(super) fn cost(&self, face: &FaceFactor) -> f64 {
        step_cost(self.matrix, face.entries.len(), self.gram.is_some())
    }

    /// False if rounding has made the system indefinite.
    pub(super) fn solve(
        &mut self,
        face: &mut FaceFactor,
        gradient: &[f64],
        direction: &mut [f64],
    ) -> Result<bool> {
        let (n, free) = (gradient.len(), face.entries.len());
        direction.iter_mut().zip(gradient).for_each(|(direction, entry)| *direction = -entry);
        if free == 0 {
            return Ok(true);
        }
        let (mut factor, side) =
            if free > n { (self.row_side(face)?, n) } else { (self.column_side(face)?, free) };
        factor.iter_mut().step_by(side + 1).for_each(|diagonal| *diagonal += 1.0);
        if !cholesky(&mut factor, side) {
            return Ok(false);
        }
        if free > n {
            solve_cholesky(&factor, n, direction);
            return Ok(true);
        }
        // Woodbury: (I + B B^T)^-1 = I - B (I + B^T B)^-1 B^T.
        self.matrix.multiply_adjoint(gradient, &mut self.full, self.threads);
        let mut on_face = memory::collected(face.entries.iter().map(|&j| self.full[j]))?;
        face.apply_transposed(&mut on_face);
        solve_cholesky(&factor, free, &mut on_face);
        face.apply(&mut on_face);
        self.full.fill(0.0);
        face.entries.iter().zip(on_face).for_each(|(&j, entry)| self.full[j] = entry);
        self.matrix.multiply(&self.full, direction, self.threads);
        add_scaled(direction, -1.0, gradient);
        Ok(true)
    }

    /// `B^T B`.
    fn column_side(&self, face: &mut FaceFactor) -> Result<Vec<f64>> {
        let (d, free) = (self.matrix.columns(), face.entries.len());
        let mut product = match self.gram {
            Some(gram) => {
                let entry = |k: usize| gram[face.entries[k / free] * d + face.entries[k % free]];
                memory::collected((0..free * free).map(entry))?
            }
            None => self.matrix.column_gram(&face.entries, self.threads)?,
        };
        product.chunks_exact_mut(free).for_each(|row| face.apply_transposed(row));
        for i in 0..free {
            (0..i).for_each(|j| product.swap(i * free + j, j * free + i));
        }
        product.chunks_exact_mut(free).for_each(|row| face.apply_transposed(row));
        Ok(product)
    }

    /// The lower triangle of `B B^T`.
    fn row_side(&self, face: &mut FaceFactor) -> Result<Vec<f64>> {
        let (n, free) = (self.matrix.rows(), face.entries.len());
        let (mut b, mut product) = (self.matrix.submatrix(&face.entries)?, memory::zeros(n * n)?);
        b.chunks_exact_mut(free).for_each(|row| face.apply_transposed(row));
        linalg::add_row_gram(&b, n, &mut product, self.threads);
        Ok(product)
    }
}
