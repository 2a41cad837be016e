//! Each format's rows, streamed to a sink.

mod archive;
mod coded;
#[cfg(feature = "arrow")]
mod columnar;
mod format;
mod packing;
mod stream;
mod text;
#[cfg(feature = "workbooks")]
mod workbook;

pub(crate) use archive::{Archive, is_zip};
#[cfg(feature = "arrow")]
pub(crate) use columnar::{ParquetFile, cells_of};
pub(crate) use format::Format;
pub(crate) use packing::Packing;
pub use stream::spool;
pub(crate) use stream::{Stream, peek, unreadable};
pub(crate) use text::Text;
