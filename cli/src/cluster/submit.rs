//! Giving a command's packages to the workers, and showing what they did.

use std::fs;
use std::path::{Path, PathBuf};

use digiprov_cluster::{self as cluster, Cluster, Limits, Task};
use digiprov_core::workflow::Report;
use digiprov_core::{Error, Result, interrupt, text};
use serde_json::{Value, json};
use uuid::Uuid;

use super::order::{Answer, Order};
use super::{Remote, Unit};
use crate::command::Context;
use crate::status::Status;
use crate::view::{self, Results, count};

/// One giving of a command.
struct Batch {
    id: Uuid,
    order: Order,
    limits: Limits,
}

impl Remote {
    pub(crate) fn submit(&self, context: &Context, units: &[Unit<'_>]) -> Result<Status> {
        let limits =
            Limits { attempts: self.attempts.get().into(), heartbeat: self.heartbeat_timeout, time: self.time_limit };
        let id = self.resume.as_deref().map_or(Ok(Uuid::new_v4()), Uuid::try_parse);
        let id =
            id.map_err(|_| Error::usage("--resume takes the ID that the command printed when it was first given"))?;
        let batch = Batch { id, order: Order::shared(&context.config)?, limits };
        let cluster =
            Cluster::connect(self.temporal.as_deref().unwrap_or_default(), &self.queue).map_err(Error::usage)?;

        let (mut results, mut found) = (Results::begin(context.global.json), Vec::new());
        for unit in units {
            match unit.locate() {
                Ok(place) => found.push((unit, place)),
                Err(error) => results.show::<Report>(unit.package, &Err(error)),
            }
        }
        let resume = format!("the same command with `--resume {id}` goes on from where this one stops");
        view::note(&format!("{} for the queue {}; {resume}", count(found.len(), "package"), self.queue));
        if !cluster.has_workers() {
            view::note("no worker is on that queue, so they wait for one");
        }
        let task = |number: usize| batch.task(found[number].0, &found[number].1);
        let receive = |number: usize, result| {
            let package = found[number].0.package;
            match result {
                Err(why @ cluster::Error::Stopped) => results.count::<Report>(package, Err(&Error::usage(why))),
                result => results.show(package, &report_of(package, result)),
            }
        };
        let dispatched = cluster.dispatch(found.len(), task, self.resume.is_some(), &interrupt::flag(), receive);
        let status = results.end(units.len());
        dispatched.map_err(|cause| Error::usage(cause).advising(&format!("what was started goes on, and {resume}")))?;
        if interrupt::check().is_err() {
            view::note(&format!("the rest was cancelled; {resume}"));
        }
        Ok(status)
    }
}

impl Batch {
    /// `place` is the package's one true path, however the command spells it.
    fn task(&self, unit: &Unit<'_>, place: &Path) -> Task {
        let (place_bytes, name) = (place.as_os_str().as_encoded_bytes(), place.file_name().unwrap_or_default());
        // Another command is another job, even if it resumes this batch.
        let command = Uuid::new_v5(&self.id, json!(self.order).to_string().as_bytes());
        let sources = unit.sources.iter().map(|source| fs::canonicalize(source).unwrap_or_default());
        let job = sources.fold(Uuid::new_v5(&command, place_bytes), |job, source| {
            Uuid::new_v5(&job, source.as_os_str().as_encoded_bytes())
        });
        let name = view::path_text(name.as_ref());
        Task {
            subject: format!(
                "digiprov/{}/{}",
                text::shorten(&text::for_terminal(&name), 40),
                Uuid::new_v5(&Uuid::NAMESPACE_URL, place_bytes)
            ),
            job: format!("{}/{}", self.id, &job.simple().to_string()[..16]),
            batch: command.to_string(),
            label: view::path_text(place),
            limits: self.limits,
            order: json!(self.order.about(unit)),
        }
    }
}

impl Unit<'_> {
    /// The folder that it is or will be. A mistyped path is told here, and not tried on every worker.
    fn locate(&self) -> Result<PathBuf> {
        if self.sources.is_empty() {
            return digiprov_core::package::Package::locate(self.package);
        }
        digiprov_core::workflow::NewPackage::new(self.sources.to_vec(), self.package.to_owned()).check()
    }
}

fn report_of(package: &Path, result: Result<Value, cluster::Error>) -> Result<Report> {
    let prefix = format!("{}: ", view::path_text(package));
    let plain = |why: String| why.strip_prefix(&prefix).map_or_else(|| why.clone(), str::to_owned);
    let answer = result.map_err(|why| why.to_string()).and_then(|value| {
        serde_json::from_value(value).map_err(|cause| format!("the worker's answer cannot be read: {cause}"))
    });
    match answer {
        Ok(Answer::Report(report)) => Ok(*report),
        Ok(Answer::Fault(why)) => Err(Error::content(package, plain(why))),
        Err(why) => Err(Error::usage(plain(why)).in_file(package)),
    }
}
