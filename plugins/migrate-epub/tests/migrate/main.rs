//! Tests of the step through the plugin API, on the real EPUBCheck.
#![cfg(test)]

mod book;
mod conformance;
mod identity;
mod refusals;
mod resources;
mod upgrade;
