//! What a migration can say about a file: its finding codes, and the reasons to stop.

use std::{fmt, io};

use digiprov_core::plugin::{Finding, Unchecked};

pub(crate) const ANIMATION: &str = "animation";
pub(crate) const CMYK: &str = "cmyk";
pub(crate) const CORRUPT: &str = "corrupt";
pub(crate) const FRAME_OUTSIDE_SCREEN: &str = "frame-outside-screen";
pub(crate) const FURTHER_IMAGES: &str = "further-images";
pub(crate) const OUTPUT_DIFFERS: &str = "output-differs";
pub(crate) const PALETTE_INDEX: &str = "palette-index";
pub(crate) const PLAIN_TEXT: &str = "plain-text";
pub(crate) const TRUNCATED: &str = "truncated";

pub(crate) const APPEARANCE_NOT_CARRIED: &str = "appearance-not-carried";
pub(crate) const PIXELS_UNDEFINED: &str = "pixels-undefined";
pub(crate) const TRAILING_DATA: &str = "trailing-data";

pub(crate) const DEPTH_CHANGED: &str = "depth-changed";
pub(crate) const METADATA_NOT_CARRIED: &str = "metadata-not-carried";
pub(crate) const PALETTE_NOT_CARRIED: &str = "palette-not-carried";
pub(crate) const RESOLUTION_ROUNDED: &str = "resolution-rounded";
pub(crate) const TRANSPARENCY_AS_ALPHA: &str = "transparency-as-alpha";

/// Why there is no new file.
#[derive(Debug)]
pub(crate) enum Refusal {
    /// Something would be lost: a finding's code and message.
    Failure(&'static str, String),
    /// The file was not judged.
    Unchecked(Unchecked),
}

impl Refusal {
    pub(crate) fn failure(code: &'static str, message: impl fmt::Display) -> Self {
        Self::Failure(code, message.to_string())
    }

    pub(crate) fn corrupt(message: impl fmt::Display) -> Self {
        Self::failure(CORRUPT, message)
    }

    pub(crate) fn truncated(what: &str) -> Self {
        Self::failure(TRUNCATED, format!("{what} ends too soon"))
    }

    pub(crate) fn unsupported(variety: impl fmt::Display) -> Self {
        Unchecked::not_applicable(format!("{variety} is not supported")).into()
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

/// Names metadata that stays behind in the source.
pub(crate) fn left_behind(findings: &mut Vec<Finding>, what: impl fmt::Display) {
    add_once(findings, Finding::info(METADATA_NOT_CARRIED, format!("not carried over: {what}")));
}

/// Names something that stays behind although it bears on how the image looks.
pub(crate) fn look_left_behind(findings: &mut Vec<Finding>, what: impl fmt::Display) {
    let message = format!("not carried over, so the image may look different: {what}");
    add_once(findings, Finding::warning(APPEARANCE_NOT_CARRIED, message));
}

/// A file can hold millions of blocks, so repeats are folded, and past a cap all are.
fn add_once(findings: &mut Vec<Finding>, mut finding: Finding) {
    if findings.len() >= 100 {
        finding.message = "not carried over: more blocks than can be named".to_owned();
    }
    if !findings.contains(&finding) {
        findings.push(finding);
    }
}
