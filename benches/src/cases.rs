//! Tables that try a selector in different ways.

use anyhow::bail;
use nfsrd::{Column, Dataset, Simulation};
use nfsrd_core::Seed;
use nfsrd_core::sampling::Rng;

/// The names that [`hard_case`] knows.
pub const HARD_CASES: [&str; 13] = [
    "noise",
    "noise-classes",
    "friedman",
    "ten-terms",
    "student-t",
    "neighbours",
    "xor",
    "xor-binary",
    "copies",
    "rare-class",
    "group-effect",
    "50-rows",
    "300-rows",
];

/// Cases with a column that is barely strong enough, by their noise. [`hard_case`] knows them too.
pub const FADING_CASES: [&str; 4] =
    ["fading-normal", "fading-heavy", "fading-skewed", "fading-targets"];

/// A table whose useful columns are known.
pub struct Case {
    /// The table.
    pub data: Dataset,
    /// For each useful signal, the columns of which any one carries it.
    pub signals: Vec<Vec<usize>>,
}

impl Case {
    fn new(
        columns: Vec<Vec<f64>>,
        target: Column,
        useful: impl IntoIterator<Item = usize>,
    ) -> anyhow::Result<Self> {
        let features = columns
            .into_iter()
            .zip(1..)
            .map(|(values, number)| Column::numbers(format!("x{number}"), values));
        Ok(Self {
            data: Dataset::new(features.collect(), target)?,
            signals: useful.into_iter().map(|column| vec![column]).collect(),
        })
    }

    /// The share of signals found, and the number of other picks, a second copy included.
    pub fn judge(&self, selected: &[usize]) -> (f64, f64) {
        let found = self
            .signals
            .iter()
            .filter(|columns| columns.iter().any(|column| selected.contains(column)))
            .count();
        let recall =
            if self.signals.is_empty() { 1.0 } else { found as f64 / self.signals.len() as f64 };
        (recall, (selected.len() - found) as f64)
    }
}

/// A table from one of the paper's models.
///
/// # Errors
/// If the table is not valid.
pub fn paper_case(simulation: Simulation, seed: u64) -> anyhow::Result<Case> {
    let (x, y) = simulation.arrays(seed);
    Ok(Case {
        data: Dataset::from_arrays(x.view(), y.view())?,
        signals: (0..simulation.useful_features()).map(|column| vec![column]).collect(),
    })
}

/// One of [`HARD_CASES`]. Columns are standard normal and 2,000 x 100, unless its code says otherwise.
///
/// # Errors
/// If there is no such case.
pub fn hard_case(name: &str, seed: u64) -> anyhow::Result<Case> {
    let rng = &mut Rng::new(Seed::new(seed).named(name));
    if FADING_CASES.contains(&name) {
        return fading_case(name, rng);
    }
    let (rows, width) = match name {
        "rare-class" => (10_000, 100),
        "group-effect" => (2_000, 20),
        "50-rows" => (50, 20),
        "300-rows" => (300, 100),
        _ => (2_000, 100),
    };
    let draw = |rng: &mut Rng| match name {
        "friedman" => rng.uniform(),
        "xor-binary" => rng.below(2) as f64 - 0.5,
        _ => rng.normal(),
    };
    let mut x: Vec<Vec<f64>> = (0..width).map(|_| (0..rows).map(|_| draw(rng)).collect()).collect();
    match name {
        "neighbours" => {
            for column in 1..width {
                x[column] = x[column - 1]
                    .iter()
                    .zip(&x[column])
                    .map(|(left, own)| 0.9 * left + 0.19f64.sqrt() * own)
                    .collect();
            }
        }
        "copies" => (x[50], x[99]) = (x[0].clone(), x[0].clone()),
        "group-effect" => x
            .iter_mut()
            .for_each(|values| *values = (0..rows).map(|row| values[row / 40]).collect()),
        _ => {}
    }
    let effects: Vec<f64> = (0..rows).map(|_| rng.normal()).collect();
    let mut target = |value: &dyn Fn(usize, &mut Rng) -> f64| {
        Column::numbers("y", (0..rows).map(|row| value(row, rng)))
    };
    let (y, useful) = match name {
        "noise" => (target(&|_, rng| rng.normal()), vec![]),
        "noise-classes" => (target(&|_, rng| rng.below(2) as f64).to_labels(), vec![]),
        "friedman" => {
            let wave = |row: usize| 10.0 * (std::f64::consts::PI * x[0][row] * x[1][row]).sin();
            (
                target(&|row, rng| {
                    wave(row)
                        + 20.0 * (x[2][row] - 0.5).powi(2)
                        + 10.0 * x[3][row]
                        + 5.0 * x[4][row]
                        + rng.normal()
                }),
                (0..5).collect(),
            )
        }
        "ten-terms" => (
            target(&|row, rng| {
                x[..10].iter().map(|values| values[row]).sum::<f64>() + rng.normal()
            }),
            (0..10).collect(),
        ),
        "student-t" => (target(&|row, rng| x[0][row] + x[1][row] + student_t(rng)), vec![0, 1]),
        "neighbours" => (
            target(&|row, rng| x[10][row] + x[40][row] + x[70][row] + rng.normal()),
            vec![10, 40, 70],
        ),
        "xor" | "xor-binary" => {
            (target(&|row, rng| (x[0][row] * x[1][row]).signum() + rng.normal()), vec![0, 1])
        }
        "copies" | "300-rows" => {
            (target(&|row, rng| x[0][row] + x[1][row] + rng.normal()), vec![0, 1])
        }
        "50-rows" => (target(&|row, rng| 2.0 * x[0][row] + rng.normal()), vec![0]),
        // The sum has a deviation of 2, so 2% of it lies above 4.107.
        "rare-class" => (
            target(&|row, rng| f64::from(x[0][row] + x[1][row] + x[2][row] + rng.normal() > 4.107))
                .to_labels(),
            vec![0, 1, 2],
        ),
        "group-effect" => (target(&|row, rng| effects[row / 40] + 0.3 * rng.normal()), vec![]),
        _ => bail!("there is no case {name:?}; choose among {}", HARD_CASES.join(", ")),
    };
    let mut case = Case::new(x, y, useful)?;
    match name {
        "copies" => case.signals[0].extend([50, 99]),
        "group-effect" => {
            case.data = case
                .data
                .with_groups(&Column::numbers("group", (0..rows).map(|row| (row / 40) as f64)))?
        }
        _ => {}
    }
    Ok(case)
}

/// With 2 degrees of freedom. Half of such a chi-square is exponential.
pub fn student_t(rng: &mut Rng) -> f64 {
    rng.normal() / (-(1.0 - rng.uniform()).ln()).sqrt()
}

/// 2,000 x 30, with five effects that halve from one to the next. Three targets share them.
fn fading_case(name: &str, rng: &mut Rng) -> anyhow::Result<Case> {
    const EFFECTS: [f64; 5] = [2.0, 1.0, 0.5, 0.25, 0.125];
    let x: Vec<Vec<f64>> = (0..30).map(|_| (0..2_000).map(|_| rng.normal()).collect()).collect();
    let mut value = |row: usize| {
        let noise = match name {
            "fading-heavy" => student_t(rng),
            "fading-skewed" => rng.normal().exp(),
            _ => rng.normal(),
        };
        EFFECTS.iter().zip(&x).map(|(effect, own)| effect * own[row]).sum::<f64>() + noise
    };
    let count = if name == "fading-targets" { 3 } else { 1 };
    let targets = Vec::from_iter(
        (1..=count).map(|number| Column::numbers(format!("y{number}"), (0..2_000).map(&mut value))),
    );
    let mut case = Case::new(x, targets[0].clone(), 0..EFFECTS.len())?;
    case.data = Dataset::of_targets(case.data.features().to_vec(), targets)?;
    Ok(case)
}
