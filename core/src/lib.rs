//! Preservation actions over information packages, recorded as PREMIS in METS.

pub mod interrupt;
pub mod plugin;
pub mod text;
pub mod tool;

pub use digiprov_vocabularies as vocabularies;
