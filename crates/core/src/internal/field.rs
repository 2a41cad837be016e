//! What is known of a column apart from its values.

/// What a column's numbers stand for.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Meaning {
    pub holds_dates: bool,
    /// The words that 0 and 1 stand for, such as "No" and "Yes".
    pub truths: Option<[String; 2]>,
    /// The rules by which its cells were read, as the reader's JSON.
    pub reading: Option<String>,
}

/// A column without its values, so that new rows can be read as it was. Saved models hold these.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Field {
    pub name: String,
    pub holds_labels: bool,
    pub meaning: Meaning,
}

/// The columns that a table's weights, groups and times came from, where those had names.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Roles {
    pub weights: Option<Field>,
    pub groups: Option<Field>,
    pub time: Option<Field>,
}

/// The columns that a model was fitted on.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Schema {
    pub features: Vec<Field>,
    pub targets: Vec<Field>,
    pub event: Option<Field>,
    pub roles: Roles,
}

impl Schema {
    /// Those that only a check reads.
    pub fn others(&self) -> impl Iterator<Item = &Field> {
        let Roles { weights, groups, time } = &self.roles;
        self.targets.iter().chain([&self.event, weights, groups, time].into_iter().flatten())
    }
}
