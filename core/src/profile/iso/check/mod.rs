//! Checking a package, one topic to a file. Each works from an [`Outline`] of the METS.

mod agreement;
mod books;
mod dates;
mod events;
mod files;
mod header;
mod objects;
mod outline;
mod publications;
mod records;
mod rights;
mod rules;
mod structure;

use books::Book;
use outline::Outline;

use crate::package::METS;
use crate::profile::Inspection;
use crate::xml::Reader;
use crate::{Result, mets};

pub(super) fn inspect(inspection: &mut Inspection<'_>) -> Result<()> {
    let (package, root) = (inspection.package, inspection.root);
    if package.place.mets.to_text() != METS {
        inspection.flag(&rules::METS_NAME, root, format!("it is not named {METS}"));
    }
    let encoding = Reader::open(&package.mets())?.spelling().encoding;
    if encoding != encoding_rs::UTF_8 {
        let message = format!("it is read as {}, not UTF-8", encoding.name());
        inspection.flag_in(&rules::ENCODING, &package.place.mets, Some(1), message);
    }
    let referenced = outline::referenced_premis(package);
    let Some(outline) = Outline::of(root, &referenced) else {
        // Every other rule is about the elements of METS 1.
        let message = format!("its namespace is not {}", mets::NAMESPACE);
        inspection.flag(&rules::METS_VERSION, root, message);
        return Ok(());
    };
    let books = Book::all_in(package)?;
    header::inspect(inspection);
    dates::inspect(inspection, &outline);
    records::inspect(inspection, &outline);
    structure::inspect(inspection, &outline, &books);
    files::inspect(inspection, &outline)?;
    publications::inspect(inspection, &outline, &books);
    objects::inspect(inspection, &outline, &books);
    events::inspect(inspection, &outline, &books);
    rights::inspect(inspection, &outline);
    agreement::inspect(inspection);
    Ok(())
}

/// Whether the rules about submitting apply: they do unless it says that it is another kind.
fn is_submission(inspection: &Inspection<'_>) -> bool {
    !matches!(inspection.root.attribute("TYPE"), Some("AIP" | "DIP"))
}
