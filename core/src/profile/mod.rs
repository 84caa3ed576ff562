//! Profiles: the rules of one archive or standard for how a package is written.

mod iso;

use std::fmt;
use std::str::FromStr;

use crate::mets::Addition;
use crate::package::Package;
use crate::xml::Element;
use crate::{Error, text};

/// One set of rules for packages.
#[derive(Clone, Copy)]
pub struct Profile(&'static dyn Rules);

/// What a profile's module provides.
pub(crate) trait Rules: Sync {
    fn name(&self) -> &'static str;
    /// Whether a document with this root element says that it follows the profile.
    fn is_declared_by(&self, root: &Element) -> bool;
    /// A new document, without its files and administrative sections.
    fn skeleton(&self, draft: Draft<'_>) -> Element;
    /// Respells what is about to be added, where the profile has its own way.
    fn shape(&self, _addition: &mut Addition) {}
}

/// What a new package's skeleton is made from.
pub(crate) struct Draft<'a> {
    pub(crate) objid: &'a str,
    /// `SIP`, `AIP` or `DIP`.
    pub(crate) package_type: &'static str,
    pub(crate) title: String,
    pub(crate) creator: Option<&'a str>,
    /// The `div`s of its folders and files.
    pub(crate) divisions: Vec<Element>,
}

impl Profile {
    /// Every profile, the default first.
    pub const ALL: &[Self] = &[Self(&iso::Iso22424)];

    /// Its name, as `--profile` takes it.
    pub fn name(self) -> &'static str {
        self.0.name()
    }

    /// The profile that a package says it follows, if that is one of these.
    pub fn declared_by(package: &Package) -> Option<Self> {
        Self::ALL.iter().copied().find(|profile| profile.0.is_declared_by(&package.document.root))
    }

    pub(crate) fn rules(self) -> &'static dyn Rules {
        self.0
    }
}

impl Default for Profile {
    fn default() -> Self {
        Self(&iso::Iso22424)
    }
}

impl FromStr for Profile {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|profile| profile.name() == name).ok_or_else(|| {
            let likely = text::suggest(name, Self::ALL.iter().map(|profile| profile.name()));
            Error::usage(format!("there is no profile `{name}`; {likely}"))
        })
    }
}

impl PartialEq for Profile {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
