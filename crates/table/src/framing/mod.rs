//! Finds the table among the rows of a text or a sheet.

mod framer;
mod head;
mod opening;

pub(crate) use framer::Framer;
pub(crate) use head::commonest;
pub(crate) use opening::{HEAD_ROWS, Opening};
