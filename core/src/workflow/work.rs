//! Taking one package's files through the steps.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use digiprov_vocabularies::{EventType, Outcome};
use rayon::prelude::*;

use super::derive::Names;
use super::file::{OnFailure, Scope};
use super::journal::Journal;
use super::ledger::{Ledger, Source};
use super::step::Started;
use super::subject::{Origin, State, Subject};
use super::{Engine, Gap, Remark};
use crate::package::{PackagePath, measure};
use crate::plugin::{
    Answer, Fields, Finding, Identification, Input, Kind, Reply, Unchecked, Verdict,
};
use crate::premis::{self, Identifier};
use crate::{Error, Result};

pub(super) struct Work<'a> {
    pub(super) engine: &'a Engine,
    /// The package, or where it will be.
    pub(super) package: &'a Path,
    /// Gives the place for a new file's content until the commit.
    pub(super) destination: &'a (dyn Fn(&PackagePath) -> Result<PathBuf> + Sync),
    pub(super) subjects: Vec<Subject>,
    pub(super) names: Names,
    /// For each object, the files that earlier runs made from it.
    pub(super) derivatives: HashMap<Identifier, Vec<usize>>,
    pub(super) ledger: Ledger,
}

/// What a plugin said of one subject.
pub(super) struct Said {
    pub(super) subject: usize,
    pub(super) key: String,
    pub(super) time: String,
    pub(super) answer: Answer<Reply>,
}

impl Work<'_> {
    pub(super) fn execute(&mut self) -> Result<()> {
        for step in 0..self.engine.steps.len() {
            let before = self.subjects.len();
            self.run_step(step, 0)?;
            // What a step made goes through the identification and validation that came before it.
            for earlier in (0..step).filter(|&earlier| self.engine.steps[earlier].examines()) {
                self.run_step(earlier, before)?;
            }
        }
        self.note_unvalidated();
        Ok(())
    }

    /// Runs a step on the subjects from number `first` on.
    fn run_step(&mut self, number: usize, first: usize) -> Result<()> {
        let step = &self.engine.steps[number];
        let mut chosen: Vec<_> = (first..self.subjects.len())
            .filter(|&subject| self.applies(number, &self.subjects[subject]))
            .collect();
        if chosen.is_empty() || self.ledger.report.rejected {
            return Ok(());
        }
        let started = match step.start()? {
            Ok(started) => started,
            Err(reason) => {
                self.note_gap(number, &chosen, reason.to_string());
                return Ok(());
            }
        };
        self.read(&chosen)?;
        chosen.retain(|&subject| self.admit(number, &started.source, subject));
        for said in self.ask(number, started, &chosen)? {
            self.hear(number, &started.source, said)?;
        }
        Ok(())
    }

    fn applies(&self, number: usize, subject: &Subject) -> bool {
        let step = &self.engine.steps[number];
        let (spec, input) = (&step.spec, &subject.input);
        let offered = match (spec.scope, subject.origin) {
            (_, Origin::Accompanying) => !step.examines() && spec.plugin.kind() == Kind::Validator,
            (_, Origin::Output) if spec.plugin.kind() == Kind::Migrator => false,
            (Scope::Unidentified, _) => input.format.is_none(),
            (Scope::Outputs, origin) => origin == Origin::Output,
            (Scope::All, _) => true,
        };
        // A file that is new has no checksum to be checked against.
        let is_new = !matches!(subject.origin, Origin::Held(_)) && input.recorded.is_empty();
        let met = |(earlier, outcomes): &(String, Vec<Option<Outcome>>)| {
            let earlier = self.engine.steps.iter().position(|step| step.spec.name == *earlier);
            outcomes.contains(&earlier.and_then(|earlier| subject.outcome_of(earlier)))
        };
        offered
            && !subject.halted
            && !(is_new && spec.plugin.event_type() == EventType::FixityCheck)
            && spec.plugin.description().takes(input)
            && spec
                .formats
                .as_ref()
                .is_none_or(|patterns| patterns.iter().any(|pattern| input.matches(pattern)))
            && spec.when.iter().all(met)
    }

    /// Measures the files that have not been read yet: no verdict may be given on a file that is
    /// not the one that the package describes.
    pub(super) fn read(&mut self, chosen: &[usize]) -> Result<()> {
        let unread: Vec<_> = chosen
            .iter()
            .copied()
            .filter(|&subject| self.subjects[subject].state == State::Unread)
            .collect();
        if unread.is_empty() {
            return Ok(());
        }
        let Engine { algorithms, progress, .. } = self.engine;
        progress.begin("read", unread.len());
        let read = |&subject: &usize| {
            let subject = &self.subjects[subject];
            let measured = measure(&subject.input.path, &subject.algorithms(algorithms));
            progress.advance(1);
            measured
        };
        let measured: Vec<_> = unread.par_iter().with_max_len(1).map(read).collect();
        Error::unless_interrupted()?;
        for (&subject, measured) in unread.iter().zip(measured) {
            match measured {
                Ok(measurement) => self.subjects[subject].take_measurement(measurement),
                Err(cause) => {
                    self.subjects[subject].state =
                        State::Unreadable(format!("it cannot be read: {cause}"))
                }
            }
        }
        self.record_checksums(unread);
        Ok(())
    }

    /// Records the checksums that these subjects have just gained.
    pub(super) fn record_checksums(&mut self, subjects: impl IntoIterator<Item = usize>) {
        let source =
            Source::digiprov("checksum", EventType::MessageDigestCalculation, &Fields::default());
        let time = premis::now();
        for number in subjects {
            let subject = &mut self.subjects[number];
            let algorithms: Vec<_> =
                subject.new_checksums().map(|checksum| checksum.algorithm.label()).collect();
            if !algorithms.is_empty() {
                let verdict =
                    Verdict::new(Outcome::Success).with_detail("algorithm", algorithms.join(", "));
                self.ledger.record(
                    &source,
                    &time,
                    &verdict.with_detail("result", "Calculated"),
                    number,
                    subject,
                );
            }
        }
    }

    /// Whether a file is fit to be handed to the plugin. If not, this records why.
    fn admit(&mut self, step: usize, source: &Source, number: usize) -> bool {
        let checks_fixity = source.kind == EventType::FixityCheck;
        let verdict = match &self.subjects[number].state {
            State::Intact | State::Unread => return true,
            State::Changed(_) if checks_fixity && self.subjects[number].fails_a_checksum() => {
                return true;
            }
            State::Unreadable(why) => Verdict::none(why),
            State::Changed(_) | State::Absent(_) if checks_fixity => self.subjects[number].damage(),
            State::Changed(why) | State::Absent(why) => {
                let verdict =
                    Verdict::none(&format!("not checked, since it is not as recorded: {why}"));
                self.record_damage(number);
                verdict
            }
        };
        self.record(step, source, number, &premis::now(), &verdict);
        false
    }

    /// Records, once, that a file is not what the package says.
    pub(super) fn record_damage(&mut self, number: usize) {
        let subject = &mut self.subjects[number];
        if !std::mem::replace(&mut subject.damage_recorded, true) {
            let source = Source::digiprov("fixity", EventType::FixityCheck, &Fields::default());
            self.ledger.record(&source, &premis::now(), &subject.damage(), number, subject);
        }
    }

    fn ask(&self, step: usize, started: &Started, chosen: &[usize]) -> Result<Vec<Said>> {
        let Engine { journal, progress, steps, .. } = self.engine;
        let makes_files = matches!(steps[step].spec.plugin.kind(), Kind::Migrator | Kind::Renderer);
        let (mut heard, mut open) = (Vec::new(), Vec::new());
        for &subject in chosen {
            let Subject { input, path, .. } = &self.subjects[subject];
            let key = Journal::key(self.package, &started.source, input, path.as_bytes());
            match journal.recall(&key) {
                Some((time, reply)) => heard.push(Said { subject, key, time, answer: Ok(reply) }),
                None => open.push((subject, key)),
            }
        }
        // Files of one format stay together, for tools that take one format a call.
        open.sort_by_key(|&(subject, _)| self.subjects[subject].input.mime());
        let batch = match started.action.plugin().batch_size() {
            _ if makes_files => 1,
            usize::MAX => open.len(),
            most => most.min(open.len().div_ceil(rayon::current_num_threads())),
        };
        progress.begin(&started.source.step, open.len());
        let call = |batch: &[(usize, String)]| {
            Error::unless_interrupted()?;
            let inputs: Vec<Input> =
                batch.iter().map(|&(subject, _)| self.subjects[subject].input.clone()).collect();
            let scratch =
                batch.iter().filter(|_| makes_files).map(|(_, key)| journal.prepare_outputs(key));
            let answers = started.action.call(&inputs, &scratch.collect::<Result<Vec<_>>>()?);
            // A tool that was stopped by Ctrl-C has given no answer.
            Error::unless_interrupted()?;
            let time = premis::now();
            progress.advance(batch.len());
            let said = |((subject, key), answer): ((usize, String), Answer<Reply>)| {
                answer.iter().for_each(|reply| journal.note(&key, &time, reply));
                Said { subject, key, time: time.clone(), answer }
            };
            Ok(batch.iter().cloned().zip(answers).map(said).collect::<Vec<_>>())
        };
        let batches: Vec<_> =
            open.par_chunks(batch.max(1)).with_max_len(1).map(call).collect::<Result<_>>()?;
        heard.extend(batches.into_iter().flatten());
        heard.sort_by_key(|said| said.subject);
        Ok(heard)
    }

    fn hear(&mut self, step: usize, source: &Source, said: Said) -> Result<()> {
        let subject = &mut self.subjects[said.subject];
        let verdict = match said.answer {
            Ok(Reply::Verdict(verdict)) => verdict,
            Ok(Reply::Identification(identification)) => {
                let verdict = verdict_of(&identification);
                subject.take_identification(identification);
                verdict
            }
            Ok(Reply::Migration(_) | Reply::Rendering(_)) => {
                return self.derive(step, source, said);
            }
            Err(Unchecked::NoVerdict(reason) | Unchecked::Fault(reason)) => Verdict::none(&reason),
            Err(Unchecked::NotApplicable(result)) => {
                let (file, step) = (subject.input.name.clone(), source.step.clone());
                self.ledger.report.not_applicable.push(Remark {
                    file,
                    step,
                    outcome: None,
                    result,
                    findings: Vec::new(),
                });
                return Ok(());
            }
        };
        self.record(step, source, said.subject, &said.time, &verdict);
        Ok(())
    }

    /// Records a step's verdict, does what its failure calls for, and returns the ledger's entry.
    pub(super) fn record(
        &mut self,
        step: usize,
        source: &Source,
        number: usize,
        time: &str,
        verdict: &Verdict,
    ) -> usize {
        let subject = &mut self.subjects[number];
        subject.set_outcome(step, verdict.outcome());
        if verdict.outcome() == Outcome::Failure {
            let on_failure = self.engine.steps[step].spec.on_failure;
            subject.damage_recorded |= source.kind == EventType::FixityCheck;
            subject.halted |= on_failure != OnFailure::Continue;
            self.ledger.report.rejected |= on_failure == OnFailure::Reject;
        }
        self.ledger.record(source, time, verdict, number, subject)
    }

    fn note_gap(&mut self, step: usize, chosen: &[usize], reason: String) {
        chosen
            .iter()
            .for_each(|&subject| self.subjects[subject].set_outcome(step, Outcome::Unknown));
        let step = self.engine.steps[step].spec.name.clone();
        match self.ledger.report.not_run.iter_mut().find(|gap| gap.step == step) {
            Some(gap) => gap.files += chosen.len(),
            None => self.ledger.report.not_run.push(Gap { step, files: chosen.len(), reason }),
        }
    }

    fn note_unvalidated(&mut self) {
        let validates =
            |step: &&super::step::Step| step.spec.plugin.event_type() == EventType::Validation;
        let validators: Vec<_> =
            self.engine.steps.iter().enumerate().filter(|(_, step)| validates(step)).collect();
        if self.ledger.report.rejected
            || !validators.iter().any(|(_, step)| step.spec.scope == Scope::All)
        {
            return;
        }
        let untaken = |subject: &&Subject| {
            subject.origin != Origin::Accompanying
                && validators.iter().all(|&(step, _)| subject.outcome_of(step).is_none())
        };
        self.ledger.report.not_validated = self
            .subjects
            .iter()
            .filter(untaken)
            .map(|subject| subject.input.name.clone())
            .collect();
    }
}

impl Subject {
    /// A changed file may instead differ only from its recorded size, which no plugin is told.
    fn fails_a_checksum(&self) -> bool {
        self.input.recorded.iter().any(|checksum| !self.input.measured.contains(checksum))
    }

    /// The failed fixity check of a file that is changed or absent.
    fn damage(&self) -> Verdict {
        let (result, code, why) = match &self.state {
            State::Changed(why) => ("Changed", "CHANGED", why.as_str()),
            State::Absent(why) => ("Missing", "MISSING", why.as_str()),
            _ => ("Changed", "CHANGED", ""),
        };
        Verdict::from_findings([Finding::error(code, why)]).with_detail("result", result)
    }
}

fn verdict_of(Identification { format, evidence, findings, .. }: &Identification) -> Verdict {
    let mut verdict = Verdict::new(Outcome::Success).with_findings(findings.iter().cloned());
    let details = [
        ("format", format.name.as_deref()),
        ("version", format.version.as_deref()),
        ("mime", Some(&*format.mime)),
        ("charset", format.charset.as_deref()),
        ("puid", format.puid.as_deref()),
        ("result", Some("Identified")),
        ("evidence", Some(&**evidence).filter(|evidence| !evidence.is_empty())),
    ];
    verdict.details.extend(details.into_iter().filter_map(|(name, value)| Some((name, value?))));
    verdict
}
