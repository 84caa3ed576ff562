//! The plugin against the real EPUBCheck, which `digiprov tools install` must have installed.
#![cfg(test)]

mod book;
mod conformance;
mod faults;
mod rig;
mod verdicts;
