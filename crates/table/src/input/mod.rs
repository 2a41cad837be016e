//! One table from files, folders, archives or a stream, turned and joined as the options say.

mod labelling;
mod listing;
mod part;
mod source;
mod target_file;
mod transposed;
mod union;

pub(crate) use listing::expanded;
pub(crate) use source::Source;
