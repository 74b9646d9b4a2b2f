//! Owned wrappers of the C handles, so that tests read as a user's program would.
//!
//! Every `unsafe` block here passes pointers to locals and live handles, with their true lengths.

use crate::fixtures::Recipe;
pub use crate::fixtures::Storage;
use serde_json::Value;
use std::ffi::{CStr, CString, c_void};
use std::ptr::{null, null_mut};
use tom::ffi::*;

pub const GM: tom_method = TOM_METHOD_GM;
pub const FGM: tom_method = TOM_METHOD_FGM;
pub const AFB: tom_method = TOM_METHOD_AFB;
pub const PROX_LINEAR: tom_method = TOM_METHOD_PROX_LINEAR;

pub fn last_error() -> String {
    // SAFETY: the library's string is zero-terminated.
    unsafe { CStr::from_ptr(tom_last_error()) }.to_string_lossy().into()
}

#[track_caller]
pub fn ok(code: tom_error) {
    assert_eq!(code, TOM_OK, "{}", last_error());
}

/// `TOM_INIT`, for the structs of the header.
pub fn init<T: Copy>() -> T {
    // SAFETY: those structs start with their size, and hold only numbers and raw pointers.
    unsafe {
        let mut value: T = std::mem::zeroed();
        (&raw mut value).cast::<usize>().write(size_of::<T>());
        value
    }
}

pub fn message(report: &tom_report) -> String {
    // SAFETY: the message is zero-terminated.
    unsafe { CStr::from_ptr(report.message.as_ptr()) }.to_string_lossy().into()
}

pub struct Handle<T>(pub *mut T, unsafe extern "C" fn(*mut T));

impl<T> Handle<T> {
    #[track_caller]
    pub fn new(
        free: unsafe extern "C" fn(*mut T),
        create: impl FnOnce(*mut *mut T) -> tom_error,
    ) -> Self {
        let mut pointer = null_mut();
        ok(create(&mut pointer));
        Self(pointer, free)
    }
}

impl<T> Drop for Handle<T> {
    fn drop(&mut self) {
        // SAFETY: the handle is owned, and is paired with its own function.
        unsafe { self.1(self.0) }
    }
}

pub type Problem = Handle<tom_problem>;
pub type Solver = Handle<tom_solver>;

/// From settings such as `"policy=constant tolerance=1e-8"`. An array has commas.
#[track_caller]
pub fn options(settings: &str) -> Handle<tom_options> {
    // SAFETY: see the module.
    unsafe {
        let options = Handle::new(tom_options_free, |out| tom_options_new(out));
        for (name, value) in settings.split_whitespace().map(|pair| pair.split_once('=').unwrap()) {
            let (name, text) = (CString::new(name).unwrap(), CString::new(value).unwrap());
            ok(
                match value.split(',').map(str::parse).collect::<Result<Vec<f64>, _>>().as_deref() {
                    Ok(&[number]) => tom_options_set_number(options.0, name.as_ptr(), number),
                    Ok(array) => {
                        tom_options_set_array(options.0, name.as_ptr(), array.len(), array.as_ptr())
                    }
                    Err(_) => tom_options_set_text(options.0, name.as_ptr(), text.as_ptr()),
                },
            );
        }
        options
    }
}

/// A request with its answer, as slices.
pub struct Call<'a> {
    pub request: tom_request,
    pub point: &'a [f64],
    pub answer: &'a mut tom_answer,
}

impl Call<'_> {
    /// Writes the gradient or the prox, whichever is asked for.
    pub fn give(&mut self, value: f64, vector: &[f64]) -> tom_signal {
        let target = if self.request.kind == TOM_REQUEST_PROX {
            self.answer.prox
        } else {
            self.answer.gradient
        };
        assert_eq!(vector.len(), self.point.len());
        // SAFETY: that array has `d` numbers.
        unsafe { target.copy_from(vector.as_ptr(), vector.len()) };
        self.answer.value = value;
        TOM_CONTINUE
    }

    pub fn give_dual(&mut self, dual: &[f64]) {
        assert_eq!(dual.len(), self.point.len());
        // SAFETY: that array has `d` numbers.
        unsafe { self.answer.dual.copy_from(dual.as_ptr(), dual.len()) };
    }

    /// `residual` must have the length that the problem states.
    pub fn give_residual(&mut self, residual: &[f64], jacobian: &[f64]) -> tom_signal {
        assert_eq!(jacobian.len(), residual.len() * self.point.len());
        // SAFETY: those arrays have these lengths.
        unsafe {
            self.answer.residual.copy_from(residual.as_ptr(), residual.len());
            self.answer.jacobian.copy_from(jacobian.as_ptr(), jacobian.len());
        }
        TOM_CONTINUE
    }
}

pub trait Oracle: FnMut(Call) -> tom_signal {}
impl<F: FnMut(Call) -> tom_signal> Oracle for F {}

unsafe extern "C" fn forward<F: Oracle>(
    user: *mut c_void,
    request: *const tom_request,
    answer: *mut tom_answer,
) -> tom_signal {
    // SAFETY: `user` is the closure given with this function, and the rest is the library's.
    unsafe {
        let point = std::slice::from_raw_parts((*request).point, (*request).d);
        (*user.cast::<F>())(Call { request: *request, point, answer: &mut *answer })
    }
}

/// The closure must outlive every solve that is given the pair.
pub fn callback<F: Oracle>(oracle: &mut F) -> (tom_oracle_callback, *mut c_void) {
    (Some(forward::<F>), (oracle as *mut F).cast())
}

pub const ASK_TELL: (tom_oracle_callback, *mut c_void) = (None, null_mut());

impl Problem {
    pub fn custom(
        d: usize,
        lipschitz: f64,
        mu: f64,
        (oracle, user): (tom_oracle_callback, *mut c_void),
    ) -> Self {
        // SAFETY: see the module.
        Self::new(tom_problem_free, |out| unsafe {
            tom_problem_custom(d, lipschitz, mu, oracle, user, out)
        })
    }

    pub fn composite(
        shape: (usize, usize),
        loss: tom_loss,
        layout: tom_layout,
        lipschitz: f64,
        (oracle, user): (tom_oracle_callback, *mut c_void),
    ) -> Self {
        // SAFETY: see the module.
        Self::new(tom_problem_free, |out| unsafe {
            tom_problem_composite(shape.1, shape.0, loss, layout, lipschitz, oracle, user, out)
        })
    }

    pub fn with_prox(self, prox: &Value) -> Self {
        // SAFETY: see the module.
        ok(unsafe { tom_problem_set_prox(self.0, prox_of(prox).0) });
        self
    }

    pub fn on_simplex(self) -> Self {
        self.with_prox(&serde_json::json!({"kind": "simplex"}))
    }

    pub fn with_custom_prox(self, (oracle, user): (tom_oracle_callback, *mut c_void)) -> Self {
        // SAFETY: see the module.
        ok(unsafe { tom_problem_set_custom_prox(self.0, oracle, user) });
        self
    }

    pub fn try_solve(
        &self,
        method: tom_method,
        options: &Handle<tom_options>,
        x: &mut [f64],
    ) -> Result<tom_report, String> {
        if method == TOM_METHOD_LBFGS {
            // SAFETY: see the module.
            ok(unsafe { tom_options_set_text(options.0, c"method".as_ptr(), c"lbfgs".as_ptr()) });
        }
        let solve = [tom_gm_solve, tom_fgm_solve, tom_afb_solve, tom_prox_linear_solve, tom_solve]
            [method.min(TOM_METHOD_LBFGS) as usize];
        let mut report = init();
        // SAFETY: see the module.
        let code = unsafe { solve(self.0, options.0, x.len(), x.as_mut_ptr(), &mut report) };
        if code == TOM_OK { Ok(report) } else { Err(last_error()) }
    }

    #[track_caller]
    pub fn solve(
        &self,
        method: tom_method,
        settings: &str,
        start: &[f64],
    ) -> (Vec<f64>, tom_report) {
        let mut x = start.to_vec();
        let report = self.try_solve(method, &options(settings), &mut x).unwrap();
        (x, report)
    }

    pub fn check(&self, x: &[f64]) -> tom_report {
        let mut report = init();
        // SAFETY: see the module.
        ok(unsafe { tom_problem_check(self.0, null(), x.len(), x.as_ptr(), &mut report) });
        report
    }

    /// The value of `f` from below, and the accuracy.
    pub fn evaluate(&self, x: &[f64], accuracy: f64) -> (f64, f64) {
        let mut answer: tom_answer = init();
        // SAFETY: see the module.
        ok(unsafe { tom_problem_evaluate(self.0, x.len(), x.as_ptr(), accuracy, &mut answer) });
        (answer.value, answer.accuracy)
    }

    pub fn solver(&self, method: tom_method, settings: &str, x: &[f64]) -> Solver {
        let options = options(settings);
        // SAFETY: see the module.
        Solver::new(tom_solver_free, |out| unsafe {
            tom_solver_new(method, self.0, options.0, x.len(), x.as_ptr(), out)
        })
    }
}

impl Solver {
    pub fn run(&self, iterations: u64) -> tom_request {
        let mut request = init();
        // SAFETY: see the module.
        ok(unsafe { tom_solver_run(self.0, iterations, f64::INFINITY, &mut request) });
        request
    }

    /// Answers by ask and tell, from arrays of its own, until the solve ends.
    pub fn drive(&self, mut oracle: impl Oracle) {
        let mut arrays = [(); 3].map(|()| vec![0.0; 1000]);
        loop {
            let mut request: tom_request = init();
            let [first, dual, jacobian] = arrays.each_mut().map(|array| array.as_mut_ptr());
            let mut answer = tom_answer {
                gradient: first,
                prox: first,
                residual: first,
                dual,
                jacobian,
                ..init()
            };
            // SAFETY: see the module. No problem of these tests outgrows the arrays.
            unsafe {
                ok(tom_solver_ask(self.0, &mut request));
                if request.kind == TOM_REQUEST_FINISHED {
                    return;
                }
                std::slice::from_raw_parts_mut(dual, request.d).fill(f64::NAN);
                let point = std::slice::from_raw_parts(request.point, request.d);
                ok(match oracle(Call { request, point, answer: &mut answer }) {
                    // A refused answer fails the solve, as a callback's does.
                    TOM_CONTINUE => match tom_solver_tell(self.0, &answer) {
                        TOM_ERROR_INVALID_ARGUMENT => tom_solver_stop(self.0, TOM_FAILED),
                        code => code,
                    },
                    reason => tom_solver_stop(self.0, reason),
                });
            }
        }
    }

    pub fn result(&self, d: usize) -> (Vec<f64>, tom_report) {
        let (mut x, mut report) = (vec![f64::NAN; d], init());
        // SAFETY: see the module.
        ok(unsafe { tom_solver_result(self.0, d, x.as_mut_ptr(), &mut report) });
        (x, report)
    }

    pub fn resume_with(&self, limit: &CStr, value: f64) {
        // SAFETY: see the module.
        unsafe {
            ok(tom_solver_set_limit(self.0, limit.as_ptr(), value));
            ok(tom_solver_resume(self.0));
        }
    }

    pub fn history(&self) -> Vec<tom_iteration> {
        let record = |index| {
            let mut record = init();
            // SAFETY: see the module.
            (unsafe { tom_solver_history(self.0, index, &mut record) } == TOM_OK).then_some(record)
        };
        (0..).map_while(record).collect()
    }
}

pub fn fixture() -> Value {
    serde_json::from_str(include_str!("../../fixtures/problems.json")).unwrap()
}

pub fn cases() -> Vec<Value> {
    cases_where(|_| true)
}

/// The cases that meet a condition. There is at least one.
pub fn cases_where(condition: impl Fn(&Value) -> bool) -> Vec<Value> {
    let mut cases = fixture()["problems"].as_array().unwrap().clone();
    cases.retain(condition);
    assert!(!cases.is_empty());
    cases
}

pub fn case(name: &str) -> Value {
    cases().into_iter().find(|case| case["name"] == name).unwrap()
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Every number in nested lists, in order.
pub fn numbers(value: &Value) -> Vec<f64> {
    match value {
        Value::Array(entries) => entries.iter().flat_map(numbers).collect(),
        _ => value.as_f64().into_iter().collect(),
    }
}

pub fn zeros(case: &Value) -> Vec<f64> {
    vec![0.0; number(&case["d"]) as usize]
}

/// From its parameters, which stand beside its `kind`.
fn prox_of(prox: &Value) -> Handle<tom_prox> {
    Handle(Recipe::prox(&prox["kind"], prox).build(Storage::Rows), tom_prox_free)
}

pub fn problem_of(case: &Value, storage: Storage) -> Problem {
    Handle(Recipe::problem(case).build(storage), tom_problem_free).with_prox(&case["prox"])
}

/// `sum curvature_i (x_i - 1)^2 / 2`, whose minimum is 0 at all ones.
pub fn bowl(curvatures: &[f64], x: &[f64]) -> (f64, Vec<f64>) {
    assert_eq!(curvatures.len(), x.len());
    let gradient: Vec<f64> = curvatures.iter().zip(x).map(|(c, x)| c * (x - 1.0)).collect();
    (gradient.iter().zip(x).map(|(g, x)| 0.5 * g * (x - 1.0)).sum(), gradient)
}

pub fn exact_bowl(curvatures: &[f64]) -> impl Oracle {
    move |mut call: Call| {
        let (value, gradient) = bowl(curvatures, call.point);
        call.give(value, &gradient)
    }
}

pub fn distance(x: &[f64], y: &[f64]) -> f64 {
    assert_eq!(x.len(), y.len());
    x.iter().zip(y).map(|(x, y)| (x - y).powi(2)).sum::<f64>().sqrt()
}
