//! Finds the few columns that predict a target as well as all of them.
