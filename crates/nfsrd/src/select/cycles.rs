//! Shows the built-in parts each date's hour, weekday and time of year as further columns. To the search, they are
//! part of the date.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2};
use nfsrd_core::fitting::{Envelope, Subsets};
use nfsrd_core::formula::Formula;
use nfsrd_core::schema::Cycle;
use nfsrd_core::{Column, Context, Dataset, FeatureRanker, Learner, Model, Ranking, Result};
use serde::{Deserialize, Serialize};

pub(crate) const FORMAT: Envelope = Envelope { mark: b"nfsrd-cycles", version: 1, what: "model" };

/// The cycles that follow a table's own columns.
#[derive(Serialize, Deserialize)]
pub(crate) struct Cycles {
    width: usize,
    /// Each with the position of its date.
    added: Vec<(usize, Cycle)>,
}

/// What a column of dates remembers, so that its cycles are binned only once.
struct Phases([Column; 3]);

impl Cycles {
    pub fn of(data: &Dataset) -> Self {
        let dates = data.features().iter().enumerate().filter(|own| own.1.holds_dates());
        let cycles = |(at, column): (usize, &Column)| {
            Vec::from_iter(
                column.derived(|| Cycle::all_in(column)).iter().map(|&cycle| (at, cycle)),
            )
        };
        Self { width: data.features().len(), added: dates.flat_map(cycles).collect() }
    }

    fn columns(&self, features: &[Column]) -> Vec<Column> {
        let column = |&(at, cycle): &(usize, Cycle)| {
            let dates = features.get(at)?;
            Some(
                dates.derived(|| Phases(Cycle::ALL.map(|own| own.column(dates)))).0[cycle as usize]
                    .clone(),
            )
        };
        features.iter().cloned().chain(self.added.iter().filter_map(column)).collect()
    }

    pub fn widened(&self, data: &Dataset) -> Dataset {
        data.clone().with_features(self.columns(data.features()))
    }

    /// The table's own column that a position of the widened one belongs to.
    pub fn owner(&self, position: usize) -> usize {
        position.checked_sub(self.width).map_or(position, |added| self.added[added].0)
    }

    /// A date ranks as the best of its parts.
    pub fn narrowed(&self, ranking: &Ranking) -> Ranking {
        let (scores, mut best) = (ranking.scores(), Vec::from_iter(0..self.width));
        for part in self.width..scores.len() {
            let own = &mut best[self.owner(part)];
            *own = if scores[part] > scores[*own] { part } else { *own };
        }
        let of_best = |values: &[f64]| best.iter().map(|&part| values[part]).collect();
        ranking
            .standard_errors()
            .map(of_best)
            .into_iter()
            .fold(Ranking::new(of_best(scores)), Ranking::with_standard_errors)
    }
}

/// A ranker or a learner that sees the cycles.
pub(crate) struct WithCycles<Part: ?Sized>(pub Arc<Part>);

impl FeatureRanker for WithCycles<dyn FeatureRanker> {
    fn rank(&self, data: &Dataset, context: &Context<'_>) -> Result<Ranking> {
        let cycles = Cycles::of(data);
        if cycles.added.is_empty() {
            return self.0.rank(data, context);
        }
        Ok(cycles.narrowed(&self.0.rank(&cycles.widened(data), context)?))
    }

    fn ranks_subsets(&self) -> bool {
        self.0.ranks_subsets()
    }

    fn name(&self) -> &str {
        self.0.name()
    }
}

impl Learner for WithCycles<dyn Learner> {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        fitted(data, |data| self.0.fit(data, context))
    }

    fn fit_draft(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        fitted(data, |data| self.0.fit_draft(data, context))
    }

    fn on_subsets<'a>(
        &'a self,
        data: &Dataset,
        context: &Context<'a>,
    ) -> Result<Option<Subsets<'a>>> {
        let (cycles, data) = (Cycles::of(data), data.clone());
        let Some(within) = self.0.on_subsets(&cycles.widened(&data), context)? else {
            return Ok(None);
        };
        Ok(Some(Box::new(move |columns| {
            let added =
                (cycles.width..).zip(&cycles.added).filter(|(_, (date, _))| columns.contains(date));
            let places =
                Vec::from_iter(columns.iter().copied().chain(added.map(|(place, _)| place)));
            fitted(&data.take_features(columns), |_| within(&places))
        })))
    }

    fn name(&self) -> &str {
        self.0.name()
    }
}

fn fitted(
    data: &Dataset,
    fit: impl Fn(&Dataset) -> Result<Box<dyn Model>>,
) -> Result<Box<dyn Model>> {
    let cycles = Cycles::of(data);
    if cycles.added.is_empty() {
        return fit(data);
    }
    let model = fit(&cycles.widened(data))?;
    let importances = model.importances().map(|parts| {
        let mut sums = vec![0.0; cycles.width];
        parts.iter().enumerate().for_each(|(part, own)| sums[cycles.owner(part)] += own);
        sums
    });
    Ok(Box::new(Fitted { cycles, model, importances }))
}

struct Fitted {
    cycles: Cycles,
    model: Box<dyn Model>,
    importances: Option<Vec<f64>>,
}

/// Reads what a model with cycles saved. `open` reads the model within.
pub(crate) fn opened(
    bytes: &[u8],
    open: impl Fn(&[u8]) -> Result<Box<dyn Model>>,
) -> Result<Box<dyn Model>> {
    let (cycles, within): (Cycles, &[u8]) = FORMAT.read(bytes)?;
    Ok(Box::new(Fitted { cycles, model: open(within)?, importances: None }))
}

impl Model for Fitted {
    fn saved(&self) -> Result<Vec<u8>> {
        Ok(FORMAT.write(&(&self.cycles, self.model.saved()?)))
    }

    fn formula(&self) -> Result<Formula> {
        Ok(Formula { cycles: self.cycles.added.clone(), ..self.model.formula()? })
    }

    fn predict(&self, features: &[Column]) -> Result<Array2<f64>> {
        self.model.predict(&self.cycles.columns(features))
    }

    fn out_of_bag(&self) -> Option<ArrayView2<'_, f64>> {
        self.model.out_of_bag()
    }

    fn importances(&self) -> Option<&[f64]> {
        self.importances.as_deref()
    }
}
