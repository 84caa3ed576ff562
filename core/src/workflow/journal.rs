//! What a command has done so far, so that the same command can resume after a kill.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use digiprov_vocabularies::Algorithm;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Report;
use super::ledger::Source;
use crate::Result;
use crate::error::IoContext;
use crate::package::{hex, measure, remove_tree};
use crate::plugin::{Input, Reply};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Line {
    /// A plugin's answer, when it was given, and the digest of the files that came with it.
    Answered { key: String, time: String, reply: Box<Reply>, outputs: String },
    /// Written just before a commit. The package's seals tell whether that was then made.
    Committing { package: String, report: Box<Report> },
}

pub(super) struct Journal {
    folder: PathBuf,
    file: Mutex<File>,
    answers: HashMap<String, (String, Reply, String)>,
    commits: HashMap<String, Report>,
}

impl Journal {
    pub(super) fn open(folder: PathBuf) -> Result<Self> {
        let path = folder.join("journal");
        let (mut answers, mut commits) = (HashMap::new(), HashMap::new());
        // A kill can leave half a line, which does not parse. Each line starts afresh for that reason.
        for line in fs::read(&path).unwrap_or_default().split(|&byte| byte == b'\n') {
            match serde_json::from_slice(line) {
                Ok(Line::Answered { key, time, reply, outputs }) => drop(answers.insert(key, (time, *reply, outputs))),
                Ok(Line::Committing { package, report }) => drop(commits.insert(package, *report)),
                Err(_) => {}
            }
        }
        let file = File::options().append(true).create(true).open(&path).trying_to("write", &path)?;
        Ok(Self { folder, file: Mutex::new(file), answers, commits })
    }

    pub(super) fn is_empty(&self) -> bool {
        fs::metadata(self.folder.join("journal")).is_ok_and(|journal| journal.len() == 0)
    }

    /// Stands for one question: this software, with these options, about this very content.
    pub(super) fn key(package: &Path, source: &Source, input: &Input, name: &[u8]) -> String {
        let mut digest = Sha256::new();
        let agent = source.agent.iter().map(|agent| &agent.identifier.value);
        let format = input.format.iter().flat_map(|format| [&format.mime].into_iter().chain(&format.puid));
        let checksums = input.recorded.iter().chain(&input.measured).map(|checksum| &checksum.digest);
        let texts = agent.chain([&source.detail]).chain(format).chain(checksums).map(String::as_bytes);
        for part in texts.chain([package.as_os_str().as_encoded_bytes(), name]) {
            digest.update(part);
            digest.update([0]);
        }
        hex(&digest.finalize()[..16])
    }

    /// Where the files that answer a question are.
    pub(super) fn outputs(&self, key: &str) -> PathBuf {
        self.folder.join(key)
    }

    /// An empty folder for them.
    pub(super) fn prepare_outputs(&self, key: &str) -> Result<PathBuf> {
        let folder = self.outputs(key);
        remove_tree(&folder);
        fs::create_dir(&folder).trying_to("create", &folder)?;
        Ok(folder)
    }

    /// The earlier answer and its time, if its files are still as they were.
    pub(super) fn recall(&self, key: &str) -> Option<(String, Reply)> {
        let (time, reply, outputs) = self.answers.get(key)?;
        (self.digest_of_outputs(key, reply).as_ref() == Some(outputs)).then(|| (time.clone(), reply.clone()))
    }

    /// An answer that cannot be noted is merely asked for again.
    pub(super) fn note(&self, key: &str, time: &str, reply: &Reply) {
        if let Some(outputs) = self.digest_of_outputs(key, reply) {
            let (key, time, reply) = (key.to_owned(), time.to_owned(), Box::new(reply.clone()));
            let _ = self.write(&Line::Answered { key, time, reply, outputs }, false);
        }
    }

    pub(super) fn note_commit(&self, package: &Path, report: &Report) -> Result<()> {
        let line = Line::Committing { package: format!("{package:?}"), report: Box::new(report.clone()) };
        self.write(&line, true).trying_to("write in", &self.folder)
    }

    /// The report of the commit that the killed command was about to make to this package.
    pub(super) fn commit_to(&self, package: &Path) -> Option<&Report> {
        self.commits.get(&format!("{package:?}"))
    }

    fn write(&self, line: &Line, durably: bool) -> std::io::Result<()> {
        let mut bytes = vec![b'\n'];
        serde_json::to_writer(&mut bytes, line)?;
        let mut file = self.file.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        file.write_all(&bytes)?;
        if durably { file.sync_data() } else { Ok(()) }
    }

    fn digest_of_outputs(&self, key: &str, reply: &Reply) -> Option<String> {
        let digest = |output: &crate::plugin::Output| {
            let mut measured = measure(&self.outputs(key).join(&output.path), &[Algorithm::Sha256]).ok()?;
            Some(measured.checksums.pop()?.digest)
        };
        reply.outputs().iter().map(digest).collect()
    }
}
