//! Running steps over a package: open, plan, execute, record, commit.
//!
//! A [`Workflow`] lists steps. A [`Plan`] is a workflow with the user's choices applied. An
//! [`Engine`] starts the plan's plugins and takes packages through it, each to a [`Report`].

mod amend;
mod create;
mod deed;
mod derive;
mod engine;
mod file;
mod journal;
mod ledger;
mod plan;
mod report;
mod step;
mod subject;
mod work;

pub use create::NewPackage;
pub use deed::Deed;
pub use engine::{Engine, Options, Progress};
pub use file::{OptionTable, Workflow};
pub use plan::{Choices, Plan};
pub use report::{Gap, Remark, Report, Tally};
pub use step::probe;
