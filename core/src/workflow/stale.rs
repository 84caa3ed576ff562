//! Repeating only what is out of date. A result that is not repeated counts as if it had been.

use std::sync::Arc;

use digiprov_vocabularies::Outcome;

use super::earlier::{Answered, Topic};
use super::file::StepSpec;
use super::selection::Exclusion;
use super::step::Started;
use super::subject::{State, Subject};
use super::work::Work;
use crate::Result;

impl Work<'_> {
    /// The step's last answer about a subject, if asking again would be the same question to the
    /// same tool about the same bytes, and it is not too old.
    pub(super) fn current(&self, started: &Started, subject: &Subject) -> Option<&Arc<Answered>> {
        let last = self.last(started, subject)?;
        let age = || last.instant?.elapsed().ok();
        let is_recent = self.engine.options.max_age.is_none_or(|limit| age().is_some_and(|age| age < limit));
        let is_same_question = match started.topic {
            // A checksum is the same whichever release took it, and a damaged file may have been restored.
            Some(Topic::Fixity) => last.ruling.outcome == Outcome::Success && self.has_checksums(subject),
            _ => started.asked(&last.detail) && last.agent.as_ref() == started.source.agent_identifier(),
        };
        let has_verdict = last.ruling.outcome != Outcome::Unknown;
        (is_recent && is_same_question && has_verdict && self.is_undamaged(subject)).then_some(last)
    }

    fn last(&self, started: &Started, subject: &Subject) -> Option<&Arc<Answered>> {
        self.earlier.as_ref()?.last(&subject.object.identifier, started.topic.as_ref()?)
    }

    fn has_checksums(&self, subject: &Subject) -> bool {
        let is_recorded = |wanted| subject.input.recorded.iter().any(|checksum| checksum.algorithm == wanted);
        self.engine.algorithms.iter().copied().all(is_recorded)
    }

    /// Whether nothing, in the history or in this run, says that its bytes have changed.
    fn is_undamaged(&self, subject: &Subject) -> bool {
        let last = self.earlier.as_ref().and_then(|earlier| earlier.last(&subject.object.identifier, &Topic::Fixity));
        match subject.state {
            State::Intact => true,
            State::Unread => last.is_none_or(|last| last.ruling.outcome == Outcome::Success),
            _ => false,
        }
    }

    /// Lets a step's last answer stand for this run, if it is current.
    pub(super) fn lets_stand(&mut self, step: usize, started: &Started, number: usize) -> bool {
        let Some(last) = self.current(started, &self.subjects[number]).cloned() else {
            return self.subjects[number].is_left_packed;
        };
        let (outcome, report) = (last.ruling.outcome, &mut self.ledger.report);
        report.current += 1;
        report
            .standing
            .extend((outcome != Outcome::Success).then(|| last.remark_on(&self.subjects[number].input.name)));
        self.heed(step, number, outcome);
        true
    }

    /// Whether a book need not be unpacked, since no step has anything to ask of these, its resources.
    pub(super) fn is_settled(&self, book: &Subject, parts: &[Subject]) -> Result<bool> {
        let Some(earlier) = &self.earlier else { return Ok(false) };
        let was_whole = earlier.last(&book.object.identifier, &Topic::Unpacking).is_none();
        if parts.is_empty() || !was_whole || !self.is_undamaged(book) {
            return Ok(false);
        }
        for (number, step) in self.engine.steps.iter().enumerate() {
            let may_take = |part: &&Subject| {
                matches!(self.exclusion(number, part), None | Some(Exclusion::EarlierOutcome))
                    && self.obstacle(number, part).is_none()
            };
            let offered: Vec<_> = parts.iter().filter(may_take).collect();
            if !offered.is_empty() && step.start()?.is_ok_and(|started| !self.has_seen(started, &step.spec, &offered)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A step is given all of a book's resources at once, and records nothing of one that it does not
    /// apply to. So if its answers are current, those with none are such resources.
    fn has_seen(&self, started: &Started, spec: &StepSpec, parts: &[&Subject]) -> bool {
        let answered: Vec<_> = parts.iter().filter(|part| self.last(started, part).is_some()).collect();
        let is_complete = answered.len() == parts.len() || (!answered.is_empty() && spec.when.is_empty());
        is_complete && answered.iter().all(|part| self.current(started, part).is_some())
    }

    /// Reports each verdict that this run has changed.
    pub(super) fn note_revisions(&mut self) {
        let Some(earlier) = &self.earlier else { return };
        let named =
            |number: usize| (&self.subjects[number].object.identifier, self.subjects[number].input.name.as_str());
        let events = self.ledger.events();
        self.ledger.report.changed =
            events.flat_map(|(event, subjects)| earlier.revised_by(event, subjects.map(named))).collect();
    }
}
