//! The options that name groups of columns and their costs, with each name spelt as the table has it.

use nfsrd::{Result, Selector};
use nfsrd_table::read_costs;

use crate::options::Settings;

pub(crate) struct NamedColumns<'a> {
    groups: &'a [(String, String)],
    costs: Option<Vec<(String, f64)>>,
}

impl<'a> NamedColumns<'a> {
    /// Reads and checks the costs, before a long table is read.
    pub fn new(settings: &'a Settings) -> Result<Self> {
        let costs = settings.costs.as_deref().map(read_costs).transpose()?;
        costs.iter().try_for_each(|costs| settings.selector().costs(costs.clone()).check())?;
        Ok(Self { groups: &settings.together, costs })
    }

    /// `find` gives a column's exact name, and whether it is a feature.
    pub fn apply(
        self,
        mut selector: Selector,
        find: impl Fn(&str) -> Option<(String, bool)>,
    ) -> Selector {
        let exact = |loose: &str| find(loose).map_or(loose.trim().into(), |found| found.0);
        for (name, list) in self.groups {
            let items =
                if find(list).is_some() { vec![&**list] } else { list.split(',').collect() };
            selector = selector.together(name, items.into_iter().map(exact));
        }
        // One list of costs may serve runs with other targets, and with columns dropped.
        let of_feature = |(name, cost): (String, f64)| match find(&name) {
            Some((exact, is_feature)) if self.groups.iter().all(|group| group.0 != name) => {
                is_feature.then_some((exact, cost))
            }
            _ => Some((name, cost)),
        };
        match self.costs {
            Some(costs) => selector.costs(costs.into_iter().filter_map(of_feature)),
            None => selector,
        }
    }
}
