//! Selects for two targets, in a table that `examples/clinic.py` writes:
//! `cargo run --release --example several_targets`.

use nfsrd::{Result, Selector};
use nfsrd_table::Reader;

fn main() -> Result<()> {
    let table = Reader::new("recovery").and_target("nausea").read("clinic-outcomes.csv")?;
    for target in Selector::new().select(&table.dataset)?.targets {
        println!("{} needs {:?}", target.name, target.needs);
    }
    Ok(())
}
