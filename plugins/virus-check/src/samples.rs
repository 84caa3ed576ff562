//! Harmless files to which a working scanner must object.

use std::io::{self, Cursor, Write};

use zip::ZipWriter;
use zip::unstable::write::FileOptionsExt;
use zip::write::SimpleFileOptions;

/// A PDF that no password opens.
pub(crate) const ENCRYPTED_PDF: &[u8] = b"%PDF-1.4\n1 0 obj\n<</Type/Catalog>>\nendobj\n\
    2 0 obj\n<</Filter/Standard/V 1/R 2/P -4\
    /O(00000000000000000000000000000000)/U(00000000000000000000000000000000)>>\nendobj\n\
    trailer\n<</Root 1 0 R/Encrypt 2 0 R/ID[(0)(0)]>>\nstartxref\n0\n%%EOF\n";

pub(crate) fn zipped(content: &[u8]) -> io::Result<Vec<u8>> {
    zip_of(content, SimpleFileOptions::default())
}

pub(crate) fn encrypted_zip() -> io::Result<Vec<u8>> {
    let options = SimpleFileOptions::default().with_deprecated_encryption(b"sample")?;
    zip_of(b"a harmless sample", options)
}

/// Deeper than 100, the most that MaxRecursion can be.
pub(crate) fn nested_zip() -> io::Result<Vec<u8>> {
    (0..110).try_fold(b"a harmless sample".to_vec(), |inner, _| zipped(&inner))
}

fn zip_of(content: &[u8], options: SimpleFileOptions) -> io::Result<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file("sample", options)?;
    zip.write_all(content)?;
    Ok(zip.finish()?.into_inner())
}
