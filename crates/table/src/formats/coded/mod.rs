//! The files of statistics programs, whose codes have labels or stand for gaps.

mod labelling;
mod spss;
mod spss_dictionary;
mod stata;

pub(super) use labelling::scan;
pub(super) use spss::SpssFile;
pub(super) use stata::StataFile;
