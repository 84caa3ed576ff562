use crate::Result;
use crate::profile::{Inspection, Level, Rule};

static OBJID: Rule = Rule {
    code: "ISO-OBJID",
    level: Level::Error,
    clause: "6.4",
    text: "A package has an identifier, in OBJID",
};

pub(super) fn inspect(inspection: &mut Inspection<'_>) -> Result<()> {
    if inspection.package.identifier().is_none() {
        inspection.flag(&OBJID, inspection.root, "there is no OBJID");
    }
    Ok(())
}
