//! `ingest` and `pack`.

use std::path::PathBuf;
use std::slice;

use clap::Args;
use digiprov_core::Result;
use digiprov_core::profile::Profile;
use digiprov_core::workflow::{Engine, NewPackage, Plan, Report};

use super::Context;
use crate::args::{self, Agents, Signing, Steps};
use crate::status::Status;

pub(crate) const INGEST_EXAMPLES: &str = "\
Examples:
  digiprov ingest delivery/ -o aip --creator 'City Archives'
  digiprov ingest delivery/ -o aip --skip migrate-image --set fixity.algorithm=sha512
  digiprov ingest sip/ -o aip --workflow ours.toml";

pub(crate) const PACK_EXAMPLES: &str = "\
Examples:
  digiprov pack book.epub -o sip --creator 'City Library'
  digiprov pack books/ -o sip --step epubcheck";

#[derive(Args)]
pub(crate) struct Create {
    /// Files and folders, or one bag or SIP. They are never changed
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<PathBuf>,
    /// The package to make
    #[arg(long, short, value_name = "PACKAGE")]
    output: PathBuf,
    /// The rules to write by [default: what a SIP declares, else iso-22424]
    #[arg(long, value_name = "NAME")]
    profile: Option<Profile>,
    /// The package's title [default: the name of the first source]
    #[arg(long, value_name = "TEXT", value_parser = args::name)]
    title: Option<String>,
    /// Take a folder as loose files even if it has a mets.xml
    #[arg(long)]
    loose: bool,
    #[command(flatten)]
    steps: Steps,
    #[command(flatten)]
    agents: Agents,
}

impl Create {
    pub(crate) fn ingest(&self, context: &Context) -> Result<Status> {
        let plan = context.plan(&self.steps, |choices| choices.makes_package = true)?;
        self.make(context, plan, Engine::ingest)
    }

    pub(crate) fn pack(&self, context: &Context) -> Result<Status> {
        let plan = context.plan(&self.steps, |choices| {
            choices.makes_package = true;
            if self.steps.workflow.is_none() {
                choices.steps.get_or_insert_default();
            }
        })?;
        self.make(context, plan, Engine::pack)
    }

    fn make(
        &self,
        context: &Context,
        plan: Plan,
        make: fn(&Engine, &NewPackage) -> Result<Report>,
    ) -> Result<Status> {
        let mut new = NewPackage::new(self.sources.clone(), self.output.clone());
        (new.profile, new.title, new.loose) = (self.profile, self.title.clone(), self.loose);
        let engine =
            Engine::start(plan, context.options(&self.agents, &Signing::default()), &new.check()?)?;
        Ok(context.each(slice::from_ref(&self.output), |_| make(&engine, &new)))
    }
}
