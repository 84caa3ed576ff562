//! The results of a command on one package after another.

use std::path::Path;

use digiprov_core::vocabularies::Outcome;
use digiprov_core::{Error, Result};
use serde::Serialize;

use super::{JsonList, clear_progress, complain, count, path_text, word_for};
use crate::status::Status;

/// The result of a command on one package.
pub(crate) trait Shown: Serialize {
    fn outcome(&self) -> Outcome;
    fn show(&self, package: &Path);
}

pub(crate) struct Results {
    json: Option<JsonList>,
    status: Status,
    /// That of each package, unless it was not done.
    outcomes: Vec<Option<Outcome>>,
}

#[derive(Serialize)]
struct Entry<'a, T> {
    package: String,
    outcome: Option<Outcome>,
    error: Option<String>,
    #[serde(flatten)]
    result: Option<&'a T>,
}

impl Results {
    pub(crate) fn begin(as_json: bool) -> Self {
        Self { json: as_json.then(|| JsonList::begin("packages")), status: Status::Done, outcomes: Vec::new() }
    }

    pub(crate) fn show<T: Shown>(&mut self, package: &Path, result: &Result<T>) {
        clear_progress();
        match result {
            Ok(done) if self.json.is_none() => done.show(package),
            Ok(_) => {}
            Err(error) => drop(complain(error)),
        }
        self.count(package, result.as_ref());
    }

    /// Takes a result into the exit status, the closing line and the JSON, and says no more of it.
    pub(crate) fn count<T: Shown>(&mut self, package: &Path, result: Result<&T, &Error>) {
        let (outcome, status) =
            (result.ok().map(T::outcome), result.map_or_else(Status::from, |done| done.outcome().into()));
        self.status = self.status.max(status);
        self.outcomes.push(outcome.or((status == Status::ContentAtFault).then_some(Outcome::Failure)));
        if let Some(json) = &mut self.json {
            let error = result.err().map(ToString::to_string);
            json.push(&Entry { package: path_text(package), outcome, error, result: result.ok() });
        }
    }

    /// Sums up several packages. `all` is how many there were to do.
    pub(crate) fn end(mut self, all: usize) -> Status {
        self.outcomes.resize(all, None);
        if all > 1 && self.json.is_none() {
            let kinds = [Outcome::Failure, Outcome::Unknown, Outcome::Warning, Outcome::Success].map(Some);
            let share = |kind: Option<Outcome>| {
                let number = self.outcomes.iter().filter(|outcome| **outcome == kind).count();
                (number > 0).then(|| format!("{number} {}", kind.map_or("not done", word_for)))
            };
            let shares: Vec<_> = [None].into_iter().chain(kinds).filter_map(share).collect();
            super::heading(&format!("{}: {}", count(all, "package"), shares.join(", ")));
        }
        self.status
    }
}
