//! The sealed history: each commit ends with an event that holds a digest of its records and of
//! the seal before it. `docs/seals.md` specifies the method, which must never change.

use std::collections::HashMap;

use digiprov_vocabularies::{EventType, Outcome};
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::Document;
use crate::package::hex;
use crate::plugin::{Fields, Verdict};
use crate::premis::{Event, Link};

/// How the ID of a seal's section starts.
pub(super) const ID_PREFIX: &str = "seal-";
const METHOD: &str = "digiprov-seal-1";
/// Some XML parsers refuse very long texts.
const RECORDS_PER_NOTE: usize = 1_000;

/// The state of a package's seals.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Seals {
    /// The digest that each seal states, oldest first. The last is the head.
    pub digests: Vec<String>,
    /// The seals that no longer fit the records.
    pub broken: Vec<BrokenSeal>,
    /// In a sealed package, the IDs of the records that were added since the last seal.
    pub unsealed: Vec<String>,
}

/// A commit whose records are not as they were sealed.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct BrokenSeal {
    /// The number of the commit, from 1.
    pub number: String,
    /// When it was made.
    pub time: String,
    /// The IDs of its records that now have other values.
    pub edited: Vec<String>,
    /// The IDs of its records that are gone.
    pub removed: Vec<String>,
    /// Whether its records stand in another order.
    pub reordered: bool,
    /// Whether the seal itself was changed, or the seal before it changed or removed.
    pub unchained: bool,
}

impl Seals {
    /// The digest of the last seal, which stands for the whole history.
    pub fn head(&self) -> Option<&str> {
        self.digests.last().map(String::as_str)
    }
}

impl Event {
    /// Whether it is the seal of a commit.
    pub fn is_seal(&self) -> bool {
        self.detail.contains(METHOD)
            && Fields::parse(&self.detail).is_some_and(|f| f.get("method") == Some(METHOD))
    }

    /// The ID and check digits of each record that a seal covers.
    fn covered(&self) -> impl Iterator<Item = (&str, &str)> {
        let lists = self.notes.iter().filter_map(|note| note.strip_prefix("covers:"));
        lists
            .flat_map(str::split_ascii_whitespace)
            .map(|entry| entry.rsplit_once(':').unwrap_or((entry, "")))
    }
}

/// The digest of one seal, record by record.
struct Chain(Sha256);

impl Chain {
    fn new(number: &str, time: &str, previous: &str) -> Self {
        Self(Sha256::new_with_prefix(format!("{METHOD}\n{number}\n{time}\n{previous}\n")))
    }

    fn add(&mut self, id: &str, digest: &str) {
        [id, " ", digest, "\n"].iter().for_each(|part| self.0.update(part));
    }

    fn finish(self) -> String {
        hex(&self.0.finalize())
    }
}

/// A record that a commit adds: where it goes in the old bytes, its ID and its digest.
pub(super) type Added = (u64, String, [u8; 32]);

impl Document {
    /// The seal of a commit. It covers the `added` records, and all that no seal covers yet.
    pub(super) fn seal(&self, mut added: Vec<Added>, time: &str, agents: Vec<Link>) -> Event {
        let seals = &self.records.seals;
        let mut claims = HashMap::<&str, u32>::new();
        seals
            .iter()
            .flat_map(Event::covered)
            .for_each(|(id, _)| *claims.entry(id).or_default() += 1);
        let mut unclaimed = |id: &str| {
            claims.get_mut(id).filter(|count| **count > 0).map(|count| *count -= 1).is_none()
        };
        let mut old = self.digests.iter().filter(|(id, _)| unclaimed(id)).peekable();

        let number = (seals.len() + 1).to_string();
        let previous = seals
            .last()
            .and_then(|seal| seal.result().get("digest").map(str::to_owned))
            .unwrap_or_default();
        let mut chain = Chain::new(&number, time, &previous);
        let (mut notes, mut count, mut adopted) = (Vec::<String>::new(), 0, 0);
        let mut cover = |id: &str, digest: &[u8; 32]| {
            let digest = hex(digest);
            chain.add(id, &digest);
            if count % RECORDS_PER_NOTE == 0 {
                notes.push("covers:".to_owned());
            }
            notes.last_mut().into_iter().for_each(|note| note.extend([" ", id, ":", &digest[..8]]));
            count += 1;
        };
        added.sort_by_key(|(offset, ..)| *offset);
        for (offset, new) in added
            .iter()
            .map(|(offset, id, digest)| (*offset, Some((id, digest))))
            .chain([(u64::MAX, None)])
        {
            while let Some((id, entry)) = old.next_if(|(_, entry)| entry.offset < offset) {
                adopted += usize::from(!id.starts_with(ID_PREFIX));
                cover(id, &entry.digest);
            }
            new.into_iter().for_each(|(id, digest)| cover(id, digest));
        }

        let verdict = Verdict::new(Outcome::Success)
            .with_detail("result", "History sealed")
            .with_detail("seal", number)
            .with_detail("digest", chain.finish())
            .with_detail("previous", previous)
            .with_detail("records", count)
            .with_detail("adopted", adopted);
        let detail = Fields::default()
            .with("program", "digiprov")
            .with("version", crate::VERSION)
            .with("method", METHOD);
        let kind = EventType::MessageDigestCalculation.label();
        let mut event =
            Event { agents, ..Event::new(kind, time.to_owned(), detail.to_string(), &verdict) };
        event.notes.append(&mut notes);
        event
    }

    /// Checks every seal against the records as they are now.
    pub(crate) fn check_seals(&self) -> Seals {
        let mut state = Seals::default();
        if self.records.seals.is_empty() {
            return state;
        }
        // Sorted by ID and then place, so that the nth mention of an ID is its nth record.
        let mut records: Vec<_> =
            self.digests.iter().map(|(id, entry)| (id, entry, false)).collect();
        records.sort_by_key(|&(id, ..)| id);
        for (position, seal) in self.records.seals.iter().enumerate() {
            let stated = seal.result();
            let [number, digest, previous] =
                ["seal", "digest", "previous"].map(|name| stated.get(name).unwrap_or_default());
            let intact = BrokenSeal {
                number: number.to_owned(),
                time: seal.time.clone(),
                ..BrokenSeal::default()
            };
            let mut found = intact.clone();
            let mut chain = Chain::new(number, &seal.time, previous);
            let mut last_offset = 0;
            for (id, check) in seal.covered() {
                let first = records
                    .partition_point(|&(other, _, claimed)| other < id || (other == id && claimed));
                let Some((_, entry, claimed)) =
                    records.get_mut(first).filter(|(other, ..)| *other == id)
                else {
                    found.removed.push(id.to_owned());
                    continue;
                };
                *claimed = true;
                let now = hex(&entry.digest);
                chain.add(id, &now);
                found.edited.extend((now[..8] != *check).then(|| id.to_owned()));
                found.reordered |= entry.offset < std::mem::replace(&mut last_offset, entry.offset);
            }
            let unexplained =
                chain.finish() != digest && found.edited.is_empty() && found.removed.is_empty();
            found.unchained = unexplained
                || previous != state.head().unwrap_or_default()
                || number != (position + 1).to_string();
            state.broken.extend(Some(found).filter(|found| *found != intact));
            state.digests.push(digest.to_owned());
        }
        records.retain(|(.., claimed)| !claimed);
        records.sort_by_key(|(_, entry, _)| entry.offset);
        // Only a later seal can cover the last one.
        if let Some(last) = records.iter().rposition(|(id, ..)| id.starts_with(ID_PREFIX)) {
            records.remove(last);
        }
        state.unsealed = records.into_iter().map(|(id, ..)| id.to_owned()).collect();
        state
    }
}
