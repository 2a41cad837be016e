//! Selects among the columns of a matrix: `cargo run --release --example basic`.

fn main() -> nfsrd::Result<()> {
    let (x, y) = nfsrd::Simulation::new(3, 2_000, 100)?.arrays(1);
    let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
    println!("{}\n{:?}", selection.summary(), selection.selected);
    Ok(())
}
