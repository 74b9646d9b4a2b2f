//! Sparse regressions around planted solutions, in every storage, and softmax by its optimality conditions.

use super::*;
use tom::ndarray::{Axis, ShapeBuilder};
use tom::{DataLoss, Measure, Prox, Status};

const GROUP: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Penalty {
    L1,
    /// The first entry is free.
    Intercept,
    Net,
    Groups,
    NonNegative,
    /// l1 on `0 <= x <= 2`.
    Boxed,
}

struct Planted {
    a: Array2<f64>,
    b: Vec<f64>,
    offsets: Vec<f64>,
    loss: DataLoss,
    prox: Prox,
    x: Array1<f64>,
    optimum: f64,
}

/// A point with `support` entries other than 0, a subgradient there, the value of `Psi`, and its prox.
fn penalized(penalty: Penalty, d: usize, support: usize) -> (Array1<f64>, Array1<f64>, f64, Prox) {
    let (sizes, inside) = (random_vector(1, d), 0.45 * random_vector(2, d));
    let is_positive = matches!(penalty, Penalty::NonNegative | Penalty::Boxed);
    let entry = |j: usize| match sizes[j] {
        _ if j >= support => 0.0,
        size if is_positive => (1.5 + size).min(2.0),
        size => size + 0.5 * size.signum(),
    };
    let x = Array1::from_shape_fn(d, entry);
    let sign = Array1::from_shape_fn(d, |j| if j < support { x[j].signum() } else { inside[j] });
    let l1 = x.abs().sum();
    let (slope, value, prox) = match penalty {
        Penalty::L1 => (sign, l1, Prox::l1(1.0)),
        Penalty::Intercept => {
            let weights = Array1::from_shape_fn(d, |j| f64::from(j > 0));
            (sign * &weights, l1 - x[0].abs(), Prox::weighted_l1(&weights.to_vec()))
        }
        Penalty::Net => (sign + 0.5 * &x, l1 + 0.25 * x.dot(&x), Prox::elastic_net(1.0, 0.5)),
        Penalty::Groups => {
            let groups: Vec<Vec<usize>> =
                (0..d).step_by(GROUP).map(|first| (first..first + GROUP).collect()).collect();
            let norms: Vec<f64> =
                groups.iter().map(|group| x.select(Axis(0), group).pow2().sum().sqrt()).collect();
            let slope = |j| if j < support { x[j] / norms[j / GROUP] } else { inside[j] };
            (Array1::from_shape_fn(d, slope), norms.iter().sum(), Prox::group_l2(&groups, &[1.0]))
        }
        Penalty::NonNegative => {
            let slope = |j| if j < support { 0.0 } else { inside[j] - 0.5 };
            (Array1::from_shape_fn(d, slope), 0.0, Ok(Prox::non_negative()))
        }
        Penalty::Boxed => {
            let prox =
                Prox::sum_of(&Prox::l1(1.0).unwrap(), &Prox::bounds(&[0.0], &[2.0]).unwrap());
            (sign + x.mapv(|x| f64::from(x == 2.0)), l1, prox)
        }
    };
    (x, slope, value, prox.unwrap())
}

/// The predictions at the solution are drawn first. Each column is then corrected in the first rows, so that
/// the gradient cancels the subgradient, and the offsets make up the predictions.
fn plant(mut a: Array2<f64>, loss: DataLoss, penalty: Penalty, support: usize) -> Planted {
    let (n, d) = a.dim();
    let (x, subgradient, psi, prox) = penalized(penalty, d, support);
    let (wanted, noise) = (2.0 * random_vector(3, n), random_vector(4, n));
    let (b, slopes, losses) = if loss == DataLoss::Logistic {
        let labels = noise.signum();
        let odds = (-&labels * &wanted).exp();
        (labels.clone(), -labels * &odds / (1.0 + &odds), odds.mapv(f64::ln_1p))
    } else {
        (a.dot(&x), noise.clone(), 0.5 * noise.pow2())
    };
    let correction = Array1::from_shape_fn(n, |i| if i < 30 { slopes[i] } else { 0.0 });
    for (mut column, subgradient) in a.columns_mut().into_iter().zip(subgradient) {
        let excess = column.dot(&slopes) + subgradient;
        column.scaled_add(-excess / correction.dot(&slopes), &correction);
    }
    let (b, offsets) = match loss {
        DataLoss::Logistic => (b, wanted - a.dot(&x)),
        _ => (a.dot(&x) - noise, Array1::zeros(0)),
    };
    Planted {
        a,
        b: b.to_vec(),
        offsets: offsets.to_vec(),
        loss,
        prox,
        x,
        optimum: losses.sum() + psi,
    }
}

impl Planted {
    fn problem(&self, matrix: Matrix) -> Problem {
        let mut problem = Problem::least_squares(Some(matrix), &self.b, 0.0).unwrap();
        if self.loss != DataLoss::Squares {
            problem.set_loss(self.loss, None, Some(&self.offsets)).unwrap();
        }
        with(problem, Ok(self.prox.clone()))
    }

    /// A first-order method would take hundreds of passes over the matrix.
    #[track_caller]
    fn assert_solved(&self, matrix: Matrix, method: Method, context: &str) {
        let options = options("relative_tolerance=1e-8");
        let (x, report) = solve(method, &self.problem(matrix), &options);
        let error = report.objective - self.optimum;
        let context = format!("{context}, {method:?}: off by {error:e}, {report:?}");
        assert!(report.status == Status::Converged && report.oracle_calls <= 30, "{context}");
        assert!(error.abs() <= 1e-8 * self.optimum, "{context}");
        assert!(error <= report.gap + 1e-12 * self.optimum, "{context}");
        assert_eq!(x.mapv(|x| x == 0.0), self.x.mapv(|x| x == 0.0), "{context}");
    }
}

fn compressed(a: &Array2<f64>) -> Matrix {
    let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    for column in a.columns() {
        for (i, &value) in column.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            rows.push(i);
            values.push(value);
        }
        starts.push(rows.len());
    }
    Matrix::sparse(a.nrows(), &starts, &rows, &values).unwrap()
}

fn storages(a: &Array2<f64>) -> [Matrix; 4] {
    let by_columns: Vec<f64> = a.t().iter().copied().collect();
    let copy = Array2::from_shape_vec(a.dim().f(), by_columns.clone()).unwrap();
    let shared = Matrix::shared(by_columns, a.nrows(), a.ncols(), true).unwrap();
    [dense(a), dense(&copy), shared, compressed(a)]
}

#[test]
fn every_penalty_and_loss_is_solved_in_a_few_passes() {
    use Penalty::*;
    let mostly_zero =
        random(0, 400, 800).mapv(|entry| if entry.abs() > 0.95 { entry } else { 0.0 });
    for (a, support) in [(random(0, 120, 600), 40), (random(0, 500, 60), 20), (mostly_zero, 60)] {
        for loss in [DataLoss::Squares, DataLoss::Logistic] {
            for penalty in [L1, Intercept, Net, Groups, NonNegative, Boxed] {
                let planted = plant(a.clone(), loss, penalty, support);
                for (k, matrix) in storages(&planted.a).into_iter().enumerate() {
                    let method = [Method::Auto, Method::Fgm, Method::Lbfgs, Method::Gm][k];
                    let context = format!("{:?}, {loss:?}, {penalty:?}, storage {k}", a.dim());
                    planted.assert_solved(matrix, method, &context);
                }
            }
        }
    }
}

#[test]
fn nearly_equal_columns_take_no_more_passes() {
    let mut a = random(0, 150, 200);
    for j in 1..200 {
        let next = &a.column(j - 1) + 1e-3 * &a.column(j);
        a.column_mut(j).assign(&next);
    }
    for penalty in [Penalty::L1, Penalty::NonNegative] {
        let planted = plant(a.clone(), DataLoss::Squares, penalty, 40);
        planted.assert_solved(dense(&planted.a), Method::Auto, &format!("{penalty:?}"));
    }
}

#[test]
fn dependent_groups_in_raw_units_are_left_to_the_polish() {
    let groups: Vec<Vec<usize>> = (0..25).map(|g| (4 * g..4 * g + 4).collect()).collect();
    for seed in 0..20 {
        let units = random_vector(seed + 40, 100).mapv(|exponent| 10_f64.powf(5.0 * exponent));
        let (a, b) = (random(seed, 5, 100) * units, random_vector(seed + 20, 5));
        let problem = least_squares(&a, &b, Prox::group_l2(&groups, &[1.0]));
        let report = solve(Method::Auto, &problem, &options("max_iterations=200")).1;
        assert!(report.gap <= 1e-6 * report.objective, "{seed}: {report:?}");
    }
}

#[test]
fn nearly_separable_labels_and_raw_products_take_few_passes() {
    let units = random_vector(1, 15).mapv(|exponent| 10_f64.powf(3.0 * exponent));
    let features = (random(0, 300, 15) + 3.0) * &units;
    let a =
        Array2::from_shape_fn((300, 225), |(i, j)| features[[i, j / 15]] * features[[i, j % 15]]);
    let scores =
        (&features / &units - 3.0).dot(&random_vector(2, 15)) + 0.3 * random_vector(3, 300);
    let problem = Problem::logistic(Some(dense(&a)), &scores.signum().to_vec(), 0.0).unwrap();
    let settings = options("max_iterations=300");
    let (x, report) = solve(Method::Auto, &with(problem, Prox::l1(0.01)), &settings);
    assert_eq!(report.status, Status::Converged, "{report:?}");
    let odds = (-scores.signum() * a.dot(&x)).exp();
    let gradient = (-scores.signum() * &odds / (1.0 + &odds)).dot(&a);
    let sizes = a.pow2().sum_axis(Axis(0)).sqrt();
    for ((slope, x), size) in gradient.iter().zip(&x).zip(sizes) {
        let violation =
            if *x == 0.0 { slope.abs() - 0.01 } else { (slope + 0.01 * x.signum()).abs() };
        assert!(violation <= 1e-7 * size, "{violation:e} for a column of {size:e}");
    }
}

#[test]
fn a_penalized_logistic_loss_has_a_true_gap_at_every_step() {
    for penalty in [Penalty::L1, Penalty::Groups] {
        let planted = plant(random(0, 80, 120), DataLoss::Logistic, penalty, 12);
        for polish in ["on", "off"] {
            let settings = options(&format!("history=on relative_tolerance=1e-7 polish={polish}"));
            let problem = planted.problem(dense(&planted.a));
            let mut solver = Solver::new(Method::Auto, &problem, &settings, &[0.0; 120]).unwrap();
            assert!(solver.ask().unwrap().is_none());
            assert_eq!(solver.report().measure, Measure::CertifiedGap);
            for row in solver.history() {
                let error = row.objective - planted.optimum;
                assert!(row.gap.is_finite() && error <= row.gap + 1e-12, "{error:e}, {row:?}");
            }
        }
    }
}

#[test]
fn a_path_on_tall_data_takes_one_pass_a_penalty_whatever_was_solved_before() {
    let (a, b) = (random(0, 1000, 200), random_vector(1, 1000));
    let (mut kept, mut x) = (least_squares(&a, &b, Ok(Prox::none())), vec![0.0; 200]);
    for (k, weight) in [20.0, 15.0, 10.0, 7.0].into_iter().enumerate() {
        let (fresh, mut y) = (least_squares(&a, &b, Prox::l1(weight)), x.clone());
        kept.set_prox(Prox::l1(weight).unwrap()).unwrap();
        let report = tom::solve(Method::Auto, &kept, &Options::new(), &mut x).unwrap();
        tom::solve(Method::Auto, &fresh, &Options::new(), &mut y).unwrap();
        assert!(x == y && report.gap <= 1e-6 && (k == 0 || report.oracle_calls == 1), "{report:?}");
        let gradient = a.t().dot(&(a.dot(&Array1::from(y)) - &b));
        for (slope, x) in gradient.iter().zip(&x) {
            let violation =
                if *x == 0.0 { slope.abs() - weight } else { (slope + weight * x.signum()).abs() };
            assert!(violation <= 1e-6, "{violation:e}");
        }
    }
}

/// The Frank-Wolfe gap, in plain arithmetic.
fn softmax_gap(scenarios: &Array2<f64>, upsilon: f64, mu: f64, x: &Array1<f64>) -> f64 {
    let scores = upsilon * scenarios.dot(x);
    let weights = (&scores - scores.fold(f64::MIN, |a, &b| a.max(b))).exp();
    let gradient = weights.dot(scenarios) / weights.sum() + mu * x;
    gradient.dot(x) - gradient.fold(f64::MAX, |a, &b| a.min(b))
}

#[test]
fn softmax_ends_by_newton_steps_in_every_storage() {
    // The last is large enough for one pass.
    for (n, d, mu) in [(200, 40, 0.0), (60, 200, 0.0), (60, 200, 5.0), (1500, 150, 0.1)] {
        let scenarios = 0.2 * random(5, n, d);
        let lent = Matrix::shared(scenarios.iter().copied().collect::<Vec<_>>(), n, d, false);
        for matrix in storages(&scenarios).into_iter().chain(lent) {
            let problem = Problem::softmax(matrix, 500.0, mu).unwrap();
            let (x, report) = solve(Method::Auto, &problem, &options("tolerance=1e-11"));
            assert!(report.status == Status::Converged && report.oracle_calls <= 40, "{report:?}");
            assert!((x.sum() - 1.0).abs() <= 1e-14 && x.iter().all(|&x| x >= 0.0));
            // A certificate that uses `mu` is of second order in this gap.
            let allowed = if mu > 0.0 { 1e-5 } else { 2e-11 };
            assert!(softmax_gap(&scenarios, 500.0, mu, &x) <= allowed, "{n} x {d}: {report:?}");
        }
    }
}

#[test]
fn shared_scenarios_give_the_same_answer_centred_or_not() {
    for shift in [0.0, 1e6] {
        let scenarios = random(6, 80, 30) + shift;
        let entries: Vec<f64> = scenarios.iter().copied().collect();
        let [copied, shared] = [dense(&scenarios), Matrix::shared(entries, 80, 30, false).unwrap()]
            .map(|matrix| Problem::robust_hull(matrix, None, 0.01, 0.1).unwrap())
            .map(|problem| solve(Method::Auto, &problem, &options("tolerance=1e-7")).1);
        assert!(shared.gap <= 1e-7 && (shared.objective - copied.objective).abs() <= 1e-7);
    }
}

#[test]
fn a_shared_matrix_is_checked_like_a_copied_one() {
    let message = |entries: Vec<f64>| Matrix::shared(entries, 2, 3, true).unwrap_err().to_string();
    assert!(message(vec![0.0, 0.0, 0.0, f64::NAN, 0.0, 0.0]).contains("matrix[1, 1]"));
    assert!(message(vec![0.0; 5]).contains("entries"));
}
