//! Reading a problem's data back.

use super::boundary::guard;
use super::{pointers, tom_error, tom_problem};
use crate::Error;
use libc::c_char;

/// Reads back a built-in problem's matrix, so that you can store the problem without keeping a copy.
///
/// name is that of the constructor's argument, such as "scenarios". count receives the number of
/// stored entries. values, rows and columns receive the first capacity of them, and each may be NULL.
/// A dense matrix gives every entry, row after row, and a sparse one each position once.
///
/// Given to the constructor, what you read defines the same f. Scenarios are stored less their mean,
/// and come back with the rounding of that difference. A saddle point's "a", "q" and "c" belong
/// together, since u may be in other units.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_problem_read_data(
    problem: *const tom_problem,
    name: *const c_char,
    capacity: usize,
    values: *mut f64,
    rows: *mut usize,
    columns: *mut usize,
    count: *mut usize,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let (problem, name) =
            (pointers::handle("problem", problem)?, pointers::text("name", name)?);
        let count = pointers::array_mut("count", count, 1)?;
        let values = wanted("values", values, capacity)?;
        let (rows, columns) =
            (wanted("rows", rows, capacity)?, wanted("columns", columns, capacity)?);
        let mut seen = 0;
        let exists = problem.problem.read_back(name, &mut |row, column, value| {
            put(values, seen, value);
            put(rows, seen, row);
            put(columns, seen, column);
            seen += 1;
        });
        if !exists {
            return Err(Error::invalid(format!(
                "name must be that of a matrix of this problem, but is {name:.80}"
            )));
        }
        count[0] = seen;
        Ok(())
    })
}

/// Empty for NULL.
unsafe fn wanted<'a, T>(name: &str, array: *mut T, length: usize) -> crate::Result<&'a mut [T]> {
    // SAFETY: the header's contract.
    if array.is_null() { Ok(&mut []) } else { unsafe { pointers::array_mut(name, array, length) } }
}

fn put<T>(array: &mut [T], index: usize, value: T) {
    if let Some(slot) = array.get_mut(index) {
        *slot = value;
    }
}
