use digiprov_core::premis::Event;
use digiprov_core::text;

use super::{Form, History, result_of};
use crate::view;

const HEADINGS: [&str; 12] =
    ["package", "title", "time", "type", "outcome", "file", "role", "agents", "result", "findings", "detail", "event"];

/// Events as CSV in which no cell is a formula.
pub(super) struct Csv;

impl Csv {
    /// Without the byte order mark, Excel reads UTF-8 as the local code page.
    pub(super) fn begin() -> Self {
        view::write_out(|out| write!(out, "\u{feff}{}\r\n", HEADINGS.join(",")));
        Self
    }
}

impl Form for Csv {
    fn event(&mut self, history: &History<'_>, event: &Event) {
        let agents: Vec<_> = event.agents.iter().map(|link| history.agent(link)).collect();
        let findings: Vec<_> = event.findings().iter().map(ToString::to_string).collect();
        let (package, title) = (view::path_text(history.path), history.package.title().unwrap_or_default());
        let (agents, result, findings) = (agents.join(" | "), result_of(event), findings.join(" | "));
        let mut files = history.files(event);
        files.extend(files.is_empty().then_some(("", "")));
        for (file, role) in files {
            let cells: [&str; HEADINGS.len()] = [
                &package,
                title,
                &event.time,
                &event.kind,
                event.outcome().label(),
                file,
                role,
                &agents,
                &result,
                &findings,
                &event.detail,
                &event.identifier.value,
            ];
            view::write_out(|out| write!(out, "{}\r\n", cells.map(cell).join(",")));
        }
    }
}

/// A spreadsheet runs a cell that starts with `=`, `+`, `-` or `@`, so that gets a `'` before it.
/// So does such a sign after a `;`, where some spreadsheets start a new cell.
fn cell(value: &str) -> String {
    let value = text::for_terminal(value);
    let defused = value.split(';').map(|part| {
        if part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']) {
            format!("'{part}")
        } else {
            part.to_owned()
        }
    });
    let value = defused.collect::<Vec<_>>().join(";");
    if value.contains([',', '"', ';']) { format!("\"{}\"", value.replace('"', "\"\"")) } else { value }
}

#[cfg(test)]
mod tests {
    use super::cell;

    #[test]
    fn no_cell_is_a_formula_or_breaks_its_row() {
        for (value, written) in [
            ("=1+1", "'=1+1"),
            (" @SUM(A1)", "' @SUM(A1)"),
            ("\t=1", "\\t=1"),
            ("a;-1", "\"a;'-1\""),
            ("say \"a\",\nb", "\"say \"\"a\"\",\\nb\""),
            ("1+1=2", "1+1=2"),
        ] {
            assert_eq!(cell(value), written);
        }
    }
}
