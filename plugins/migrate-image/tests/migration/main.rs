//! The plugin, tried on images that are built here.
#![cfg(test)]

mod bmp;
mod corpus;
mod gif;
mod jpeg;
mod png;
mod run;
mod varieties;
