//! Selects with the ranker in `src/mrmr.rs`: `cargo run --release --example custom_ranker`.

use nfsrd::{Result, Selector, Simulation};
use nfsrd_examples::Mrmr;

fn main() -> Result<()> {
    let (x, y) = Simulation::new(1, 2_000, 100)?.arrays(1);
    let selection = Selector::new().custom_ranker(Mrmr).select_arrays(x.view(), y.view())?;
    println!("{}\n{:?}", selection.summary(), selection.selected);
    Ok(())
}
