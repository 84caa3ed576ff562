//! Tests that run the built binary, on the real tools.
#![cfg(test)]

mod agreement;
mod archive;
mod audit;
mod bag;
mod book;
#[cfg(feature = "temporal")]
mod cluster;
mod conformance;
mod crash;
mod descriptor;
mod dip;
mod export;
mod finnish;
mod foreign;
mod hard_cases;
mod harvard;
mod holdings;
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
