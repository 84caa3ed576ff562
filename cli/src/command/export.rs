//! `export`.

use std::path::{Path, PathBuf};
use std::slice;

use clap::Args;
use digiprov_core::package::{ArchiveFormat, Package};
use digiprov_core::vocabularies::Outcome;
use digiprov_core::{Error, Result};
use serde::Serialize;

use super::verify::Verified;
use super::{Context, Shown};
use crate::status::Status;
use crate::view;

pub(crate) const EXAMPLES: &str = "\
Examples:
  digiprov export aip --as tar -o aip.tar
  digiprov export sip -o sip.zip --top-folder sip-0042";

#[derive(Args)]
pub(crate) struct Export {
    /// A package's folder, its METS file, or an archive of it
    package: PathBuf,
    /// zip, tar or tar.gz [default: what the output's name ends in]
    #[arg(long = "as", value_name = "FORMAT")]
    format: Option<ArchiveFormat>,
    /// The file to make
    #[arg(long, short, value_name = "PATH")]
    output: PathBuf,
    /// Put the package in a folder of this name, not at the archive's root
    #[arg(long, value_name = "NAME")]
    top_folder: Option<String>,
}

#[derive(Serialize)]
struct Exported {
    #[serde(flatten)]
    verified: Verified,
    /// The file, if it was made.
    output: Option<String>,
}

impl Export {
    pub(crate) fn run(&self, context: &Context) -> Result<Status> {
        let format = self.format.or_else(|| ArchiveFormat::named_by(&self.output));
        let format = format.ok_or_else(|| Error::usage("say --as zip, tar or tar.gz"))?;
        Ok(context.each(slice::from_ref(&self.package), |package| {
            let found = Package::export(package, format, self.top_folder.as_deref(), &self.output)?;
            let output = (found.outcome() != Outcome::Failure).then(|| view::path_text(&self.output));
            Ok(Exported { verified: Verified::new(found, None), output })
        }))
    }
}

impl Shown for Exported {
    fn outcome(&self) -> Outcome {
        self.verified.outcome()
    }

    fn show(&self, package: &Path) {
        self.verified.show(package);
        match &self.output {
            Some(output) => view::line(&format!("Exported to {output}")),
            None => view::line("Nothing was exported."),
        }
    }
}
