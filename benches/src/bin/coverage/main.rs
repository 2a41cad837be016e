//! How often a selection's intervals hold what its saved model scores and loses on fresh rows, and how
//! often a check raises an alarm.

mod kinds;

use clap::Parser;
use ndarray::Array2;
use nfsrd::{Check, Context, Dataset, Predictor, Seed, Selector};
use nfsrd_core::sampling::Rng;
use nfsrd_core::statistics::weighted_mean;
use rayon::prelude::*;

use kinds::{KINDS, Kind};

/// Selects on simulated tables, saves each model, and tries it on fresh rows. It is compared with the
/// learner that the result names for all columns.
#[derive(Parser)]
#[command(name = "cargo xtask coverage")]
struct Options {
    /// Tables of each kind
    #[arg(long, default_value_t = 200)]
    repetitions: u64,
    /// Only the kinds whose names begin so
    #[arg(long, value_delimiter = ',', default_value = "")]
    only: Vec<String>,
    /// Each value gives other tables
    #[arg(long, default_value_t = 2026)]
    seed: u64,
    /// Print each table's figures to stderr
    #[arg(long)]
    verbose: bool,
}

const FEW_ROWS: usize = 100;

#[derive(Debug)]
struct Trial {
    /// For the score and then for the loss: the estimate, the interval's ends, and the truth.
    intervals: [[f64; 4]; 2],
    /// On like rows: few, as many as were fitted, and very many. Then the residuals' test on the second. Then
    /// on as many rows where the strongest column has lost half of its effect, and all of it.
    alarms: [bool; 6],
}

fn trial(kind: &Kind, seed: Seed) -> anyhow::Result<Trial> {
    let (all, rng) = (kind.rows + kind.fresh_rows, &mut Rng::new(seed));
    let table = kind.table(all, 1.0, rng)?;
    let rows = |range: std::ops::Range<usize>| table.take_rows(&Vec::from_iter(range));
    let (seen, fresh) = (rows(0..kind.rows), rows(kind.rows..all));
    let model = Predictor::from_bytes(&Selector::new().seed(seed.value()).fit(&seen)?.to_bytes()?)?;
    let own = model
        .selection()
        .held_out
        .as_ref()
        .ok_or_else(|| anyhow::anyhow!("nothing was held out"))?;

    let predicted =
        model.matrices(fresh.features(), kind.fresh_rows, &mut Default::default())?.remove(0);
    let selected = score(&fresh, predicted)?;
    let of_all = match model.selection().selected.len() == kind.columns {
        true => selected,
        false => score(&fresh, with_all_columns(&seen, &fresh, own.reference_learner.as_deref())?)?,
    };
    let [low, high] = own.selected_interval.unwrap_or([f64::NAN; 2]);

    let check = |data: &Dataset, tests_residuals: bool| {
        let others = [
            Some(data.target().clone()),
            data.response().events().cloned(),
            kind.dependence.column(data.row_count()),
        ];
        let columns =
            Vec::from_iter(data.features().iter().cloned().chain(others.into_iter().flatten()));
        model.checker().tests_residuals(tests_residuals).check(&columns)
    };
    let (alike, fails) =
        (check(&rows(kind.rows..2 * kind.rows), true)?, |own: Check| own.holds == Some(false));
    let differ = alike.residuals_p_value.is_some_and(|own| own <= 0.05);
    Ok(Trial {
        intervals: [
            [own.selected, low, high, selected],
            [own.gap, own.gap_interval[0], own.gap_interval[1], of_all - selected],
        ],
        alarms: [
            fails(check(&rows(all - FEW_ROWS..all), false)?),
            fails(alike),
            fails(check(&fresh, false)?),
            differ,
            fails(check(&kind.table(kind.rows, 0.5, rng)?, false)?),
            fails(check(&kind.table(kind.rows, 0.0, rng)?, false)?),
        ],
    })
}

fn constant(data: &Dataset, rows: usize) -> Array2<f64> {
    let loss = data.response().loss();
    loss.predictions(
        Array2::from_elem((rows, 1), loss.constant_scores(data.response(), None)[0]).view(),
    )
}

fn with_all_columns(
    seen: &Dataset,
    fresh: &Dataset,
    learner: Option<&str>,
) -> nfsrd::Result<Array2<f64>> {
    let (learners, constant) = (Selector::new().learners()?, constant(seen, fresh.row_count()));
    Ok(match learners.iter().find(|own| Some(own.name()) == learner) {
        // As in a selection, no prediction is quite certain.
        Some(own) => {
            0.998 * own.fit(seen, &Context::new(1))?.predict(fresh.features())? + 0.002 * constant
        }
        None => constant,
    })
}

fn score(fresh: &Dataset, predicted: Array2<f64>) -> nfsrd::Result<f64> {
    if let Some(shortfalls) = fresh.shortfalls(predicted.view()) {
        return Ok(1.0 - weighted_mean(&shortfalls?, None));
    }
    let loss = |own: Array2<f64>| {
        weighted_mean(&fresh.response().loss().losses(fresh.response(), own.view()), None)
    };
    Ok(1.0 - loss(predicted) / loss(constant(fresh, fresh.row_count())))
}

fn share(trials: &[Trial], holds: impl Fn(&Trial) -> bool) -> String {
    format!(
        "{:.1}",
        100.0 * trials.iter().filter(|own| holds(own)).count() as f64 / trials.len() as f64
    )
}

/// How often the interval held the truth, how often the truth was worse than it, and its mean width.
fn cells(trials: &[Trial], at: usize) -> String {
    let of = |test: &dyn Fn([f64; 4]) -> bool| share(trials, |own| test(own.intervals[at]));
    let covered = of(&|[_, low, high, truth]| (low..=high).contains(&truth));
    let worse = of(&|[_, low, high, truth]| if at == 0 { truth < low } else { truth > high });
    let widths = trials.iter().map(|own| own.intervals[at][2] - own.intervals[at][1]);
    format!("{covered} | {worse} | {:.3}", widths.sum::<f64>() / trials.len() as f64)
}

fn main() -> anyhow::Result<()> {
    let options = Options::parse();
    println!(
        "| Table | Size | Score: covered, % | Worse | Width | Loss: covered | Worse | Width | False alarms: {FEW_ROWS} rows | As many | Very many | Residuals | Power: half | All |\n|{}",
        "---|".repeat(14)
    );
    for kind in
        KINDS.iter().filter(|own| options.only.iter().any(|start| own.name.starts_with(start)))
    {
        let seed = Seed::new(options.seed).named(kind.name);
        let trials =
            (0..options.repetitions).into_par_iter().map(|at| trial(kind, seed.derive(at)));
        let trials: Vec<Trial> = trials.collect::<anyhow::Result<_>>()?;
        trials
            .iter()
            .filter(|_| options.verbose)
            .for_each(|own| eprintln!("{}: {own:?}", kind.name));
        let alarms =
            Vec::from_iter((0..6).map(|at| share(&trials, |own| own.alarms[at]))).join(" | ");
        println!(
            "| {} | {} x {} | {} | {} | {alarms} |",
            kind.name,
            kind.rows,
            kind.columns,
            cells(&trials, 0),
            cells(&trials, 1)
        );
    }
    Ok(())
}
