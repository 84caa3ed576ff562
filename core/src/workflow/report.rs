use digiprov_vocabularies::Outcome;
use serde::{Deserialize, Serialize};

use crate::package::{Package, Problem};
use crate::plugin::Finding;

/// What one command did to one package.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The package's `OBJID`.
    pub identifier: Option<String>,
    /// How many files it has.
    pub files: usize,
    /// Whether it was rejected. A new package was then not made; an existing one has the failure
    /// on record, and got no later step.
    pub rejected: bool,
    /// The digest of the commit's seal, if anything was committed.
    pub seal: Option<String>,
    /// What was wrong with the delivery as a whole.
    pub problems: Vec<Problem>,
    /// The outcomes of each step, in order.
    pub steps: Vec<Tally>,
    /// Every outcome that was not a success, the worst first.
    pub attention: Vec<Remark>,
    /// The files of which a step said that it does not apply to them, with its reason.
    pub not_applicable: Vec<Remark>,
    /// The steps that had files to work on and could not run.
    pub not_run: Vec<Gap>,
    /// In a chain that validates, the files that no validator took.
    pub not_validated: Vec<String>,
    /// In a dry run, what each step would do with each file.
    pub intentions: Option<Vec<Intention>>,
}

/// What one step would do with one file.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Intention {
    /// The file's path in the package.
    pub file: String,
    /// The step.
    pub step: String,
    /// Whether it would take the file.
    pub runs: bool,
    /// Why not, or on what condition.
    pub reason: Option<String>,
}

/// How one step went.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tally {
    /// The step.
    pub step: String,
    /// Whether these are the resources inside EPUBs, and not files.
    pub inner: bool,
    /// The software that ran, with its version.
    pub agent: String,
    /// The number of files with a success.
    pub success: usize,
    /// The number with a warning.
    pub warning: usize,
    /// The number with a failure.
    pub failure: usize,
    /// The number with no verdict.
    pub unknown: usize,
}

/// What one step said of one file.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Remark {
    /// The file's path in the package.
    pub file: String,
    /// The step.
    pub step: String,
    /// The outcome, unless the step did not apply.
    pub outcome: Option<Outcome>,
    /// The result in a few words.
    pub result: String,
    /// The weightiest findings.
    pub findings: Vec<Finding>,
}

/// A step that could not run.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Gap {
    /// The step.
    pub step: String,
    /// How many files it would have taken.
    pub files: usize,
    /// Why not, and what mends it.
    pub reason: String,
}

impl Report {
    pub(super) fn was_committed_to(&self, package: &Package) -> bool {
        self.seal.as_ref().is_some_and(|seal| package.seals().digests.contains(seal))
    }

    /// The worst of all that happened. A step that could not run is no verdict.
    pub fn outcome(&self) -> Outcome {
        let rejection = self.rejected.then_some(Outcome::Failure);
        let gaps = self.not_run.iter().map(|_| Outcome::Unknown);
        let problems = self.problems.iter().map(|problem| problem.kind.outcome());
        Outcome::worst(
            self.attention.iter().filter_map(|remark| remark.outcome).chain(rejection).chain(gaps).chain(problems),
        )
    }
}

impl Tally {
    pub(super) fn count(&mut self, outcome: Outcome) {
        *match outcome {
            Outcome::Success => &mut self.success,
            Outcome::Warning => &mut self.warning,
            Outcome::Failure => &mut self.failure,
            _ => &mut self.unknown,
        } += 1;
    }
}
