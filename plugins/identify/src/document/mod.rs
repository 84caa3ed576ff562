//! Publications and office documents, with the containers that they come in.

mod ole;
mod pdf;
mod postscript;
mod rtf;
mod zipped;

pub(crate) use ole::ole;
pub(crate) use pdf::{displaced_pdf, pdf};
pub(crate) use postscript::postscript;
pub(crate) use rtf::rtf;
pub(crate) use zipped::zip;
