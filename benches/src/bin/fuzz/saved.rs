//! Opens what users store, and uses it.

use std::hint::black_box;

use nfsrd::{Check, Column, Model, Predictor, Result, Selection};

/// The checksum after `mark` is made to fit, or no damage would get past it.
fn sealed(input: &[u8], mark: &str) -> Vec<u8> {
    let mut bytes = input.to_vec();
    if let Some((head, body)) = bytes.split_at_mut_checked(mark.len() + 8) {
        head[mark.len() + 4..].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
    }
    bytes
}

fn used(model: &dyn Model) -> Result<String> {
    let features = [
        Column::numbers("number", [f64::NAN, -1.0, 3.0, 99.0]),
        Column::labels("label", [Some("a"), Some("b"), Some("new"), None]),
    ];
    model.predict(&features).map(|_| "predicted".into())
}

pub fn forest(input: &[u8]) -> Result<String> {
    used(&forest::Forest::from_bytes(&sealed(input, "nfsrd-forest"))?)
}

pub fn boosting(input: &[u8]) -> Result<String> {
    used(&boost::BoostedTrees::from_bytes(&sealed(input, "nfsrd-boosting"))?)
}

pub fn linear(input: &[u8]) -> Result<String> {
    used(&linear::AdditiveModel::from_bytes(&sealed(input, "nfsrd-linear"))?)
}

pub fn model(input: &[u8]) -> Result<String> {
    const ROWS: &[u8] = include_bytes!("../../../../crates/nfsrd/tests/fixtures/model-1-rows.csv");
    let model = Predictor::from_bytes(&sealed(input, "nfsrd-model"))?;
    let (input, mut columns) = (nfsrd_table::Input::Stream(Box::new(ROWS)), Vec::new());
    nfsrd_table::Reader::default().read_like(
        input,
        model.schema(),
        None,
        usize::MAX,
        &mut |batch| {
            columns = batch.columns;
            Ok(())
        },
    )?;
    black_box(model.predict(&columns)?);
    Ok(model.checker().tests_residuals(false).check(&columns)?.summary())
}

pub fn check(input: &[u8]) -> Result<String> {
    let check = Check::from_json(&String::from_utf8_lossy(input))?;
    black_box((nfsrd_report::check_in_words(&check), nfsrd_report::html_check_report(&check)));
    Ok(check.summary())
}

pub fn result(input: &[u8]) -> Result<String> {
    let selection = Selection::from_json(&String::from_utf8_lossy(input))?;
    black_box((selection.selected_positions(), nfsrd_report::html_report(&selection)));
    Ok(selection.summary())
}
