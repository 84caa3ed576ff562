//! BagIt (RFC 8493): reading a bag's manifests, and keeping them right when its payload changes.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use digiprov_vocabularies::Algorithm;

use super::commit::Commit;
use super::listing::entries;
use super::{Listing, PackagePath, checksum};
use crate::error::IoContext;
use crate::plugin::Checksum;
use crate::{Error, Result};

pub(crate) const DECLARATION: &str = "bagit.txt";
pub(crate) const PAYLOAD: &str = "data";
const INFO: &str = "bag-info.txt";

#[derive(Debug)]
pub(crate) struct Bag {
    pub(crate) root: PathBuf,
    /// Version 1.0 escapes `%` in paths; earlier ones do not.
    escapes_percent: bool,
    /// Payload manifests first, since tag manifests cover them.
    manifests: Vec<Manifest>,
}

#[derive(Debug)]
struct Manifest {
    path: PackagePath,
    algorithm: Algorithm,
    covers_payload: bool,
    lines: Vec<Line>,
}

/// A line of a manifest, kept as it was written.
#[derive(Debug)]
pub(crate) struct Line {
    raw: Vec<u8>,
    /// `None` on a blank line.
    entry: Option<(String, PackagePath)>,
}

impl Bag {
    pub(crate) fn is_at(folder: &Path) -> bool {
        folder.join(DECLARATION).is_file() && folder.join(PAYLOAD).is_dir()
    }

    pub(crate) fn read(root: &Path) -> Result<Self> {
        let declaration = root.join(DECLARATION);
        let declared =
            String::from_utf8_lossy(&fs::read(&declaration).trying_to("read", &declaration)?)
                .to_lowercase();
        let value = |name| declared.lines().find_map(|line| Some(line.split_once(name)?.1.trim()));
        if let Some(other) = value("tag-file-character-encoding:")
            .filter(|name| !["utf-8", "utf8", "us-ascii"].contains(name))
        {
            return Err(Error::content(
                &declaration,
                format!("tag files in {other} are not supported, only UTF-8"),
            ));
        }
        let mut manifests = Vec::new();
        for (name, _) in
            entries(root).trying_to("list", root)?.into_iter().filter(|(_, kind)| kind.is_file())
        {
            let path = PackagePath::of(name);
            let on_disk = path.under(root);
            let name = path.to_text().into_owned();
            let Some((kind @ ("manifest" | "tagmanifest"), algorithm)) =
                name.strip_suffix(".txt").and_then(|name| name.split_once('-'))
            else {
                continue;
            };
            let algorithm =
                algorithm.parse().map_err(|unknown| Error::content(&on_disk, unknown))?;
            let exists = |path: &PackagePath| path.under(root).symlink_metadata().is_ok();
            let lines = parse_manifest(&fs::read(&on_disk).trying_to("read", &on_disk)?, exists)
                .map_err(|(line, cause)| Error::content(&on_disk, cause).at_line(line))?;
            manifests.push(Manifest { path, algorithm, covers_payload: kind == "manifest", lines });
        }
        if !manifests.iter().any(|manifest| manifest.covers_payload) {
            return Err(Error::content(root, "the bag has no payload manifest"));
        }
        let escapes_percent =
            !value("bagit-version:").is_some_and(|version| version.starts_with("0."));
        Ok(Self { root: root.to_owned(), escapes_percent, manifests })
    }

    /// What the manifests say of each file, by its path in the bag.
    pub(crate) fn checksums(&self) -> BTreeMap<PackagePath, Vec<Checksum>> {
        let mut all = BTreeMap::<_, Vec<_>>::new();
        for manifest in &self.manifests {
            for (digest, path) in manifest.lines.iter().filter_map(|line| line.entry.as_ref()) {
                all.entry(path.clone())
                    .or_default()
                    .push(Checksum::new(manifest.algorithm, digest));
            }
        }
        all
    }

    /// Adds to a commit the tag files that its changes outdate. Other lines stay as they are, so a
    /// file that was damaged before still fails.
    pub(super) fn keep_valid(&self, commit: &Commit) -> Result<()> {
        self.update_oxum(commit)?;
        for manifest in &self.manifests {
            let (put, removed) = commit.changes()?;
            let covered =
                |path: &&PackagePath| path.below(PAYLOAD).is_some() == manifest.covers_payload;
            let mut fresh = BTreeMap::new();
            for path in put
                .iter()
                .filter(covered)
                .filter(|path| !path.name().starts_with(b"tagmanifest-") || manifest.covers_payload)
            {
                let staged = commit.put(path)?;
                let measured =
                    checksum::measure(&staged, &[manifest.algorithm]).trying_to("read", &staged)?;
                fresh
                    .extend(measured.checksums.into_iter().map(|checksum| (path, checksum.digest)));
            }
            let mut text = Vec::new();
            for Line { raw, entry } in &manifest.lines {
                match entry {
                    Some((_, path)) if removed.contains(path) => {}
                    Some((old, path)) if fresh.contains_key(path) => {
                        text.extend(fresh.remove(path).unwrap_or_default().bytes());
                        text.extend(
                            raw.trim_ascii_start()
                                .strip_prefix(BOM)
                                .unwrap_or(raw.trim_ascii_start())
                                .iter()
                                .skip(old.len()),
                        );
                    }
                    _ => text.extend(raw),
                }
            }
            for (path, digest) in fresh {
                text.extend(text.last().filter(|end| !b"\r\n".contains(end)).map(|_| b'\n'));
                text.extend(manifest_line(&digest, path, self.escapes_percent));
            }
            let staged = commit.put(&manifest.path)?;
            fs::write(&staged, text).trying_to("write", &staged)?;
        }
        Ok(())
    }

    /// `Payload-Oxum` is the payload's bytes and files.
    fn update_oxum(&self, commit: &Commit) -> Result<()> {
        let Ok(info) = fs::read(self.root.join(INFO)) else { return Ok(()) };
        let (put, removed) = commit.changes()?;
        let present = Listing::of(&self.root.join(PAYLOAD))?
            .files
            .into_iter()
            .map(|path| PackagePath::of(PAYLOAD).join(path));
        let mut payload: BTreeMap<_, _> =
            present.map(|path| (path.clone(), path.under(&self.root))).collect();
        payload.retain(|path, _| !removed.contains(path));
        for path in put.into_iter().filter(|path| path.below(PAYLOAD).is_some()) {
            payload.insert(path.clone(), commit.put(&path)?);
        }
        let sizes = payload
            .values()
            .map(|file| fs::metadata(file).map(|found| found.len()).trying_to("read", file));
        let oxum = format!("Payload-Oxum: {}.{}", sizes.sum::<Result<u64>>()?, payload.len());
        let updated = info.split_inclusive(|byte| b"\r\n".contains(byte)).flat_map(|line| {
            let is_oxum = line.to_ascii_lowercase().starts_with(b"payload-oxum");
            if is_oxum {
                [oxum.as_bytes(), &line[line.trim_ascii_end().len()..]].concat()
            } else {
                line.to_vec()
            }
        });
        let staged = commit.put(&PackagePath::of(INFO))?;
        fs::write(&staged, updated.collect::<Vec<_>>()).trying_to("write", &staged)
    }
}

const BOM: &[u8] = b"\xef\xbb\xbf";

pub(crate) fn manifest_line(digest: &str, path: &PackagePath, escape_percent: bool) -> Vec<u8> {
    let mut line = format!("{digest}  ").into_bytes();
    for &byte in path.as_bytes() {
        match byte {
            b'\n' => line.extend(b"%0A"),
            b'\r' => line.extend(b"%0D"),
            b'%' if escape_percent => line.extend(b"%25"),
            _ => line.push(byte),
        }
    }
    line.push(b'\n');
    line
}

/// A path is unescaped, unless only the file with the literal name `exists`: not every tool escapes.
/// The error is a line's number and its fault.
pub(crate) fn parse_manifest(
    text: &[u8],
    exists: impl Fn(&PackagePath) -> bool,
) -> Result<Vec<Line>, (u64, &'static str)> {
    let mut lines = Vec::new();
    let mut number = 1;
    for raw in text.split_inclusive(|byte| b"\r\n".contains(byte)) {
        let content = raw.strip_prefix(BOM).unwrap_or(raw).trim_ascii_start();
        let content =
            content.strip_suffix(b"\n").or(content.strip_suffix(b"\r")).unwrap_or(content);
        let (digest, rest) =
            content.split_at(content.iter().take_while(|byte| byte.is_ascii_hexdigit()).count());
        let name = rest.strip_prefix(b" *").unwrap_or(rest.trim_ascii_start());
        let entry = if content.is_empty() {
            None
        } else if digest.is_empty() || name.is_empty() || name.len() == rest.len() {
            return Err((number, "expected a checksum, a space and a path"));
        } else {
            let readings = [unescape(name, true), unescape(name, false), name.to_vec()];
            let paths: Vec<_> = readings
                .iter()
                .filter(|name| !name.starts_with(b"/"))
                .filter_map(|name| PackagePath::default().resolve(name))
                .collect();
            let ambiguous = name.contains(&b'%');
            let path = paths.iter().find(|path| ambiguous && exists(path)).or(paths.first());
            Some((
                String::from_utf8_lossy(digest).into_owned(),
                path.ok_or((number, "the path leaves the bag"))?.clone(),
            ))
        };
        lines.push(Line { raw: raw.to_vec(), entry });
        number += u64::from(raw.ends_with(b"\n"));
    }
    Ok(lines)
}

fn unescape(mut name: &[u8], percent: bool) -> Vec<u8> {
    let mut plain = Vec::new();
    while let Some(&first) = name.first() {
        let (byte, length) = match name {
            [b'%', b'0', b'A' | b'a', ..] => (b'\n', 3),
            [b'%', b'0', b'D' | b'd', ..] => (b'\r', 3),
            [b'%', b'2', b'5', ..] if percent => (b'%', 3),
            _ => (first, 1),
        };
        plain.push(byte);
        name = &name[length..];
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::*;

    fn paths(text: &[u8], on_disk: &str) -> Result<Vec<String>, (u64, &'static str)> {
        let lines = parse_manifest(text, |path| path.to_text() == on_disk)?;
        Ok(lines.into_iter().filter_map(|line| Some(line.entry?.1.to_string())).collect())
    }

    #[test]
    fn escapes_are_written_and_read_with_the_literal_name_as_a_fallback() {
        let line = manifest_line("ab", &PackagePath::of("data/a\n%25"), true);
        assert_eq!(line, b"ab  data/a%0A%2525\n");
        assert_eq!(paths(&line, ""), Ok(vec!["data/a\n%25".into()]));
        assert_eq!(paths(b"ab data/100%25\r\n", "data/100%25"), Ok(vec!["data/100%25".into()]));
    }

    #[test]
    fn a_fault_has_its_line() {
        assert_eq!(paths(b"ab data/a\n\nab ../b", ""), Err((3, "the path leaves the bag")));
        assert_eq!(paths(b"data/a", ""), Err((1, "expected a checksum, a space and a path")));
    }
}
