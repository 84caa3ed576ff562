//! Sound and moving images.

mod boxes;
mod chunks;
mod containers;
mod mpeg_audio;
mod mpeg_video;
mod xiph;

pub(crate) use boxes::boxes;
pub(crate) use chunks::{aiff, wave};
pub(crate) use containers::{asf, matroska, mxf};
pub(crate) use mpeg_audio::mpeg_audio;
pub(crate) use mpeg_video::{mpeg_video, transport_stream};
pub(crate) use xiph::{flac, ogg};
