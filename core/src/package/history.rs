use std::io::Write;

use indexmap::IndexMap;

use super::Package;
use crate::Result;
use crate::error::IoContext;
use crate::premis::{Agent, Category, Event, Identifier, Object, Version};
use crate::xml::{Element, XSI};

impl Package {
    /// Writes the events that `wanted` accepts as a PREMIS 3 document of their own, with their
    /// objects and agents. Records of other systems are restated, without their extensions.
    pub fn write_premis(&self, out: &mut dyn Write, wanted: impl Fn(&Event) -> bool) -> Result<()> {
        let (mut objects, mut agents) = (IndexMap::new(), IndexMap::new());
        let whole = Identifier::of_package(self.identifier().unwrap_or("package"));
        objects.insert(whole.value.clone(), whole);
        self.for_each_event(|event| {
            if wanted(&event) {
                objects.extend(
                    event
                        .objects
                        .into_iter()
                        .map(|link| (link.identifier.value.clone(), link.identifier)),
                );
                agents.extend(
                    event
                        .agents
                        .into_iter()
                        .map(|link| (link.identifier.value.clone(), link.identifier)),
                );
            }
            Ok(())
        })?;

        let mets = self.mets();
        let mut put = |write: &dyn Fn(&mut String)| {
            let mut text = String::new();
            write(&mut text);
            out.write_all(text.as_bytes()).trying_to("write the PREMIS of", &mets)
        };
        let root = Element::new("premis")
            .declaring("", Version::V3.namespace())
            .declaring("xsi", XSI)
            .attr("version", "3.0");
        put(&|text| {
            text.push_str(r#"<?xml version="1.0" encoding="UTF-8"?>"#);
            root.write_start(text, "", 0);
        })?;
        for identifier in objects.into_values() {
            let unstated = || Object {
                category: Category::Representation,
                identifier: identifier.clone(),
                ..Object::default()
            };
            let object = self.object(&identifier).cloned().unwrap_or_else(unstated);
            put(&|text| {
                object
                    .to_xml(Version::V3)
                    .attr("xsi:type", object.category.type_name())
                    .write(text, "", 1)
            })?;
        }
        self.for_each_event(|event| {
            if wanted(&event) {
                put(&|text| event.to_xml(Version::V3).write(text, "", 1))
            } else {
                Ok(())
            }
        })?;
        for identifier in agents.into_values() {
            let Some(agent) = self.agent(&identifier) else { continue };
            let agent = Agent { identifier, ..agent.clone() };
            put(&|text| agent.to_xml(Version::V3).write(text, "", 1))?;
        }
        put(&|text| {
            root.write_end(text, "", 0);
            text.push('\n');
        })
    }
}
