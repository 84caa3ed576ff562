//! Tests that run the built binary, on the real tools.
#![cfg(test)]

mod agreement;
mod archive;
mod book;
mod conformance;
mod descriptor;
mod dip;
mod finnish;
mod harvard;
mod ingest;
mod iso;
mod lab;
mod library;
mod log;
mod manual;
mod mets;
mod migrate_epub;
mod publication;
mod render;
mod report;
mod rights;
mod run;
mod servers;
mod sidecar;
mod signature;
mod submit;
mod workflow;
