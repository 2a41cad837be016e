//! The files of statistics programs, whose codes have labels or stand for gaps.

mod scan;
mod spss;
mod spss_dictionary;
#[cfg(feature = "stata")]
mod stata;
#[cfg(feature = "stata")]
mod stata_sizes;

pub(super) use scan::scan;
pub(super) use spss::SpssFile;
#[cfg(feature = "stata")]
pub(super) use stata::StataFile;
