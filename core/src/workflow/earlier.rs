//! What each step last said of each object, read from a package's sealed history.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::SystemTime;

use digiprov_vocabularies::{EventType, ObjectRole, Outcome};

use super::{Remark, Revision, Ruling};
use crate::Result;
use crate::package::Package;
use crate::plugin::Fields;
use crate::premis::{Event, Identifier};

/// What an event answers. A later answer takes the place of an earlier.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Topic {
    /// Whether the bytes are as recorded. Taking a checksum settles that as checking one does.
    Fixity,
    /// That a book could not be unpacked whole.
    Unpacking,
    Step(EventType, String),
}

impl Topic {
    /// `None` for what no step of digiprov did.
    pub(super) fn of(kind: EventType, detail: &Fields) -> Option<Self> {
        let is_own = detail.get("program")?.starts_with("digiprov") && detail.get("confinement").is_none();
        match kind {
            EventType::FixityCheck | EventType::MessageDigestCalculation if is_own => Some(Self::Fixity),
            EventType::Unpacking if is_own => Some(Self::Unpacking),
            _ => Some(Self::Step(kind, detail.get("step")?.to_owned())),
        }
    }
}

/// What is kept of one event.
pub(super) struct Answered {
    topic: Topic,
    pub(super) ruling: Ruling,
    /// The tool's name, version and options.
    pub(super) detail: Fields,
    /// The first agent, which stands for the tool with its signatures.
    pub(super) agent: Option<Identifier>,
    pub(super) instant: Option<SystemTime>,
    /// It, with no file named.
    remark: Remark,
}

impl Answered {
    pub(super) fn of(event: &Event) -> Option<Self> {
        let (kind, detail, stated) = (event.kind.parse().ok()?, Fields::parse(&event.detail)?, event.result());
        let topic = Topic::of(kind, &detail)?;
        let step = match &topic {
            Topic::Unpacking => "unpack",
            _ => detail.get("step").unwrap_or("fixity"),
        };
        let remark = Remark::of(event, step);
        let format = stated.get("mime").filter(|_| kind == EventType::FormatIdentification);
        let format = format.map(|mime| stated.get("puid").map_or(mime.to_owned(), |puid| format!("{mime} ({puid})")));
        let ruling = Ruling {
            outcome: event.outcome(),
            result: format.unwrap_or_else(|| remark.result.clone()),
            agent: ["program", "version"].map(|name| detail.get(name).unwrap_or_default()).join(" "),
            time: event.time.clone(),
        };
        let agent = event.agents.first().map(|link| link.identifier.clone());
        Some(Self { topic, ruling, detail, agent, instant: event.instant(), remark })
    }

    pub(super) fn remark_on(&self, file: &str) -> Remark {
        Remark { file: file.to_owned(), ..self.remark.clone() }
    }
}

/// By the value of each object's identifier: the answers that hold, each with the number of its commit.
#[derive(Default)]
pub(super) struct Earlier(HashMap<String, Vec<(usize, Arc<Answered>)>>);

impl Earlier {
    /// Reads the commits whose numbers, from 0, are below `end`.
    ///
    /// Commits give the order, since machines' clocks differ. Nothing is trusted that no seal
    /// covers, nor anything up to a broken seal: a later failure may have been taken out.
    pub(super) fn read(package: &Package, end: usize) -> Result<Self> {
        let (mut earlier, commits) = (Self::default(), package.document.commits());
        let trusted = package.document.first_trusted_commit()..end;
        package.for_each_event(|event| {
            let commit = commits.of(&event).filter(|commit| trusted.contains(commit));
            if let Some((commit, answer)) = commit.and_then(|commit| Some((commit, Answered::of(&event)?))) {
                let answer = Arc::new(answer);
                judged_by(&event).for_each(|object| earlier.add(object, commit, &answer));
            }
            Ok(())
        })?;
        Ok(earlier)
    }

    fn add(&mut self, object: &Identifier, commit: usize, answer: &Arc<Answered>) {
        let answers = self.0.entry(object.value.clone()).or_default();
        match answers.iter_mut().find(|(_, held)| held.topic == answer.topic) {
            Some(held) if held.0 <= commit => *held = (commit, Arc::clone(answer)),
            Some(_) => {}
            None => answers.push((commit, Arc::clone(answer))),
        }
    }

    pub(super) fn last(&self, object: &Identifier, topic: &Topic) -> Option<&Arc<Answered>> {
        self.0.get(&object.value)?.iter().map(|(_, answer)| answer).find(|answer| answer.topic == *topic)
    }

    /// The verdicts that a new event overturns, among those on these objects with their names.
    pub(super) fn revised_by<'a>(
        &self,
        event: &Event,
        objects: impl Iterator<Item = (&'a Identifier, &'a str)>,
    ) -> Vec<Revision> {
        let is_verdict = event.kind.parse() != Ok(EventType::MessageDigestCalculation);
        let Some(now) = Answered::of(event).filter(|_| is_verdict) else { return Vec::new() };
        let names_format = matches!(now.topic, Topic::Step(EventType::FormatIdentification, _));
        let revision = |(object, file): (&Identifier, &str)| {
            let (before, after) = (&self.last(object, &now.topic)?.ruling, &now.ruling);
            let differs = before.outcome != after.outcome
                || (names_format && after.outcome != Outcome::Unknown && before.result != after.result);
            let (file, step) = (file.to_owned(), now.remark.step.clone());
            differs.then(|| Revision { file, step, before: before.clone(), now: after.clone() })
        };
        objects.filter_map(revision).collect()
    }
}

/// The objects of an event, less those that it made.
pub(super) fn judged_by(event: &Event) -> impl Iterator<Item = &Identifier> {
    let links = event.objects.iter().filter(|link| link.role.as_deref() != Some(ObjectRole::Outcome.label()));
    links.map(|link| &link.identifier)
}
