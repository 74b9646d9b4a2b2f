//! The total work of the policy `auto`, against rivals that are tuned in hindsight.
//!
//! `cargo bench --bench policies -- [tuning] [curves] [SEED]`. `tuning` takes the problems that
//! `auto` was tuned on, and `curves` prints the measure against the work in place of the tables.

mod problems;
mod rivals;

use problems::Case;
use rivals::{FAMILIES, Rival};
use tom::{Options, Result, Solver};

const TOLERANCES: [f64; 3] = [1e-4, 1e-6, 1e-8];
/// A rival is stopped at this multiple of the best one's work, and counted as if it had finished there.
const CUT_OFF: f64 = 4.0;
/// The total work at which any run is given up.
const BUDGET: f64 = 2e5;
/// `auto` as it is compared, and two ways in which users may meet it otherwise.
const VARIANTS: [(&str, Change); 3] = [
    ("`auto`", |options| Ok(options)),
    ("`auto`, with `step_cost = 1`", |options| options.set_number("step_cost", 1.0)),
    ("`auto`, with `control = work`", |options| options.set_text("control", "work")),
];

type Change = fn(&mut Options) -> Result<&mut Options>;

/// The total work of every policy on one problem, to one tolerance.
struct Contest {
    variants: Vec<f64>,
    rivals: Vec<f64>,
}

impl Contest {
    fn winner(&self, is_entered: impl Fn(usize) -> bool) -> usize {
        let entered = (0..self.rivals.len()).filter(|&i| is_entered(i));
        entered.min_by(|&i, &j| self.rivals[i].total_cmp(&self.rivals[j])).unwrap_or(0)
    }

    fn best(&self) -> f64 {
        self.rivals[self.winner(|_| true)].min(BUDGET)
    }

    /// The work of `auto` over that of a rival.
    fn ratio_to(&self, rival: usize) -> f64 {
        self.variants[0] / self.rivals[rival].min(CUT_OFF * self.best())
    }
}

fn work_to_reach(case: &Case, solver: &Solver, tolerance: f64) -> f64 {
    let first = solver.history().iter().find(|step| step.measure_value <= tolerance);
    first.map_or(f64::INFINITY, |step| case.total_work(step))
}

fn run_rival(case: &Case, rival: &Rival, budget: f64) -> Result<Solver> {
    let mut options = case.options(TOLERANCES[2])?;
    rival.apply(&mut options)?;
    case.solve(&options, budget)
}

/// `auto` looks at the tolerance, so it runs once for each. One run of a rival serves all.
fn compete(case: &Case, rivals: &[Rival]) -> Result<Vec<Contest>> {
    let mut contests = Vec::new();
    for tolerance in TOLERANCES {
        let run = |(_, change): &(_, Change)| {
            let solver = case.solve(change(&mut case.options(tolerance)?)?, BUDGET)?;
            Ok(work_to_reach(case, &solver, tolerance))
        };
        let variants = VARIANTS.iter().map(run).collect::<Result<_>>()?;
        contests.push(Contest { variants, rivals: Vec::new() });
    }
    let mut budget = BUDGET;
    for rival in rivals {
        let solver = run_rival(case, rival, budget)?;
        for (contest, tolerance) in contests.iter_mut().zip(TOLERANCES) {
            contest.rivals.push(work_to_reach(case, &solver, tolerance));
        }
        budget = budget.min(CUT_OFF * contests[2].best());
    }
    Ok(contests)
}

fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    let logs: Vec<f64> = values.map(f64::ln).collect();
    (logs.iter().sum::<f64>() / logs.len() as f64).exp()
}

/// A row of geometric means for each tolerance and for all, and the worst case.
fn summarize(label: &str, results: &[Vec<Contest>], ratio: impl Fn(&Contest, usize) -> f64) {
    let column = |j: usize| results.iter().map(|row| ratio(&row[j], j)).collect::<Vec<_>>();
    let columns = [0, 1, 2].map(column);
    let all = || columns.iter().flatten().copied();
    let [a, b, c] = columns.each_ref().map(|column| geometric_mean(column.iter().copied()));
    let (mean, worst) = (geometric_mean(all()), all().fold(0.0, f64::max));
    println!("| {label} | {a:.2} | {b:.2} | {c:.2} | {mean:.2} | {worst:.2} |");
}

fn print_summary(results: &[Vec<Contest>], rivals: &[Rival]) {
    let header = |first| {
        println!("\n| {first} | 1e-4 | 1e-6 | 1e-8 | all | worst |\n|---|---:|---:|---:|---:|---:|")
    };
    header("Work over the best rival's");
    for (i, (label, _)) in VARIANTS.iter().enumerate() {
        summarize(label, results, |contest, _| contest.variants[i] / contest.best());
    }
    header("Work of `auto` over that of");
    for family in FAMILIES {
        summarize(&format!("{family}, tuned"), results, |contest, _| {
            contest.ratio_to(contest.winner(|i| rivals[i].family == family))
        });
    }
    let single = [0, 1, 2].map(|j| {
        let mean = |i| geometric_mean(results.iter().map(|row| row[j].ratio_to(i)));
        (0..rivals.len()).max_by(|&a, &b| mean(a).total_cmp(&mean(b))).unwrap_or(0)
    });
    let label =
        format!("one setting for all problems ({})", single.map(|i| rivals[i].name()).join("; "));
    summarize(&label, results, |contest, j| contest.ratio_to(single[j]));
    if let Some(usual) = rivals.iter().position(|rival| rival.name() == "fixed work 10") {
        summarize("10 inner iterations", results, |contest, _| contest.ratio_to(usual));
    }
}

fn print_tables(cases: &[Case], rivals: &[Rival]) -> Result<()> {
    println!("## The policy `auto` against {} rival settings\n", rivals.len());
    println!("| Problem | Step cost | 1e-4 | 1e-6 | 1e-8 | Best rival at 1e-6 |");
    println!("|---|---:|---:|---:|---:|---|");
    let mut results = Vec::new();
    for case in cases {
        let contests = compete(case, rivals)?;
        let cell = |c: &Contest| format!("{} ({:.2})", c.variants[0], c.variants[0] / c.best());
        let cells = contests.iter().map(cell).collect::<Vec<_>>().join(" | ");
        let winner = rivals[contests[1].winner(|_| true)].name();
        println!("| {} | {} | {cells} | {winner} |", case.name, case.step_cost);
        results.push(contests);
    }
    print_summary(&results, rivals);
    Ok(())
}

/// Tab-separated rows of problem, policy, total work and measure, for the best of each family at 1e-8.
fn print_curves(case: &Case, rivals: &[Rival]) -> Result<()> {
    let print = |policy: &str, solver: Solver| {
        for step in solver.history() {
            println!(
                "{}\t{policy}\t{}\t{:e}",
                case.name,
                case.total_work(step),
                step.measure_value
            );
        }
    };
    print("auto", case.solve(&case.options(TOLERANCES[2])?, BUDGET)?);
    let contests = compete(case, rivals)?;
    for family in FAMILIES {
        // A family that never gets there is shown by its best at the last tolerance that it reaches.
        let winners = contests.iter().map(|c| (c, c.winner(|i| rivals[i].family == family)));
        if let Some((_, i)) = winners.rev().find(|(contest, i)| contest.rivals[*i].is_finite()) {
            print(family, run_rival(case, &rivals[i], CUT_OFF * contests[2].best())?);
        }
    }
    Ok(())
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let has = |word| arguments.iter().any(|argument| argument == word);
    let seed = arguments.iter().find_map(|argument| argument.parse::<u32>().ok()).unwrap_or(1);
    let set = if has("tuning") { problems::tuning_set } else { problems::held_out_set };
    let (cases, rivals) = (set(seed.into())?, rivals::grid());
    if has("curves") {
        return [2, 4, 9, 11, 13, cases.len() - 2]
            .into_iter()
            .try_for_each(|i| print_curves(&cases[i], &rivals));
    }
    print_tables(&cases, &rivals)
}
