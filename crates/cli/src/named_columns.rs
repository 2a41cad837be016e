//! Spells the names in the options' groups and costs as the table has them.

use nfsrd::Options;

/// `find` gives a column's exact name, and whether it is a feature.
pub(crate) fn respell(options: &mut Options, find: impl Fn(&str) -> Option<(String, bool)>) {
    let exact = |loose: &str| find(loose).map_or(loose.trim().into(), |found| found.0);
    for (_, columns) in &mut options.together {
        let list = columns.concat();
        let items = if find(&list).is_some() { vec![&*list] } else { list.split(',').collect() };
        *columns = items.into_iter().map(exact).collect();
    }
    // One list of costs may serve runs with other targets, and with columns dropped.
    let of_feature = |(name, cost): (String, f64)| match find(&name) {
        Some((exact, is_feature)) if options.together.iter().all(|group| group.0 != name) => {
            is_feature.then_some((exact, cost))
        }
        _ => Some((name, cost)),
    };
    options.costs =
        options.costs.take().map(|all| all.into_iter().filter_map(of_feature).collect());
}
