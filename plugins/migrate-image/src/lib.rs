//! Migrates raster images to TIFF or PNG.
