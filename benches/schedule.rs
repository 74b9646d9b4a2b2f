//! Times power-cost schedules with both bounds active, against one plain loop of `pow`.
//!
//! The targets: at most twice that loop at N = 10^6, and a time per entry at N = 10^7 within 1.5
//! times that at 10^6. Each time is the least CPU time of several runs, with the report.

use std::hint::black_box;
use tom::schedule::{self, AccuracyBudget, Cost, Report, Steps, WorkBudget};

const RUNS: usize = 7;

#[allow(unsafe_code)]
fn cpu_seconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is ours to write.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}

fn nanoseconds_per_entry(n: usize, run: impl FnOnce()) -> f64 {
    let start = cpu_seconds();
    run();
    1e9 * (cpu_seconds() - start) / n as f64
}

type Schedule = fn(Steps, &Cost, &mut [f64]) -> tom::Result<Report>;

fn accuracy(steps: Steps, cost: &Cost, out: &mut [f64]) -> tom::Result<Report> {
    schedule::offline(steps, cost, AccuracyBudget::new(1e-4).within(0.7, 2.0), out)
}

fn work(steps: Steps, cost: &Cost, out: &mut [f64]) -> tom::Result<Report> {
    schedule::work(steps, cost, WorkBudget::new(10.0 * out.len() as f64).within(5.0, 14.0), out)
}

#[derive(Clone, Copy, PartialEq)]
enum Impacts {
    /// Those of FGM without strong convexity.
    Squares,
    /// Logarithms, growing as with strong convexity.
    Geometric,
    /// In no order, and with cost factors.
    Random,
}

struct Problem {
    impacts: Impacts,
    a: Vec<f64>,
    b: Option<Vec<f64>>,
    out: Vec<f64>,
}

impl Problem {
    fn new(n: usize, impacts: Impacts) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        let mut draw = |spread: f64| (0..n).map(|_| (spread * random.f64()).exp()).collect();
        let a = match impacts {
            Impacts::Squares => (1..=n).map(|k| (k as f64).powi(2)).collect(),
            Impacts::Geometric => (1..=n).map(|k| 0.1 * k as f64).collect(),
            Impacts::Random => draw(10.0),
        };
        Self { impacts, a, b: (impacts == Impacts::Random).then(|| draw(1.0)), out: vec![0.0; n] }
    }

    fn time_schedule(&mut self, schedule: Schedule, cost: &Cost) -> f64 {
        let new = if self.impacts == Impacts::Geometric { Steps::from_logs } else { Steps::new };
        let steps = new(&self.a);
        let steps = self.b.as_ref().map_or(steps, |b| steps.with_cost_factors(b));
        nanoseconds_per_entry(self.a.len(), || {
            let report = schedule(steps, cost, black_box(&mut self.out)).expect("a valid problem");
            assert!(report.at_lower > 0 && report.at_upper > 0, "both bounds must be active");
        })
    }

    fn time_pow(&mut self, exponent: f64) -> f64 {
        nanoseconds_per_entry(self.a.len(), || {
            self.out.iter_mut().zip(&self.a).for_each(|(out, a)| *out = a.powf(exponent));
            black_box(&mut self.out);
        })
    }
}

fn main() -> tom::Result<()> {
    println!("Power-cost schedules, nanoseconds of CPU time per entry");
    println!(
        "steps        of          r  pow 1e6  tom 1e6  tom 1e7  tom/pow (<= 2)  1e7/1e6 (<= 1.5)"
    );
    let cases = [
        ("accuracy", accuracy as Schedule, 0.0),
        ("accuracy", accuracy, 0.5),
        ("accuracy", accuracy, 2.0),
        ("work", work, 0.5),
    ];
    let families = [
        ("a = k^2", Impacts::Squares),
        ("log a = k/10", Impacts::Geometric),
        ("random a, b", Impacts::Random),
    ];
    for (name, impacts) in families {
        let [mut short, mut long] = [1_000_000, 10_000_000].map(|n| Problem::new(n, impacts));
        for (kind, schedule, r) in cases {
            let cost = Cost::power(r)?;
            let [mut plain, mut small, mut large] = [f64::INFINITY; 3];
            // The three take turns, so that a busy moment slows them alike.
            for _ in 0..RUNS {
                plain = plain.min(short.time_pow(black_box(-1.0 / (r + 1.0))));
                small = small.min(short.time_schedule(schedule, &cost));
                large = large.min(long.time_schedule(schedule, &cost));
            }
            let (speed, growth) = (small / plain, large / small);
            let mark = if speed <= 2.0 && growth <= 1.5 { "" } else { "  missed" };
            print!("{name:<12} {kind:<9} {r:3.1} {plain:8.2} {small:8.2} {large:8.2}");
            println!(" {speed:15.2} {growth:17.2}{mark}");
        }
    }
    time_fits()
}

fn time_fits() -> tom::Result<()> {
    println!("\nfit_cost on work = 3 / sqrt(delta), with a scatter of 10 %");
    let mut random = fastrand::Rng::with_seed(0);
    for n in [10_000, 100_000] {
        let delta: Vec<f64> = (0..n).map(|_| 10_f64.powf(-1.0 - 7.0 * random.f64())).collect();
        let work: Vec<f64> =
            delta.iter().map(|delta| 3.0 / delta.sqrt() * (0.83 + 0.34 * random.f64())).collect();
        let start = cpu_seconds();
        let exponent = schedule::fit_cost(&delta, &work)?.exponent;
        println!("{n:7} records: {:.3} s, exponent {exponent:.3}", cpu_seconds() - start);
    }
    Ok(())
}
