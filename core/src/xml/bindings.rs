use std::collections::HashMap;

/// The namespaces that the open elements declare.
#[derive(Default)]
pub(super) struct Bindings {
    /// For each prefix, its namespaces from the outermost to the innermost.
    bound: HashMap<String, Vec<String>>,
    /// The prefixes that each open element declares.
    declared: Vec<Vec<String>>,
}

impl Bindings {
    pub(super) fn enter<'a>(&mut self, attributes: impl Iterator<Item = (&'a str, &'a str)>) {
        let mut prefixes = Vec::new();
        for (name, namespace) in attributes.filter(|(name, _)| super::is_declaration(name)) {
            let prefix = name.strip_prefix("xmlns:").unwrap_or_default();
            self.bound.entry(prefix.to_owned()).or_default().push(namespace.to_owned());
            prefixes.push(prefix.to_owned());
        }
        self.declared.push(prefixes);
    }

    pub(super) fn leave(&mut self) {
        for prefix in self.declared.pop().unwrap_or_default() {
            self.bound.get_mut(&prefix).and_then(Vec::pop);
        }
    }

    /// The namespace of an element with this prefix. `None` if that is not declared.
    pub(super) fn resolve(&self, prefix: &str) -> Option<&str> {
        let innermost = self.bound.get(prefix).and_then(|all| all.last()).map(String::as_str);
        match prefix {
            "" => innermost.or(Some("")),
            "xml" => Some("http://www.w3.org/XML/1998/namespace"),
            _ => innermost.filter(|namespace| !namespace.is_empty()),
        }
    }
}
