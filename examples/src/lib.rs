//! The programs are in the `examples` folder. The manual's Rust code is tested here.
#![cfg_attr(doctest, doc = include_str!("../../README.md"))]
#![cfg_attr(doctest, doc = include_str!("../../docs/writing-parts.md"))]

mod mrmr;

pub use mrmr::Mrmr;
