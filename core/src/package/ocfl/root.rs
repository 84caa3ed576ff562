//! A storage root (OCFL 1.1, 4).

use std::fs;
use std::path::{Path, PathBuf};

use super::layout::{EXTENSIONS, Layout};
use super::object::Object;
use crate::error::IoContext;
use crate::package::{PackagePath, Workspace, commit, publish};
use crate::workflow::settle;
use crate::{Error, Result};

const DECLARATION: &str = "0=ocfl_1.1";

pub(super) struct Root {
    pub(super) path: PathBuf,
    layout: Layout,
    /// On the root's file system.
    pub(super) workspace: Workspace,
}

impl Root {
    /// Opens a root, or makes one where there is nothing or an empty folder.
    pub(super) fn open(given: &Path) -> Result<Self> {
        let path = settle(given)?;
        let mut workspace = Workspace::open(&path, b"")?;
        let is_root = || path.join(DECLARATION).is_file();
        if !path.exists() || fs::read_dir(&path).is_ok_and(|mut entries| entries.next().is_none()) {
            // Another export may be making it too.
            create(&path, &workspace).or_else(|fault| if is_root() { Ok(()) } else { Err(fault) })?;
        } else if !is_root() {
            return Err(Error::usage("it is neither an OCFL 1.1 storage root nor an empty folder").in_file(given));
        }
        let layout = Layout::of(&path)?;
        if !commit::can_rename(&workspace.folder("trial")?, &path) {
            // The root is a mount point, and this is the one place in it where no object is looked for.
            let extensions = path.join(EXTENSIONS);
            fs::create_dir_all(&extensions).trying_to("create", &extensions)?;
            workspace = Workspace::open(&extensions.join("export"), b"")?;
        }
        Ok(Self { path, layout, workspace })
    }

    /// The object with this identifier, which need not exist yet.
    pub(super) fn object(self, id: &str) -> Result<Object> {
        let place = self.layout.place_of(id).map_err(|why| Error::usage(why).in_file(&self.path))?;
        Object::open(self, place, id)
    }

    /// Moves in a new object, from the same place below `tree`. It comes with the folders above it
    /// that the root lacks, since an empty one would make the root invalid.
    pub(super) fn take_in(&self, tree: &Path, place: &PackagePath) -> Result<()> {
        let mut part = PackagePath::default();
        for name in place.names() {
            part = part.join(name);
            let target = part.under(&self.path);
            if !target.exists() {
                match publish(&part.under(tree), &target) {
                    Err(_) if target.exists() && part.under(tree).exists() => {}
                    published => return published,
                }
            }
        }
        Err(Error::usage("another export has made this object meanwhile; try again").in_file(&part.under(&self.path)))
    }
}

fn create(path: &Path, workspace: &Workspace) -> Result<()> {
    let built = workspace.folder("root")?.join("root");
    Layout::describe_new(&built)?;
    fs::write(built.join(DECLARATION), "ocfl_1.1\n").trying_to("write in", &built)?;
    publish(&built, path)
}
