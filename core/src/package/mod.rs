//! A package on disk: its files, its history, whether it is whole, and changing it safely.

mod archive;
mod bag;
mod change;
mod checksum;
mod commit;
mod delivery;
mod export;
mod history;
mod inventory;
mod listing;
mod locator;
pub(crate) mod manifest;
mod parts;
mod path;
mod place;
mod rights;
mod submission;
mod verify;
mod workspace;

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};

pub use archive::ArchiveFormat;
pub(crate) use archive::Survey;
pub(crate) use bag::Bag;
pub(crate) use change::Change;
pub(crate) use checksum::{Measurement, copy, hex, measure, measure_stream};
pub(crate) use commit::publish;
pub(crate) use delivery::{Delivered, Delivery, Role};
use inventory::Inventory;
pub use inventory::PackageFile;
pub(crate) use listing::Listing;
pub(crate) use locator::Presence;
pub(crate) use parts::{Parts, open_epub, part_name};
pub use path::PackagePath;
pub(crate) use place::{Place, mets_in};
pub(crate) use submission::Submission;
pub use verify::{Problem, ProblemKind, Verification};
pub(crate) use workspace::{Workspace, remove_tree};

use crate::mets::Document;
pub use crate::mets::{BrokenSeal, Seals};
use crate::premis::{Agent, Identifier, Object};
use crate::profile::Profile;
use crate::{Error, Result};

/// The name of the METS file in a package that digiprov makes.
pub(crate) const METS: &str = "mets.xml";
/// The signature beside a METS file (ISO/IEC TS 22424-2, Annex A).
pub(crate) const SIGNATURE: &str = "signature.sig";

/// An information package, of digiprov's making or anyone's, opened for reading.
pub struct Package {
    pub(crate) place: Place,
    pub(crate) document: Document,
    nested: Vec<Document>,
    files: Vec<PackageFile>,
    notices: Vec<String>,
    /// The last statement of each object, by the value of each of its identifiers.
    objects: HashMap<String, (usize, usize)>,
    _lock: Option<File>,
    /// Where it was unpacked, if it came as an archive.
    _unpacked: Option<Workspace>,
}

impl Package {
    /// Opens a package's folder, its bag, its METS file, or an archive of it.
    ///
    /// It writes nothing there, except to finish a commit that was cut short. An archive is
    /// unpacked into the system's temporary folder, until the package is dropped.
    pub fn open(path: &Path) -> Result<Self> {
        let Some(survey) = Survey::of(path)? else { return Self::open_in_place(path) };
        let workspace = Workspace::open(&std::env::temp_dir().join("unpacked"), b"")?;
        let root = survey.unpack(&workspace)?.root;
        let folder = if Bag::is_at(&root) { root.join(bag::PAYLOAD) } else { root.clone() };
        if mets_in(&folder)?.is_none() {
            return Err(Error::usage("the archive holds no package").in_file(path));
        }
        Ok(Self { _unpacked: Some(workspace), ..Self::open_in_place(&root)? })
    }

    fn open_in_place(path: &Path) -> Result<Self> {
        let place = Place::of(path)?;
        if commit::is_pending(place.outermost()) {
            place.lock()?;
        }
        Self::read(place, None)
    }

    /// Opens a package that must not be touched at all.
    pub(crate) fn open_as_source(path: &Path) -> Result<Self> {
        let place = Place::of(path)?;
        if commit::is_pending(place.outermost()) {
            return Err(Error::usage("a change to it was cut short; `digiprov verify` finishes that").in_file(path));
        }
        Self::read(place, None)
    }

    /// Opens a package that no other process can change until it is dropped.
    pub(crate) fn open_locked(path: &Path) -> Result<Self> {
        let place = Place::of(path)?;
        let lock = place.lock()?;
        Self::read(place, Some(lock))
    }

    fn read(place: Place, lock: Option<File>) -> Result<Self> {
        let Inventory { mut documents, files, notices } = Inventory::read(&place, None)?;
        let mut objects = HashMap::new();
        for (number, document) in documents.iter().enumerate().rev() {
            for (position, held) in document.records.objects.iter().enumerate() {
                objects.extend(held.record.identifiers().map(|id| (id.value.clone(), (number, position))));
            }
        }
        let document = documents.remove(0);
        let mut package =
            Self { place, document, nested: documents, files, notices, objects, _lock: lock, _unpacked: None };
        if Profile::declared_by(&package).is_some_and(|own| own.rules().is_partial(&package.document)) {
            let missing = package.files.iter_mut().filter(|file| file.presence == Presence::Missing);
            missing.for_each(|file| file.presence = Presence::LeftOut);
        }
        Ok(package)
    }

    /// The folder of its METS file.
    pub fn folder(&self) -> &Path {
        &self.place.root
    }

    /// Its bag's folder if it is in one, else [`Package::folder`].
    pub fn outermost_folder(&self) -> &Path {
        self.place.outermost()
    }

    /// Its METS file.
    pub fn mets(&self) -> PathBuf {
        self.place.mets.under(&self.place.root)
    }

    /// Its `OBJID`.
    pub fn identifier(&self) -> Option<&str> {
        self.document.objid()
    }

    /// Its `LABEL`.
    pub fn title(&self) -> Option<&str> {
        self.document.root.attribute("LABEL")
    }

    /// The files that it declares, in nested METS files too.
    pub fn files(&self) -> &[PackageFile] {
        &self.files
    }

    /// Why a METS or PREMIS file that it refers to could not be read.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// An object, as last stated.
    pub fn object(&self, identifier: &Identifier) -> Option<&Object> {
        let &(document, position) = self.objects.get(&identifier.value)?;
        Some(&self.documents().nth(document)?.records.objects[position].record)
    }

    /// An agent.
    pub fn agent(&self, identifier: &Identifier) -> Option<&Agent> {
        self.documents().find_map(|document| document.records.agents.get(&identifier.value))
    }

    /// Checks its seals.
    pub fn seals(&self) -> Seals {
        self.document.check_seals()
    }

    pub(crate) fn is_signed(&self) -> bool {
        self.place.root.join(SIGNATURE).symlink_metadata().is_ok()
    }

    fn documents(&self) -> impl Iterator<Item = &Document> {
        [&self.document].into_iter().chain(&self.nested)
    }
}
