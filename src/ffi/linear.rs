//! Operators, and losses other than squares.

use super::boundary::guard;
use super::oracle::OracleCallback;
use super::problem::create;
use super::{pointers, tom_error, tom_oracle_callback, tom_problem};
use crate::{DataLoss, Error, Operator, Problem, validate};
use libc::c_void;

/// The loss of a prediction m for a datum b.
pub type tom_data_loss = i32;
/// (m - b)^2 / 2.
pub const TOM_DATA_LOSS_SQUARES: tom_data_loss = 0;
/// m - b - b log(m / b) for a count b > 0, and m for a count of 0. It keeps x >= 0, which a prox of
/// your own must do itself. A start of zeros is replaced by the constant x that fits the counts' sum.
pub const TOM_DATA_LOSS_POISSON: tom_data_loss = 1;
/// log(1 + exp(-m)) for the label 1, and log(1 + exp(m)) for the other, which is 0 or -1.
pub const TOM_DATA_LOSS_LOGISTIC: tom_data_loss = 2;

/// tom_problem_least_squares for an n x d linear map that you apply. It is asked TOM_REQUEST_PRODUCT
/// and TOM_REQUEST_ADJOINT, once each for a step. `oracle` and `user` are as for tom_problem_custom.
///
/// If is_complex is 1, then x, b and the products hold complex numbers, each as a real part followed
/// by an imaginary part. n and d count both parts, and Psi is taken as by tom_prox_on_complex.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_problem_least_squares_operator(
    n: usize,
    d: usize,
    is_complex: i32,
    b: *const f64,
    mu: f64,
    oracle: tom_oracle_callback,
    user: *mut c_void,
    out: *mut *mut tom_problem,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        create(out, Some(OracleCallback { function: oracle, user }), || {
            if !(0..=1).contains(&is_complex) {
                return Err(Error::invalid(format!(
                    "is_complex must be 0 or 1, but is {is_complex}"
                )));
            }
            let a = Operator::of_reals(n, d, is_complex == 1)?;
            Problem::least_squares_operator(a, pointers::array("b", b, n)?, mu)
        })
    }
}

/// Changes the f of a least-squares problem, of a matrix or an operator, and keeps its Psi:
/// f(x) = sum over i of weights[i] loss((A x)[i] + background[i], b[i]) + mu/2 |x|^2.
/// n is the length of b. `weights` has n numbers >= 0, or is NULL for ones. `background` has n numbers,
/// or is NULL for zeros. A complex operator takes only squares.
/// The Poisson loss restricts Psi, and any later one of the library's, to x >= 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_problem_set_loss(
    problem: *mut tom_problem,
    loss: tom_data_loss,
    n: usize,
    weights: *const f64,
    background: *const f64,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let problem = pointers::handle_mut("problem", problem)?;
        let loss = match loss {
            TOM_DATA_LOSS_SQUARES => DataLoss::Squares,
            TOM_DATA_LOSS_POISSON => DataLoss::Poisson,
            TOM_DATA_LOSS_LOGISTIC => DataLoss::Logistic,
            _ => {
                return Err(Error::invalid(format!(
                    "loss must be a TOM_DATA_LOSS_ constant, but is {loss}"
                )));
            }
        };
        let n = validate::size("n", n)?;
        if let Some(rows) = problem.problem.data_count().filter(|&rows| rows != n) {
            return Err(Error::invalid(format!("n must be the length of b, {rows}, but is {n}")));
        }
        let weights = pointers::optional_array("weights", weights, n)?;
        let background = pointers::optional_array("background", background, n)?;
        problem.problem.set_loss(loss, weights, background).map(drop)
    })
}
