//! Finds the columns that go together, and what each costs, from the names that the user gave.

use std::collections::HashMap;

use nfsrd_core::schema::Noise;
use nfsrd_core::{Column, Error, Ranking, Result, ensure};

/// Named groups of columns, by their positions.
#[derive(Clone, Default)]
pub(crate) struct ColumnGroups(pub Vec<(String, Vec<usize>)>);

/// `*` in the pattern matches any text.
fn matches(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = name.strip_prefix(start).and_then(|name| name.strip_suffix(end));
    let after = |inner, piece| Some(str::split_once(inner, piece)?.1);
    inner.and_then(|inner| middle.split('*').try_fold(inner, after)).is_some()
}

/// The column of this name, or else all that it matches.
fn matching(pattern: &str, features: &[Column]) -> Vec<usize> {
    let that = |test: &dyn Fn(&str) -> bool| {
        Vec::from_iter((0..features.len()).filter(|&at| test(features[at].name())))
    };
    Some(that(&|name| name == pattern))
        .filter(|exact| !exact.is_empty())
        .unwrap_or_else(|| that(&|name| matches(pattern, name)))
}

impl ColumnGroups {
    pub fn new(given: &[(String, Vec<String>)], features: &[Column]) -> Result<Self> {
        let (mut groups, mut owners) = (Self::default(), vec![None; features.len()]);
        for (name, patterns) in given {
            ensure!(
                !patterns.is_empty() && groups.0.iter().all(|group| group.0 != *name),
                InvalidSetting,
                "the group {name:?} is empty, or is given twice; give it once, with its columns"
            );
            for pattern in patterns {
                let found = matching(pattern, features);
                ensure!(
                    !found.is_empty(),
                    InvalidSetting,
                    "the group {name:?} has {pattern:?}, which matches no feature; check its spelling"
                );
                for column in found {
                    let owner = *owners[column].get_or_insert(name);
                    ensure!(
                        owner == name,
                        InvalidSetting,
                        "the column {:?} is in the groups {owner:?} and {name:?}; leave it in one, or join the two",
                        features[column].name()
                    );
                }
            }
            groups.0.push((
                name.clone(),
                (0..features.len()).filter(|&at| owners[at] == Some(name)).collect(),
            ));
        }
        Ok(groups)
    }

    pub fn members(&self) -> impl Iterator<Item = &[usize]> {
        self.0.iter().map(|group| &group.1[..])
    }

    /// The name and the columns of the group that `column` is in.
    pub fn of(&self, column: usize) -> Option<&(String, Vec<usize>)> {
        self.0.iter().find(|group| group.1.binary_search(&column).is_ok())
    }

    /// The column, and all that go with it.
    pub fn with_fellows(&self, column: usize) -> Vec<usize> {
        self.of(column).map_or(vec![column], |group| group.1.clone())
    }

    /// Each column of a group has the group's score.
    pub fn pooled(&self, ranking: &Ranking) -> Ranking {
        let (mut scores, mut errors) =
            (ranking.scores().to_vec(), ranking.standard_errors().map(<[f64]>::to_vec));
        let noise = Noise::among(&scores);
        for columns in self.members() {
            let pooled =
                noise.pooled(&Vec::from_iter(columns.iter().map(|&column| scores[column])));
            columns.iter().for_each(|&column| scores[column] = pooled);
            if let Some(errors) = &mut errors {
                let joint = columns.iter().fold(0.0, |joint, &column| errors[column].hypot(joint));
                columns.iter().for_each(|&column| errors[column] = joint);
            }
        }
        errors.into_iter().fold(Ranking::new(scores), Ranking::with_standard_errors)
    }

    /// Each column's cost. The first column of a group that has a cost bears all of it.
    pub fn costs(
        &self,
        given: &[(String, f64)],
        features: &[Column],
        time: Option<&str>,
    ) -> Result<Vec<f64>> {
        let positions: HashMap<&str, usize> = features.iter().map(Column::name).zip(0..).collect();
        let (mut costs, mut groups, mut patterns) =
            (vec![None; features.len()], Vec::new(), Vec::new());
        // The time is known in any case.
        time.and_then(|name| positions.get(name))
            .into_iter()
            .for_each(|&column| costs[column] = Some(0.0));
        for (name, cost) in given {
            match (self.0.iter().find(|group| group.0 == *name), positions.get(&**name)) {
                (Some(group), _) => groups.push((&group.1, *cost)),
                (None, Some(&column)) => costs[column] = Some(*cost),
                (None, None) => patterns.push((name, *cost)),
            }
        }
        for (columns, cost) in groups {
            columns.iter().for_each(|&column| costs[column] = Some(0.0));
            costs[columns[0]] = Some(cost);
        }
        for (pattern, cost) in patterns {
            let found = matching(pattern, features);
            ensure!(
                !found.is_empty(),
                InvalidSetting,
                "there is a cost for {pattern:?}, which is no feature and no group; check its spelling"
            );
            found.into_iter().for_each(|column| costs[column] = costs[column].or(Some(cost)));
        }
        let lacking = || {
            features.iter().zip(&costs).filter(|pair| pair.1.is_none()).map(|pair| pair.0.name())
        };
        match lacking().min() {
            None => Ok(costs.into_iter().flatten().collect()),
            Some(name) => Err(Error::InvalidSetting(format!(
                "the cost is missing for {} of the columns, such as {name:?}; give each a cost, or give one to * for all the others",
                lacking().count()
            ))),
        }
    }
}

/// Checks the costs, without any data.
pub(crate) fn check_costs(given: &[(String, f64)]) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    for (name, cost) in given {
        ensure!(
            !cost.is_nan(),
            InvalidSetting,
            "the cost of {name:?} is missing; give a number of 0 or more"
        );
        ensure!(
            (0.0..1e100).contains(cost),
            InvalidSetting,
            "the cost of {name:?} is {cost}; give a number of 0 or more"
        );
        ensure!(seen.insert(name), InvalidSetting, "the cost of {name:?} is given twice; keep one");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_star_matches_any_text() {
        for (pattern, expected) in [
            ("*", true),
            ("lag_*", true),
            ("*_1", true),
            ("l*g*1", true),
            ("lag_1*", true),
            ("lag", false),
            ("lag_1*1", false),
            ("*g*a*", false),
        ] {
            assert_eq!(super::matches(pattern, "lag_1"), expected, "{pattern}");
        }
    }
}
