//! `log`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use clap::Args;
use digiprov_core::Result;
use digiprov_core::package::Package;
use digiprov_core::premis::{Agent, Event, Link};
use digiprov_core::vocabularies::Outcome;
use serde_json::json;

use super::Context;
use crate::status::Status;
use crate::view::{self, JsonList};

pub(crate) const EXAMPLES: &str = "\
Examples:
  digiprov log aip
  digiprov log aip --json";

#[derive(Args)]
pub(crate) struct Log {
    /// Each a package's folder or archive, or its METS file
    #[arg(required = true, value_name = "PACKAGE")]
    packages: Vec<PathBuf>,
}

impl Log {
    pub(crate) fn run(&self, context: &Context) -> Status {
        let mut json = context.global.json.then(|| JsonList::begin("events"));
        let mut show = |path: &Path| -> Result<Status> {
            let package = Package::open(path)?;
            let history = History { path, names: package.object_names(), package: &package };
            package.for_each_event(|event| {
                match &mut json {
                    Some(json) => json.push(&history.to_json(&event)),
                    None => history.print(&event),
                }
                Ok(())
            })?;
            package.notices().iter().for_each(|notice| view::note(notice));
            Ok(if package.notices().is_empty() { Status::Done } else { Status::ContentAtFault })
        };
        self.packages
            .iter()
            .map(|path| show(path).unwrap_or_else(|error| view::complain(&error)))
            .max()
            .unwrap_or_default()
    }
}

struct History<'a> {
    path: &'a Path,
    package: &'a Package,
    names: HashMap<&'a str, String>,
}

impl History<'_> {
    fn agent(&self, link: &Link) -> String {
        self.package
            .agent(&link.identifier)
            .map_or_else(|| link.identifier.value.clone(), Agent::label)
    }

    fn file(&self, link: &Link) -> Option<String> {
        self.names.get(link.identifier.value.as_str()).cloned()
    }

    fn print(&self, event: &Event) {
        let files: Vec<_> = event.objects.iter().filter_map(|link| self.file(link)).collect();
        let agent = event.agents.first().map(|link| self.agent(link)).unwrap_or_default();
        let line = format!(
            "{}  {:<26}  {:<7}  {agent}  {}",
            event.time,
            event.kind,
            event.stated_outcome,
            view::some_of(&files)
        );
        view::line(&line);
        if event.outcome() != Outcome::Success {
            event
                .findings()
                .iter()
                .take(3)
                .for_each(|finding| view::line(&format!("    {finding}")));
        }
    }

    fn to_json(&self, event: &Event) -> serde_json::Value {
        let agent = |link: &Link| json!({"identifier": link.identifier.value, "role": link.role, "name": self.agent(link)});
        let object = |link: &Link| json!({"identifier": link.identifier.value, "role": link.role, "file": self.file(link)});
        json!({
            "package": view::path_text(self.path),
            "identifier": event.identifier.value,
            "type": event.kind,
            "time": event.time,
            "outcome": event.outcome(),
            "stated_outcome": event.stated_outcome,
            "detail": event.detail,
            "result": event.result(),
            "findings": event.findings(),
            "notes": event.notes,
            "agents": event.agents.iter().map(agent).collect::<Vec<_>>(),
            "objects": event.objects.iter().map(object).collect::<Vec<_>>(),
        })
    }
}
