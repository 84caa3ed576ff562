//! Validates EPUB publications with EPUBCheck.
