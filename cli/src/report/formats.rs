//! How many files there are of each format.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use digiprov_core::package::PackageFile;
use digiprov_core::plugin::Format;
use digiprov_core::vocabularies::formats;
use serde::Serialize;

#[derive(Default, Serialize)]
pub(super) struct Share {
    name: String,
    puids: BTreeSet<String>,
    files: usize,
    bytes: u64,
}

pub(super) fn name(format: Option<&Format>) -> String {
    let Some(format) = format else { return "Not identified".to_owned() };
    let known = format.puid.as_deref().and_then(formats::by_puid).map(|known| known.name);
    format.name.as_deref().or(known).unwrap_or(&format.mime).to_owned()
}

/// The commonest first.
pub(super) fn shares(files: &[PackageFile]) -> Vec<Share> {
    let mut shares = BTreeMap::<String, Share>::new();
    for file in files {
        let share = shares.entry(name(file.format.as_ref())).or_default();
        share.puids.extend(file.format.iter().filter_map(|format| format.puid.clone()));
        share.files += 1;
        share.bytes = share.bytes.saturating_add(file.size.unwrap_or(0));
    }
    let mut shares: Vec<_> = shares.into_iter().map(|(name, share)| Share { name, ..share }).collect();
    shares.sort_by_key(|share| Reverse(share.files));
    shares
}
