//! Controlled terms for preservation metadata, and the file formats that digiprov knows.
//!
//! Both are data, in `data/*.toml`. The terms follow the Library of Congress PREMIS vocabularies.
//!
//! ```
//! use digiprov_vocabularies::{Algorithm, EventType};
//!
//! assert_eq!(EventType::VirusCheck.label(), "virus check");
//! assert_eq!("sha256".parse(), Ok(Algorithm::Sha256));
//! ```

pub mod formats;
mod terms;

pub use terms::*;
