//! The formats that store typed columns: Parquet and Arrow.

mod arrays;
mod ipc;
mod pandas;
mod parquet;
mod scan;

pub(crate) use self::parquet::ParquetFile;
pub(crate) use arrays::cells_of;
pub(crate) use ipc::ArrowFile;
pub(crate) use scan::scan;
