//! Tests that run the built binary, on the real tools.
#![cfg(test)]

mod agreement;
mod archive;
mod bag;
mod book;
mod conformance;
mod crash;
mod descriptor;
mod dip;
mod finnish;
mod foreign;
mod hard_cases;
mod harvard;
mod ingest;
mod iso;
mod lab;
mod library;
mod log;
mod manual;
mod mets;
mod migrate_epub;
mod properties;
mod publication;
mod render;
mod report;
mod rights;
mod run;
mod seals;
mod servers;
mod sidecar;
mod signature;
mod storage;
mod submit;
mod workflow;
