//! The `digiprov` command: arguments in, text or JSON out.

mod args;
mod command;
mod config;
mod mail;
mod registry;
mod rejection;
mod report;
mod scaffold;
mod secret;
mod status;
mod view;

use std::process::ExitCode;

use clap::Parser;
use digiprov_core::interrupt;
use digiprov_core::plugin::{Loader, abi};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::flag;

use crate::status::Status;

fn main() -> ExitCode {
    if let [_, flag, library] = &std::env::args_os().collect::<Vec<_>>()[..]
        && flag == Loader::HOST_ARGUMENT
    {
        return abi::serve(library.as_ref()).map_or(Status::NotDone, |()| Status::Done).into();
    }
    let arguments = args::Arguments::parse();
    // The first signal stops the work cleanly, and a second at once. Where no handler can be set,
    // a signal is like a kill, which is safe too.
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        let _ = flag::register_conditional_default(signal, interrupt::flag());
        let _ = flag::register(signal, interrupt::flag());
    }
    let status = command::run(arguments).unwrap_or_else(|error| view::complain(&error));
    if view::output_was_lost() { status.max(Status::NotDone) } else { status }.into()
}
