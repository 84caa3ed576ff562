//! ISO/IEC TS 22424-2: METS 1.12.1 with PREMIS 3.

use super::{Draft, Rules};
use crate::mets;
use crate::premis::{self, Version};
use crate::xml::{Element, XLINK, XSI};

/// The specification's own name, by RFC 5141.
const PROFILE: &str = "urn:iso:std:iso-iec:ts:22424:-2";
const DC: &str = "http://purl.org/dc/elements/1.1/";
const SCHEMAS: &str = "http://www.loc.gov/METS/ https://www.loc.gov/standards/mets/version1121/mets.xsd \
                       http://www.loc.gov/premis/v3 https://www.loc.gov/standards/premis/v3/premis-v3-0.xsd";

pub(super) struct Iso22424;

impl Rules for Iso22424 {
    fn name(&self) -> &'static str {
        "iso-22424"
    }

    fn is_declared_by(&self, root: &Element) -> bool {
        root.attribute("PROFILE") == Some(PROFILE)
    }

    fn skeleton(&self, draft: Draft<'_>) -> Element {
        let now = premis::now();
        let agent = |kind, name: &str| {
            Element::new("agent").attr("ROLE", "CREATOR").attr("TYPE", kind).with_text("name", name)
        };
        let header = Element::new("metsHdr")
            .attr("CREATEDATE", &now)
            .attr("RECORDSTATUS", "NEW")
            .with_all(draft.creator.map(|name| agent("ORGANIZATION", name)))
            .with(
                agent("OTHER", &format!("digiprov {}", crate::VERSION))
                    .attr("OTHERTYPE", "SOFTWARE"),
            );
        let title =
            Element::new("xmlData").with(Element::leaf("title", &draft.title).prefixed("dc"));
        let wrap =
            Element::new("mdWrap").attr("MDTYPE", "DC").attr("MDTYPEVERSION", "1.1").with(title);
        let whole = Element::new("div")
            .attr("TYPE", "Directory")
            .attr("LABEL", &draft.title)
            .attr("DMDID", "description");
        Element::new("mets")
            .prefixed("mets")
            .declaring("mets", mets::NAMESPACE)
            .declaring("premis", Version::V3.namespace())
            .declaring("dc", DC)
            .declaring("xlink", XLINK)
            .declaring("xsi", XSI)
            .attr("xsi:schemaLocation", SCHEMAS)
            .attr("OBJID", draft.objid)
            .attr("LABEL", &draft.title)
            .attr("TYPE", draft.package_type)
            .attr("PROFILE", PROFILE)
            .with(header)
            .with(Element::new("dmdSec").attr("ID", "description").attr("CREATED", now).with(wrap))
            .with(
                Element::new("structMap")
                    .attr("TYPE", "physical")
                    .with(whole.with_all(draft.divisions)),
            )
    }
}
