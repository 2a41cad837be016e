//! From a file to a model in use, and to its check: `cargo run --release --example model`.
//!
//! It needs only `nfsrd`, with the feature `table`.

use nfsrd::table::Reader;
use nfsrd::{Column, Predictor, Selector};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let file = |name| format!("{}/{name}", env!("CARGO_MANIFEST_DIR"));
    let table = Reader::new("price").drop(["transfer_tax", "listing"]).read(file("homes.csv"))?;
    let saved = Selector::new().fit(&table.dataset)?.to_bytes()?;

    let model = Predictor::from_bytes(&saved)?;
    println!("{}", model.selection().summary());
    let (rows, warnings) = model.read(file("homes-later.csv"))?;
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    let prices: Column = model.predict(&rows)?.columns.remove(0);
    println!("The first home should cost {:.0}.", prices.values()[0]);
    println!("{}", model.check(&rows)?.summary());
    Ok(())
}
