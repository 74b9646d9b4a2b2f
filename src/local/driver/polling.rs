//! The sums that a driver asks of the ranks.

use super::{Driver, Phase, Purpose, Question};
use crate::Result;
use std::mem::take;

impl Driver {
    /// Has the ranks meet, or agree on an answer or on whether to begin a step.
    pub(super) fn poll(&mut self, question: Option<Question>) -> Result<()> {
        let Some(team) = &mut self.team else { return Ok(()) };
        if team.worker.is_none() {
            self.phase = Phase::Summing(Purpose::Meeting);
            let position = self.position();
            return self.team.iter_mut().try_for_each(|team| team.introduce(position));
        }
        let answer = self.steps.as_ref().filter(|_| question.is_some()).map(|steps| &steps.answer);
        team.poll(self.run.spent_limit(f64::NEG_INFINITY).is_some(), answer)?;
        self.phase = Phase::Summing(Purpose::Poll(question));
        Ok(())
    }

    pub(super) fn take_sum(&mut self, purpose: Purpose) -> Result<()> {
        let Some(team) = &mut self.team else { return Ok(()) };
        match (purpose, &team.worker) {
            (Purpose::OfSteps, Some(worker)) => {
                let progress = worker.go_on(take(&mut team.answer.product))?;
                return self.take_progress(progress);
            }
            (Purpose::Meeting | Purpose::OfSteps, _) => {
                let positions = team.meet()?;
                if self.align(&positions)? {
                    self.team.iter_mut().try_for_each(|team| team.start_work())?;
                }
                self.phase = Phase::BetweenSteps;
            }
            (Purpose::Poll(question), _) => {
                let answer = self
                    .steps
                    .as_mut()
                    .filter(|_| question.is_some())
                    .map(|steps| &mut steps.answer);
                match (team.agree(answer), question) {
                    (Some(status), _) => {
                        self.phase = question.map_or(Phase::BetweenSteps, Phase::Open);
                        self.withdraw();
                        self.run.end(status);
                    }
                    (None, Some((kind, ..))) => self.accept(kind),
                    (None, None) => self.begin_step(),
                }
            }
        }
        Ok(())
    }
}
