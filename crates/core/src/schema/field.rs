//! What is known of a column apart from its values.

/// What a column's numbers stand for.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Meaning {
    /// Whether they are dates, as seconds since 1970.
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
    /// The name of the column.
    pub name: String,
    /// Whether it holds categories, and not numbers.
    pub holds_labels: bool,
    /// What its numbers stand for.
    pub meaning: Meaning,
}

/// The columns that a table's weights, groups and times came from, where those had names.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Roles {
    /// The column of weights.
    pub weights: Option<Field>,
    /// The column of groups.
    pub groups: Option<Field>,
    /// The column of times.
    pub time: Option<Field>,
}

/// The columns that a model was fitted on.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Schema {
    /// The selected columns.
    pub features: Vec<Field>,
    /// The predicted columns.
    pub targets: Vec<Field>,
    /// For survival, the column that tells an event from a censored time.
    pub event: Option<Field>,
    /// The columns that say how rows count.
    pub roles: Roles,
    /// The names of all features of the fit, selected or not. The result has them, so they are not stored here.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub candidates: Vec<String>,
}

impl Schema {
    /// Whether a column that has the name of this target or other role is a feature. A time of dates may be both.
    pub fn is_a_features_name(&self, role: &Field) -> bool {
        let is_time = self.roles.time.as_ref() == Some(role) && role.meaning.holds_dates;
        !is_time && self.candidates.contains(&role.name)
    }

    /// Those that only a check reads.
    pub fn others(&self) -> impl Iterator<Item = &Field> + Clone {
        let Roles { weights, groups, time } = &self.roles;
        self.targets.iter().chain([&self.event, weights, groups, time].into_iter().flatten())
    }
}
