//! Level and power of the two-sample tests.

use clap::Parser;
use mmd_deep::{Context, MmdDeep, MmdGaussian, Samples, TwoSampleTest};
use ndarray::Array2;
use nfsrd_benches::cases::student_t;
use nfsrd_benches::samples::{Problem, blob, hdgm, rejections};
use nfsrd_core::sampling::Rng;
use rayon::prelude::*;

/// MMD-D trains on half of each sample and tests the other half. Gaussian MMD tests all rows.
#[derive(Parser)]
#[command(name = "cargo xtask power")]
struct Options {
    /// Rows of each Blob sample
    #[arg(long, value_delimiter = ',', default_value = "600,1200", num_args = 0..)]
    blob: Vec<usize>,
    /// Rows of each HDGM sample
    #[arg(long, value_delimiter = ',', default_value = "2000,4000", num_args = 0..)]
    hdgm: Vec<usize>,
    /// Kernels to train for each problem and size
    #[arg(long, default_value_t = 8)]
    kernels: usize,
    /// Fresh pairs of samples on which each is tested
    #[arg(long, default_value_t = 25)]
    tests: usize,
    /// Pairs of residuals for each kind of noise
    #[arg(long, default_value_t = 1_000)]
    residuals: usize,
    #[arg(long, default_value_t = 300)]
    epochs: usize,
    #[arg(long, default_value_t = 0.002)]
    learning_rate: f64,
    #[arg(long, default_value_t = 256)]
    batch_rows: usize,
    #[arg(long, default_value_t = 2026)]
    seed: u64,
}

/// The tests as the paper's method runs them on sets of 200 rows. Each model adds its own error to the
/// noise, and a worse one's has a variance that is larger by 0.6.
fn on_residuals(cases: usize, seed: u64) -> anyhow::Result<()> {
    type Noise = fn(&mut Rng) -> f64;
    println!("| Noise | MMD-D level | Power | Gaussian MMD level | Power |\n|---|---|---|---|---|");
    for (name, noise, targets) in [
        ("Normal", Rng::normal as Noise, 1),
        ("Heavy-tailed", student_t, 1),
        ("Skewed", |rng| rng.normal().exp(), 1),
        ("Three targets", Rng::normal, 3),
    ] {
        print!("| {name} |");
        for test in [&MmdDeep::for_residuals() as &dyn TwoSampleTest, &MmdGaussian::new()] {
            for variance in [0.1f64, 0.7] {
                let rejects = |case: usize| {
                    let context = Context::new(seed).named(name).derive(case);
                    let rng = &mut Rng::new(context.named("samples").seed());
                    let [shared, first, second] = [200, 160, 160]
                        .map(|rows| Array2::from_shape_simple_fn((rows, targets), || noise(rng)));
                    let [full, reduced, first, second] =
                        [(&shared, 0.1), (&shared, variance), (&first, 0.1), (&second, variance)]
                            .map(|(own, variance)| {
                                own.mapv(|own| own + variance.sqrt() * rng.normal())
                            });
                    let training = Samples::new(full.view(), reduced.view())?;
                    let samples =
                        Samples::new(first.view(), second.view())?.with_training(&training)?;
                    Ok(f64::from(test.test(&samples, &context)?.p_value <= 0.05))
                };
                let cases = cases / targets;
                let count =
                    (0..cases).into_par_iter().map(rejects).sum::<mmd_deep::Result<f64>>()?;
                print!(" {:.3} |", count / cases as f64);
            }
        }
        println!();
    }
    println!();
    Ok(())
}

fn main() -> anyhow::Result<()> {
    let options = Options::parse();
    on_residuals(options.residuals, options.seed)?;
    let settings = MmdDeep::new()
        .epochs(options.epochs)
        .learning_rate(options.learning_rate)
        .batch_rows(options.batch_rows);
    println!(
        "| Problem | Rows of each sample | MMD-D level | MMD-D power | Gaussian MMD power |\n|---|---|---|---|---|"
    );
    for (name, problem, sizes) in
        [("Blob", blob as Problem, &options.blob), ("HDGM", hdgm, &options.hdgm)]
    {
        for &rows in sizes {
            let measure = |kernel| {
                let context = Context::new(options.seed).named(name).derive(kernel);
                let rng = &mut Rng::new(context.seed());
                let (first, second) = (problem(rows / 2, false, rng), problem(rows / 2, true, rng));
                let deep = settings.train(&Samples::new(first.view(), second.view())?, &context)?;
                Ok([
                    rejections(
                        &deep,
                        problem,
                        rows / 2,
                        false,
                        options.tests,
                        &context.named("null"),
                    )?,
                    rejections(&deep, problem, rows / 2, true, options.tests, &context)?,
                    rejections(
                        &MmdGaussian::new(),
                        problem,
                        rows,
                        true,
                        options.tests.div_ceil(2),
                        &context,
                    )?,
                ])
            };
            let rates: Vec<[f64; 3]> = (0..options.kernels)
                .into_par_iter()
                .map(measure)
                .collect::<mmd_deep::Result<_>>()?;
            let [level, deep, gaussian] = [0, 1, 2]
                .map(|at| rates.iter().map(|rate| rate[at]).sum::<f64>() / rates.len() as f64);
            println!("| {name} | {rows} | {level:.2} | {deep:.2} | {gaussian:.2} |");
        }
    }
    Ok(())
}
