//! `run`.

use std::path::PathBuf;

use clap::Args;
use digiprov_core::Result;
use digiprov_core::workflow::Engine;

use super::Context;
use crate::args::{Agents, Metadata, Signing, Steps};
use crate::status::Status;

pub(crate) const EXAMPLES: &str = "\
Examples:
  digiprov run aip --step fixity --step virus-check
  digiprov run aip --step migrate-image --set migrate-image.to=png
  digiprov run store/* --workflow yearly.toml";

#[derive(Args)]
pub(crate) struct Run {
    /// Each a package's folder, or its METS file
    #[arg(required = true, value_name = "PACKAGE")]
    packages: Vec<PathBuf>,
    #[command(flatten)]
    steps: Steps,
    #[command(flatten)]
    metadata: Metadata,
    #[command(flatten)]
    agents: Agents,
    #[command(flatten)]
    signing: Signing,
}

impl Run {
    pub(crate) fn run(&self, context: &Context) -> Result<Status> {
        let Some(first) = self.packages.first() else { return Ok(Status::Done) };
        let plan = context.plan(&self.steps, |_| ())?;
        let mut options = context.amending_options(&self.agents, &self.signing)?;
        (options.supplement, options.dry_run) = (self.metadata.read()?, self.steps.dry_run);
        let engine = Engine::start(plan, options, first)?;
        Ok(context.each(&self.packages, |package| engine.run(package)))
    }
}
