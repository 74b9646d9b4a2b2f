//! The counts of a solve, and the record of each iteration, kept as a history and written as a table.

use super::report::Report;
use super::table::{Layout, Table};
use crate::checkpoint::{Archive, Writer};
use crate::{Options, memory};
use std::io;

/// The state after an outer iteration.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Iteration {
    /// Counted from 1.
    pub iteration: u64,
    /// The objective of the best point so far, from above.
    pub objective: f64,
    /// Its certified gap. Infinite if there is none.
    pub gap: f64,
    /// What the tolerance is compared with.
    pub measure_value: f64,
    /// The accuracy asked of this step. 0 under work control.
    pub accuracy_asked: f64,
    /// The accuracy that it achieved.
    pub accuracy_achieved: f64,
    /// The inexactness term of the method's guarantee since the last restart, from the accuracies achieved.
    pub accumulated_error: f64,
    /// The work of this step, rejected trials included.
    pub work: f64,
    /// The work so far.
    pub inner_work: f64,
    /// The `L` of this step.
    pub lipschitz: f64,
    /// The time so far.
    pub seconds: f64,
    /// The most by which a constraint misses its limits.
    pub violation: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub(crate) iterations: u64,
    pub(crate) oracle_calls: u64,
    pub(crate) inner_work: f64,
    pub(crate) restarts: u64,
    pub(crate) polish_steps: u64,
}

pub(crate) struct Journal {
    counts: Counts,
    last: Iteration,
    history: Vec<Iteration>,
    keeps_history: bool,
    table: Table,
    is_verbose: bool,
}

impl Journal {
    pub(crate) fn new(options: &Options, layout: Layout) -> Self {
        Self {
            counts: Counts::default(),
            last: Iteration {
                objective: f64::NAN,
                gap: f64::INFINITY,
                measure_value: f64::INFINITY,
                ..Iteration::default()
            },
            history: Vec::new(),
            keeps_history: options.history,
            table: Table::new(layout),
            is_verbose: options.verbose,
        }
    }

    pub(crate) fn counts(&self) -> Counts {
        self.counts
    }

    pub(crate) fn count_call(&mut self) {
        self.counts.oracle_calls += 1;
    }

    pub(crate) fn count_work(&mut self, work: f64) {
        self.counts.inner_work = (self.counts.inner_work + work).min(f64::MAX);
    }

    pub(crate) fn count_polish(&mut self, newton_steps: u64) {
        self.counts.polish_steps += newton_steps;
    }

    pub(crate) fn count_iteration(&mut self, restarted: bool) -> Counts {
        self.counts.iterations += 1;
        self.counts.restarts += u64::from(restarted);
        self.counts
    }

    pub(crate) fn last(&self) -> &Iteration {
        &self.last
    }

    pub(crate) fn history(&self) -> &[Iteration] {
        &self.history
    }

    pub(crate) fn is_verbose(&self) -> bool {
        self.is_verbose
    }

    pub(crate) fn be_verbose(&mut self) {
        self.is_verbose = true;
    }

    pub(crate) fn take_log(&mut self) -> String {
        std::mem::take(&mut self.table.log)
    }

    /// Makes room for the next record, before the step, so that running out of memory loses nothing.
    pub(crate) fn reserve(&mut self) -> crate::Result<()> {
        memory::reserve(&mut self.history, usize::from(self.keeps_history))
    }

    /// Completes a row with the counts, and keeps it.
    pub(crate) fn record(&mut self, row: Iteration) {
        let Counts { iterations, inner_work, .. } = self.counts;
        let iteration = Iteration { iteration: iterations, inner_work, ..row };
        self.last = iteration;
        if self.keeps_history {
            self.history.push(iteration);
        }
        if self.is_verbose && self.table.is_due(&iteration) {
            self.table.write_row(&iteration, self.counts.oracle_calls);
        }
    }

    pub(crate) fn write_summary(&mut self, report: &Report) {
        self.table.write_row(&self.last, self.counts.oracle_calls);
        self.table.write_summary(report);
    }

    pub(crate) fn write_line(&mut self, line: &str) {
        if self.is_verbose {
            self.table.log.extend([line, "\n"]);
        }
    }

    pub(crate) fn write(&self, out: &mut Writer<'_>) -> io::Result<()> {
        let Counts { iterations, oracle_calls, inner_work, restarts, .. } = self.counts;
        out.record("counts.iterations", 1, [iterations as f64])?;
        out.record("counts.calls", 1, [oracle_calls as f64])?;
        out.record("counts.work", 1, [inner_work])?;
        out.record("counts.restarts", 1, [restarts as f64])?;
        let rows =
            if self.history.is_empty() { std::slice::from_ref(&self.last) } else { &self.history };
        out.record(
            "history",
            COLUMNS * rows.len(),
            rows.iter().flat_map(|&row| { row }.columns().map(|cell| *cell)),
        )
    }

    pub(crate) fn restore(&mut self, from: &Archive<'_>) -> crate::Result<()> {
        let counts = from.get("counts");
        self.counts = Counts {
            iterations: counts.get("iterations").read()?,
            oracle_calls: counts.get("calls").read()?,
            inner_work: counts.get("work").read()?,
            restarts: counts.get("restarts").read()?,
            polish_steps: 0,
        };
        let iterations = self.counts.iterations;
        let rows = from.get("history").history::<COLUMNS>(iterations, self.keeps_history)?;
        memory::reserve(
            &mut self.history,
            if self.keeps_history { iterations as usize } else { 0 },
        )?;
        for (iteration, cells) in rows {
            self.last.iteration = iteration;
            self.last.columns().into_iter().zip(cells).for_each(|(out, cell)| *out = cell);
            self.history.extend(self.keeps_history.then_some(self.last));
        }
        Ok(())
    }
}

const COLUMNS: usize = 11;

impl Iteration {
    /// As a checkpoint has them.
    fn columns(&mut self) -> [&mut f64; COLUMNS] {
        [
            &mut self.objective,
            &mut self.gap,
            &mut self.measure_value,
            &mut self.accuracy_asked,
            &mut self.accuracy_achieved,
            &mut self.accumulated_error,
            &mut self.work,
            &mut self.inner_work,
            &mut self.lipschitz,
            &mut self.seconds,
            &mut self.violation,
        ]
    }
}
