//! Forward feature selection over any learner and two-sample test.
