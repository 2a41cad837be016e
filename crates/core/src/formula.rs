//! A built-in model written out, so that it can be explained and exported without knowing its learner.

use std::collections::HashMap;
use std::ops::{Add, Mul};
use std::sync::Arc;

use crate::fitting::{ByteSet, Coding, Link};
use crate::schema::Cycle;

/// Each score is its intercept, plus the trees, plus the terms.
#[derive(Debug)]
pub struct Formula {
    /// How scores become predictions.
    pub link: Link,
    /// By score.
    pub intercepts: Vec<f64>,
    /// Further columns, which follow the model's own: each is a cycle of the dates at that position.
    pub cycles: Vec<(usize, Cycle)>,
    /// For each column that a tree splits on.
    pub codings: Vec<Option<Coding>>,
    /// Of boosting, or of a forest.
    pub trees: Vec<Tree>,
    /// Of an additive model.
    pub terms: Vec<Term>,
}

impl Formula {
    /// One that only has its intercepts.
    pub fn constant(link: Link, intercepts: Vec<f64>) -> Self {
        let (cycles, codings, trees, terms) = Default::default();
        Self { link, intercepts, cycles, codings, trees, terms }
    }
}

/// A tree over the columns' bytes.
#[derive(Debug)]
pub enum Tree {
    /// Scores, each with what is added to it.
    Leaf(Vec<(u32, f64)>),
    /// A question about one column.
    Split {
        /// Its position.
        column: usize,
        /// The bytes that go to the first side.
        bytes: ByteSet,
        /// The two subtrees.
        sides: Box<[Tree; 2]>,
    },
}

/// What a leaf adds to one score.
#[inline]
pub fn leaf_value(entries: &[(u32, f64)], score: usize) -> f64 {
    let is_it = |entry: &&(u32, f64)| entry.0 as usize == score;
    entries
        .get(score)
        .filter(is_it)
        .or_else(|| entries.iter().find(is_it))
        .map_or(0.0, |entry| entry.1)
}

/// A number that is added to each score with a weight.
#[derive(Debug)]
pub struct Term {
    /// The column that it reads, or the two that it multiplies.
    pub columns: Vec<usize>,
    /// The number.
    pub value: Expression,
    /// By score.
    pub coefficients: Vec<f64>,
}

/// A step of an [`Expression`].
#[derive(Debug)]
pub enum Operation {
    /// The column at this position, which is NaN where it is missing.
    Column(usize),
    /// 1 where that column has this label, and otherwise 0.
    Label(usize, String),
    /// The same number in each row.
    Constant(f64),
    /// Of two arguments.
    Sum,
    /// Of two arguments.
    Product,
    /// Its argument, held between these limits.
    Clamp(f64, f64),
    /// The natural one.
    Logarithm,
    /// The second argument where the first is missing, and otherwise the third.
    IfMissing,
}

/// A number for each row. Cloning shares it, and what is shared is worked out once.
#[derive(Debug, Clone)]
pub struct Expression(Arc<(Operation, Vec<Expression>)>);

impl Expression {
    /// The operation, applied to its arguments.
    pub fn new<const N: usize>(operation: Operation, arguments: [Self; N]) -> Self {
        Self(Arc::new((operation, arguments.into())))
    }

    /// See [`Operation::Clamp`].
    #[must_use]
    pub fn clamp(self, low: f64, high: f64) -> Self {
        Self::new(Operation::Clamp(low, high), [self])
    }

    /// This, except for `otherwise` where `source` is missing.
    #[must_use]
    pub fn unless_missing(self, source: &Self, otherwise: f64) -> Self {
        Self::new(Operation::IfMissing, [source.clone(), otherwise.into(), self])
    }

    /// Works it out by `apply`. `known` keeps the results of the parts, which must outlive it.
    pub fn fold<T: Clone>(
        &self,
        known: &mut HashMap<usize, T>,
        apply: &mut impl FnMut(&Operation, Vec<T>) -> T,
    ) -> T {
        let (identity, (operation, arguments)) = (Arc::as_ptr(&self.0).addr(), &*self.0);
        if let Some(result) = known.get(&identity) {
            return result.clone();
        }
        let arguments = arguments.iter().map(|argument| argument.fold(known, apply)).collect();
        let result = apply(operation, arguments);
        if Arc::strong_count(&self.0) > 1 {
            known.insert(identity, result.clone());
        }
        result
    }
}

impl From<f64> for Expression {
    fn from(value: f64) -> Self {
        Self::new(Operation::Constant(value), [])
    }
}

impl<T: Into<Self>> Add<T> for Expression {
    type Output = Self;

    fn add(self, other: T) -> Self {
        Self::new(Operation::Sum, [self, other.into()])
    }
}

impl<T: Into<Self>> Mul<T> for Expression {
    type Output = Self;

    fn mul(self, other: T) -> Self {
        Self::new(Operation::Product, [self, other.into()])
    }
}
