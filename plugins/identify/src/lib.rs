//! Identifies file formats by content.
