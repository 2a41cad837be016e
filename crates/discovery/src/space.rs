//! All the effects that a table's columns could have. Their terms are the additive learner's.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, Axis, s};
use nfsrd_core::folds::is_mostly_distinct;
use nfsrd_core::schema::Cycle;
use nfsrd_core::{Column, Context, Dataset, Result};
use rayon::prelude::*;

use crate::algebra::orthonormal;
use crate::effect::{Effect, Source};
use crate::groups::Group;
use crate::observations::Observations;
use crate::prior::{CHANCE_OF_A_BEND, CURVE, EVEN, MARK, PRODUCTS, SHARE_OF_PAIRS, Spectrum};

const MOST_EVEN_TERMS: usize = 64;
/// A line goes no further than this many standard deviations.
const REACH: f32 = 3.5;
/// A column is skewed if its line and its ranks are less correlated than this.
const LIKE_ITS_RANKS: f32 = 0.85;
const FACTORS: usize = 3;

pub(crate) struct Space<'a> {
    pub observations: Observations,
    pub groups: &'a [Group],
    /// Each column's own effect by its position, and then those of the groups.
    pub singles: Vec<Effect>,
    /// Each column's first terms, by row and with variance 1. Pairs are products of these.
    pub factors: Vec<Array2<f32>>,
}

impl<'a> Space<'a> {
    pub fn new(
        data: &Dataset,
        groups: &'a [Group],
        observations: Observations,
        context: &Context<'_>,
    ) -> Result<Self> {
        let mut group_of = vec![0; data.features().len()];
        for (group, Group { columns, .. }) in groups.iter().enumerate() {
            columns.iter().for_each(|&column| group_of[column] = group);
        }
        // Each group has the same chance, whatever its size.
        let chance = (1.0 - SHARE_OF_PAIRS) / groups.len() as f32;
        let of_column = |(position, column): (usize, &Column)| {
            context.check()?;
            let (terms, group) = (terms(column), group_of[position]);
            let centred =
                terms.iter().take(FACTORS).map(|(term, _)| term - term.mean().unwrap_or(0.0));
            let factors =
                orthonormal(data.row_count(), centred).0 * (data.row_count() as f32).sqrt();
            let chance = match groups[group].columns.len() {
                1 => chance,
                size => chance / 2.0 / size as f32,
            };
            let source = Source::Column(position);
            Ok((Effect::new(source, vec![group], chance, &terms, &observations), factors))
        };
        let (mut singles, factors): (Vec<Effect>, Vec<Array2<f32>>) =
            data.features().par_iter().enumerate().map(of_column).collect::<Result<_>>()?;
        let several = groups.iter().map(|group| &group.columns).enumerate();
        for (group, columns) in several.filter(|(_, columns)| columns.len() > 1) {
            let lines =
                columns.iter().filter_map(|&column| factors[column].rows().into_iter().next());
            let terms = lines.take(MOST_EVEN_TERMS).map(|line| (line.to_owned(), EVEN));
            let (source, terms) = (Source::Group(group), Vec::from_iter(terms));
            singles.push(Effect::new(source, vec![group], chance / 2.0, &terms, &observations));
        }
        Ok(Self { observations, groups, singles, factors })
    }

    pub fn effect(&self, source: Source) -> Effect {
        let Source::Pair(one, other) = source else {
            return self.singles[self.singles.partition_point(|own| own.source < source)].clone();
        };
        let [left, right] = [one, other].map(|column| &self.factors[column]);
        let products = (PRODUCTS.iter())
            .filter(|([a, b], _)| *a < left.nrows() && *b < right.nrows())
            .map(|&([a, b], spectrum)| (&left.row(a) * &right.row(b), spectrum));
        let groups = [one, other].map(|column| self.singles[column].groups[0]);
        let [a, b] =
            groups.map(|group| 1.0 / (self.groups.len() * self.groups[group].columns.len()) as f32);
        let (chance, terms) = (2.0 * SHARE_OF_PAIRS * a * b, Vec::from_iter(products));
        Effect::new(source, groups.into(), chance, &terms, &self.observations)
    }

    /// The bend of an output along the sum of some columns' lines, which have these slopes.
    pub fn bend(&self, output: usize, lines: impl Iterator<Item = (usize, f32)>) -> Effect {
        let mut sum = Array1::zeros(self.factors[0].ncols());
        for (column, slope) in lines {
            for line in self.factors[column].rows().into_iter().take(1) {
                let observed = self.observations.of(line);
                sum.scaled_add(slope / observed.dot(&observed).sqrt().max(1e-3), &line);
            }
        }
        let terms = terms(&Column::numbers("", sum.iter().map(|&value: &f32| value.into())));
        let whole = Effect::new(
            Source::Bend(output),
            Vec::new(),
            CHANCE_OF_A_BEND,
            &terms,
            &self.observations,
        );
        let basis = whole.basis.slice(s![whole.basis.nrows().min(1).., ..]).to_owned();
        Effect { spectra: vec![EVEN; basis.nrows()], basis, ..whole }
    }

    /// How alike two groups are: the largest correlation of their columns' first terms.
    pub fn likeness(&self, one: usize, other: usize) -> f32 {
        let firsts = |group: usize| {
            self.groups[group]
                .columns
                .iter()
                .flat_map(|&column| self.factors[column].rows().into_iter().take(1))
        };
        let correlations =
            firsts(one).flat_map(|a| firsts(other).map(move |b| a.dot(&b) / a.len() as f32));
        correlations.fold(0.0, |largest, correlation| correlation.abs().max(largest))
    }
}

/// A column's terms by row, the weightiest first.
fn terms(column: &Column) -> Vec<(Array1<f32>, Spectrum)> {
    if is_mostly_distinct(column) {
        return Vec::new();
    }
    let all = linear::AllTerms::of(column, MOST_EVEN_TERMS);
    let single = |terms: &Array2<f64>| terms.mapv(|term| term as f32);
    let (curve, mut terms) = (single(&all.curve), Vec::new());
    let mut marks =
        Vec::from_iter(single(&all.missing).rows().into_iter().map(|row| row.to_owned()));
    if let Some(line) = single(&all.line).axis_iter(Axis(0)).next() {
        let mut first = line.mapv(|value| value.clamp(-REACH, REACH));
        if let Some(ranks) = curve.rows().into_iter().next() {
            let (own, ranks) =
                (&first - first.mean().unwrap_or(0.0), &ranks - ranks.mean().unwrap_or(0.0));
            if own.dot(&ranks) < LIKE_ITS_RANKS * (own.dot(&own) * ranks.dot(&ranks)).sqrt() {
                marks.push(std::mem::replace(&mut first, ranks));
            }
        }
        let bends = curve.slice(s![curve.nrows().min(1).., ..]);
        terms.extend(
            [first]
                .into_iter()
                .chain(bends.rows().into_iter().map(|row| row.to_owned()))
                .zip(CURVE),
        );
    }
    terms.extend(single(&all.categories).rows().into_iter().map(|row| (row.to_owned(), EVEN)));
    terms.extend(marks.into_iter().map(|mark| (mark, MARK)));
    terms.extend(Cycle::all_in(column).into_iter().flat_map(|cycle| waves(column, cycle)));
    terms
}

/// The first three harmonics of a date's cycle, which give each weekday its own value.
fn waves(dates: &Column, cycle: Cycle) -> impl Iterator<Item = (Array1<f32>, Spectrum)> {
    (0..6).map(move |term| {
        let (turns, lag) = (f64::from(1 + term / 2), f64::from(term % 2) / 4.0);
        let wave = |&at: &f64| (TAU * (turns * cycle.phase(at) + lag)).sin() as f32;
        let values = dates.values().iter().map(wave);
        (values.map(|value| if value.is_nan() { 0.0 } else { value }).collect(), EVEN)
    })
}
