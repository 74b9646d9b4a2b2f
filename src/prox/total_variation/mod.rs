//! Isotropic total variation of an image, with forward differences that are 0 past its edges.

mod kernels;
mod solver;
mod window;

pub(super) use solver::Solver;

use crate::linalg::Total;
use crate::validate::{self, NON_NEGATIVE};
use crate::{Error, Result};

/// A sum of lengths below this may have lost digits when their squares underflowed.
const TINY_LENGTH: f64 = 1e-100;

/// The function itself, for an image that lies row after row.
#[derive(Clone, Copy, Debug)]
pub(super) struct TotalVariation {
    pub(super) pixels: usize,
    columns: usize,
    weight: f64,
}

impl TotalVariation {
    pub(super) fn new(rows: usize, columns: usize, weight: f64) -> Result<Self> {
        let pixels =
            validate::size("rows", rows)?.saturating_mul(validate::size("columns", columns)?);
        Ok(Self {
            pixels: validate::size("rows * columns", pixels)?,
            // A single row is treated as a single column, whose neighbours are close in memory.
            columns: if rows == 1 { 1 } else { columns },
            weight: NON_NEGATIVE.check("weight", weight)?,
        })
    }

    pub(super) fn check_dimension(&self, d: usize) -> Result<()> {
        if d == self.pixels {
            return Ok(());
        }
        Err(Error::invalid(format!(
            "d must be {}, the image's rows * columns, but is {d}",
            self.pixels
        )))
    }

    pub(super) fn value(&self, x: &[f64]) -> f64 {
        // A single column is summed as one row, which vectorises.
        let rows = x.chunks(if self.columns == 1 { self.pixels } else { self.columns });
        let pairs = rows.clone().zip(rows.clone().skip(1).chain(rows.last()));
        let mut length = Total::of(pairs.clone().map(|(row, below)| kernels::length(row, below)));
        if !(TINY_LENGTH..f64::INFINITY).contains(&length) {
            length = Total::of(pairs.map(|(row, below)| kernels::length_of_any_size(row, below)));
        }
        if self.weight > 0.0 { self.weight * length } else { 0.0 }
    }
}
