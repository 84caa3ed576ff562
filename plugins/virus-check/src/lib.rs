//! Scans files with ClamAV.
