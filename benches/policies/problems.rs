//! Seeded problems with tunable oracles, and what an outer step costs on each.

use tom::ndarray::{Array1, Array2, ArrayView1};
use tom::{Answer, Composite, Loss, Matrix, Method, Options, Problem, Prox, Result, Slice};
use tom::{Solver, Turn};

pub struct Case {
    pub name: String,
    pub method: Method,
    /// The arithmetic of an outer step, in inner iterations.
    pub step_cost: f64,
    problem: Problem,
    start: Vec<f64>,
    measurements: Option<Measurements>,
}

/// Squared magnitudes of `sensing x`, some of them corrupted.
struct Measurements {
    sensing: Array2<f64>,
    squares: Array1<f64>,
}

impl Measurements {
    fn answer(&self, point: &[f64], answer: &mut Answer) {
        let (residual, jacobian) = answer.residual_and_jacobian();
        let weight = (residual.len() as f64).recip();
        let rows = self.sensing.outer_iter().zip(jacobian.chunks_mut(point.len()));
        for (((row, slopes), residual), square) in rows.zip(residual).zip(&self.squares) {
            let product = row.dot(&ArrayView1::from(point));
            *residual = weight * (product * product - square);
            slopes.iter_mut().zip(row).for_each(|(slope, a)| *slope = 2.0 * weight * product * a);
        }
    }
}

impl Case {
    fn new(name: String, method: Method, step_cost: f64, problem: Problem) -> Self {
        let start = vec![0.0; problem.dimension()];
        Self { name, method, step_cost, problem, start, measurements: None }
    }

    /// The options that every policy shares.
    pub fn options(&self, tolerance: f64) -> Result<Options> {
        let mut options = Options::new();
        options.set_number("tolerance", tolerance)?;
        options.set_text("polish", "off")?.set_text("history", "on")?.set_number("threads", 1.0)?;
        Ok(options)
    }

    pub fn total_work(&self, step: &tom::Iteration) -> f64 {
        step.inner_work + self.step_cost * step.iteration as f64
    }

    /// Solves, but gives up once the total work passes `budget`.
    pub fn solve(&self, options: &Options, budget: f64) -> Result<Solver> {
        let mut solver = Solver::new(self.method, &self.problem, options, &self.start)?;
        solver.set_limit("max_work", budget)?;
        while self.total_work(solver.progress()) <= budget {
            match (solver.run(Slice { iterations: 1, ..Slice::UNLIMITED })?, &self.measurements) {
                (Turn::Request(request, answer), Some(measurements)) => {
                    measurements.answer(request.point, answer);
                    solver.tell()?;
                }
                (Turn::Paused, _) => {}
                _ => break,
            }
        }
        Ok(solver)
    }
}

pub struct Generator(fastrand::Rng);

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.0.f64()).ln()).sqrt() * (std::f64::consts::TAU * self.0.f64()).cos()
    }

    fn vector(&mut self, length: usize, deviation: f64) -> Array1<f64> {
        Array1::from_shape_simple_fn(length, || deviation * self.normal())
    }

    fn matrix(&mut self, rows: usize, columns: usize, deviation: f64) -> Array2<f64> {
        Array2::from_shape_simple_fn((rows, columns), || deviation * self.normal())
    }

    /// Gaussian scenarios, as in the paper. From `n = 3 d` the inner solver is the active set.
    pub fn hull(&mut self, n: usize, d: usize, sigma: f64, mu: f64) -> Result<Case> {
        let scenarios = Matrix::dense(self.matrix(n, d, 5.0).view())?;
        let problem = Problem::robust_hull(scenarios, None, sigma, mu)?;
        // Two products with the scenarios, against one with their Gram matrix where they are wide.
        let step_cost = (2.0 * d as f64 / n as f64).max(2.0).round();
        Ok(Case::new(format!("hull {n}x{d}, mu {mu}"), Method::Fgm, step_cost, problem))
    }

    /// `Q` is a Wishart matrix plus `shift`, which sets how hard the inner problem is.
    pub fn saddle(&mut self, method: Method, d: usize, n: usize, shift: f64) -> Result<Case> {
        let deviation = (n as f64).sqrt().recip();
        let (a, root) = (self.matrix(d, n, deviation), self.matrix(n, n, deviation));
        let q = root.t().dot(&root) + shift * Array2::eye(n);
        let (a, q) = (Matrix::dense(a.view())?, Matrix::dense(q.view())?);
        let problem = Problem::saddle_point(a, q, &self.vector(n, 3.0 * deviation).to_vec())?;
        // Two calls, each with two products with `A` and one with `Q`.
        let step_cost = (2.0 + 4.0 * d as f64 / n as f64).round();
        let label = if method == Method::Gm { "GM" } else { "FGM" };
        Ok(Case::new(format!("saddle {d}x{n}, {label}"), method, step_cost, problem))
    }

    /// Groups of `size` neighbours, one starting at every `stride` entries.
    pub fn group_lasso(
        &mut self,
        (m, d): (usize, usize),
        (size, stride): (usize, usize),
        weight: f64,
        mu: f64,
    ) -> Result<Case> {
        let design = self.matrix(m, d, (m as f64).sqrt().recip());
        let truth = Array1::from_shape_fn(d, |i| if i % 50 < 12 { self.normal() } else { 0.0 });
        let b = design.dot(&truth) + self.vector(m, 0.05);
        let groups: Vec<Vec<usize>> =
            (0..d).step_by(stride).map(|first| (first..d.min(first + size)).collect()).collect();
        let design = Matrix::dense(design.view())?;
        let mut problem = Problem::least_squares(Some(design), &b.to_vec(), mu)?;
        problem.set_prox(Prox::overlapping_group_l2(&groups, &[weight])?)?;
        // Four products with the design, against about ten operations for each member of a group.
        let step_cost = (1.0 + 0.4 * (m * stride) as f64 / size as f64).round();
        Ok(Case::new(format!("group lasso {m}x{d}, mu {mu}"), Method::Afb, step_cost, problem))
    }

    fn rectangles(&mut self, side: usize) -> Array1<f64> {
        let mut image = Array1::zeros(side * side);
        for _ in 0..5 {
            let [top, left] = [(); 2].map(|()| self.0.usize(..2 * side / 3));
            let (span, level) = (self.0.usize(side / 4..side / 2), self.0.f64());
            let holds = |i: usize| {
                (top..top + span).contains(&(i / side)) && (left..left + span).contains(&(i % side))
            };
            (0..side * side).filter(|&i| holds(i)).for_each(|i| image[i] = level);
        }
        image
    }

    /// One prox solves it, so nothing is gained by starting loosely.
    pub fn denoising(&mut self, side: usize, weight: f64) -> Result<Case> {
        let noisy = self.rectangles(side) + self.vector(side * side, 0.1);
        let mut problem = Problem::least_squares(None, &noisy.to_vec(), 0.0)?;
        problem.set_prox(Prox::total_variation(side, side, weight)?)?;
        Ok(Case::new(format!("TV denoising {side}x{side}"), Method::Afb, 2.0, problem))
    }

    /// Noisy rectangles, blurred by a five-point stencil that moves `blur` of each pixel.
    pub fn deblurring(&mut self, side: usize, blur: f64, weight: f64, mu: f64) -> Result<Case> {
        let (pixels, image) = (side * side, self.rectangles(side));
        let mut b = self.vector(pixels, 0.05);
        let (mut starts, mut rows, mut entries) = (vec![0], Vec::new(), Vec::new());
        for pixel in 0..pixels {
            let mut stencil = [0, 1, side, pixels - side, pixels - 1].map(|k| (pixel + k) % pixels);
            stencil.sort_unstable();
            for row in stencil {
                let entry = if row == pixel { 1.0 - blur } else { blur / 4.0 };
                b[row] += entry * image[pixel];
                rows.push(row);
                entries.push(entry);
            }
            starts.push(rows.len());
        }
        let operator = Matrix::sparse(pixels, &starts, &rows, &entries)?;
        let mut problem = Problem::least_squares(Some(operator), &b.to_vec(), mu)?;
        problem.set_prox(Prox::total_variation(side, side, weight)?)?;
        // Four sparse products, and the sweep that starts each prox.
        Ok(Case::new(format!("TV deblurring {side}x{side}, mu {mu}"), Method::Afb, 5.0, problem))
    }

    /// From a start half the signal's length away from it.
    pub fn phase_retrieval(
        &mut self,
        m: usize,
        d: usize,
        noise: f64,
        outliers: f64,
    ) -> Result<Case> {
        let deviation = (d as f64).sqrt().recip();
        let (sensing, truth) = (self.matrix(m, d, 1.0), self.vector(d, deviation));
        let squares = sensing.dot(&truth).mapv(|product| {
            let is_outlier = self.0.f64() < outliers;
            product * product + self.normal() * if is_outlier { 3.0 } else { noise }
        });
        let problem = Problem::composite(d, Composite::new(m, Loss::L1))?;
        let name = format!("phase retrieval {m}x{d}, noise {noise}");
        // The residual, the Jacobian and its norm, and a product to start the subproblem.
        Ok(Case {
            start: (truth + self.vector(d, 0.5 * deviation)).to_vec(),
            measurements: Some(Measurements { sensing, squares }),
            ..Case::new(name, Method::ProxLinear, 3.0, problem)
        })
    }
}

/// The problems that the constants of `auto` were chosen on. The seed also varies their difficulty.
pub fn tuning_set(seed: u64) -> Result<Vec<Case>> {
    let (mut random, mut spread) = (Generator::new(seed), fastrand::Rng::with_seed(!seed));
    let mut about = |value: f64| value * (2.0 * spread.f64() - 1.0).exp2();
    Ok(vec![
        random.hull(100, 20, about(1e-3), 0.1)?,
        random.hull(120, 15, about(3e-3), 0.0)?,
        random.hull(50, 25, about(3e-3), 0.1)?,
        random.hull(40, 30, about(1e-2), 0.0)?,
        random.hull(40, 100, about(1e-3), 0.1)?,
        random.hull(30, 90, about(3e-3), 0.0)?,
        random.saddle(Method::Gm, 15, 60, about(0.1))?,
        random.saddle(Method::Gm, 8, 80, about(0.01))?,
        random.saddle(Method::Fgm, 40, 60, about(0.1))?,
        random.saddle(Method::Fgm, 20, 50, about(0.005))?,
        random.group_lasso((60, 100), (10, 5), about(0.1), 0.0)?,
        random.group_lasso((50, 120), (8, 2), about(0.05), 0.01)?,
        random.group_lasso((100, 80), (6, 1), about(0.1), 0.0)?,
        random.deblurring(12, 0.6, about(0.02), 0.01)?,
        random.deblurring(14, 0.4, about(0.06), 0.1)?,
        random.deblurring(10, 0.7, about(0.01), 0.0)?,
        random.phase_retrieval(120, 15, 0.0, about(0.07))?,
        random.phase_retrieval(80, 10, 0.05, about(0.05))?,
    ])
}

/// The problems that are reported on: other shapes, parameters and seeds.
pub fn held_out_set(seed: u64) -> Result<Vec<Case>> {
    let mut random = Generator::new(2000 + seed);
    Ok(vec![
        random.hull(200, 30, 1e-3, 0.1)?,
        random.hull(150, 25, 5e-3, 0.0)?,
        random.hull(70, 40, 2e-3, 0.2)?,
        random.hull(60, 35, 1e-2, 0.0)?,
        random.hull(50, 150, 1e-3, 0.1)?,
        random.hull(60, 120, 2e-3, 0.0)?,
        random.saddle(Method::Gm, 20, 100, 0.05)?,
        random.saddle(Method::Gm, 12, 70, 0.02)?,
        random.saddle(Method::Fgm, 50, 90, 0.2)?,
        random.saddle(Method::Fgm, 25, 70, 0.01)?,
        random.group_lasso((80, 150), (9, 6), 0.15, 0.0)?,
        random.group_lasso((70, 200), (12, 4), 0.08, 0.02)?,
        random.group_lasso((120, 100), (5, 2), 0.1, 0.0)?,
        random.deblurring(20, 0.5, 0.03, 0.02)?,
        random.deblurring(16, 0.7, 0.05, 0.05)?,
        random.deblurring(14, 0.6, 0.015, 0.0)?,
        random.denoising(20, 0.08)?,
        random.phase_retrieval(200, 25, 0.0, 0.1)?,
        random.phase_retrieval(150, 12, 0.02, 0.08)?,
        random.phase_retrieval(100, 16, 0.1, 0.0)?,
    ])
}
