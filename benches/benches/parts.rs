//! Criterion benchmarks of every part.
#![allow(missing_docs)]

use std::fmt::Write;

use boost::GradientBoosting;
use criterion::{Criterion, criterion_group, criterion_main};
use forest::{RandomForest, Tuning};
use fsd::KernelRidge;
use importance::{
    Bcfi, BorutaScore, MinimalDepth, OutOfBagImpurity, PermutationImportance, XgBoost,
};
use linear::Ridge;
use mmd_deep::{KolmogorovSmirnov, MmdDeep, MmdGaussian, Welch};
use nfsrd::{
    Column, Context, Dataset, FeatureRanker, Learner, Method, Samples, Selector, Simulation,
    TwoSampleTest,
};
use nfsrd_benches::samples::residuals;
use nfsrd_core::sampling::Rng;

fn table(rows: usize, features: usize) -> Dataset {
    let (x, y) = Simulation::new(3, rows, features).unwrap().arrays(1);
    Dataset::from_arrays(x.view(), y.view()).unwrap()
}

fn xgboost() -> Option<XgBoost> {
    XgBoost::check()
        .inspect_err(|error| eprintln!("skipping XGBoost: {error}"))
        .ok()
        .map(|()| XgBoost::new())
}

fn rankers(criterion: &mut Criterion) {
    let (data, context, xgboost) = (table(400, 200), Context::new(1), xgboost());
    let own: [&dyn FeatureRanker; 6] = [
        &Bcfi::new(),
        &nfsrd_examples::Mrmr,
        &BorutaScore::new(),
        &MinimalDepth::new(),
        &OutOfBagImpurity::new(),
        &PermutationImportance::new(),
    ];
    for ranker in own.into_iter().chain(xgboost.iter().map(|ranker| ranker as _)) {
        criterion.bench_function(&format!("ranker/{}", ranker.name()), |timer| {
            timer.iter(|| ranker.rank(&data, &context).unwrap())
        });
    }
}

fn learners(criterion: &mut Criterion) {
    let (data, context, xgboost) = (table(400, 8), Context::new(1), xgboost());
    let own: [(&str, &dyn Learner); 5] = [
        ("forest", &RandomForest::new()),
        ("forest-tuned-out-of-bag", &RandomForest::new().tuning(Tuning::OutOfBag)),
        ("forest-cross-validated", &RandomForest::new().tuning(Tuning::CrossValidation)),
        ("honest-forest", &RandomForest::new().honest(true)),
        ("kernel-ridge", &KernelRidge::new()),
    ];
    for (name, learner) in
        own.into_iter().chain(xgboost.iter().map(|learner| ("xgboost", learner as _)))
    {
        criterion.bench_function(&format!("fit/{name}"), |timer| {
            timer.iter(|| learner.fit(&data, &context).unwrap())
        });
    }
    let (forest, fresh) = (RandomForest::new().grow(&data, &context).unwrap(), table(10_000, 8));
    criterion.bench_function("predict/forest", |timer| {
        timer.iter(|| forest.predict(fresh.features()).unwrap())
    });
}

/// A long table, and one so wide that the linear model takes its kernel form.
fn boosting_and_linear(criterion: &mut Criterion) {
    let context = Context::new(1);
    let learners: [&dyn Learner; 2] = [&GradientBoosting::new(), &Ridge::new()];
    for (rows, features) in [(5_000, 50), (200, 5_000)] {
        let data = table(rows, features);
        for learner in learners {
            let (name, model) = (learner.name(), learner.fit(&data, &context).unwrap());
            criterion.bench_function(&format!("fit/{name}/{rows}x{features}"), |timer| {
                timer.iter(|| learner.fit(&data, &context).unwrap())
            });
            criterion.bench_function(&format!("predict/{name}/{rows}x{features}"), |timer| {
                timer.iter(|| model.predict(data.features()).unwrap())
            });
        }
    }
}

fn tests(criterion: &mut Criterion) {
    let context = Context::new(1);
    let rng = &mut Rng::new(context.seed());
    let (first, second) = (residuals(400, false, rng), residuals(400, true, rng));
    let samples = Samples::new(first.view(), second.view()).unwrap();
    let tests: [&dyn TwoSampleTest; 4] =
        [&MmdDeep::new(), &MmdGaussian::new(), &KolmogorovSmirnov::new(), &Welch::new()];
    for test in tests {
        criterion.bench_function(&format!("test/{}", test.name()), |timer| {
            timer.iter(|| test.test(&samples, &context).unwrap())
        });
    }
}

fn selections(criterion: &mut Criterion) {
    let data = table(1_000, 100);
    for method in [Method::Paired, Method::Paper, Method::Boruta, Method::MinDepth] {
        let selector = Selector::new().method(method);
        criterion.bench_function(&format!("select/{}", method.name()), |timer| {
            timer.iter(|| selector.select(&data).unwrap())
        });
    }
}

/// Shapes that people have: some dozens of columns, a third of them categories.
fn ordinary_selections(criterion: &mut Criterion) {
    for (rows, width) in [(2_000, 15), (3_000, 80), (10_000, 20)] {
        let data = table(rows, width);
        let column = |(at, own): (usize, &Column)| match at % 3 {
            0 => Column::numbers(own.name(), own.values().iter().map(|x| x.round())).to_labels(),
            _ => own.clone(),
        };
        let data =
            data.clone().with_features(data.features().iter().enumerate().map(column).collect());
        criterion.bench_function(&format!("select/{rows}x{width} with categories"), |timer| {
            timer.iter(|| Selector::new().select(&data).unwrap())
        });
    }
}

fn reading(criterion: &mut Criterion) {
    let mut text = String::new();
    for (features, target) in Simulation::new(3, 20_000, 50).unwrap().rows(1) {
        features.iter().for_each(|value| write!(text, "{value:.6},").unwrap());
        writeln!(text, "{target}").unwrap();
    }
    let reader = nfsrd_table::Reader::new("51");
    criterion.bench_function("read/csv", |timer| {
        timer.iter(|| reader.read_stream(text.as_bytes()).unwrap())
    });
}

criterion_group! {
    name = parts;
    config = Criterion::default().sample_size(10);
    targets = rankers, learners, boosting_and_linear, tests, selections, ordinary_selections, reading
}
criterion_main!(parts);
