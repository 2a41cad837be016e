//! The files of statistics programs, whose codes have labels or stand for gaps.

mod scan;
mod spss;
mod spss_dictionary;
mod stata;
mod stata_sizes;

pub(super) use scan::scan;
pub(super) use spss::SpssFile;
pub(super) use stata::StataFile;
