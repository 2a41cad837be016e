//! Selections under the metric that the user names.

use crate::common::{selected, simulate};
use nfsrd::{Dataset, Method, Metric, Selector};

fn by(metric: &str) -> Selector {
    Selector::new().metric(metric.parse().unwrap())
}

fn classes() -> Dataset {
    let data = simulate(800, 8, 2, |x, noise| f64::from(x[0] + x[1] + noise > 1.0));
    data.clone().with_target(data.target().to_labels()).unwrap()
}

#[test]
fn a_column_of_the_spread_matters_to_a_quantile_and_not_to_the_mean() {
    let data = simulate(2_000, 10, 1, |x, noise| x[0] + (0.5 * x[1]).exp() * noise);
    assert_eq!(selected(by("quantile:0.9"), &data), ["x1", "x2"]);
    assert_eq!(selected(by("r2"), &data), ["x1"]);
}

#[test]
fn each_metric_finds_the_columns_and_is_named_in_the_result() {
    let amounts = simulate(600, 8, 1, |x, noise| (0.4 * (x[0] + x[1] + 0.5 * noise)).exp());
    let numeric = ["r2", "mae", "log-r2", "poisson", "tweedie", "quantile:0.25"]
        .map(|name| (name, amounts.clone()));
    let of_classes =
        ["brier-skill", "log-loss", "auc", "average-precision"].map(|name| (name, classes()));
    for (name, data) in numeric.into_iter().chain(of_classes) {
        let mut selection = by(name).select(&data).unwrap();
        selection.selected.sort();
        assert_eq!(selection.selected, ["x1", "x2"], "{name}");
        assert_eq!(selection.held_out.unwrap().metric, name);
    }
}

#[test]
fn the_auc_is_reported_as_it_is() {
    let selection = by("auc").select(&classes()).unwrap();
    // By simulation, the best possible is 0.90, with a standard error of 0.012 on 800 rows.
    let chosen = selection.path.iter().find(|point| point.size == 2).unwrap();
    assert!((chosen.score - 0.90).abs() < 0.036 && (0.008..0.016).contains(&chosen.standard_error));
    assert!((selection.path[0].score - 0.5).abs() < 1e-9);
}

#[test]
fn a_metric_that_does_not_fit_is_refused_with_those_that_do() {
    let refusal =
        |selector: Selector, data: &Dataset| selector.select(data).unwrap_err().to_string();
    let signed = simulate(50, 2, 1, |x, _| x[0]);
    assert!(
        refusal(by("mae"), &classes()).contains("auto, brier, log-loss, auc, average-precision")
    );
    assert!(
        refusal(by("poisson"), &signed)
            .contains("negative values; choose one of auto, r2, robust-r2, mae, quantile")
    );
    assert!(refusal(by("r2").method(Method::Paper), &signed).contains("takes no metric"));
    assert!("quantile:90".parse::<Metric>().is_err());
}
