//! Newton's step on the entries that are free.
//!
//! Where the step meets a kink or a bound, that entry stays there, and the rest go on towards the
//! minimum of the smaller face. One factorisation serves the whole way: pinning entry `i` takes
//! `z z^T / z_i` from the inverse Hessian, where `z` is its column `i`.

use super::hessian::BLOCK_SPEED;
use super::subproblem::Position;
use crate::linalg::{RowMatrix, add_scaled, cholesky, norm, scale, solve_cholesky};
use crate::prox::Block;
use crate::{Result, memory};

/// The shares of its diagonal that are added to the Hessian, in turn, until it can be factorised. With
/// dependent columns the step then runs along them, until an entry is pinned.
const DAMPINGS: [f64; 3] = [1e-12, 1e-9, 1e-6];

impl Position {
    fn free_entries(&self) -> impl Iterator<Item = usize> {
        let is_free = |block: &&Block| {
            let (first, x) = (block.span.start, &self.x[block.span.clone()]);
            if block.is_group() {
                x.iter().any(|&entry| entry != 0.0)
            } else {
                !self.terms[first].is_pinned(x[0])
            }
        };
        self.blocks.iter().filter(is_free).flat_map(|block| block.span.clone())
    }
}

pub(super) fn cost(position: &Position) -> f64 {
    let size = position.free_entries().count() as f64;
    size * size * (12.0 + size / (3.0 * BLOCK_SPEED)) + 1e4
}

/// `slopes` is the model's gradient. False if there is no step.
pub(super) fn newton_step(
    position: &Position,
    gram: &RowMatrix,
    slopes: &[f64],
    step: &mut [f64],
) -> Result<bool> {
    let mut free = memory::with_capacity(step.len())?;
    free.extend(position.free_entries());
    let size = free.len();
    if size == 0 {
        return Ok(false);
    }
    let (mut factor, mut direction) = (memory::zeros(size * size)?, memory::zeros(size)?);
    let is_factorised = DAMPINGS.iter().any(|&damping| {
        write_system(position, &free, (gram, slopes), damping, (&mut factor, &mut direction));
        cholesky(&mut factor, size)
    });
    if !is_factorised {
        return Ok(false);
    }
    solve_cholesky(&factor, size, &mut direction);

    // How far each entry may move down and up, and how far it has.
    let piece = |&k: &usize| position.terms[k].piece(position.x[k]).map(|end| end - position.x[k]);
    let (room, mut moved) = (memory::collected(free.iter().map(piece))?, memory::zeros(size)?);
    let mut pinned: Vec<(usize, Vec<f64>)> = memory::with_capacity(size)?;
    loop {
        let end = |i: usize| room[i][usize::from(direction[i] > 0.0)];
        let moving = (0..size).filter(|&i| direction[i] != 0.0);
        let reaches = moving.map(|i| (((end(i) - moved[i]) / direction[i]).max(0.0), i));
        let Some((length, i)) =
            reaches.filter(|reach| reach.0 < 1.0).min_by(|a, b| a.0.total_cmp(&b.0))
        else {
            add_scaled(&mut moved, 1.0, &direction);
            break;
        };
        // Beyond the end, so that the cut at it lands exactly there.
        let beyond = end(i) * (1.0 + 8.0 * f64::EPSILON);
        add_scaled(&mut moved, length, &direction);
        moved[i] = beyond;
        let mut column = memory::zeros(size)?;
        column[i] = 1.0;
        solve_cholesky(&factor, size, &mut column);
        for (earlier, its_column) in &pinned {
            let share = column[*earlier] / its_column[*earlier];
            add_scaled(&mut column, -share, its_column);
            column[*earlier] = 0.0;
        }
        if !(column[i].is_finite() && column[i] > 0.0) {
            break;
        }
        scale(&mut direction, 1.0 - length);
        let share = direction[i] / column[i];
        add_scaled(&mut direction, -share, &column);
        direction[i] = 0.0;
        pinned.push((i, column));
    }
    step.fill(0.0);
    free.iter().zip(moved).for_each(|(&k, moved)| step[k] = moved);
    Ok(true)
}

/// The lower triangle of the Hessian of the model plus `Psi` on the face, and minus their gradient.
fn write_system(
    Position { blocks, terms, x }: &Position,
    free: &[usize],
    (gram, slopes): (&RowMatrix, &[f64]),
    damping: f64,
    (hessian, descent): (&mut [f64], &mut [f64]),
) {
    let size = free.len();
    for (i, (&k, row)) in free.iter().zip(hessian.chunks_exact_mut(size)).enumerate() {
        let source = gram.row_entries(k);
        row[..=i].iter_mut().zip(free).for_each(|(entry, &other)| *entry = source[other]);
        row[i] += (damping * row[i] + terms[k].l2).max(f64::MIN_POSITIVE);
        descent[i] = -(slopes[k] + terms[k].l1.copysign(x[k]) + terms[k].l2 * x[k]);
    }
    for group in blocks.iter().filter(|block| block.is_group()) {
        let Ok(first) = free.binary_search(&group.span.start) else { continue };
        let members = &x[group.span.clone()];
        let length = norm(members);
        let curvature = group.weight / length;
        for (i, entry) in members.iter().enumerate() {
            let row = &mut hessian[(first + i) * size + first..][..=i];
            add_scaled(row, -curvature * (entry / length) / length, members);
            row[i] += curvature * (1.0 + damping);
            descent[first + i] -= curvature * entry;
        }
    }
}
