use crate::plugin::Checksum;
use crate::premis::{Agent, Event, Link, Object, Version};
use crate::xml::Element;

/// Everything that one commit adds to a document.
#[derive(Default)]
pub(crate) struct Addition {
    pub(crate) files: Vec<NewFile>,
    pub(crate) sections: Vec<NewSection>,
    /// Whether the document is a skeleton, which is being finished and not modified.
    pub(crate) completes_skeleton: bool,
    pub(crate) identity: Option<Identity>,
    /// The PREMIS version for a document that has none yet, if not 3.
    pub(crate) premis: Option<Version>,
    /// Who seals the commit.
    pub(crate) sealed_by: Vec<Link>,
}

/// Makes a copy of a package a package of its own: the only change that is not an addition.
pub(crate) struct Identity {
    pub(crate) objid: String,
    pub(crate) package_type: &'static str,
    pub(crate) status: Option<&'static str>,
    /// `agent` and `altRecordID` elements for the header.
    pub(crate) header: Vec<Element>,
}

pub(crate) struct NewFile {
    pub(crate) id: String,
    pub(crate) href: String,
    pub(crate) mime: String,
    pub(crate) size: u64,
    pub(crate) checksums: Vec<Checksum>,
    pub(crate) created: Option<String>,
    /// The `USE` of its group, and its own.
    pub(crate) group: &'static str,
    pub(crate) usage: Option<String>,
    pub(crate) owner_id: Option<String>,
    /// Its path for the `structMap`, unless that has it already.
    pub(crate) unmapped: Option<String>,
    /// `stream` elements.
    pub(crate) streams: Vec<Element>,
}

pub(crate) struct NewSection {
    pub(crate) record: Record,
    /// Whose `ADMID` or `DMDID` names it.
    pub(crate) owners: Vec<Owner>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Owner {
    Package,
    /// A file that the document has, by its number there.
    File(usize),
    /// A file of the addition, by its number there.
    NewFile(usize),
}

pub(crate) enum Record {
    Object(Box<Object>),
    Event(Box<Event>),
    Agent(Box<Agent>),
    /// Metadata in another schema. `holder` is an `mdWrap` with its content, or an `mdRef`.
    Other {
        kind: SectionKind,
        holder: Element,
    },
}

/// The kinds of metadata section, in the schema's order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SectionKind {
    Descriptive,
    Technical,
    Rights,
    Source,
    Provenance,
}

impl SectionKind {
    /// Each with its element in METS 1 and its `USE` in METS 2.
    const NAMES: [(Self, &str, &str); 5] = [
        (Self::Descriptive, "dmdSec", "DESCRIPTIVE"),
        (Self::Technical, "techMD", "TECHNICAL"),
        (Self::Rights, "rightsMD", "RIGHTS"),
        (Self::Source, "sourceMD", "SOURCE"),
        (Self::Provenance, "digiprovMD", "PROVENANCE"),
    ];

    pub(super) fn of(element: &str, usage: Option<&str>) -> Option<Self> {
        if element != "md" {
            return Self::NAMES
                .iter()
                .find(|(_, name, _)| *name == element)
                .map(|(kind, ..)| *kind);
        }
        let named = Self::NAMES
            .iter()
            .find(|(.., name)| usage.is_some_and(|usage| usage.eq_ignore_ascii_case(name)));
        Some(named.map_or(Self::Provenance, |(kind, ..)| *kind))
    }

    pub(super) fn element(self, version_2: bool) -> Element {
        let (_, name, usage) = Self::NAMES[self as usize];
        if version_2 { Element::new("md").attr("USE", usage) } else { Element::new(name) }
    }
}

impl Record {
    pub(super) fn kind(&self) -> SectionKind {
        match self {
            Self::Object(_) => SectionKind::Technical,
            Self::Event(_) | Self::Agent(_) => SectionKind::Provenance,
            Self::Other { kind, .. } => *kind,
        }
    }

    /// The word that starts its section's ID.
    pub(super) fn word(&self) -> &'static str {
        match self {
            Self::Object(_) => "object",
            Self::Event(_) => "event",
            Self::Agent(_) => "agent",
            Self::Other { kind: SectionKind::Descriptive, .. } => "description",
            Self::Other { .. } => "metadata",
        }
    }
}
