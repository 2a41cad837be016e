//! The tuned numbers of the search and of the stopping rule, each with its reason. The screen for pairs
//! and the test for a signal have their own.

/// A search sees this many rows of a table that has over twice as many. More rows hardly change the
/// order of the columns, but they do change how many are worth keeping.
pub(super) const SEARCHED_ROWS: usize = 10_000;
/// A long table is split once if it has this many independent clusters, so that a third of them give a
/// usable standard error.
pub(super) const FEWEST_CLUSTERS_TO_SPLIT_ONCE: usize = 40;
/// The searches on a long table. One would say nothing of how the choice changes with the rows.
pub(super) const SEARCHES_OF_A_LONG_TABLE: usize = 3;

/// Elimination drops half of the columns above this many, and a quarter from there on. Halving all the way
/// loses weak columns that show only among few others.
pub(super) const HALVED_ABOVE: usize = 32;
/// The share of a column's importance that comes from the larger sizes. One fit alone is too noisy.
pub(super) const MEMORY: f64 = 0.5;

/// Each target's importances count by its skill, but as at least this much. A weak signal may show only
/// once most columns have gone.
pub(super) const LEAST_SKILL: f64 = 0.1;
/// So many leading columns are discounted for being like a better one. The work grows with its square.
pub(super) const MOST_DISCOUNTED: usize = 200;
/// With over this many columns for each row, some always seem to complete a set by chance.
pub(super) const VERY_WIDE: usize = 10;

/// Forward selection picks at most so many columns. Further ones gain too little for it to measure.
pub(super) const MOST_FORWARD_PICKS: usize = 12;
/// Nor does it pick a column that gains less than this, which the default tolerance would give up again.
pub(super) const LEAST_FORWARD_GAIN: f64 = 0.0025;
/// It fits several models a step, and so uses at most so many rows.
pub(super) const FORWARD_ROWS: usize = 2_000;
/// A column is stale if it harms the latest rows by so many standard errors. Chance seldom does that to a weak one.
pub(super) const STALE_ERRORS: f64 = 3.0;

/// The whole tolerance is given for so many columns fewer, half of it for a quarter as many, and so on.
pub(super) const FULL_TOLERANCE_FOR: f64 = 16.0;
/// A set with more columns than the table has rows counts as better only by this many standard errors.
/// With one, gene tables keep thousands of columns on a lucky score.
pub(super) const WIDE_ERRORS: f64 = 2.0;

/// Every prediction moves this far towards the constant one. A forest may give the true class no
/// chance at all, and one such row would otherwise decide a logarithmic loss.
pub(crate) const SHRINKAGE: f64 = 0.002;
