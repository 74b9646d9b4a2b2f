//! Columns in different units or nearly dependent, and penalties or bounds that hardly matter.

use super::*;
use tom::{Prox, Status};

const D: usize = 12;

/// From 1e-4 to 1e4, and the same within each group of three if `by_groups`.
fn column_units(by_groups: bool) -> Array1<f64> {
    let exponents = random_vector(9, D);
    (0..D).map(|j| 10_f64.powf(4.0 * exponents[if by_groups { j / 3 } else { j }])).collect()
}

/// `build` makes the same problem for columns multiplied by the given units.
#[track_caller]
fn assert_as_fast_as_scaled_by_hand(
    name: &str,
    by_groups: bool,
    build: impl Fn(&Array1<f64>) -> Problem,
) {
    for (method, polish) in [(Method::Fgm, "on"), (Method::Fgm, "off"), (Method::Afb, "off")] {
        let options = options(&format!("relative_tolerance=1e-6 polish={polish}"));
        let [by_hand, raw] = [Array1::ones(D), column_units(by_groups)]
            .map(|units| solve(method, &build(&units), &options).1);
        let context = format!("{name}, {method:?}, polish {polish}: {raw:?}, by hand {by_hand:?}");
        assert!(
            raw.status == Status::Converged && by_hand.status == Status::Converged,
            "{context}"
        );
        assert!((raw.objective / by_hand.objective - 1.0).abs() <= 2e-6, "{context}");
        assert!(raw.iterations <= 3 * by_hand.iterations, "{context}");
    }
}

fn groups() -> Vec<Vec<usize>> {
    (0..D / 3).map(|g| (3 * g..3 * g + 3).collect()).collect()
}

/// Each is the same function of `x * units`.
fn proxes(units: &Array1<f64>, weight: f64) -> [tom::Result<Prox>; 5] {
    let of_groups: Vec<f64> = units.iter().step_by(3).map(|unit| weight * unit).collect();
    [
        Ok(Prox::none()),
        Ok(Prox::non_negative()),
        Prox::bounds(&(-0.05 / units).to_vec(), &(0.1 / units).to_vec()),
        Prox::weighted_l1(&(units * weight).to_vec()),
        Prox::group_l2(&groups(), &of_groups),
    ]
}

#[test]
fn raw_columns_take_at_most_three_times_the_steps() {
    let (a, b) = (random(0, 60, D), random_vector(1, 60));
    let q = random(4, 60, 60).dot(&random(4, 60, 60).t()) / 20.0 + Array2::<f64>::eye(60);
    // The inner variables of the saddle point are in raw units too.
    let inner = random_vector(5, 60).mapv(|exponent| 10_f64.powf(3.0 * exponent));
    let raw_q = &(&q * &inner).t() * &inner;
    for k in 0..5 {
        let prox = |units: &Array1<f64>, weight| proxes(units, weight).into_iter().nth(k).unwrap();
        assert_as_fast_as_scaled_by_hand(&format!("least squares {k}"), k == 4, |units| {
            least_squares(&(&a * units), &b, prox(units, 1.0))
        });
        assert_as_fast_as_scaled_by_hand(&format!("softmax {k}"), k == 4, |units| {
            with(Problem::softmax(dense(&(&a * units)), 2.0, 0.0).unwrap(), prox(units, 0.02))
        });
        assert_as_fast_as_scaled_by_hand(&format!("saddle point {k}"), k == 4, |units| {
            let (inner, q) =
                if units[0] == 1.0 { (Array1::ones(60), &q) } else { (inner.clone(), &raw_q) };
            let (a, c) = (dense(&(&(&a * units).t() * &inner)), (&b * &inner).to_vec());
            with(Problem::saddle_point(a, dense(q), &c).unwrap(), prox(units, 0.5))
        });
    }
}

/// These sets and penalties have no twin in other units, so the certificate is the judge.
#[test]
fn every_exact_prox_is_certified_on_raw_columns_in_few_steps() {
    let (a, b) = (random(0, 60, D) * column_units(false), random_vector(1, 60));
    let proxes = [
        Ok(Prox::simplex()),
        Prox::capped_simplex(0.2),
        Prox::l1_ball(0.5),
        Prox::l2_ball(0.5),
        Prox::l1(0.1),
        Prox::elastic_net(0.1, 0.1),
        Prox::group_l2(&groups(), &[0.1]),
    ];
    for prox in proxes {
        let softmax = with(Problem::softmax(dense(&a), 2.0, 0.01).unwrap(), prox.clone());
        for problem in [least_squares(&a, &b, prox.clone()), softmax] {
            let report = solve(Method::Fgm, &problem, &options("polish=off max_iterations=500")).1;
            let is_certified = report.gap <= 1e-6 * report.objective.abs();
            assert!(report.status == Status::Converged && is_certified, "{prox:?}: {report:?}");
        }
    }
    let hull = Problem::robust_hull(dense(&a), None, 0.01, 0.0).unwrap();
    assert_eq!(
        solve(Method::Fgm, &hull, &options("max_iterations=500")).1.status,
        Status::Converged
    );
}

#[test]
fn the_published_method_is_not_equilibrated() {
    let problem = least_squares(
        &(random(0, 60, D) * column_units(false)),
        &random_vector(1, 60),
        Ok(Prox::none()),
    );
    let run = |settings: &str| {
        solve(Method::Fgm, &problem, &options(&format!("{settings} max_iterations=50")))
    };
    let published = "restart=off line_search=off return_point=last";
    let (x, report) = run(published);
    assert_eq!((report.status, report.polish_steps), (Status::IterationLimit, 0));
    assert_eq!(x, run(&format!("{published} equilibrate=off polish=off")).0);
}

#[test]
fn a_polynomial_fit_in_the_monomial_basis_is_exact() {
    // On m + 1 equally spaced points, the alternating binomials are orthogonal to every lower degree.
    let misfit = Array1::from(vec![1.0, -8.0, 28.0, -56.0, 70.0, -56.0, 28.0, -8.0, 1.0]);
    let a = Array2::from_shape_fn((9, 8), |(i, j)| (i as f64).powi(j as i32));
    let b = a.dot(&Array1::from_shape_fn(8, |j| (-0.25_f64).powi(j as i32))) + &misfit / 64.0;
    let optimum = 0.5 * misfit.dot(&misfit) / 4096.0;
    for prox in [Ok(Prox::none()), Prox::l1(1e-13), Prox::bounds(&[-1e20], &[1e20])] {
        let report = solve(Method::Fgm, &least_squares(&a, &b, prox), &Options::new()).1;
        assert!(report.status == Status::Converged && report.iterations < 100, "{report:?}");
        assert!((0.0..=1e-6 * optimum).contains(&(report.objective - optimum)), "{report:?}");
    }
}

#[test]
fn a_tiny_penalty_on_wide_data_finds_the_sparse_solution() {
    let a = random(3, 40, 120);
    let planted = Array1::from_shape_fn(120, |j| if j % 30 == 0 { 1.0 } else { 0.0 });
    for penalty in [1e-4, 1e-8] {
        let (x, report) = solve(
            Method::Fgm,
            &least_squares(&a, &a.dot(&planted), Prox::l1(penalty)),
            &Options::new(),
        );
        assert!(report.status == Status::Converged && report.iterations < 300, "{report:?}");
        assert!((&x - &planted).iter().all(|error| error.abs() <= penalty), "{x}");
    }
}

#[test]
fn the_message_says_when_the_certificate_did_not_decide() {
    let wide = Prox::bounds(&[-1e20], &[1e20]);
    let problem = with(Problem::softmax(dense(&random(0, 60, D)), 2.0, 0.0).unwrap(), wide);
    let report = solve(Method::Fgm, &problem, &options("tolerance=1e-6")).1;
    assert!(report.status == Status::Converged && report.gap > 1e-6, "{report:?}");
    assert!(report.message.contains(&format!("certified gap, which stays at {:.1e}", report.gap)));
}

#[test]
fn a_negligible_penalty_or_a_huge_bound_ends_as_well_as_none() {
    let problems: [&dyn Fn() -> Problem; 2] =
        [&|| Problem::softmax(dense(&random(0, 60, D)), 2.0, 0.0).unwrap(), &|| {
            least_squares(&random(0, 60, D), &(random_vector(1, 60) * 100.0), Ok(Prox::none()))
        }];
    for (problem, settings) in
        problems.iter().flat_map(|problem| ["", "tolerance=1e-6 polish=off"].map(|s| (problem, s)))
    {
        let none = solve(Method::Fgm, &with(problem(), Ok(Prox::none())), &options(settings)).1;
        let proxes = [
            Prox::bounds(&[-1e20], &[1e20]),
            Prox::l2_ball(1e10),
            Prox::l1(1e-14),
            Prox::elastic_net(0.0, 1e-30),
        ];
        for prox in proxes {
            let report = solve(Method::Fgm, &with(problem(), prox.clone()), &options(settings)).1;
            let is_as_good =
                (report.objective - none.objective).abs() <= 1e-6 * none.objective.abs();
            assert!(
                report.status == Status::Converged && is_as_good,
                "{prox:?} {settings}: {report:?}"
            );
            assert!(
                report.iterations <= 3 * none.iterations + 10,
                "{prox:?} {settings}: {report:?}"
            );
        }
    }
}

#[test]
fn the_scaled_residual_certifies_large_data() {
    // With orthogonal columns the solution is a soft threshold: x = (3 s - w, 0), in the first two rows.
    let (size, weight) = (1e3, 1e-2);
    let a = Array2::from_shape_fn((2, 3), |(i, j)| f64::from(u8::from(i == j)));
    let b = Array1::from(vec![3.0 * size, 0.5 * weight]);
    let optimum = 0.5 * weight * weight + 0.125 * weight * weight + weight * (3.0 * size - weight);
    for prox in [
        Prox::l1(weight),
        Prox::group_l2(&[vec![0, 2], vec![1]], &[weight]),
        Prox::overlapping_group_l2(&[vec![0, 2], vec![1, 2]], &[weight]),
    ] {
        let report =
            solve(Method::Afb, &least_squares(&a, &b, prox), &options("tolerance=1e-8 polish=off"))
                .1;
        assert!(
            report.gap <= 1e-8 && (0.0..=report.gap).contains(&(report.objective - optimum)),
            "{report:?}"
        );
    }
}

#[test]
fn a_small_penalty_on_wide_correlated_data_takes_few_newton_steps() {
    let a = random(3, 150, 1500) + random(4, 150, 1) * 0.7;
    let planted = Array1::from_shape_fn(1500, |j| if j % 100 == 0 { 1.0 } else { 0.0 });
    let b = a.dot(&planted) + random_vector(5, 150) * 0.1;
    let report = solve(Method::Fgm, &least_squares(&a, &b, Prox::l1(0.03)), &Options::new()).1;
    assert!(report.status == Status::Converged && report.polish_steps < 200, "{report:?}");
}

#[test]
fn nearly_dependent_columns_beside_a_duplicate_end_soon_after_the_polish() {
    for seed in 0..10 {
        // The same span, in a basis that is well conditioned.
        let (basis, b) = (random(seed, 100, 19), random_vector(seed + 50, 100));
        let best =
            solve(Method::Fgm, &least_squares(&basis, &b, Ok(Prox::none())), &Options::new());
        let a = Array2::from_shape_fn((100, 20), |(i, j)| match j {
            1 => basis[[i, 0]] + 1e-6 * basis[[i, 1]],
            _ => basis[[i, j.min(18)]],
        });
        let report =
            solve(Method::Fgm, &least_squares(&a, &b, Ok(Prox::none())), &Options::new()).1;
        assert!(report.status == Status::Converged && report.iterations < 300, "{report:?}");
        assert!((report.objective / best.1.objective - 1.0).abs() <= 1e-6, "{report:?}");
    }
}

#[test]
fn a_start_at_the_solution_gets_the_certificate_that_found_it() {
    let a = (random(0, 400, D) + 2.0) * column_units(false);
    let problem = least_squares(&a, &(random_vector(1, 400) * 100.0), Prox::l1(1.0));
    let (options, mut x) = (options("tolerance=1e-6"), [0.0; D]);
    for _ in 0..2 {
        let report = tom::solve(Method::Fgm, &problem, &options, &mut x).unwrap();
        assert!(report.status == Status::Converged && report.gap <= 1e-6, "{report:?}");
    }
}

#[test]
fn a_wide_hull_with_unequal_columns_has_a_cheap_inner_solve() {
    let units = random_vector(9, 40).mapv(|exponent| 10_f64.powf(2.0 * exponent));
    let hull = Problem::robust_hull(dense(&(random(0, 20, 40) * &units)), None, 0.1, 0.0).unwrap();
    let bounds = Prox::bounds(&(-0.3 / &units).to_vec(), &(0.5 / &units).to_vec());
    let report = solve(Method::Fgm, &with(hull, bounds), &options("max_work=1e5")).1;
    assert_eq!(report.status, Status::Converged, "{report:?}");
}

#[test]
fn a_hull_in_a_box_is_certified_as_soon_whatever_its_columns() {
    for (n, d, sigma) in [(120, 30, 0.01), (120, 30, 1.0), (30, 50, 0.01), (30, 50, 1.0)] {
        let effort = |digits: f64| {
            let units = random_vector(9, d).mapv(|exponent| 10_f64.powf(0.5 * digits * exponent));
            let scenarios = (random(0, n, d) + 0.2 * random_vector(1, d)) * &units;
            let hull = Problem::robust_hull(dense(&scenarios), None, sigma, 0.0).unwrap();
            let bounds = Prox::bounds(&(-1.0 / &units).to_vec(), &(1.0 / &units).to_vec());
            let settings = options("relative_tolerance=1e-6 max_iterations=100");
            let report = solve(Method::Auto, &with(hull, bounds), &settings).1;
            assert!(report.status == Status::Converged && report.is_certified(), "{report:?}");
            report.iterations + report.polish_steps
        };
        let alike = effort(0.0);
        for digits in [2.0, 4.0, 8.0] {
            assert!(effort(digits) <= 3 * alike, "{n} x {d}, sigma {sigma}, {digits} digits");
        }
    }
}
