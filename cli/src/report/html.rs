//! Setting the page. Every value goes through [`as_text`].

use base64::prelude::{BASE64_STANDARD, Engine};
use digiprov_core::{Error, Result, text};
use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{Environment, Output, State, Value};
use sha2::{Digest, Sha256};

use super::Page;

const STYLE: &str = include_str!("page/style.css");
const SCRIPT: &str = include_str!("page/filter.js");
const TEMPLATES: [(&str, &str); 6] = [
    ("page.html", include_str!("page/page.html")),
    ("marks.html", include_str!("page/marks.html")),
    ("verdict.html", include_str!("page/verdict.html")),
    ("table.html", include_str!("page/table.html")),
    ("details.html", include_str!("page/details.html")),
    ("context.html", include_str!("page/context.html")),
];

impl Page<'_> {
    pub(crate) fn to_html(&self) -> Result<String> {
        self.render().map_err(|cause| Error::usage(format!("cannot set the report: {cause}")))
    }

    fn render(&self) -> Result<String, minijinja::Error> {
        let mut environment = Environment::new();
        environment.set_syntax(SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).build()?);
        environment.set_formatter(as_text);
        environment.add_filter("bytes", bytes);
        environment.add_filter("counted", crate::view::count);
        for (name, source) in TEMPLATES {
            environment.add_template(name, source)?;
        }
        let policy = format!(
            "default-src 'none'; img-src data:; style-src {}; script-src {}; base-uri 'none'; \
             form-action 'none'",
            digest(STYLE),
            digest(SCRIPT)
        );
        for (name, own) in [("policy", &*policy), ("style", STYLE), ("script", SCRIPT)] {
            environment.add_global(name, Value::from_safe_string(own.to_owned()));
        }
        environment.get_template("page.html")?.render(Serde(self))
    }
}

/// Escapes markup, and shows control and bidirectional characters as the terminal does.
fn as_text(out: &mut Output, state: &mut State, value: &Value) -> Result<(), minijinja::Error> {
    match value.as_str().filter(|_| !value.is_safe()) {
        Some(raw) => minijinja::escape_formatter(out, state, &Value::from(&*text::for_terminal(raw))),
        None if value.is_none() => Ok(()),
        None => minijinja::escape_formatter(out, state, value),
    }
}

fn digest(source: &str) -> String {
    format!("'sha256-{}'", BASE64_STANDARD.encode(Sha256::digest(source)))
}

fn bytes(size: u64) -> String {
    indicatif::DecimalBytes(size).to_string()
}
