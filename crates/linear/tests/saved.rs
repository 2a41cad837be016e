//! Saved models.
#![cfg(feature = "serde")]

use linear::{AdditiveModel, Column, Model};

#[test]
fn format_1_opens_whole_and_any_damage_is_an_error() {
    // It was fitted on y = number, plus 5 for the label "b".
    let bytes = include_bytes!("fixtures/linear-1.bin");
    let model = AdditiveModel::from_bytes(bytes).unwrap();
    let rows = [Column::categories("label", ["a", "b"]), Column::numbers("number", [7.0, 3.0])];
    assert_eq!(model.predict(&rows).unwrap().round().column(0).to_vec(), [7.0, 8.0]);
    assert_eq!(model.to_bytes().unwrap(), bytes);
    for at in 0..bytes.len() {
        let mut damaged = bytes.to_vec();
        damaged[at] ^= 0x10;
        assert!(
            AdditiveModel::from_bytes(&damaged).is_err()
                && AdditiveModel::from_bytes(&bytes[..at]).is_err()
        );
    }
}
