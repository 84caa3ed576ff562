//! `migrate-epub` in a package.

use std::fs::{self, File};
use std::io::{Read, Write};

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::lab::{Lab, example};

/// The example book, with a GIF in its manifest.
fn write_book_with_gif(lab: &Lab, path: &str) {
    let mut source = ZipArchive::new(File::open(example("lighthouse.epub")).unwrap()).unwrap();
    let mut book = ZipWriter::new(File::create(lab.write(path, "")).unwrap());
    let mut package = String::new();
    for index in 0..source.len() {
        let mut entry = source.by_index(index).unwrap();
        if entry.name_raw() == b"EPUB/package.opf" {
            entry.read_to_string(&mut package).unwrap();
        } else {
            book.raw_copy_file(entry).unwrap();
        }
    }
    let item = r#"<item id="gif" href="beacon.gif" media-type="image/gif"/></manifest>"#;
    for (name, content) in [
        ("EPUB/package.opf", package.replace("</manifest>", item).into_bytes()),
        ("EPUB/beacon.gif", fs::read(example("beacon.gif")).unwrap()),
    ] {
        book.start_file(name, SimpleFileOptions::default()).unwrap();
        book.write_all(&content).unwrap();
    }
    book.finish().unwrap();
}

#[test]
fn a_migrated_book_is_stored_beside_its_source_with_both_identifiers_on_record() {
    let lab = Lab::new();
    write_book_with_gif(&lab, "in/old.epub");
    lab.copy(example("lighthouse.epub"), "in/fine.epub");
    lab.run("ingest in -o aip --step identify --step migrate-epub --set migrate-epub.identifier=urn:x:new")
        .exits(0);
    assert_eq!(lab.names("aip/derivatives"), ["old.epub.epub"]);
    let mets = lab.mets("aip");
    let event = mets.events_of("data/old.epub", "migrate-epub")[0];
    assert_eq!((&*event.kind, &*event.outcome), ("migration", "success"));
    for note in [r#"identifier="urn:x:new"; source-identifier=""#, r#"code="RESOURCE-MIGRATED""#] {
        assert!(event.notes.contains(note), "{event:?}");
    }
    assert_eq!(mets.outcomes("derivatives/old.epub.epub", "epubcheck"), ["success"]);
    assert_eq!(mets.outcomes("data/fine.epub", "migrate-epub"), [""; 0]);
    lab.run("verify aip").exits(0).says("3 files intact");
}
