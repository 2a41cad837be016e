//! The saved form of a forest: a mark, the format version, a CRC-32 of the rest, then postcard.

use ndarray::Array2;
use nfsrd_core::{Error, Result, ensure};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::coding::{Coding, GAP};
use crate::survival::Jumps;
use crate::tree::{Node, Rule, Tree};
use crate::{Forest, SurvivalForest};

/// Raise a version whenever its body or a type in it changes, and keep reading the old one.
const FOREST: Format = Format { mark: b"nfsrd-forest", version: 1, what: "forest" };
const SURVIVAL_FOREST: Format =
    Format { mark: b"nfsrd-survival-forest", version: 1, what: "survival forest" };

struct Format {
    mark: &'static [u8],
    version: u32,
    what: &'static str,
}

fn damaged() -> Error {
    Error::InvalidData(
        "the saved forest is damaged; restore it from a copy, or fit it again".into(),
    )
}

impl Format {
    fn write(&self, body: &impl Serialize) -> Vec<u8> {
        let body = postcard::to_stdvec(body).expect("writing plain data to memory cannot fail");
        [self.mark, &self.version.to_le_bytes(), &crc32fast::hash(&body).to_le_bytes(), &body]
            .concat()
    }

    fn read<'a, T: Deserialize<'a>>(&self, bytes: &'a [u8]) -> Result<T> {
        let Self { mark, version: known, what } = *self;
        ensure!(
            bytes.starts_with(mark),
            InvalidData,
            "this is not a saved {what}; give the bytes that to_bytes wrote"
        );
        let (version, rest) = bytes[mark.len()..].split_first_chunk().ok_or_else(damaged)?;
        let (checksum, body) = rest.split_first_chunk().ok_or_else(damaged)?;
        let version = u32::from_le_bytes(*version);
        ensure!(
            version == known,
            InvalidData,
            "the saved {what} has format {version}, and this release reads format {known}; upgrade nfsrd"
        );
        if u32::from_le_bytes(*checksum) != crc32fast::hash(body) {
            return Err(damaged());
        }
        postcard::from_bytes(body).map_err(|_| damaged())
    }
}

/// Codings, trees, classes, centre, scale, importance and out-of-bag predictions.
type Body = (Vec<Coding>, Vec<Tree>, Option<Vec<String>>, f64, f64, Vec<f64>, Option<Vec<f64>>);

impl Forest {
    /// The forest in a versioned format that later releases will read.
    pub fn to_bytes(&self) -> Vec<u8> {
        let out_of_bag = self.out_of_bag.as_ref().map(|values| values.iter().collect::<Vec<_>>());
        let body = (
            Vec::from_iter(self.codings.iter().map(|coding| &**coding)),
            &self.trees,
            &self.classes,
            self.centre,
            self.scale,
            &self.importance,
            out_of_bag,
        );
        FOREST.write(&body)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// If the bytes are not a saved forest, are damaged, or come from a newer format.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (codings, trees, classes, centre, scale, importance, out_of_bag): Body =
            FOREST.read(bytes)?;
        let codings = codings.into_iter().map(Into::into).collect();
        let mut forest =
            Self { codings, trees, classes, centre, scale, importance, out_of_bag: None };
        if !forest.is_sound() {
            return Err(damaged());
        }
        if let Some(values) = out_of_bag {
            let shape = (values.len() / forest.outputs(), forest.outputs());
            forest.out_of_bag = Some(Array2::from_shape_vec(shape, values).map_err(|_| damaged())?);
        }
        Ok(forest)
    }

    /// Whether prediction stays in bounds and ends.
    fn is_sound(&self) -> bool {
        let sound_node = |tree: &Tree, position: usize| match tree.nodes[position] {
            Node::Leaf { start, end } => start <= end && end as usize <= tree.entries.len(),
            Node::Split { column, left, rule } => {
                (column as usize) < self.codings.len()
                    && (position + 1..tree.nodes.len() - 1).contains(&(left as usize))
                    && match (rule, &*self.codings[column as usize]) {
                        (Rule::Among(set), Coding::Labels(_)) => (set as usize) < tree.sets.len(),
                        (Rule::AtMost { shift, .. }, Coding::Edges(_)) => shift <= 1,
                        _ => false,
                    }
            }
        };
        let sound_tree = |tree: &Tree| {
            !tree.nodes.is_empty()
                && (0..tree.nodes.len()).all(|position| sound_node(tree, position))
                && tree.entries.iter().all(|entry| (entry.0 as usize) < self.outputs())
        };
        !self.codings.is_empty()
            && !self.trees.is_empty()
            && self.outputs() > 0
            && self.importance.len() == self.codings.len()
            && self.codings.iter().all(|coding| coding.bin_count() <= usize::from(GAP))
            && self.trees.iter().all(sound_tree)
    }
}

impl SurvivalForest {
    /// The forest in a versioned format that later releases will read.
    pub fn to_bytes(&self) -> Vec<u8> {
        SURVIVAL_FOREST.write(&(&self.forest, &self.times, &self.jumps))
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// As [`Forest::from_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (forest, times, jumps): (Forest, Vec<f64>, Vec<Jumps>) = SURVIVAL_FOREST.read(bytes)?;
        let is_sound = |(tree, Jumps { ranges, entries }): (&Tree, &Jumps)| {
            ranges.len() == tree.nodes.len()
                && ranges.iter().all(|&[start, end]| start <= end && end as usize <= entries.len())
                && entries.iter().all(|entry| (entry.0 as usize) < times.len())
        };
        let is_whole = !times.is_empty() && jumps.len() == forest.trees.len();
        if is_whole && forest.trees.iter().zip(&jumps).all(is_sound) {
            return Ok(Self { forest, times, jumps });
        }
        Err(damaged())
    }
}

/// Serialises as the bytes of [`Forest::to_bytes`], so the version and the checks always apply.
impl Serialize for Forest {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_bytes().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Forest {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_bytes(&Vec::<u8>::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
