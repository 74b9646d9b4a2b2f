//! The oracle checker names each planted fault, and passes correct oracles.

use super::harness::*;
use super::prox_linear::{phase_retrieval, planted};
use tom::ffi::*;

/// One direction in fifty has the largest curvature, so random directions alone would miss it.
fn curvatures() -> Vec<f64> {
    (0..50).map(|i| if i == 17 { 4.0 } else { 1.0 }).collect()
}

fn check_bowl(
    lipschitz: f64,
    mu: f64,
    spoil: impl Fn(&mut f64, &mut [f64], &mut Call),
) -> tom_report {
    let mut oracle = |mut call: Call| {
        let (mut value, mut gradient) = bowl(&curvatures(), call.point);
        spoil(&mut value, &mut gradient, &mut call);
        call.give(value, &gradient)
    };
    Problem::custom(50, lipschitz, mu, callback(&mut oracle)).check(&[0.3; 50])
}

#[test]
fn it_names_each_fault_of_a_gradient_oracle() {
    let lowered = |claimed: f64| {
        move |value: &mut f64, _: &mut [f64], call: &mut Call| {
            *value -= call.request.accuracy;
            call.answer.accuracy = claimed * call.request.accuracy;
        }
    };
    for (report, status) in [
        (check_bowl(4.0, 1.0, |_, _, _| {}), TOM_STATUS_CHECK_PASSED),
        (check_bowl(0.0, 0.0, |_, _, _| {}), TOM_STATUS_CHECK_PASSED),
        (check_bowl(4.0, 1.0, lowered(1.0)), TOM_STATUS_CHECK_PASSED),
        (check_bowl(4.0, 1.0, lowered(0.1)), TOM_STATUS_FALSE_ACCURACY),
        (check_bowl(4.0, 1.0, |_, gradient, _| gradient[31] *= 1.01), TOM_STATUS_WRONG_GRADIENT),
        (check_bowl(4.0, 1.0, |value, _, _| *value *= 2.0), TOM_STATUS_WRONG_GRADIENT),
        (check_bowl(3.5, 1.0, |_, _, _| {}), TOM_STATUS_LIPSCHITZ_TOO_SMALL),
        (check_bowl(4.0, 1.5, |_, _, _| {}), TOM_STATUS_MU_TOO_LARGE),
        (check_bowl(4.0, 1.0, |value, _, _| *value = f64::NAN), TOM_STATUS_NOT_FINITE),
    ] {
        assert_eq!(report.status, status, "{}", message(&report));
    }
}

#[test]
fn it_finds_a_prox_that_forgets_its_step() {
    for (uses_step, status) in [(true, TOM_STATUS_CHECK_PASSED), (false, TOM_STATUS_WRONG_PROX)] {
        let mut prox = |mut call: Call| {
            let threshold = if uses_step { 0.1 * call.request.step } else { 0.1 };
            let x: Vec<f64> =
                call.point.iter().map(|z| z - z.clamp(-threshold, threshold)).collect();
            call.give(0.1 * x.iter().map(|x| x.abs()).sum::<f64>(), &x)
        };
        let mut smooth = exact_bowl(&[1.0, 2.0]);
        let report = Problem::custom(2, 2.0, 1.0, callback(&mut smooth))
            .with_custom_prox(callback(&mut prox))
            .check(&[2.0, -3.0]);
        assert_eq!(report.status, status, "{}", message(&report));
    }
}

#[test]
fn it_finds_a_jacobian_in_the_wrong_layout_or_with_too_small_a_constant() {
    for (stated, lipschitz, status) in [
        (TOM_ROW_MAJOR, 0.0, TOM_STATUS_CHECK_PASSED),
        (TOM_COL_MAJOR, 0.0, TOM_STATUS_WRONG_GRADIENT),
        (TOM_ROW_MAJOR, 1.0, TOM_STATUS_LIPSCHITZ_TOO_SMALL),
    ] {
        let mut oracle = phase_retrieval(TOM_ROW_MAJOR, false);
        let report =
            Problem::composite((50, 5), TOM_LOSS_L1, stated, lipschitz, callback(&mut oracle))
                .check(&planted("start"));
        assert_eq!(report.status, status, "{}", message(&report));
    }
}

#[test]
fn the_built_in_oracles_pass() {
    for case in cases() {
        let report = problem_of(&case, Storage::Rows).check(&numbers(&case["solution"]));
        assert_eq!(
            report.status,
            TOM_STATUS_CHECK_PASSED,
            "{}: {}",
            case["name"],
            message(&report)
        );
    }
}

#[test]
fn it_finds_a_gradient_that_is_right_only_at_the_given_point() {
    let mut halved = |mut call: Call| {
        let (value, gradient) = bowl(&[1.0, 1.0], call.point);
        call.give(2.0 * value, &gradient)
    };
    let report = Problem::custom(2, 0.0, 0.0, callback(&mut halved)).check(&[1.0; 2]);
    assert_eq!(report.status, TOM_STATUS_WRONG_GRADIENT);
}
