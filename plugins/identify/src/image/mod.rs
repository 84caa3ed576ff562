//! Raster images. JPEG 2000 and HEIF are with the other formats made of boxes, in `media`.

mod headers;
mod jpeg;
mod png;
mod tiff;

pub(crate) use headers::{bmp, dpx, gif, webp};
pub(crate) use jpeg::jpeg;
pub(crate) use png::png;
pub(crate) use tiff::tiff;
