//! The step, run over books of our own and over a corpus.
#![cfg(test)]

mod book;
mod codes;
mod conformance;
mod options;
