//! Which column plays which part.

use nfsrd_core::{Result, ensure};

use crate::cells::quoted;
use crate::layout::Layout;
use crate::options::Options;

#[derive(Debug, Clone, Default)]
pub(crate) struct Roles {
    pub target: usize,
    pub weights: Option<usize>,
    pub groups: Option<usize>,
    pub time: Option<usize>,
    pub features: Vec<usize>,
    pub categorical: Vec<usize>,
}

impl Roles {
    pub fn new(options: &Options, layout: &Layout) -> Result<Self> {
        let names = &layout.names;
        let target = names.find_single(&options.target, "--target")?;
        let mut is_feature = vec![true; names.unique.len()];
        let mut claim = |column: usize, option: &str| {
            ensure!(
                column != target,
                InvalidSetting,
                "{} is the target, so it cannot be given to {option}; name another column",
                quoted(&names.unique[target])
            );
            is_feature[column] = false;
            Result::<usize>::Ok(column)
        };
        for column in names.find_all(&options.drop, "--drop")? {
            claim(column, "--drop")?;
        }
        let mut optional = |name: &Option<String>, option| {
            name.as_ref().map(|name| claim(names.find_single(name, option)?, option)).transpose()
        };
        let weights = optional(&options.weights, "--weights")?;
        let groups = optional(&options.groups, "--groups")?;
        let time = optional(&options.time, "--time")?;
        for &column in layout.ignored.iter().chain([&target]) {
            is_feature[column] = false;
        }
        Ok(Self {
            target,
            weights,
            groups,
            time,
            features: (0..is_feature.len()).filter(|&column| is_feature[column]).collect(),
            categorical: names.find_all(&options.categorical, "--categorical")?,
        })
    }

    /// The columns that have a part other than a feature's.
    pub fn special(&self) -> impl Iterator<Item = usize> + use<> {
        [Some(self.target), self.weights, self.groups, self.time].into_iter().flatten()
    }
}
