//! The `digiprov` command.

fn main() {}
