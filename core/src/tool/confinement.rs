//! Landlock: what a tool may read, write and connect to.

use std::path::PathBuf;
use std::sync::LazyLock;
use std::{fmt, io, process};

/// What holds an outside tool in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Confinement {
    /// It reads its input, its installation and the system's folders, writes only its scratch
    /// folder, and opens no TCP connection. Needs Linux 6.7.
    FilesAndTcp,
    /// As above, with TCP open: the plugin asked for it, or the kernel is Linux 6.2 to 6.6.
    Files,
    /// Nothing: it can do whatever the user can.
    None,
}

impl Confinement {
    /// The most that this machine can enforce, which is what a [`Command`](super::Command) gets.
    pub fn available() -> Self {
        static AVAILABLE: LazyLock<Confinement> = LazyLock::new(|| {
            let levels = [Confinement::FilesAndTcp, Confinement::Files].into_iter();
            let works =
                |&level: &Confinement| on_own_thread(|| enter(level, &Access::default())).is_ok();
            levels.into_iter().find(works).unwrap_or(Confinement::None)
        });
        *AVAILABLE
    }

    /// What a command gets on this machine, given whether it asked for the network.
    pub fn with_network(network: bool) -> Self {
        match Self::available() {
            Self::FilesAndTcp if network => Self::Files,
            available => available,
        }
    }
}

impl fmt::Display for Confinement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::FilesAndTcp => "Landlock (files, TCP)",
            Self::Files => "Landlock (files)",
            Self::None => "none",
        })
    }
}

/// What one tool may do beyond reading the system's folders.
#[derive(Debug, Clone, Default)]
pub(super) struct Access {
    pub(super) reads: Vec<PathBuf>,
    pub(super) writes: Vec<PathBuf>,
    pub(super) network: bool,
}

/// Starts a program under the confinement that [`Confinement::with_network`] promises, or not at all.
pub(super) fn spawn(command: &mut process::Command, access: &Access) -> io::Result<process::Child> {
    match Confinement::with_network(access.network) {
        Confinement::None => command.spawn(),
        level => on_own_thread(|| enter(level, access).and_then(|()| command.spawn())),
    }
}

/// Landlock binds the calling thread and its children for good, so that thread must be a spare one.
fn on_own_thread<T: Send>(work: impl FnOnce() -> io::Result<T> + Send) -> io::Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().spawn_scoped(scope, work)?;
        thread.join().unwrap_or_else(|_| Err(io::Error::other("confinement failed")))
    })
}

#[cfg(target_os = "linux")]
fn enter(level: Confinement, access: &Access) -> io::Result<()> {
    use landlock::{
        ABI, Access as _, AccessFs, AccessNet, CompatLevel, Compatible, Ruleset, RulesetAttr,
        RulesetCreatedAttr, RulesetError, Scope, path_beneath_rules,
    };

    const SYSTEM: &[&str] = &[
        "/bin",
        "/etc",
        "/lib",
        "/lib32",
        "/lib64",
        "/nix/store",
        "/proc",
        "/sbin",
        "/sys",
        "/usr",
        "/var/cache/fontconfig",
        "/var/lib/ghostscript",
        "/dev/random",
        "/dev/urandom",
    ];
    const DEVICES: &[&str] = &["/dev/full", "/dev/null", "/dev/zero"];
    // The first version that also guards against truncation.
    const FILES: ABI = ABI::V3;

    let restrict = || -> Result<(), RulesetError> {
        let (read, all) = (AccessFs::from_read(FILES), AccessFs::from_all(FILES));
        let mut rules = Ruleset::default()
            .set_compatibility(CompatLevel::HardRequirement)
            .handle_access(all)?;
        if level == Confinement::FilesAndTcp {
            rules = rules.handle_access(AccessNet::from_all(ABI::V4))?;
        }
        // Where the kernel can, it also keeps the tool from signalling other processes.
        rules
            .set_compatibility(CompatLevel::BestEffort)
            .scope(Scope::Signal)?
            .create()?
            .add_rules(path_beneath_rules(SYSTEM, read))?
            .add_rules(path_beneath_rules(DEVICES, all))?
            .add_rules(path_beneath_rules(&access.reads, read))?
            .add_rules(path_beneath_rules(&access.writes, all))?
            .set_compatibility(CompatLevel::HardRequirement)
            .restrict_self()?;
        Ok(())
    };
    restrict().map_err(io::Error::other)
}

#[cfg(not(target_os = "linux"))]
fn enter(_: Confinement, _: &Access) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
