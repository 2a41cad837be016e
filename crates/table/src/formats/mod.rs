//! Each format's rows, streamed to a sink.

mod archive;
mod coded;
mod columnar;
mod format;
mod packing;
mod stream;
mod text;
mod workbook;

pub(crate) use archive::{Archive, is_zip};
pub(crate) use columnar::{ParquetFile, cells_of, index_columns};
pub(crate) use format::Format;
pub(crate) use packing::Packing;
pub use stream::spool;
pub(crate) use stream::{Stream, peek, unreadable};
pub(crate) use text::Text;
