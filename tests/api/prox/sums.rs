//! Which functions may be added, and what a solve makes of their sum.

use super::twin::Twin;
use super::{assert_close, evaluate, uniform};
use tom::prox::Prox;
use tom::{Matrix, Method, Options, Problem, Report, Status};

fn image() -> Prox {
    Prox::total_variation(4, 5, 0.2).unwrap()
}

fn l1() -> Prox {
    Prox::l1(0.1).unwrap()
}

fn sum(first: &Prox, second: &Prox) -> Prox {
    Prox::sum_of(first, second).unwrap()
}

#[test]
fn the_order_of_the_terms_does_not_matter() {
    let (point, set) = (uniform(&mut fastrand::Rng::with_seed(1), 20, 1.0), Prox::non_negative());
    let expected = evaluate(&sum(&sum(&image(), &l1()), &set), &point, 1.0);
    for prox in [
        sum(&sum(&set, &l1()), &image()),
        sum(&l1(), &sum(&image(), &set)),
        sum(&sum(&Prox::none(), &l1()), &sum(&set, &image())),
    ] {
        assert_eq!(evaluate(&prox, &point, 1.0), expected);
    }
}

#[test]
fn what_has_no_prox_is_refused() {
    let bounded = sum(&image(), &Prox::non_negative());
    for (first, second) in [
        (image(), image()),
        (l1(), Prox::simplex()),
        (bounded.clone(), Prox::l2_ball(1.0).unwrap()),
    ] {
        let message = Prox::sum_of(&first, &second).unwrap_err().to_string();
        assert!(message.contains("have no prox together"), "{message}");
    }
    assert!(bounded.on_complex().unwrap_err().to_string().contains("without bounds"));
    let misfit = sum(&image(), &Prox::bounds(&[0.0; 3], &[1.0]).unwrap());
    assert!(misfit.workspace(20).unwrap_err().to_string().contains("d must be 3"));
}

/// A box around a point of the simplex. Some entries are fixed, and some sides are open.
fn box_around(rng: &mut fastrand::Rng, d: usize) -> [Vec<f64>; 2] {
    let weights: Vec<f64> = (0..d).map(|_| rng.f64()).collect();
    let total: f64 = weights.iter().sum();
    [-1.0, 1.0].map(|side| {
        let reach = |weight: &f64| {
            weight / total * (1.0 + side * [0.0, 0.3, 2.0, f64::INFINITY][rng.usize(..4)])
        };
        weights.iter().map(reach).collect()
    })
}

/// The root of a function that rises from `low` to `high`.
fn bisect(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..200 {
        let middle = 0.5 * (low + high);
        *(if function(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    high
}

#[test]
fn a_penalty_or_a_simplex_within_any_box_is_exact() {
    for seed in 0..2000 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (d, size, step) = (rng.usize(2..40), [0.01, 1.0, 1e3][rng.usize(..3)], 0.1 + rng.f64());
        let ([lower, upper], point) = (box_around(rng, d), uniform(rng, d, size));
        let weights: Vec<f64> = (0..d).map(|_| size * (rng.f64() - 0.2).max(0.0)).collect();
        let bounds = Prox::bounds(&lower, &upper).unwrap();

        let on_simplex = |t: f64| {
            (0..d).map(|i| (point[i] + t).clamp(lower[i].max(0.0), upper[i])).collect::<Vec<_>>()
        };
        let projection = on_simplex(bisect(-2e3, 2e3, |t| on_simplex(t).iter().sum::<f64>() - 1.0));
        let shrunk = |i: usize| {
            let slope = |x: f64| x - point[i] + step * weights[i] * x.signum();
            bisect(-2e3, 2e3, slope).clamp(lower[i], upper[i])
        };
        for (other, expected) in [
            (Prox::simplex(), projection),
            (Prox::weighted_l1(&weights).unwrap(), (0..d).map(shrunk).collect()),
        ] {
            let prox = sum(&bounds, &other);
            let result = evaluate(&prox, &point, step);
            assert!(
                prox.is_exact() && (0..d).all(|i| (lower[i]..=upper[i]).contains(&result.x[i]))
            );
            assert_close(&result.x, &expected, 1e-14 * size.max(1.0));
            let back: Vec<f64> = (0..d).map(|i| result.x[i] + step * result.dual[i]).collect();
            assert_close(&back, &point, 1e-14 * size.max(1.0));
        }
    }
}

#[test]
fn boxes_and_simplices_intersect_unless_that_is_empty() {
    let within =
        |set: &Prox, lower: f64, upper: f64| Prox::sum_of(set, &Prox::bounds(&[lower], &[upper])?);
    let (simplex, point) = (Prox::simplex(), [1e308, 0.5, -1e308, 0.0]);
    for (set, expected) in [
        (within(&Prox::non_negative(), -1.0, 0.25), [0.25, 0.25, 0.0, 0.0]),
        (within(&simplex, -1.0, 0.5), [0.5, 0.5, 0.0, 0.0]),
        (within(&simplex, 0.25, 1.0), [0.25; 4]),
        (within(&simplex, 0.125, 0.25), [0.25; 4]),
        (within(&Prox::capped_simplex(0.5).unwrap(), 0.125, 1.0), [0.5, 0.25, 0.125, 0.125]),
        (within(&within(&simplex, 0.125, 1.0).unwrap(), 0.0, 0.5), [0.5, 0.25, 0.125, 0.125]),
    ] {
        assert_eq!(evaluate(&set.unwrap(), &point, 1.0).x, expected);
    }
    let apart = within(&Prox::non_negative(), -2.0, -1.0).unwrap_err();
    assert!(apart.to_string().contains("no point in common"));
    for (lower, upper) in [(0.3, 1.0), (0.1, 0.2), (0.0, 0.0)] {
        let refusal = within(&simplex, lower, upper).unwrap().workspace(4).unwrap_err();
        assert!(refusal.to_string().contains("must allow a sum of 1"), "{refusal}");
    }
}

#[test]
fn what_is_complex_stays_as_it_is() {
    let once = Prox::group_l2(&[[0]], &[1.0]).unwrap().on_complex().unwrap();
    let x = evaluate(&once.on_complex().unwrap(), &[3.0, 4.0, 5.0, 6.0], 1.0).x;
    assert_close(&x, &[2.4, 3.2, 5.0, 6.0], 1e-15);
}

/// Least squares with `A = 2 I`, whose solution is the prox of `b / 2` with a step of 1/4.
fn solve(method: Method, prox: &Prox, b: &[f64], x: &mut [f64], limit: (&str, f64)) -> Report {
    let matrix = tom::ndarray::Array2::from_diag_elem(b.len(), 2.0);
    let mut problem =
        Problem::least_squares(Some(Matrix::dense(matrix.view()).unwrap()), b, 0.0).unwrap();
    let mut options = Options::default();
    options.set_number(limit.0, limit.1).unwrap();
    tom::solve(method, problem.set_prox(prox.clone()).unwrap(), &options, x).unwrap()
}

#[test]
fn a_start_is_projected_without_being_smoothed() {
    let start = uniform(&mut fastrand::Rng::with_seed(2), 20, 1.0);
    let clipped: Vec<f64> = start.iter().map(|x| x.max(0.0)).collect();
    for penalty in [image(), sum(&image(), &l1()), l1(), Prox::total_variation(1, 20, 0.2).unwrap()]
    {
        let (prox, mut x) = (sum(&penalty, &Prox::non_negative()), start.clone());
        let report = solve(Method::Afb, &prox, &start, &mut x, ("time_limit", 0.0));
        assert_eq!((&x, report.inner_work), (&clipped, 0.0));
    }
}

#[test]
fn a_term_that_bounds_the_solution_gives_a_true_certificate() {
    let b = uniform(&mut fastrand::Rng::with_seed(3), 20, 2.0);
    let half: Vec<f64> = b.iter().map(|b| b / 2.0).collect();
    let unit_box = || Prox::bounds(&[0.0], &[1.0]).unwrap();
    for twin in [
        Twin::image(4, 5, 0.3).within(unit_box()),
        Twin::image(1, 20, 0.3).within(unit_box()),
        Twin::image(1, 20, 0.3).with_net(0.2, 0.0),
        Twin::image(4, 5, 0.3).with_net(0.2, 0.0).within(Prox::non_negative()),
        Twin::image(4, 5, 0.3).with_net(0.0, 0.5).within(Prox::non_negative()),
        Twin::random_product(1, 12, 2, 20).within(Prox::simplex()),
    ] {
        let method = if twin.prox.is_exact() { Method::Fgm } else { Method::Afb };
        let report = solve(method, &twin.prox, &b, &mut [-1.0; 20], ("tolerance", 1e-8));
        let optimum = 4.0 * twin.objective(&half, 0.25, &evaluate(&twin.prox, &half, 0.25).x).0;
        assert!(report.status == Status::Converged && report.gap <= 1e-8, "{report:?}");
        assert!(report.objective - report.gap <= optimum && optimum <= report.objective + 1e-12);
    }
}
