//! Which column plays which part.

use nfsrd_core::Task;

use crate::cells::quoted;
use crate::error::{Result, ensure};
use crate::layout::Layout;
use crate::names::folded;
use crate::options::Options;

#[derive(Debug, Clone, Default)]
pub(crate) struct Roles {
    /// At least one.
    pub targets: Vec<usize>,
    pub event: Option<usize>,
    pub weights: Option<usize>,
    pub groups: Option<usize>,
    pub time: Option<usize>,
    /// The time, if it may be a feature too.
    pub dated: Option<usize>,
    pub features: Vec<usize>,
    pub categorical: Vec<usize>,
}

impl Roles {
    pub fn new(options: &Options, layout: &Layout) -> Result<Self> {
        let names = &layout.names;
        let mut targets = Vec::new();
        for name in [&options.target].into_iter().chain(&options.more_targets) {
            let column = names.find_single(name, "--target")?;
            ensure!(
                !targets.contains(&column),
                Setting,
                "{} is given to --target twice; give it once",
                quoted(&names.unique[column])
            );
            targets.push(column);
        }
        ensure!(
            options.event.is_none()
                || targets.len() == 1 && options.task != Some(Task::Classification),
            Setting,
            "--event goes with one target, the survival time; give one --target, and no --task"
        );
        let mut is_feature = vec![true; names.unique.len()];
        let mut claim = |column: usize, option: &str| {
            ensure!(
                !targets.contains(&column),
                Setting,
                "{} is the target, so it cannot be given to {option}; name another column",
                quoted(&names.unique[column])
            );
            is_feature[column] = false;
            Result::<usize>::Ok(column)
        };
        let dropped = names.find_all(&options.drop, "--drop")?;
        for &column in &dropped {
            claim(column, "--drop")?;
        }
        let mut optional = |name: &Option<String>, option| {
            name.as_ref().map(|name| claim(names.find_single(name, option)?, option)).transpose()
        };
        let event = optional(&options.event, "--event")?;
        let weights = optional(&options.weights, "--weights")?;
        let groups = optional(&options.groups, "--groups")?;
        let time = optional(&options.time, "--time")?;
        for &column in layout.ignored.iter().chain(&targets) {
            is_feature[column] = false;
        }
        for (column, _) in &options.missing.by_column {
            ensure!(
                names.unique.iter().any(|name| name == column.trim()),
                Setting,
                "there is no column {} for --missing; {}",
                quoted(column),
                names.hint(&folded(column))
            );
        }
        let dated = time.filter(|time| {
            !dropped.contains(time) && layout.first_joined.is_none_or(|first| *time < first)
        });
        Ok(Self {
            dated,
            targets,
            event,
            weights,
            groups,
            time,
            features: (0..is_feature.len()).filter(|&column| is_feature[column]).collect(),
            categorical: names.find_all(&options.categorical, "--categorical")?,
        })
    }

    /// The columns that have a part other than a feature's.
    pub fn special(&self) -> impl Iterator<Item = usize> + use<> {
        let others = [self.event, self.weights, self.groups, self.time].into_iter().flatten();
        self.targets.clone().into_iter().chain(others)
    }
}
