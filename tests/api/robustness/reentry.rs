//! Callbacks that call back into the library.

use super::villain::answer_truly;
use crate::solve::harness::*;
use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::ptr::{null, null_mut};
use tom::ffi::*;

const START: [f64; 3] = [4.0, -3.0, 2.0];

unsafe extern "C" fn watch<T>(user: *mut c_void, _: *const T) -> tom_signal {
    // SAFETY: `solve_with_mischief` pairs this function with such a reference.
    unsafe { (*user.cast::<&dyn Fn()>())() };
    TOM_CONTINUE
}

/// The problem and options of a solve whose oracle, prox, progress and log callbacks all do mischief.
struct Scene {
    problem: RefCell<Option<Problem>>,
    options: RefCell<Option<Handle<tom_options>>>,
    solver: Cell<*mut tom_solver>,
}

fn solve_with_mischief(
    method: tom_method,
    in_one_call: bool,
    mischief: impl Fn(&Scene),
) -> (Vec<f64>, u64) {
    let scene = Scene {
        problem: None.into(),
        options: None.into(),
        solver: null_mut::<tom_solver>().into(),
    };
    let act: &dyn Fn() = &|| mischief(&scene);
    let mut oracle = |mut call: Call| {
        act();
        answer_truly(&mut call)
    };
    let oracle = callback(&mut oracle);
    let problem = match method {
        PROX_LINEAR => Problem::composite((3, 3), TOM_LOSS_L1, TOM_ROW_MAJOR, 1.0, oracle),
        _ => Problem::custom(3, 1.0, 0.05, oracle),
    };
    let problem = scene.problem.borrow_mut().insert(problem.with_custom_prox(oracle)).0;
    let options = scene.options.borrow_mut().insert(options("history=on")).0;
    let (user, mut x, mut report) =
        ((&raw const act).cast_mut().cast(), START, init::<tom_report>());
    // SAFETY: the handles are live until a callback runs, and the closures outlive the solve.
    unsafe {
        ok(tom_options_set_progress(options, Some(watch), user));
        ok(tom_options_set_log(options, Some(watch), user));
        if in_one_call {
            let solve = [tom_gm_solve, tom_fgm_solve, tom_afb_solve, tom_prox_linear_solve]
                [method as usize];
            ok(solve(problem, options, 3, x.as_mut_ptr(), &mut report));
        } else {
            let solver = Solver::new(tom_solver_free, |out| {
                tom_solver_new(method, problem, options, 3, x.as_ptr(), out)
            });
            scene.solver.set(solver.0);
            assert_eq!(solver.run(u64::MAX).kind, TOM_REQUEST_FINISHED);
            ok(tom_solver_result(solver.0, 3, x.as_mut_ptr(), &mut report));
        }
    }
    assert_eq!(report.status, TOM_STATUS_CONVERGED);
    (x.into(), report.iterations)
}

fn assert_harmless(in_one_call: bool, mischief: impl Fn(&Scene)) {
    for method in [GM, FGM, AFB, PROX_LINEAR] {
        assert_eq!(
            solve_with_mischief(method, in_one_call, &mischief),
            solve_with_mischief(method, true, |_| {})
        );
    }
}

#[test]
fn a_call_on_the_solver_from_its_own_callback_is_refused() {
    assert_harmless(false, |scene| {
        let solver = scene.solver.get();
        // SAFETY: the solver is live, and the structs are temporaries.
        let codes = unsafe {
            tom_solver_free(solver);
            [
                tom_solver_ask(solver, &mut init()),
                tom_solver_run(solver, 1, 1.0, &mut init()),
                tom_solver_tell(solver, &init()),
                tom_solver_stop(solver, TOM_STOP),
                tom_solver_set_limit(solver, c"tolerance".as_ptr(), 1.0),
                tom_solver_resume(solver),
                tom_solver_result(solver, 3, null_mut(), &mut init()),
                tom_solver_progress(solver, &mut init()),
                tom_solver_history(solver, 0, &mut init()),
                tom_solver_take_log(solver, &mut null()),
            ]
        };
        assert_eq!(codes, [TOM_ERROR_OUT_OF_ORDER; 10]);
    });
}

#[test]
fn a_callback_may_change_or_free_the_problem_and_the_options() {
    for in_one_call in [true, false] {
        assert_harmless(in_one_call, |scene| {
            if let (Some(problem), Some(options)) = (scene.problem.take(), scene.options.take()) {
                // SAFETY: the handle is live.
                ok(unsafe { tom_options_set_number(options.0, c"max_iterations".as_ptr(), 0.0) });
                drop(problem.on_simplex());
            }
        });
    }
}

#[test]
fn a_callback_may_run_another_solve() {
    let inner = problem_of(&case("hull_tall"), Storage::Rows);
    let start = zeros(&case("hull_tall"));
    assert_harmless(true, |_| {
        assert_eq!(inner.solve(FGM, "max_iterations=2", &start).1.iterations, 2)
    });
}
