//! The methods that pass each column or not. For several targets, a column passes if it does for one.

use std::collections::BTreeSet;

use discovery::{Discovery, Findings};
use importance::{Boruta, Decision, MinimalDepth};
use nfsrd_core::fitting::ranking_for_all;
use nfsrd_core::{Context, Dataset, Ranking, Result};

use crate::select::assembly::{Finding, Reporter};
use crate::select::cycles::Cycles;
use crate::select::run::Run;
use crate::{Method, Selection};

impl Run<'_> {
    pub fn by_threshold(&self, context: &Context<'_>) -> Result<Selection> {
        let cycles = Cycles::of(&self.data);
        let (targets, reporter) = (cycles.widened(&self.data).by_target(), Reporter(self));
        // The targets share the level, so that it holds for the union.
        let level = self.options.level() / targets.len() as f64;
        let narrowed = |(parts, ranking): (Vec<usize>, Ranking)| {
            (
                Vec::from_iter(parts.into_iter().map(|part| cycles.owner(part))),
                cycles.narrowed(&ranking),
            )
        };
        let (mut selection, needs): (Selection, Vec<Vec<usize>>) = match self.options.method {
            Method::Discovery => {
                let search = Discovery::new().fdr(self.options.rate());
                let search = self.groups.members().fold(search, Discovery::together);
                let each = search.find_each(&self.data, context)?;
                let found = Findings::united(&each);
                let ranking = Ranking::new(found.probabilities.clone());
                let finding = self.limit(&found.selected, ranking, found.order.clone());
                (
                    reporter.discovery(&finding, &found),
                    each.into_iter().map(|own| own.selected).collect(),
                )
            }
            Method::Boruta => {
                let select = |own: &Dataset| Boruta::new().alpha(level).select(own, context);
                let each: Vec<_> = targets.iter().map(select).collect::<Result<_>>()?;
                let mut decisions = vec![Decision::Rejected; self.data.features().len()];
                for kind in [Decision::Tentative, Decision::Confirmed] {
                    let parts = each.iter().flat_map(|own| decided(&own.decisions, kind));
                    parts.for_each(|part| decisions[cycles.owner(part)] = kind);
                }
                let found = each
                    .into_iter()
                    .map(|own| (decided(&own.decisions, Decision::Confirmed), own.ranking));
                let (needs, rankings): (Vec<_>, Vec<_>) = found.map(narrowed).unzip();
                (reporter.baseline(&self.union(&needs, &rankings), Some(&decisions)), needs)
            }
            _ => {
                let select = |own: &Dataset| MinimalDepth::new().select(own, context).map(narrowed);
                let (needs, rankings): (Vec<_>, Vec<_>) =
                    targets.iter().map(select).collect::<Result<_>>()?;
                (reporter.baseline(&self.union(&needs, &rankings), None), needs)
            }
        };
        for (target, needs) in selection.targets.iter_mut().zip(needs) {
            let names = reporter.names(&needs);
            target.needs =
                selection.selected.iter().filter(|name| names.contains(name)).cloned().collect();
        }
        Ok(selection)
    }

    fn union(&self, needs: &[Vec<usize>], rankings: &[Ranking]) -> Finding {
        let (ranking, needed) = (ranking_for_all(rankings), BTreeSet::from_iter(needs.concat()));
        let chosen = Vec::from_iter(ranking.order().into_iter().filter(|at| needed.contains(at)));
        let ranking = self.groups.pooled(&ranking);
        self.limit(&chosen, ranking.clone(), ranking.order())
    }

    /// Applies the columns to keep, the groups and the limits on the number to a choice by threshold.
    fn limit(&self, chosen: &[usize], ranking: Ranking, order: Vec<usize>) -> Finding {
        let with_fellows = |columns: &[usize]| {
            BTreeSet::from_iter(columns.iter().flat_map(|&column| self.groups.with_fellows(column)))
        };
        let (mut selected, found) =
            (with_fellows(&self.keep), with_fellows(&[&self.keep, chosen].concat()).len());
        let (fewest, most) = (
            self.options.min_features.unwrap_or(0),
            self.options.max_features.unwrap_or(usize::MAX),
        );
        for (place, &column) in chosen.iter().chain(&order).enumerate() {
            let mut added = self.groups.with_fellows(column);
            added.retain(|column| !selected.contains(column));
            if (place < chosen.len() || selected.len() < fewest)
                && selected.len() + added.len() <= most
            {
                selected.extend(added);
            }
        }
        Finding { selected: selected.into_iter().collect(), ranking, order, found }
    }
}

fn decided(decisions: &[Decision], kind: Decision) -> Vec<usize> {
    (0..decisions.len()).filter(|&column| decisions[column] == kind).collect()
}
