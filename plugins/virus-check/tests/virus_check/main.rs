//! The plugin against real ClamAV, with signatures for a harmless marker.
#![cfg(test)]

mod clamd;
mod clamscan;
mod containers;
mod fixtures;
mod lab;
mod start;
