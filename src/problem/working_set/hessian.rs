//! The model's Hessian `B^T B`. It is held as the columns of `B`, or as that Gram matrix, which later
//! rounds only complete.
//!
//! A move of `x` is known by its image: `B move`, or `B^T B move`. Costs count the entries that a pass
//! over vectors reads in the same time.

use crate::linalg::{RowMatrix, Threads, dot};
use crate::{Matrix, Result, memory};
use std::sync::Arc;

/// A product of matrices does so many multiplications in the time that reading an entry takes.
pub(super) const BLOCK_SPEED: f64 = 3.0;
/// What an entry of a sparse matrix costs, and what it costs to copy one of a dense matrix.
const SPARSE_COST: f64 = 5.0;
const COPY_COST: f64 = 8.0;

/// What lasts from round to round.
#[derive(Default)]
pub(super) struct Hessian {
    /// The last Gram matrix, and each of its entries of `x` with its place there, ascending.
    gram: Option<Arc<RowMatrix>>,
    places: Vec<(usize, usize)>,
    /// The sweeps that the last round took, which the next may expect.
    pub(super) sweeps: f64,
    /// What sweeps have cost on the columns, since the curvatures last changed.
    pub(super) spent: f64,
}

pub(super) enum Form {
    Columns(RowMatrix),
    Gram(Arc<RowMatrix>),
}

/// `B`: these columns of the matrix, with each row times its scale.
#[derive(Clone, Copy)]
pub(in crate::problem) struct Factor<'a> {
    pub(in crate::problem) matrix: &'a Matrix,
    pub(in crate::problem) columns: &'a [usize],
    pub(in crate::problem) scales: Option<&'a [f64]>,
}

impl Factor<'_> {
    /// Of a product and its adjoint.
    pub(in crate::problem) fn pass_cost(is_dense: bool, entries: usize) -> f64 {
        1.5 * entries as f64 * if is_dense { 1.0 } else { SPARSE_COST }
    }

    /// Whether so many numbers may be stored beside data of so many entries.
    pub(in crate::problem) fn fits(entries: usize, numbers: usize) -> bool {
        memory::fits_beside(entries, 2, numbers)
    }

    /// Of copying the columns, and of a sweep over them. Infinite if they need too much memory.
    pub(super) fn columns_cost(&self) -> (f64, f64) {
        let (matrix, entries) = (self.matrix, self.matrix.entries_of(self.columns));
        if matrix.is_dense() && !Self::fits(matrix.entries().len(), entries) {
            return (f64::INFINITY, f64::INFINITY);
        }
        (COPY_COST * entries as f64, Self::pass_cost(matrix.is_dense(), entries))
    }

    pub(super) fn as_columns(&self) -> Result<Form> {
        self.matrix.columns_as_rows(self.columns, self.scales).map(Form::Columns)
    }
}

impl Hessian {
    pub(super) fn has_gram(&self) -> bool {
        self.gram.is_some()
    }

    /// The curvature has changed.
    pub(super) fn forget(&mut self) {
        *self = Self { sweeps: self.sweeps, ..Self::default() };
    }

    fn place_of(&self, entry: usize) -> Option<usize> {
        let found = self.places.binary_search_by_key(&entry, |&(entry, _)| entry);
        found.ok().map(|k| self.places[k].1)
    }

    /// As [`Factor::columns_cost`], for the Gram matrix. The columns belong to these `entries` of `x`.
    pub(super) fn gram_cost(&self, factor: Factor<'_>, entries: &[usize]) -> (f64, f64) {
        let matrix = factor.matrix;
        if !Factor::fits(matrix.entries().len(), 3 * entries.len() * entries.len()) {
            return (f64::INFINITY, f64::INFINITY);
        }
        let new = entries.iter().filter(|&&entry| self.place_of(entry).is_none()).count() as f64;
        let (size, entries) = (entries.len() as f64, matrix.entries_of(factor.columns) as f64);
        let products = entries * new * (1.0 - 0.5 * new / size);
        let of_products =
            products * if matrix.is_dense() { 1.0 / BLOCK_SPEED } else { SPARSE_COST };
        let of_copy = if new > 0.0 { 0.5 * COPY_COST * entries } else { 0.0 };
        (of_products + of_copy + COPY_COST * size * size, 0.7 * size * size)
    }

    pub(super) fn gram(
        &mut self,
        factor: Factor<'_>,
        entries: &[usize],
        threads: Threads,
    ) -> Result<Form> {
        // The known columns go first while the rest are computed.
        let size = entries.len();
        let mut order = memory::collected((0..size).map(|k| (self.place_of(entries[k]), k)))?;
        order.sort_unstable_by_key(|&(place, k)| (place.unwrap_or(usize::MAX), k));
        let known = order.partition_point(|(place, _)| place.is_some());
        let is_unchanged = size == self.places.len() && order.iter().all(|&(at, k)| at == Some(k));
        if let Some(last) = self.gram.as_ref().filter(|_| is_unchanged) {
            return Ok(Form::Gram(Arc::clone(last)));
        }
        let mut gram = memory::zeros(size * size)?;
        if let Some(last) = self.gram.take() {
            let places = memory::collected(order[..known].iter().map(|pair| pair.0.unwrap_or(0)))?;
            for (k, row) in gram.chunks_exact_mut(size).take(known).enumerate() {
                let source = last.row_entries(places[k]);
                row[..=k]
                    .iter_mut()
                    .zip(&places)
                    .for_each(|(entry, &place)| *entry = source[place]);
            }
        }
        let ordered = memory::collected(order.iter().map(|&(_, k)| factor.columns[k]))?;
        factor.matrix.complete_gram(&ordered, known, factor.scales, &mut gram, threads)?;
        if order.iter().enumerate().all(|(position, &(_, k))| position == k) {
            return Ok(Form::Gram(Arc::new(RowMatrix::from_rows(gram, size))));
        }

        let mut positions = memory::filled(size, 0)?;
        order.iter().enumerate().for_each(|(position, &(_, k))| positions[k] = position);
        let mut sorted = memory::with_capacity(size * size)?;
        for source in positions.iter().map(|&position| &gram[position * size..][..size]) {
            sorted.extend(positions.iter().map(|&position| source[position]));
        }
        Ok(Form::Gram(Arc::new(RowMatrix::from_rows(sorted, size))))
    }

    /// Keeps a round's Gram matrix for the next.
    pub(super) fn keep(&mut self, form: Form, entries: &[usize]) -> Result<()> {
        if let Form::Gram(gram) = form {
            self.places = memory::collected((0..entries.len()).map(|k| (entries[k], k)))?;
            self.places.sort_unstable();
            self.gram = Some(gram);
        }
        Ok(())
    }
}

impl Form {
    fn rows(&self) -> &RowMatrix {
        match self {
            Self::Columns(rows) => rows,
            Self::Gram(rows) => rows,
        }
    }

    pub(super) fn image_length(&self) -> usize {
        self.rows().columns()
    }

    pub(super) fn diagonal(&self, k: usize) -> f64 {
        let row = self.rows().row_entries(k);
        if let Self::Gram(_) = self { row[k] } else { dot(row, row) }
    }

    /// Entry `k` of the Hessian times the move that has this image.
    #[inline]
    pub(super) fn bend(&self, k: usize, image: &[f64]) -> f64 {
        if let Self::Columns(columns) = self { columns.row_dot(k, image) } else { image[k] }
    }

    /// Adds the image of a move of entry `k`.
    #[inline]
    pub(super) fn shift(&self, k: usize, length: f64, image: &mut [f64]) {
        self.rows().add_row(k, length, image);
    }

    pub(super) fn image_of(&self, step: &[f64], image: &mut [f64]) {
        self.rows().combine_rows(step, image, Threads::ONE);
    }

    /// `step^T Hessian other`, given both images.
    pub(super) fn pairing(&self, (step, image): (&[f64], &[f64]), of_other: &[f64]) -> f64 {
        dot(if let Self::Gram(_) = self { step } else { image }, of_other)
    }
}
