//! Starting tasks, and gathering their results.

use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use futures::{StreamExt, TryStreamExt, stream};
use serde_json::Value;
use temporalio_client::errors::{WorkflowGetResultError, WorkflowInteractionError, WorkflowStartError};
use temporalio_client::tonic::Code;
use temporalio_client::{
    Client, NamespacedClient, WorkflowExecutionInfo, WorkflowExecutionStatus, WorkflowHandle, WorkflowStartOptions,
};

use crate::workflow::Errand;
use crate::{Cluster, Error, Task, stopped};

/// How many calls to the server are open at once.
const CALLS: usize = 32;
/// The codes of a server that is away for a while. The tasks go on meanwhile.
const PASSING: [Code; 5] =
    [Code::Unavailable, Code::DeadlineExceeded, Code::ResourceExhausted, Code::Cancelled, Code::Unknown];

type Run = WorkflowHandle<Client, Errand>;

/// Where a task stands. Each run is given by its ID.
enum Standing {
    Unstarted,
    Started(String),
    /// The run of another task has its subject.
    Behind(String),
}

impl Cluster {
    /// Starts the tasks with the numbers below `count`, and hands their results to `receive` in order.
    ///
    /// When `resuming`, a task that Temporal has already completed is not started again. Once `stop`
    /// is set, those that have not ended are cancelled. An error means that not all were started;
    /// those that were go on.
    pub fn dispatch(
        &self,
        count: usize,
        task: impl Fn(usize) -> Task,
        resuming: bool,
        stop: &AtomicBool,
        mut receive: impl FnMut(usize, Result<Value, Error>),
    ) -> Result<(), Error> {
        let task = &task;
        let begin = |number| async move {
            if stop.load(Ordering::Relaxed) {
                return Ok(Standing::Unstarted);
            }
            let task = task(number);
            match if resuming { self.look_up(&task).await? } else { Standing::Unstarted } {
                Standing::Unstarted => self.start(&task).await,
                known => Ok(known),
            }
        };
        self.runtime.block_on(async {
            let begun: Vec<_> = stream::iter(0..count).map(begin).buffered(CALLS).try_collect().await?;
            let follow = |(number, standing)| async move { (number, self.follow(&task(number), standing, stop).await) };
            let mut results = pin!(stream::iter(begun).enumerate().map(follow).buffered(CALLS));
            while let Some((number, result)) = results.next().await {
                receive(number, result);
            }
            Ok(())
        })
    }

    async fn start(&self, task: &Task) -> Result<Standing, Error> {
        let options = WorkflowStartOptions::new(&self.queue, &task.subject).static_details(&task.job).build();
        match self.client.start_workflow(Errand::run, task.clone(), options).await {
            Ok(run) => Ok(Standing::Started(run.run_id().unwrap_or_default().to_owned())),
            Err(WorkflowStartError::AlreadyStarted { .. }) => self.look_up(task).await,
            Err(error) => Err(self.fault(&error)),
        }
    }

    /// How a task stands to the latest run on its subject.
    async fn look_up(&self, task: &Task) -> Result<Standing, Error> {
        use WorkflowExecutionStatus::{Completed, Running};
        let latest = match self.run(task, None).describe(Default::default()).await {
            Err(WorkflowInteractionError::NotFound(_)) => return Ok(Standing::Unstarted),
            latest => latest.map_err(|error| self.fault(&error))?,
        };
        let is_cancelled = latest.raw().workflow_extended_info.as_ref().is_some_and(|info| info.cancel_requested);
        let is_own = latest.static_details() == Some(&task.job);
        Ok(match latest.status() {
            Completed if is_own => Standing::Started(latest.run_id().to_owned()),
            Running if is_own && !is_cancelled => Standing::Started(latest.run_id().to_owned()),
            Running => Standing::Behind(latest.run_id().to_owned()),
            _ => Standing::Unstarted,
        })
    }

    /// Sees a task through to its result.
    async fn follow(&self, task: &Task, mut standing: Standing, stop: &AtomicBool) -> Result<Value, Error> {
        loop {
            standing = match standing {
                Standing::Started(id) => {
                    let run = self.run(task, Some(id));
                    return tokio::select! {
                        biased;
                        () = stopped(stop) => self.cancel(&run).await,
                        result = result_of(&run) => Ok(result?),
                    };
                }
                _ if stop.load(Ordering::Relaxed) => return Err(Error::Stopped),
                Standing::Behind(id) => {
                    let other = self.run(task, Some(id));
                    tokio::select! { () = stopped(stop) => {}, _ = result_of(&other) => {} }
                    Standing::Unstarted
                }
                Standing::Unstarted => self.start(task).await?,
            }
        }
    }

    /// Cancels a run, or gives its result if it has ended.
    async fn cancel(&self, run: &Run) -> Result<Value, Error> {
        let now = run.describe(Default::default()).await.map_err(|error| self.fault(&error))?;
        if now.status() != WorkflowExecutionStatus::Running {
            return Ok(result_of(run).await?);
        }
        run.cancel(Default::default()).await.map_err(|error| self.fault(&error))?;
        Err(Error::Stopped)
    }

    fn run(&self, task: &Task, id: Option<String>) -> Run {
        let info =
            WorkflowExecutionInfo::builder().namespace(self.client.namespace()).workflow_id(task.subject.clone());
        WorkflowHandle::new(self.client.clone(), info.maybe_run_id(id).build())
    }
}

async fn result_of(run: &Run) -> Result<Value, WorkflowGetResultError> {
    loop {
        match run.get_result(Default::default()).await {
            Err(WorkflowGetResultError::Rpc(status)) if PASSING.contains(&status.code()) => {
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
            result => return result,
        }
    }
}
