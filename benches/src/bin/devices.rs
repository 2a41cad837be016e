//! Checks and times MMD-D on a device, beside the processor.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::Parser;
use mmd_deep::{Context, Device, MmdDeep, Samples, TwoSampleTest};
use nfsrd::{Method, Selector, Simulation};
use nfsrd_benches::cases::paper_case;
use nfsrd_benches::samples::{Problem, blob, hdgm, rejections, residuals};
use nfsrd_core::sampling::Rng;

/// Both compute in single precision, and sum in different orders.
const TOLERANCE: f64 = 1e-2;
/// Pairs of samples behind a level or a power.
const TESTS: usize = 100;
/// The script `run` tries no other compiler after this exit code.
const NO_DEVICE: u8 = 3;

#[derive(Parser)]
#[command(name = "cargo xtask gpu")]
struct Options {
    device: Device,
    /// Compare the statistic and the gradient, and nothing else
    #[arg(long)]
    agreement: bool,
    /// Rows of each sample in the tests that are timed
    #[arg(long, num_args = 1.., default_values = ["400", "2500", "20000"])]
    rows: Vec<usize>,
    /// What `torch_peer.py` printed
    #[arg(long)]
    peer: Option<PathBuf>,
    /// Write the table here too
    #[arg(long)]
    table: Option<PathBuf>,
}

/// Rows are printed as they come, so that a run which is cut short leaves something.
#[derive(Default)]
struct Table {
    text: String,
    failures: usize,
}

impl Table {
    fn line(&mut self, line: &str) {
        println!("{line}");
        self.text += &format!("{line}\n");
    }

    fn check(&mut self, name: &str, [on_device, on_cpu]: [String; 2], passes: bool) {
        self.failures += usize::from(!passes);
        self.line(&format!(
            "| {name} | {on_device} | {on_cpu} | | {} |",
            if passes { "ok" } else { "FAILED" }
        ));
    }
}

fn agreement(device: Device, table: &mut Table) -> Result<()> {
    let context = Context::new(1);
    let rng = &mut Rng::new(context.seed());
    for (name, problem) in [("one column", residuals as Problem), ("Blob", blob), ("HDGM", hdgm)] {
        // With the shift, no statistic is near zero, where a relative error would say nothing.
        let mut draw = |rows| [problem(rows, false, rng), problem(rows, true, rng) + 0.3];
        let [few, many] = [draw(100), draw(2_100)];
        let (few, many) = (
            Samples::new(few[0].view(), few[1].view())?,
            Samples::new(many[0].view(), many[1].view())?,
        );
        let settings = MmdDeep::new().epochs(5);
        let on_cpu = settings.train(&few, &context)?;
        let (moved, trained_there) =
            (on_cpu.clone().on_device(device), settings.device(device).train(&few, &context)?);
        // The larger samples take several tiles.
        for (what, kernel, samples) in
            [("Statistic", &moved, &many), ("Statistic after training", &trained_there, &few)]
        {
            let both = [kernel.test(samples, &context)?, on_cpu.test(samples, &context)?]
                .map(|own| own.statistic);
            let agrees = (both[0] / both[1] - 1.0).abs() < TOLERANCE;
            table.check(&format!("{what}, {name}"), both.map(|own| format!("{own:.5e}")), agrees);
        }
        let (expected, found) = (on_cpu.gradient(&few)?, moved.gradient(&few)?);
        let squares: f32 = expected.iter().zip(&found).map(|(a, b)| (a - b).powi(2)).sum();
        let error = f64::from(squares / expected.iter().map(|own| own * own).sum::<f32>()).sqrt();
        let cells = [format!("{error:.1e}"), String::new()];
        table.check(&format!("Gradient's relative error, {name}"), cells, error < TOLERANCE);
    }
    Ok(())
}

/// A rate fails if it is three standard errors on the wrong side.
fn error_rates(device: Device, table: &mut Table) -> Result<()> {
    let variance = |rate: f64| rate * (1.0 - rate) / TESTS as f64;
    for (name, problem, rows) in [("Blob", blob as Problem, 300), ("HDGM", hdgm, 1_000)] {
        let context = Context::new(2).named(name);
        let rng = &mut Rng::new(context.seed());
        let (first, second) = (problem(rows, false, rng), problem(rows, true, rng));
        let samples = Samples::new(first.view(), second.view())?;
        let train = |device| MmdDeep::new().device(device).train(&samples, &context);
        let kernels = [train(device)?, train(Device::Cpu)?];
        for (what, changed) in [("Level", false), ("Power", true)] {
            let rate = |kernel| rejections(kernel, problem, rows, changed, TESTS, &context);
            let [own, on_cpu] = [rate(&kernels[0])?, rate(&kernels[1])?];
            let passes = match changed {
                false => own <= 0.05 + 3.0 * variance(0.05).sqrt(),
                true => own >= on_cpu - 3.0 * (variance(own) + variance(on_cpu)).sqrt(),
            };
            table.check(
                &format!("{what}, {name}"),
                [own, on_cpu].map(|rate| format!("{rate:.2}")),
                passes,
            );
        }
    }
    Ok(())
}

/// The paper's method errs now and then on any device, so it fails only where the processor does better.
fn selections(device: Device, table: &mut Table) -> Result<()> {
    for model in 1..=6 {
        let case = paper_case(Simulation::new(model, 2_000, 200)?, 0)?;
        let judge = |device| -> Result<_> {
            let selector = Selector::new().method(Method::Paper).subsample(400).device(device);
            Ok(case.judge(&selector.select(&case.data)?.selected_positions()))
        };
        let [own, on_cpu] = [judge(device)?, judge(Device::Cpu)?];
        let cells =
            [own, on_cpu].map(|(recall, false_picks)| format!("{recall:.2}, {false_picks}"));
        table.check(
            &format!("Recall and false picks, model {model}"),
            cells,
            own.0 >= on_cpu.0 && own.1 <= on_cpu.1,
        );
    }
    Ok(())
}

fn timings(options: &Options, table: &mut Table) -> Result<()> {
    let peer = options.peer.as_ref().map(std::fs::read_to_string).transpose()?.unwrap_or_default();
    for (columns, problem) in [(1, residuals as Problem), (10, hdgm)] {
        for &rows in &options.rows {
            let context = Context::new(3);
            let rng = &mut Rng::new(context.seed());
            let (first, second) = (problem(rows, false, rng), problem(rows, true, rng));
            let time = |device| -> Result<f64> {
                let start = Instant::now();
                MmdDeep::new()
                    .device(device)
                    .test(&Samples::new(first.view(), second.view())?, &context)?;
                Ok(start.elapsed().as_secs_f64())
            };
            let [cold, warm, on_cpu] =
                [time(options.device)?, time(options.device)?, time(Device::Cpu)?];
            let line =
                peer.lines().find_map(|line| line.strip_prefix(&format!("{rows} {columns} ")));
            let theirs: Vec<f64> = line
                .unwrap_or_default()
                .split_whitespace()
                .map(str::parse)
                .collect::<Result<_, _>>()?;
            let last_cells = match theirs[..] {
                [cold, theirs, _] => {
                    format!("{theirs:.2} ({cold:.2}) | {:.1} times PyTorch's speed", theirs / warm)
                }
                _ => "|".into(),
            };
            table.line(&format!("| Seconds (first call), {rows} x {columns} | {warm:.2} ({cold:.2}) | {on_cpu:.2} | {last_cells} |"));
        }
    }
    Ok(())
}

fn main() -> Result<ExitCode> {
    let (options, mut table) = (Options::parse(), Table::default());
    if let Err(error) = options.device.check() {
        eprintln!("error: {error}");
        return Ok(NO_DEVICE.into());
    }
    let compiler = match options.device {
        Device::Cuda if std::env::var_os("KERNELS_BY_NVRTC").is_some() => ", by NVRTC",
        Device::Cuda => ", by LLVM",
        _ => "",
    };
    table.line(&format!(
        "| | {}{compiler} | Processor | PyTorch | |\n|---|---|---|---|---|",
        options.device.name()
    ));
    if !options.agreement {
        // These go first, so that their first calls compile the kernels.
        timings(&options, &mut table)?;
        error_rates(options.device, &mut table)?;
        selections(options.device, &mut table)?;
    }
    agreement(options.device, &mut table)?;
    if let Some(file) = &options.table {
        std::fs::write(file, &table.text)?;
    }
    ensure!(table.failures == 0, "{} checks failed", table.failures);
    Ok(ExitCode::SUCCESS)
}
