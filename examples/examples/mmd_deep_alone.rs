//! Trains a kernel once, and tests with it twice: `cargo run --release --example mmd_deep_alone`.

use mmd_deep::{Context, MmdDeep, Result, Samples, TwoSampleTest};
use ndarray::Array2;

/// Points around a circle, or around an ellipse if `stretch` is not 1.
fn ring(first: usize, rows: usize, stretch: f64) -> Array2<f64> {
    Array2::from_shape_fn((rows, 2), |(row, axis)| {
        let angle = ((first + row) as f64).powi(2);
        if axis == 0 { stretch * angle.cos() } else { angle.sin() }
    })
}

fn main() -> Result<()> {
    let (circle, ellipse, context) = (ring(0, 100, 1.0), ring(100, 150, 1.3), Context::new(1));
    let kernel = MmdDeep::new()
        .epochs(100)
        .train(&Samples::new(circle.view(), ellipse.view())?, &context)?;
    for stretch in [1.0, 1.3] {
        let (first, second) = (ring(300, 200, 1.0), ring(500, 300, stretch));
        let outcome = kernel.test(&Samples::new(first.view(), second.view())?, &context)?;
        println!("stretched by {stretch}: p = {:.3}", outcome.p_value);
    }
    Ok(())
}
