//! The plugins that are linked into the binary, and the default chain of them.

use std::path::Path;

use digiprov_core::plugin::{Definition, Registry};
use digiprov_core::workflow::Workflow;
use digiprov_core::{Result, TomlFile};

pub(crate) const DEFAULT_WORKFLOW: &str = include_str!("default-workflow.toml");

pub(crate) fn built_in() -> Result<Registry> {
    let mut registry = Registry::default();
    for plugin in [
        Definition::identifier::<digiprov_identify::Identify>(),
        Definition::validator::<digiprov_fixity::Fixity>(),
        Definition::validator::<digiprov_virus_check::VirusCheck>(),
        Definition::validator::<digiprov_epubcheck::EpubCheck>(),
        Definition::validator::<digiprov_jhove::Jhove>(),
        Definition::migrator::<digiprov_migrate_image::MigrateImage>(),
        Definition::migrator::<digiprov_migrate_epub::MigrateEpub>(),
    ] {
        registry.add(plugin)?;
    }
    Ok(registry)
}

pub(crate) fn default_workflow(plugins: &Registry) -> Result<Workflow> {
    Workflow::parse(
        &TomlFile::from_bytes(Path::new("the default workflow"), DEFAULT_WORKFLOW.into())?,
        plugins,
    )
}
