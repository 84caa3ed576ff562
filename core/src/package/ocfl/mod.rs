//! The Oxford Common File Layout 1.1: each export of a package is a version of one object.

mod inventory;
mod layout;
mod object;
mod root;

use std::fs;
use std::path::{Path, PathBuf};

use digiprov_vocabularies::Outcome;
use rayon::prelude::*;
use serde::Serialize;

use self::inventory::Inventory;
use self::root::Root;
use super::export::{Contents, copy_into_place};
use super::{Extent, Label, Package, Problem, ProblemKind, Verification, Workspace};
use crate::error::IoContext;
use crate::signature::Trust;
use crate::{Error, Result};

/// A version that was added to an OCFL object.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct StoredVersion {
    /// The object's identifier.
    pub id: String,
    /// The object's folder, below the storage root.
    pub path: String,
    /// The version's name, such as `v2`.
    pub version: String,
    /// How many files it has.
    pub files: usize,
    /// How many of them had to be stored, since the object did not have their content.
    pub stored_files: usize,
    /// Their size together.
    pub stored_bytes: u64,
}

pub(super) fn is_object(folder: &Path) -> bool {
    ["0=ocfl_object_1.1", "0=ocfl_object_1.0"].iter().any(|declaration| folder.join(declaration).is_file())
}

pub(super) fn is_root_declaration(name: &[u8]) -> bool {
    name.starts_with(b"0=ocfl_1.")
}

/// Whether an entry of a storage root describes the root, and holds no object.
pub(super) fn is_of_root(name: &[u8]) -> bool {
    is_root_declaration(name) || [layout::DESCRIPTION, layout::EXTENSIONS].iter().any(|own| own.as_bytes() == name)
}

impl Package {
    /// Verifies a package and, unless that fails, adds it to a storage root as the next version of
    /// its object. Where there is no root yet, it makes one.
    pub fn export_ocfl(path: &Path, label: &Label, root: &Path) -> Result<(Verification, Option<StoredVersion>)> {
        let package = Self::open_to_export(path, root)?;
        let id = label.identifier.as_deref().or(package.identifier()).filter(|id| !id.trim().is_empty());
        let id = id.ok_or_else(|| Error::usage("it has no OBJID to name its object; add --id").in_file(path))?;
        let mut found = package.verify(&Trust::default())?;
        if found.outcome() == Outcome::Failure {
            return Ok((found, None));
        }
        let contents = Contents::of(&package, "OCFL")?;
        let departure = |file: &dyn ToString, detail| Problem::new(ProblemKind::Departure, file.to_string(), detail);
        let empty = contents.empty_folders.iter().map(|folder| departure(folder, "OCFL keeps no empty folder"));
        found.problems.extend(empty);

        let object = Root::open(root)?.object(id)?;
        if object.last_seal().is_some_and(|seal| !found.seals.digests.iter().any(|own| own == seal)) {
            let detail = "its history does not continue that of the version before: it is an older copy, or another \
                          package with the same identifier";
            found.problems.push(departure(&package.place.mets, detail));
        }
        let stored = object.add_version(&contents, label, found.seals.head())?;
        Ok((found, Some(stored)))
    }
}

/// Copies the newest version of an object to a new folder.
pub(super) fn check_out(object: &Path, extent: Extent, workspace: &Workspace) -> Result<PathBuf> {
    let (inventory, folder) = (Inventory::of(object)?, workspace.folder("version")?);
    inventory.newest(object)?.into_par_iter().try_for_each(|(path, content)| {
        let to = path.under(&folder);
        if extent.takes(&path) {
            content.check(|file, algorithm| copy_into_place(file, &to, &[algorithm]))
        } else {
            content.ensure_present()?;
            fs::create_dir_all(path.parent().under(&folder)).and_then(|()| fs::write(&to, "")).trying_to("create", &to)
        }
    })?;
    Ok(folder)
}
