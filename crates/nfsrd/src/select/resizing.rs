//! Another number of columns from the same ranking, without a new search.

use nfsrd_core::{Dataset, Error, Result, ensure};

use crate::model::Claim;
use crate::select::run::Run;
use crate::{Predictor, RankedFeature, Selection, Selector, Stop, StopReason};

impl Selection {
    /// The first `size` columns of the ranking. The path stays, and what was measured of the former selection goes.
    ///
    /// ```
    /// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
    /// let (data, selector) = (nfsrd::Dataset::from_arrays(x.view(), y.view())?, nfsrd::Selector::new());
    /// let smaller = selector.select(&data)?.resize(1)?;
    /// assert_eq!(selector.refit(&smaller, &data)?.selection().selected, [smaller.ranking[0].feature.clone()]);
    /// # Ok::<(), nfsrd::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there are fewer columns, or that size would part a group or leave out a column that is to be kept.
    pub fn resize(&self, size: usize) -> Result<Self> {
        let width = self.ranking.len();
        ensure!(
            (1..=width).contains(&size),
            InvalidSetting,
            "the size is {size}; give 1 to {width}"
        );
        let (first, rest) = self.ranking.split_at(size);
        for RankedFeature { feature, group, .. } in rest {
            ensure!(
                !self.settings.keep.contains(feature),
                InvalidSetting,
                "the first {size} columns lack {feature:?}, which is to be kept; give a larger size"
            );
            if let Some(group) =
                group.as_ref().filter(|_| first.iter().any(|entry| entry.group == *group))
            {
                return Err(Error::InvalidSetting(format!(
                    "the first {size} columns hold only a part of the group {group:?}; give another size"
                )));
            }
        }
        let mut resized = Self {
            selected: first.iter().map(|entry| entry.feature.clone()).collect(),
            stop: Stop { reason: StopReason::Resized, explanation: "These are the first columns of an earlier ranking, and no test says that they are enough.".into() },
            one_of: Vec::new(),
            cost: None,
            previous: None,
            held_out: None,
            steps: Vec::new(),
            command: None,
            ..self.clone()
        };
        for (place, entry) in resized.ranking.iter_mut().enumerate() {
            entry.selected = place < size;
            (
                entry.frequency,
                entry.near_copy_of,
                entry.interchangeable_with,
                entry.effect,
                entry.without,
                entry.coefficients,
            ) = Default::default();
        }
        resized
            .targets
            .iter_mut()
            .for_each(|target| (target.needs, target.held_out) = Default::default());
        resized.survival.iter_mut().for_each(|survival| survival.curves.clear());
        Ok(resized)
    }
}

impl Selector {
    /// Fits and explains a model of the columns of a [resized](Selection::resize) selection, on the table that it came from.
    ///
    /// # Errors
    /// If `data` has other columns, and as [`fit`](Self::fit).
    pub fn refit(&self, selection: &Selection, data: &Dataset) -> Result<Predictor> {
        let (run, mut selection) = (Run::new(self, data, true)?, selection.clone());
        let is_there = |entry: &RankedFeature| {
            data.features().get(entry.position).is_some_and(|column| column.name() == entry.feature)
        };
        ensure!(
            selection.ranking.len() == data.features().len()
                && selection.ranking.iter().all(is_there),
            InvalidData,
            "the table has other columns than those that were ranked; give the same ones, in the same order"
        );
        let columns = Vec::from_iter(0..run.selected_data(&selection)?.features().len());
        let evidence = self.rules(&run.parts).cross_validate(
            &run.selected_data(&selection)?,
            &|_| Ok(columns.clone()),
            &run.context.named("claim").quiet(),
        )?;
        // These rows helped to choose the columns. The path's did not, so no more is claimed than it shows near this size.
        let (path, score) = (
            &selection.path,
            evidence.iter().map(|target| target.selected_score).sum::<f64>()
                / evidence.len() as f64,
        );
        let near = [
            path.iter().rfind(|point| point.size <= columns.len()),
            path.iter().find(|point| point.size >= columns.len()),
        ];
        let excess = near
            .into_iter()
            .flatten()
            .map(|point| score - point.score)
            .reduce(f64::min)
            .unwrap_or(0.0)
            .max(0.0);
        let claims = evidence.iter().map(Claim::new).map(|claim| {
            claim.restated(claim.score - excess, claim.interval.map(|end| end - excess))
        });
        let outcomes = run.outcomes(&run.parts, &selection, claims.collect(), None)?;
        selection.warnings.clone_from(&self.origin.warnings);
        run.predictor(run.explain(selection, Some(&outcomes))?, outcomes)
    }
}
