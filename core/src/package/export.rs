//! A package as one file.

use std::path::Path;

use digiprov_vocabularies::Outcome;

use super::{ArchiveFormat, Package, PackagePath, Verification, Workspace, publish};
use crate::signature::Trust;
use crate::workflow::settle;
use crate::{Error, Result};

impl Package {
    /// Verifies a package and, unless that fails, writes it to a new archive: at the archive's
    /// root, or in a folder named `top`.
    pub fn export(path: &Path, format: ArchiveFormat, top: Option<&str>, output: &Path) -> Result<Verification> {
        if top.is_some_and(|name| ["", ".", ".."].contains(&name) || name.contains('/')) {
            return Err(Error::usage("the top folder must be one plain name"));
        }
        let target = settle(output)?;
        if target.symlink_metadata().is_ok() {
            return Err(Error::usage("it already exists; choose another name").in_file(output));
        }
        // The lock keeps what is written the same as what was verified.
        let is_archive = ArchiveFormat::of(path).is_some();
        let package = if is_archive { Self::open(path) } else { Self::open_locked(path) }?;
        let folder = package.place.outermost();
        if target.starts_with(folder) {
            return Err(Error::usage("the archive cannot be made inside its package").in_file(output));
        }
        let found = package.verify(&Trust::default())?;
        if found.outcome() != Outcome::Failure {
            let workspace = Workspace::open(&target, b"export")?;
            let built = workspace.folder("archive")?.join("archive");
            format.write(folder, top.map(PackagePath::of).as_ref(), &built)?;
            publish(&built, &target)?;
        }
        Ok(found)
    }
}
