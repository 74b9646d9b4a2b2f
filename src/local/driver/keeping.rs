//! Saves a solve and loads it, as bytes or in its checkpoint.
//!
//! A step has the state on loan, so a copy of all but the pairs is taken between steps. A kill may come while only
//! some ranks have written. So each rank keeps its last two checkpoints, and they go on from the newest that all have.

use super::Driver;
use super::identity::Identity;
use crate::checkpoint::{Archive, Draft, Kind, Store, Window, Writer, digest, to_bytes};
use crate::local::descent::Memory;
use crate::local::saving::Refusal;
use crate::local::state::State;
use crate::{Error, ErrorKind, Options, Problem, Prox, Result, memory};
use std::cell::OnceCell;
use std::io;

pub(super) struct Keeping {
    problem: Problem,
    options: Options,
    identity: OnceCell<Identity>,
    snapshot: Draft,
    has_state: bool,
    pairs: Window<Memory>,
    files: Files,
    /// What it was loaded from, and at which iteration.
    source: Option<(String, u64)>,
}

#[derive(Clone, Default)]
struct Files {
    /// Checkpoint `k`, counted from 1, goes to store `k % len`.
    stores: Vec<Store>,
    written: u64,
    /// The oldest that this rank could go back to, and whether it has done so.
    oldest: u64,
    has_gone_back: bool,
    /// The caller's start, until the ranks have agreed not to go back to it.
    start: Vec<f64>,
    /// Why the snapshot is not in the file.
    failure: Option<Error>,
}

impl Files {
    fn store(&self, generation: u64) -> Option<&Store> {
        self.stores.get(generation.checked_rem(self.stores.len() as u64)? as usize)
    }
}

impl Keeping {
    pub(super) fn new(problem: &Problem, options: &Options, state: &State) -> Self {
        Self {
            problem: problem.clone(),
            options: options.clone(),
            identity: OnceCell::new(),
            snapshot: Draft::default(),
            has_state: false,
            pairs: state.descent.pairs.window(),
            files: Files::default(),
            source: None,
        }
    }

    /// It may try the prox, so it is found once, and only by a solve that is saved or loaded.
    fn identity(&self) -> Result<&Identity> {
        match self.identity.get() {
            Some(identity) => Ok(identity),
            None => Identity::of(&self.problem).map(|found| self.identity.get_or_init(|| found)),
        }
    }

    pub(super) fn failure(&self) -> Option<&Error> {
        self.files.failure.as_ref()
    }

    /// By the caller's name for it, which all ranks share.
    fn name_source(&mut self) {
        self.source
            .iter_mut()
            .for_each(|(label, _)| *label = format!("checkpoint \"{}\"", self.options.checkpoint));
    }

    /// A sentence on where the solve has come from, if that is not its start.
    pub(super) fn origin(&self) -> Option<String> {
        self.source
            .as_ref()
            .map(|(label, iteration)| format!("It went on from iteration {iteration} of {label}."))
    }

    pub(super) fn error_for(&self, refusal: Refusal) -> Error {
        let label = self.source.as_ref().map_or("", |(label, _)| label);
        match refusal {
            Refusal::Mismatch(mismatch) => Error::invalid(format!(
                "{label} {mismatch}. To start afresh from its point, read that with max_iterations = 0"
            )),
            Refusal::Memory => Error::new(
                ErrorKind::OutOfMemory,
                format!("out of memory: cannot go on from {label}"),
            ),
        }
    }
}

impl Driver {
    /// Goes on from the checkpoint that the options name, if it exists.
    pub(super) fn open_checkpoint(&mut self) -> Result<()> {
        let (name, files) = (&self.keeping.options.checkpoint, &mut self.keeping.files);
        files.stores = match self.structure.ranks {
            _ if name.is_empty() => return Ok(()),
            None => vec![Store::new(name)?],
            Some((rank, _)) => vec![
                Store::new(&format!("{name}.{rank}a"))?,
                Store::new(&format!("{name}.{rank}b"))?,
            ],
        };
        if self.team.is_some() {
            files.start = memory::copied(&self.standing.x)?;
        }
        let mut generations = Vec::new();
        for store in files.stores.clone() {
            let Some(bytes) = store.read()? else { continue };
            let archive = Archive::open(store.label(), &bytes, Kind::Solver)?;
            let generation: u64 = archive.get("counts.checkpoints").read()?;
            if generations.iter().all(|&other| other < generation) {
                self.go_on_from(&archive)?;
                self.keeping.files.written = generation;
            }
            generations.push(generation);
        }
        self.keeping.name_source();
        let files = &mut self.keeping.files;
        let has_previous =
            files.written == 1 || generations.iter().any(|other| other + 1 == files.written);
        files.oldest = files.written - u64::from(has_previous);
        Ok(())
    }

    /// Becomes a new driver with the same options and limits, or stays as it is.
    fn replace_by(
        &mut self,
        start: &[f64],
        restore: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let mut new = Self::fresh(&self.keeping.problem, &self.keeping.options, start)?;
        restore(&mut new)?;
        if self.journal.is_verbose() {
            new.journal.be_verbose();
        }
        (new.run.limits, new.keeping.files) =
            (self.run.limits, std::mem::take(&mut self.keeping.files));
        new.keeping.identity = std::mem::take(&mut self.keeping.identity);
        *self = new;
        Ok(())
    }

    pub(super) fn go_on_from(&mut self, from: &Archive<'_>) -> Result<()> {
        self.keeping.identity()?.check(from)?;
        self.replace_by(&memory::copied(&self.standing.x)?, |new| new.restore(from))
    }

    fn restore(&mut self, from: &Archive<'_>) -> Result<()> {
        self.journal.restore(from)?;
        self.missed_accuracies = from.get("counts.missed_accuracies").read()?;
        self.run.earlier_seconds = from.get("counts.seconds").read()?;
        let Some(steps) = self.steps.as_mut().filter(|_| !from.get("point").is_empty()) else {
            return Ok(());
        };
        steps.work = self.journal.counts().inner_work;
        let Some(state) = &mut steps.state else { return Ok(()) };
        let is_scalable = self.keeping.problem.prox().is_some_and(Prox::is_scalable);
        state.restore(from, is_scalable && !self.structure.is_preconditioned)?;
        self.standing.restore(state, self.journal.last());
        state.store(&mut self.keeping.snapshot);
        self.keeping.has_state = true;
        self.keeping.source = Some((from.label().into(), self.journal.counts().iterations));
        Ok(())
    }

    /// Takes the snapshot after a step, and writes the checkpoint.
    pub(super) fn keep(&mut self) {
        let state = self.steps.as_ref().and_then(|steps| steps.state.as_ref());
        if let Some(state) = state.filter(|state| state.is_worth_saving()) {
            self.keeping.snapshot.clear();
            state.store(&mut self.keeping.snapshot);
            self.keeping.has_state = true;
            self.write_checkpoint();
        }
    }

    pub(super) fn write_checkpoint(&mut self) {
        let generation = self.keeping.files.written + 1;
        let Some(store) = self.keeping.files.store(generation) else { return };
        let failure = store.write(Kind::Solver, |out| self.write(out, generation)).err();
        self.keeping.files.written += u64::from(failure.is_none());
        self.keeping.files.failure = failure;
    }

    pub(super) fn to_bytes(&self) -> Result<Vec<u8>> {
        to_bytes(Kind::Solver, |out| self.write(out, self.keeping.files.written))
    }

    fn write(&self, out: &mut Writer<'_>, generation: u64) -> io::Result<()> {
        let Keeping { snapshot, has_state, pairs, .. } = &self.keeping;
        let mut identity = Draft::default();
        self.keeping.identity().map_err(io::Error::other)?.store(&mut identity);
        out.draft(&identity)?;
        self.journal.write(out)?;
        out.record("counts.missed_accuracies", 1, [self.missed_accuracies as f64])?;
        out.record("counts.seconds", 1, [self.run.total_seconds()])?;
        out.record("counts.checkpoints", 1, [generation as f64])?;
        if !has_state {
            return out.record("point", 0, []);
        }
        out.draft(snapshot)?;
        pairs.look(|pairs| pairs.write(out))
    }

    /// What this rank tells the others: its newest and oldest checkpoints, and a digest of where it stands.
    pub(super) fn position(&self) -> [f64; 3] {
        let (files, last) = (&self.keeping.files, self.journal.last());
        let objective = Some(last.objective).filter(|objective| objective.is_finite());
        let here =
            digest([last.iteration as f64, objective.unwrap_or(0.0), files.stores.len() as f64]);
        [files.written as f64, files.oldest as f64, here]
    }

    /// Takes those of all the ranks. False if any has had to go back, so that they must meet again.
    pub(super) fn align(&mut self, [newest, oldest, digests]: &[Vec<f64>; 3]) -> Result<bool> {
        let common = newest.iter().copied().fold(f64::INFINITY, f64::min);
        let are_level = newest.iter().all(|&own| own == common);
        let odd_one = match are_level {
            true => digests.iter().position(|&digest| digest != digests[0]).map(|rank| (0, rank)),
            false => newest
                .iter()
                .position(|&own| own == common)
                .zip(oldest.iter().position(|&own| own > common)),
        };
        if let Some((one, other)) = odd_one {
            return Err(Error::invalid(format!(
                "every rank must go on from the same step of the same run, but ranks {one} and {other} have no checkpoint in common"
            )));
        }
        let files = &mut self.keeping.files;
        if are_level {
            // The step that is taken again may come out differently.
            if std::mem::take(&mut files.has_gone_back) {
                files.store(files.written + 1).into_iter().try_for_each(Store::remove)?;
            }
            (files.start, files.oldest) = (Vec::new(), files.written);
        } else if files.written > common as u64 {
            self.go_back()?;
        }
        Ok(are_level)
    }

    fn go_back(&mut self) -> Result<()> {
        let files = &self.keeping.files;
        let store = files.store(files.oldest).filter(|_| files.oldest > 0).cloned();
        match store {
            Some(store) => {
                let bytes = store.read()?.unwrap_or_default();
                self.go_on_from(&Archive::open(store.label(), &bytes, Kind::Solver)?)?;
            }
            None => self.replace_by(&memory::copied(&files.start)?, |_| Ok(()))?,
        }
        self.keeping.name_source();
        let files = &mut self.keeping.files;
        (files.written, files.has_gone_back) = (files.oldest, true);
        Ok(())
    }
}
