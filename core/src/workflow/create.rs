//! Making a package: from loose files, from a bag, or from a SIP.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use digiprov_vocabularies::{EventType, ObjectRole, Outcome};
use rayon::prelude::*;

use super::derive::Names;
use super::ledger::Ledger;
use super::subject::{Origin, State, Subject};
use super::work::Work;
use super::{Engine, Report};
use crate::error::IoContext;
use crate::mets::{self, Addition, Document, Identity, NewSection, Owner, Record};
use crate::package::{self, Delivery, METS, Package, PackagePath, Submission};
use crate::plugin::{Fields, Finding, Verdict};
use crate::premis::{self, Category, Identifier, Object};
use crate::profile::{Draft, Profile};
use crate::xml::Element;
use crate::{Error, Result};

/// A package to be made.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct NewPackage {
    /// Files and folders, or one SIP. They are only read.
    pub sources: Vec<PathBuf>,
    /// Where it is to be: a place that is free, or an empty folder.
    pub output: PathBuf,
    /// Its profile. By default, that of the SIP, or else `iso-22424`.
    pub profile: Option<Profile>,
    /// Its title. By default, the name of its first source.
    pub title: Option<String>,
    /// Takes a folder as loose files, even if it has a METS file.
    pub loose: bool,
}

impl NewPackage {
    /// A package of these sources, with every default.
    pub fn new(sources: Vec<PathBuf>, output: PathBuf) -> Self {
        Self { sources, output, profile: None, title: None, loose: false }
    }

    /// Refuses an output that would be written inside a source, and returns its absolute path.
    pub fn check(&self) -> Result<PathBuf> {
        let output = settle(&self.output)?;
        for source in &self.sources {
            if output.starts_with(fs::canonicalize(source).trying_to("open", source)?) {
                return Err(Error::usage("the package cannot be made inside its source")
                    .in_file(&self.output));
            }
        }
        Ok(output)
    }
}

/// The absolute path of something that may not exist yet, with the links above it followed.
pub(super) fn settle(path: &Path) -> Result<PathBuf> {
    let path = std::path::absolute(path).trying_to("find", path)?;
    let resolved = path
        .ancestors()
        .find_map(|above| Some(fs::canonicalize(above).ok()?.join(path.strip_prefix(above).ok()?)));
    let resolved: PathBuf = resolved.unwrap_or(path).components().collect();
    if resolved.components().any(|part| part == std::path::Component::ParentDir) {
        return Err(
            Error::usage("it leads through a folder that does not exist").in_file(&resolved)
        );
    }
    Ok(resolved)
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Sip,
    Aip,
}

impl Kind {
    fn label(self) -> &'static str {
        if self == Self::Sip { "SIP" } else { "AIP" }
    }
}

impl Engine {
    /// Makes an AIP. A SIP's own records pass into it unchanged.
    pub fn ingest(&self, new: &NewPackage) -> Result<Report> {
        self.job(|| self.create(new, Kind::Aip))
    }

    /// Makes a SIP.
    pub fn pack(&self, new: &NewPackage) -> Result<Report> {
        self.job(|| self.create(new, Kind::Sip))
    }

    fn create(&self, new: &NewPackage, kind: Kind) -> Result<Report> {
        let output = new.check()?;
        if output.symlink_metadata().is_ok()
            && !fs::read_dir(&output).is_ok_and(|mut entries| entries.next().is_none())
        {
            let made = self
                .journal
                .commit_to(&output.join(METS))
                .and_then(|_| self.made_already(&Package::open(&output).ok()?));
            return made.ok_or_else(|| {
                Error::usage("it already exists; choose another name").in_file(&new.output)
            });
        }
        let Submission { sip, mut delivery } =
            Submission::open(&new.sources, kind == Kind::Aip && !new.loose)?;
        let problems = std::mem::take(&mut delivery.problems);
        if problems.iter().any(|problem| problem.kind.outcome() != Outcome::Warning) {
            return Ok(Report { rejected: true, problems, ..Report::default() });
        }

        let building = self.workspace.folder("new")?.join("package");
        let destination = |path: &PackagePath| {
            let folder = path.parent().under(&building);
            fs::create_dir_all(&folder).trying_to("create", &folder).map(|()| path.under(&building))
        };
        let subjects = self.bring_in(&delivery, sip.as_ref(), &building)?;
        let mets = output.join(METS);
        let mut work = Work {
            engine: self,
            package: &mets,
            destination: &destination,
            names: Names::new(None, delivery.files.iter().map(|file| &file.path)),
            derivatives: HashMap::new(),
            subjects,
            ledger: Ledger::new(
                &self.implementers,
                !sip.as_ref().is_some_and(|sip| sip.document.has_section_per_file()),
            ),
        };
        work.admit_delivery()?;
        let Work { subjects, mut ledger, .. } = work;
        let mut report = Report { files: subjects.len(), problems, ..ledger.take_report() };
        if report.rejected {
            return Ok(report);
        }

        self.progress.begin("commit", 0);
        let objid = format!("urn:uuid:{}", uuid::Uuid::new_v4());
        self.record_creation(&mut ledger, &report, kind, &objid, sip.as_ref());
        let mut addition = ledger.into_addition(subjects, sip.as_ref());
        let profile =
            new.profile.or_else(|| Profile::declared_by(sip.as_ref()?)).unwrap_or_default();
        let skeleton;
        let document = match &sip {
            Some(sip) => {
                addition.identity = Some(identity(&objid, kind, sip));
                &sip.document
            }
            None => {
                skeleton = self.skeleton(new, profile, kind, &objid, &addition, &delivery)?;
                &skeleton
            }
        };
        profile.rules().shape(&mut addition);
        let appended = mets::append(document, addition, &building.join(METS))?;
        appended.write_files(|path| destination(&PackagePath::of(path)))?;
        (report.identifier, report.seal) = (Some(objid), Some(appended.head));
        self.journal.note_commit(&mets, &report)?;
        package::publish(&building, &output)?;
        Ok(report)
    }

    /// Copies the delivery into the package being built, measuring each file as it goes.
    fn bring_in(
        &self,
        delivery: &Delivery,
        sip: Option<&Package>,
        building: &Path,
    ) -> Result<Vec<Subject>> {
        let mut folders: Vec<_> = delivery.files.iter().map(|file| file.path.parent()).collect();
        folders.extend(delivery.empty_folders.iter().cloned().chain([PackagePath::default()]));
        folders.dedup();
        for folder in folders.iter().map(|folder| folder.under(building)) {
            fs::create_dir_all(&folder).trying_to("create", &folder)?;
        }
        let held = sip.map(|sip| Subject::all_in(sip, building)).unwrap_or_default();
        let mut held: HashMap<_, _> =
            held.into_iter().map(|subject| (subject.path.clone(), subject)).collect();
        let subject = |file: &package::Delivered| {
            let mut subject =
                held.remove(&file.path).unwrap_or_else(|| Subject::delivered(file, building));
            for checksum in &file.checksums {
                subject
                    .input
                    .recorded
                    .extend((!subject.input.recorded.contains(checksum)).then(|| checksum.clone()));
            }
            subject
        };
        let mut subjects: Vec<_> = delivery.files.iter().map(subject).collect();
        self.progress.begin("copy", subjects.len());
        subjects.par_iter_mut().zip(&delivery.files).with_max_len(64).try_for_each(
            |(subject, file)| {
                let (measurement, source) = package::copy(
                    &file.source,
                    &subject.input.path,
                    &subject.algorithms(&self.algorithms),
                )?;
                subject.take_measurement(measurement);
                subject.object.created = source.modified().ok().map(premis::timestamp);
                self.progress.advance(1);
                Ok::<_, Error>(())
            },
        )?;
        Ok(subjects)
    }

    fn skeleton(
        &self,
        new: &NewPackage,
        profile: Profile,
        kind: Kind,
        objid: &str,
        addition: &Addition,
        delivery: &Delivery,
    ) -> Result<Document> {
        let first_name = || {
            Some(
                fs::canonicalize(new.sources.first()?)
                    .ok()?
                    .file_name()?
                    .to_string_lossy()
                    .into_owned(),
            )
        };
        let names: Vec<_> = addition
            .files
            .iter()
            .map(|file| percent_encoding::percent_decode_str(&file.href).collect::<Vec<_>>())
            .collect();
        let names: Vec<_> = names.iter().map(|name| crate::text::from_bytes(name)).collect();
        let folders: Vec<_> = delivery.empty_folders.iter().map(PackagePath::to_text).collect();
        let files =
            names.iter().zip(&addition.files).map(|(name, file)| (&**name, Some(file.id.as_str())));
        let draft = Draft {
            objid,
            package_type: kind.label(),
            title: new.title.clone().or_else(first_name).unwrap_or_default(),
            creator: self.options.creator.as_deref(),
            divisions: mets::divisions(files.chain(folders.iter().map(|folder| (&**folder, None)))),
        };
        let path = self.workspace.folder("skeleton")?.join(METS);
        fs::write(&path, profile.rules().skeleton(draft).to_document())
            .trying_to("write", &path)?;
        Document::read(&path, None)
    }

    /// The event of the ingest or the packing itself, which says what was left undone.
    fn record_creation(
        &self,
        ledger: &mut Ledger,
        report: &Report,
        kind: Kind,
        objid: &str,
        sip: Option<&Package>,
    ) {
        let gaps = report.not_run.iter().map(|gap| {
            Finding::warning(
                "NOT-RUN",
                format!("{} was not run on {} files: {}", gap.step, gap.files, gap.reason),
            )
        });
        let skipped = self
            .skipped
            .iter()
            .map(|step| Finding::info("SKIPPED", format!("{step} was left out on request")));
        let renamed = report
            .problems
            .iter()
            .map(|problem| Finding::warning("RENAMED", &problem.detail).at(&problem.file));
        let troubled = report
            .attention
            .iter()
            .filter(|remark| remark.outcome != Some(Outcome::Warning))
            .count();
        let troubled = (troubled > 0).then(|| {
            Finding::warning(
                "NOT-PASSED",
                format!("checks that failed or gave no verdict: {troubled}"),
            )
        });
        let verdict = Verdict::from_findings(gaps.chain(troubled).chain(skipped).chain(renamed))
            .with_detail("result", format!("{} made", kind.label()))
            .with_detail("files", report.files);
        let source = sip.and_then(Package::identifier);
        if let (Some(objid), Some(sip)) = (source, sip)
            && sip.object(&Identifier::of_package(objid)).is_none()
        {
            // The SIP's events link to its OBJID, which the AIP no longer has.
            let object = Object {
                category: Category::Representation,
                identifier: Identifier::of_package(objid),
                ..Object::default()
            };
            ledger.further.push(NewSection {
                record: Record::Object(Box::new(object)),
                owners: vec![Owner::Package],
            });
        }
        let packages: Vec<_> = source
            .map(|sip| (sip, ObjectRole::Source))
            .into_iter()
            .chain([(objid, ObjectRole::Outcome)])
            .collect();
        let kind = if kind == Kind::Aip {
            EventType::Ingestion
        } else {
            EventType::InformationPackageCreation
        };
        ledger.record_for_package(kind, &Fields::default(), &verdict, &packages);
    }
}

fn identity(objid: &str, kind: Kind, sip: &Package) -> Identity {
    let earlier =
        sip.identifier().map(|earlier| Element::leaf("altRecordID", earlier).attr("TYPE", "SIP"));
    Identity {
        objid: objid.to_owned(),
        package_type: kind.label(),
        status: None,
        header: Vec::from_iter(earlier),
    }
}

impl Work<'_> {
    /// Runs the steps on files that have just been copied in. A file that differs from the checksum
    /// that came with it rejects the package, whatever the workflow says.
    fn admit_delivery(&mut self) -> Result<()> {
        for number in 0..self.subjects.len() {
            if matches!(self.subjects[number].state, State::Changed(_)) {
                self.record_damage(number);
                self.ledger.report.rejected = true;
            }
        }
        self.subjects.retain(|subject| subject.origin != Origin::Referenced);
        self.derivatives = Subject::by_source(&self.subjects);
        self.record_checksums(0..self.subjects.len());
        self.execute()
    }
}
