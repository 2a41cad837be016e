//! Selects for survival times, in a table that `examples/clinic.py` writes:
//! `cargo run --release --example survival`.

use nfsrd::{Result, Selector};
use nfsrd_table::Reader;

fn main() -> Result<()> {
    let reader = Reader::new("days").event("status").event_values(["relapsed"]);
    let selection = Selector::new().select(&reader.read("clinic-follow-up.csv")?.dataset)?;
    println!("{}\n{:?}", selection.summary(), selection.selected);
    Ok(())
}
