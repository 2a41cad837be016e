//! Feature rankers on random forests and XGBoost, with the Boruta and minimal-depth selectors.
