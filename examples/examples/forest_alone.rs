//! Fits, saves and uses a forest: `cargo run --release --example forest_alone`.

use forest::{Column, Context, Dataset, Forest, RandomForest, Result, Tuning};

fn main() -> Result<()> {
    let soil = |row: i32| if row % 3 == 0 { "clay" } else { "sand" };
    let harvest = |row: i32| f64::from(row % 50) + if soil(row) == "clay" { 20.0 } else { 0.0 };
    let features = vec![
        Column::numbers("rain", (0..600).map(|row| f64::from(row % 50))),
        Column::labels("soil", (0..600).map(|row| Some(soil(row)))),
    ];
    let data = Dataset::new(features, Column::numbers("harvest", (0..600).map(harvest)))?;
    let forest = RandomForest::new().tuning(Tuning::OutOfBag).grow(&data, &Context::new(1))?;

    let restored = Forest::from_bytes(&forest.to_bytes())?;
    let fields = [
        Column::numbers("rain", [10.0, f64::NAN]),
        Column::labels("soil", [Some("clay"), Some("sand")]),
    ];
    println!("predictions: {:.1}", restored.predict(&fields)?.column(0));
    println!("importance: {:.1?}", restored.importance());
    Ok(())
}
