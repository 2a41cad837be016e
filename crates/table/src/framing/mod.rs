//! Finds the table among the rows of a text or a sheet.

mod framer;
mod head;

pub(crate) use framer::{Framer, HEAD_ROWS};
pub(crate) use head::commonest;
