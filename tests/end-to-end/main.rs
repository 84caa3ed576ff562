//! Tests that run the built binary, on the real tools.
#![cfg(test)]

mod conformance;
mod descriptor;
mod ingest;
mod lab;
mod library;
mod manual;
mod mets;
mod migrate_epub;
mod render;
mod run;
mod workflow;
