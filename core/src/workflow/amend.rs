//! Adding to a package that exists.

use std::fs;
use std::path::Path;

use digiprov_vocabularies::{Algorithm, EventType, ObjectRole, Outcome};

use super::ledger::Ledger;
use super::subject::Subject;
use super::work::Work;
use super::{Engine, Report};
use crate::error::IoContext;
use crate::package::{self, Change, Package, PackagePath, SIGNATURE};
use crate::plugin::{Fields, Verdict};
use crate::{Error, Result, text};

impl Engine {
    /// Runs the steps on a package, and appends their events and any files that they make.
    pub fn run(&self, package: &Path) -> Result<Report> {
        self.amend(package, |work, package| {
            work.adopt_agreement(package.identifier());
            work.execute()
        })
    }

    /// Locks a package, lets `act` fill the ledger, and commits what that holds.
    pub(super) fn amend(
        &self,
        path: &Path,
        act: impl FnOnce(&mut Work<'_>, &Package) -> Result<()> + Send,
    ) -> Result<Report> {
        self.job(|| {
            let package = Package::open_locked(path)?;
            if let Some(report) = self.made_already(&package) {
                return Ok(report);
            }
            package.ensure_outermost()?;
            if package.is_signed() && !self.options.drop_signature {
                let message =
                    "it is signed, and adding to it would void the signature; say --drop-signature";
                return Err(Error::usage(message).in_file(path));
            }
            let change = Change::begin(&package, &self.workspace)?;
            let (mets, destination) = (package.mets(), |path: &PackagePath| change.put(path));
            let (subjects, scratch) =
                (Subject::all_in(&package, package.folder()), self.workspace.scratch()?);
            let mut work =
                Work::new(self, &mets, Some(&package), subjects, &destination, scratch.path());
            work.supplement()?;
            act(&mut work, &package)?;
            let mut report = Report {
                identifier: package.identifier().map(str::to_owned),
                ..work.take_report()
            };
            let Work { subjects, mut ledger, profile, .. } = work;
            if ledger.is_empty() {
                return Ok(report);
            }
            if package.is_signed() {
                retire_signature(&package, &mut ledger)?;
                change.remove(&PackagePath::of(SIGNATURE))?;
            }
            self.progress.begin("commit", 0);
            let mut addition = ledger.into_addition(subjects, Some(&package));
            profile.rules().shape(&mut addition)?;
            report.seal = Some(change.append(addition)?);
            self.journal.note_commit(&mets, &report)?;
            change.finish()?;
            Ok(report)
        })
    }

    /// The report of this very command, if it was killed only after its commit to this package.
    pub(super) fn made_already(&self, package: &Package) -> Option<Report> {
        let report = self.journal.commit_to(&package.mets())?;
        report.was_committed_to(package).then(|| report.clone())
    }
}

/// Keeps a signature that no longer fits in an event, with the checksum of the METS that it signed.
fn retire_signature(package: &Package, ledger: &mut Ledger) -> Result<()> {
    let (file, mets) = (package.folder().join(SIGNATURE), package.mets());
    if !file.symlink_metadata().is_ok_and(|found| found.is_file() && found.len() < 1 << 20) {
        return Err(Error::content(
            &file,
            "it is not a signature: not a regular file, or larger than 1 MiB",
        ));
    }
    let signature = fs::read(&file).trying_to("read", &file)?;
    let signed = package::measure(&mets, &[Algorithm::Sha256]).trying_to("read", &mets)?;
    let mut verdict = Verdict::new(Outcome::Success)
        .with_detail("result", "Signature removed")
        .with_detail("file", SIGNATURE);
    verdict
        .details
        .extend(signed.checksums.iter().map(|checksum| ("mets-sha256", &checksum.digest)));
    let (encoding, content) = match str::from_utf8(&signature) {
        Ok(content) if text::for_xml(content) == content => ("text", content.to_owned()),
        _ => ("hexadecimal", package::hex(&signature)),
    };
    let whole = Vec::from_iter(package.identifier().map(|objid| (objid, ObjectRole::Source)));
    let verdict = verdict.with_detail("next-note", format!("the file, as {encoding}"));
    ledger
        .record_for_package(EventType::Deletion, &Fields::default(), &verdict, &whole)
        .notes
        .push(content);
    Ok(())
}
