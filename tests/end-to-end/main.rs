//! Tests that run the built binary, on the real tools.
#![cfg(test)]

mod conformance;
mod ingest;
mod lab;
mod mets;
mod migrate_epub;
mod run;
mod workflow;
