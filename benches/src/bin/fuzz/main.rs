//! Feeds the parsers damaged input. A panic, a hang or an excess of memory is a failure.

mod mutation;
mod saved;
mod targets;
mod watch;

use std::collections::HashSet;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use clap::Parser;
use nfsrd_core::Seed;
use nfsrd_core::sampling::Rng;

use targets::Target;
use watch::Watch;

/// Longer inputs would slow the run, and not reach more code.
const MOST_BYTES: usize = 1 << 15;

/// Feeds the parsers damaged input. The input of a failure stays in target/fuzz.
#[derive(Parser)]
struct Options {
    /// The parsers to try [default: all]
    names: Vec<String>,
    /// How long to try each
    #[arg(long, default_value_t = 180)]
    seconds: u64,
    /// Try this many inputs on each instead, so that a run can be repeated exactly
    #[arg(long)]
    inputs: Option<usize>,
    /// Another seed gives other inputs
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

/// An outcome without the numbers and quoted cells that make each one unique.
fn gist(outcome: &str) -> String {
    let unquoted = outcome.split('"').step_by(2).flat_map(str::chars);
    unquoted.filter(char::is_ascii_alphabetic).take(120).collect()
}

/// An input with a new kind of outcome is kept, and damaged further.
fn fuzz(target: &Target, options: &Options, watch: &Watch) -> Result<()> {
    let (mut corpus, mut gists) = (target.samples.clone(), HashSet::new());
    let mut rng = Rng::new(Seed::new(options.seed).named(target.name));
    for sample in &corpus {
        let outcome = watch.run(sample, || (target.parse)(sample))?;
        ensure!(outcome.is_ok(), "a sound sample of {} is refused: {outcome:?}", target.name);
    }
    let (start, mut tried, mut accepted) = (Instant::now(), 0, 0);
    let time = Duration::from_secs(options.seconds);
    while options.inputs.map_or_else(|| start.elapsed() < time, |inputs| tried < inputs) {
        let parents = if tried % 2 == 0 { &target.samples } else { &corpus };
        let mut input = mutation::mutant(parents, target.words, &mut rng);
        input.truncate(MOST_BYTES);
        let outcome = watch.run(&input, || (target.parse)(&input))?;
        (tried, accepted) = (tried + 1, accepted + usize::from(outcome.is_ok()));
        if gists.insert(gist(&outcome.unwrap_or_else(|error| error.to_string()))) {
            corpus.push(input);
        }
    }
    println!("| {} | {tried} | {accepted} | {} |", target.name, gists.len());
    Ok(())
}

fn main() -> Result<()> {
    let (options, targets) = (Options::parse(), targets::all()?);
    let known = Vec::from_iter(targets.iter().map(|target| target.name));
    for name in &options.names {
        ensure!(known.contains(&&**name), "there is no parser {name}; choose among {known:?}");
    }
    let watch = Watch::start()?;
    println!("| Parser | Inputs | Accepted | Kinds of outcome |\n|---|---|---|---|");
    let is_chosen =
        |name: &str| options.names.is_empty() || options.names.iter().any(|own| own == name);
    for target in targets.iter().filter(|target| is_chosen(target.name)) {
        fuzz(target, &options, &watch)?;
    }
    watch.finish()
}
