//! What a migration can say about a book: its finding codes, and the reasons to stop.

use std::{fmt, io};

use digiprov_core::plugin::{Finding, Unchecked};
use digiprov_epub::Cause;

pub(crate) const CORRUPT: &str = "corrupt";
pub(crate) const ENCRYPTED: &str = "encrypted";
pub(crate) const FONT_KEY: &str = "font-key";
pub(crate) const IDENTIFIER_IN_USE: &str = "identifier-in-use";
pub(crate) const IMAGE_NOT_MIGRATED: &str = "image-not-migrated";
pub(crate) const NO_TABLE_OF_CONTENTS: &str = "no-table-of-contents";
pub(crate) const NOT_WELL_FORMED: &str = "not-well-formed";
pub(crate) const OUTPUT_DIFFERS: &str = "output-differs";
pub(crate) const SCRIPT_REFERENCE: &str = "script-reference";
pub(crate) const UNSUPPORTED_CONTENT: &str = "unsupported-content";

pub(crate) const LOOK_MAY_DIFFER: &str = "look-may-differ";
pub(crate) const NOT_CARRIED: &str = "not-carried";
pub(crate) const RESOURCE_ABSENT: &str = "resource-absent";
pub(crate) const SCRIPTED: &str = "scripted";
pub(crate) const SIGNATURES_REMOVED: &str = "signatures-removed";
pub(crate) const TITLE_SUPPLIED: &str = "title-supplied";

pub(crate) const FONT_DEOBFUSCATED: &str = "font-deobfuscated";
pub(crate) const FONT_REOBFUSCATED: &str = "font-reobfuscated";
pub(crate) const IDENTIFIER_CHANGED: &str = "identifier-changed";
pub(crate) const MARKUP_CHANGED: &str = "markup-changed";
pub(crate) const NAVIGATION_ADDED: &str = "navigation-added";
pub(crate) const PACKAGE_UPGRADED: &str = "package-upgraded";
pub(crate) const REFERENCES_UPDATED: &str = "references-updated";
pub(crate) const RESOURCE_MIGRATED: &str = "resource-migrated";

pub(crate) type Result<T> = std::result::Result<T, Refusal>;

/// Why there is no new book.
#[derive(Debug)]
pub(crate) enum Refusal {
    /// It cannot be migrated faithfully.
    Failure(Finding),
    /// It was not judged.
    Unchecked(Unchecked),
}

impl Refusal {
    pub(crate) fn at(place: &str, code: &str, message: impl fmt::Display) -> Self {
        Self::Failure(Finding::error(code, message.to_string()).at(place))
    }
}

impl From<Unchecked> for Refusal {
    fn from(unchecked: Unchecked) -> Self {
        Self::Unchecked(unchecked)
    }
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        Self::Unchecked(error.into())
    }
}

impl From<digiprov_epub::Error> for Refusal {
    fn from(error: digiprov_epub::Error) -> Self {
        let code = match error.cause {
            Cause::Io(_) | Cause::Limit { .. } => return Self::Unchecked(error.into()),
            Cause::Password => ENCRYPTED,
            Cause::Xml { .. } | Cause::Encoding(_) => NOT_WELL_FORMED,
            _ => CORRUPT,
        };
        let mut finding = Finding::error(code, error.cause.to_string());
        finding.place = error.entry;
        Self::Failure(finding)
    }
}
