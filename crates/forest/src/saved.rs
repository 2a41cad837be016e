//! The saved forms of a forest and of a survival forest.

use ndarray::Array2;
use nfsrd_core::Result;
use nfsrd_core::fitting::Envelope;
use nfsrd_core::schema::Names;

use crate::coding::{Coding, GAP};
use crate::survival::Jumps;
use crate::tree::{Node, Rule, Tree};
use crate::{Forest, SurvivalForest};

/// Format 2 of each adds the columns' names.
const FOREST: Envelope = Envelope { mark: b"nfsrd-forest", version: 2, what: "forest" };
const SURVIVAL_FOREST: Envelope =
    Envelope { mark: b"nfsrd-survival-forest", version: 2, what: "survival forest" };

/// Codings, trees, classes, centre, scale, importance and out-of-bag predictions.
type Body = (Vec<Coding>, Vec<Tree>, Option<Vec<String>>, f64, f64, Vec<f64>, Option<Vec<f64>>);

impl Forest {
    /// The forest in a versioned format that later releases will read.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.written(self.out_of_bag.as_ref().map(|values| values.iter().collect()))
    }

    pub(crate) fn written(&self, out_of_bag: Option<Vec<&f64>>) -> Vec<u8> {
        let body = (
            Vec::from_iter(self.codings.iter().map(|coding| &**coding)),
            &self.trees,
            &self.classes,
            self.centre,
            self.scale,
            &self.importance,
            out_of_bag,
        );
        FOREST.write(&(body, &self.names))
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// If the bytes are not a saved forest, are damaged, or come from a newer format.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (body, names): (Body, Names) = match FOREST.open(bytes)? {
            (1, body) => (FOREST.parse(body)?, Names::default()),
            (_, body) => FOREST.parse(body)?,
        };
        let (codings, trees, classes, centre, scale, importance, out_of_bag) = body;
        let codings = codings.into_iter().map(Into::into).collect();
        let mut forest =
            Self { names, codings, trees, classes, centre, scale, importance, out_of_bag: None };
        if !forest.is_sound() {
            return Err(FOREST.damaged());
        }
        if let Some(values) = out_of_bag {
            let shape = (values.len() / forest.outputs(), forest.outputs());
            forest.out_of_bag =
                Some(Array2::from_shape_vec(shape, values).map_err(|_| FOREST.damaged())?);
        }
        Ok(forest)
    }

    fn is_sound(&self) -> bool {
        let sound_tree = |tree: &Tree| {
            is_sound(tree, |column| self.codings.get(column).map(|own| &**own))
                && tree.nodes.iter().all(|node| has_entries(tree, node))
                && tree.entries.iter().all(|entry| (entry.0 as usize) < self.outputs())
        };
        !self.codings.is_empty()
            && !self.trees.is_empty()
            && self.outputs() > 0
            && self.importance.len() == self.codings.len()
            && self.trees.iter().all(sound_tree)
    }
}

fn has_entries(tree: &Tree, node: &Node) -> bool {
    let &Node::Leaf { start, end } = node else { return true };
    start <= end && end as usize <= tree.entries.len()
}

/// Whether a walk down the tree stays in bounds and ends.
fn is_sound<'c>(tree: &Tree, coding_of: impl Fn(usize) -> Option<&'c Coding>) -> bool {
    let sound_node = |(position, node): (usize, &Node)| match *node {
        Node::Leaf { .. } => true,
        Node::Split { column, left, rule } => {
            let coding =
                coding_of(column as usize).filter(|own| own.bin_count() <= usize::from(GAP));
            (position + 1..tree.nodes.len() - 1).contains(&(left as usize))
                && match (rule, coding) {
                    (Rule::Among(set), Some(Coding::Labels(_))) => (set as usize) < tree.sets.len(),
                    (Rule::AtMost { shift, .. }, Some(Coding::Edges(_))) => shift <= 1,
                    _ => false,
                }
        }
    };
    !tree.nodes.is_empty() && tree.nodes.iter().enumerate().all(sound_node)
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
        Err(SURVIVAL_FOREST.damaged())
    }
}

nfsrd_core::serde_by_bytes!(Forest, |own: &Forest| Ok(own.to_bytes()));
