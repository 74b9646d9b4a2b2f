//! Saves a tuner and loads it. As for a solver, the records outside `details` are enough to go on from.

use super::channel::{Channel, Task};
use super::replay::Replay;
use super::rows::Rows;
use super::state::State;
use super::visit::Visit;
use super::{Tuner, TunerReport};
use crate::accuracy::{DeltaOracle, Errors, Mismatch, Sample};
use crate::checkpoint::{Archive, Draft, Kind, Ledger, Store, Stored, Writer, to_bytes};
use crate::linalg::norm;
use crate::{Options, Result, memory};
use std::io;

/// Raise it when a field under `details` is added, renamed or given another meaning.
const DETAILS: u32 = 1;
const COLUMNS: usize = 8;
const IN_MEMORY: &str = "the checkpoint";

impl Tuner {
    /// All that it has learnt. It gives up any evaluation that is under way.
    pub fn save(&mut self) -> Result<Vec<u8>> {
        self.idle();
        to_bytes(Kind::Tuner, |out| self.write(out, None))
    }

    /// Goes on from what [`Self::save`] gave. The next evaluation first asks about the last saved point, and is an
    /// error if the answer does not fit the saved one.
    pub fn load(&mut self, bytes: &[u8]) -> Result<()> {
        self.restore(&Archive::open(IN_MEMORY, bytes, Kind::Tuner)?)?;
        self.file.iter_mut().for_each(|(_, replay)| replay.end());
        Ok(())
    }

    /// The `d` and `m` of the tuner that is saved in `bytes`, or else in the checkpoint that the options name.
    pub fn saved_sizes(options: &Options, bytes: Option<&[u8]>) -> Result<Option<(usize, usize)>> {
        let sizes = |label: &str, bytes: &[u8]| {
            let archive = Archive::open(label, bytes, Kind::Tuner)?;
            let (d, m): (usize, usize) = (
                archive.get("problem.variables").read()?,
                archive.get("problem.constraints").read()?,
            );
            // Nobody is to allocate on the strength of two numbers alone.
            archive.get("rows.weights").exactly(m + 1).map(drop)?;
            archive.get("answer.gradients").exactly(d.saturating_mul(m + 1)).map(drop)?;
            archive.get("problem.variables").require(d > 0).map(|()| (d, m))
        };
        match bytes {
            Some(bytes) => sizes(IN_MEMORY, bytes).map(Some),
            None if options.checkpoint.is_empty() => Ok(None),
            None => {
                let store = Store::new(&options.checkpoint)?;
                store.read()?.map(|bytes| sizes(store.label(), &bytes)).transpose()
            }
        }
    }

    /// Goes on from the checkpoint that the options name, if it exists.
    pub(super) fn open_checkpoint(&mut self) -> Result<()> {
        if self.options.checkpoint.is_empty() {
            return Ok(());
        }
        let store = Store::new(&self.options.checkpoint)?;
        let mut replay = Replay::new(&store, self.value_errors.len(), self.idle().1.entries())?;
        if let Some(bytes) = store.read()? {
            let archive = Archive::open(store.label(), &bytes, Kind::Tuner)?;
            self.restore(&archive)?;
            replay.ledger.open(&archive)?;
        }
        self.file = Some((store, replay));
        Ok(())
    }

    /// After an evaluation.
    pub(super) fn write_checkpoint(&mut self) -> Result<()> {
        let Some((store, mut replay)) = self.file.take() else { return Ok(()) };
        let mut write = || {
            let is_repeat = self.report.oracle_calls == self.saved_calls && replay.is_repeat();
            // Until an answer is finite, a binding may not know the number of constraints.
            if is_repeat || (replay.ledger.keys().is_empty() && !self.report.objective.is_finite())
            {
                return Ok(());
            }
            replay.record(self.result()?)?;
            store.write(Kind::Tuner, |out| self.write(out, Some(&replay.ledger)))?;
            self.saved_calls = self.report.oracle_calls;
            Ok(())
        };
        let outcome = write();
        self.file = Some((store, replay));
        outcome
    }

    fn write(&self, out: &mut Writer<'_>, ledger: Option<&Ledger>) -> io::Result<()> {
        let mut draft = Draft::default();
        draft.group("problem", |out| {
            out.put("variables", &self.exchange.point.len());
            out.put("constraints", &(self.value_errors.len() - 1));
        });
        draft.group("counts", |out| {
            out.put("evaluations", &self.report.evaluations);
            out.put("calls", &self.report.oracle_calls);
            out.put("work", &self.report.inner_work);
        });
        self.exchange.knowledge.iter().for_each(|(state, rows)| state.store_all(rows, &mut draft));
        out.draft(&draft)?;
        let history = Some(self.history())
            .filter(|rows| !rows.is_empty())
            .unwrap_or(std::slice::from_ref(&self.report));
        out.record(
            "history",
            COLUMNS * history.len(),
            history.iter().flat_map(TunerReport::columns),
        )?;
        Ledger::write(ledger, out)
    }

    /// If it fails, nothing has changed.
    fn restore(&mut self, from: &Archive<'_>) -> Result<()> {
        let (d, m) = self.sizes();
        from.require_count("variables", d)?;
        from.require_count("constraints", m)?;
        let mut rows = Rows::new(d, m)?;
        rows.restore(&from.get("rows"))?;
        let mut state = State::new(&rows, &self.options)?;
        state.restore_all(&rows, from)?;
        let (report, history) = read_reports(from, self.options.history)?;
        self.idle();
        self.value_errors
            .iter_mut()
            .zip(state.visits[0].value_errors())
            .for_each(|(out, error)| *out = error);
        (self.exchange.knowledge, self.exchange.task) = (Some((state, rows)), Task::Confirm);
        (self.report, self.history, self.has_answer) = (report, history, report.evaluations > 0);
        (self.saved_calls, self.source) = (report.oracle_calls, from.label().into());
        Ok(())
    }
}

/// The last, and if they are wanted all.
fn read_reports(
    from: &Archive<'_>,
    is_wanted: bool,
) -> Result<(TunerReport, Option<Vec<TunerReport>>)> {
    let counts = from.get("counts");
    let evaluations: usize = counts.get("evaluations").read()?;
    let rows = from.get("history").history(evaluations as u64, is_wanted)?;
    let mut history = is_wanted.then(|| memory::with_capacity(evaluations)).transpose()?;
    let mut last = TunerReport::default();
    for (evaluation, cells) in rows {
        last = TunerReport::from_columns(evaluation, cells);
        history.iter_mut().for_each(|history| history.push(last));
    }
    Ok((
        TunerReport {
            oracle_calls: counts.get("calls").read()?,
            inner_work: counts.get("work").read()?,
            ..last
        },
        history,
    ))
}

impl TunerReport {
    fn columns(&self) -> [f64; COLUMNS] {
        let Self {
            objective,
            value_error,
            gradient_error,
            inner_tolerance,
            oracle_calls,
            inner_work,
            cost_exponent,
            is_misled,
            ..
        } = *self;
        [
            objective,
            value_error,
            gradient_error,
            inner_tolerance,
            oracle_calls as f64,
            inner_work,
            cost_exponent,
            is_misled.into(),
        ]
    }

    fn from_columns(evaluations: u64, cells: [f64; COLUMNS]) -> Self {
        let [
            objective,
            value_error,
            gradient_error,
            inner_tolerance,
            calls,
            inner_work,
            cost_exponent,
            misled,
        ] = cells;
        let (oracle_calls, is_misled) = (calls as u64, misled == 1.0);
        Self {
            objective,
            value_error,
            gradient_error,
            inner_tolerance,
            evaluations,
            oracle_calls,
            inner_work,
            cost_exponent,
            is_misled,
        }
    }
}

impl State {
    /// The one that the function answered last. It is empty if all are.
    fn latest(&self) -> &Visit {
        self.visits.iter().max_by_key(|visit| visit.made_at).unwrap_or(&self.fresh)
    }

    fn store_all(&self, rows: &Rows, out: &mut Draft) {
        let last = self.latest();
        out.put("rows", rows);
        out.group("point", |out| out.optional((last.made_at > 0).then_some(&last.x)));
        out.group("answer", |out| {
            out.put("values", &last.raw_values);
            out.put("value_errors", &last.raw_errors);
            out.put("gradients", &last.gradients);
            out.put("gradient_error", &last.gradient_error);
            out.put("tolerance", &last.reading.tolerance);
        });
        out.put("error_rates", &self.oracle.sampler.controller.rates());
        out.group("details", |out| {
            out.put("version", &DETAILS);
            out.put("state", self);
            out.group("visits", |out| out.items(&self.visits));
        });
    }

    fn restore_all(&mut self, rows: &Rows, from: &Archive<'_>) -> Result<()> {
        let (answer, details) = (from.get("answer"), from.get("details"));
        if details.get("version").read() == Ok(DETAILS) {
            self.restore(&details.get("state"))?;
            details.get("visits").items(&mut self.visits)?;
        } else {
            let last = &mut self.visits[0];
            last.raw_values.restore(&answer.get("values"))?;
            last.raw_errors.restore(&answer.get("value_errors"))?;
            last.gradients.restore(&answer.get("gradients"))?;
            last.gradient_error.restore(&answer.get("gradient_error"))?;
            last.reading.tolerance.restore(&answer.get("tolerance"))?;
            last.values.copy_from_slice(&last.raw_values);
            (last.slope, last.first_tolerance) =
                (rows.norm(|row| norm(&last.gradients[row])), last.reading.tolerance);
            if !from.get("point").is_empty() {
                last.x.restore(&from.get("point"))?;
                (last.made_at, last.used_at, self.evaluations, self.steepest) =
                    (1, 1, 1, last.slope);
            }
            if let Some(rates) = from.get("error_rates").read::<Option<Errors>>()? {
                self.oracle.sampler.controller.inherit(rates, last.reading.tolerance);
            }
        }
        let last = self.latest();
        let is_sound = last.reading.tolerance.is_finite() && last.reading.tolerance > 0.0;
        answer.require(last.made_at == 0 || is_sound)?;
        self.saved = (last.made_at > 0).then(|| Sample::new(rows.stacked_length())).transpose()?;
        Ok(())
    }

    /// Asks the function about the last saved point, unless it has borne that out already.
    pub(super) async fn confirm_saved(
        &mut self,
        channel: &mut Channel<'_>,
    ) -> std::result::Result<(), Mismatch> {
        let Some(mut saved) = self.saved.take() else { return Ok(()) };
        let Some(last) = self.visits.iter().max_by_key(|visit| visit.made_at) else {
            return Ok(());
        };
        channel.rows.restack(&last.raw_values, &last.gradients, &mut saved);
        (saved.reading, saved.errors) =
            (last.reading, Errors { value: last.raw_errors[0], gradient: last.gradient_error });
        let curvature =
            Some(self.curvature).filter(|curvature| curvature.is_finite()).unwrap_or(0.0);
        let DeltaOracle { sampler, sample, .. } = &mut self.oracle;
        let found = sampler.recognize(channel, (&last.x, curvature), &saved, sample).await;
        self.saved = found.is_err().then_some(saved);
        found
    }
}
