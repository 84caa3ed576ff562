//! Checks files against their recorded checksums.
