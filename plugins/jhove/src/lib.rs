//! Validates files with JHOVE.
