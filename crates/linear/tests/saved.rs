//! Saved models.
#![cfg(feature = "serde")]

use linear::{AdditiveModel, Column, Model};

#[test]
fn every_format_opens_whole_and_any_damage_is_an_error() {
    // Each was fitted on y = number, plus 5 for the label "b".
    let latest = include_bytes!("fixtures/linear-2.bin");
    assert_eq!(AdditiveModel::from_bytes(latest).unwrap().to_bytes().unwrap(), latest);
    let rows = [Column::categories("label", ["a", "b"]), Column::numbers("number", [7.0, 3.0])];
    for bytes in [&include_bytes!("fixtures/linear-1.bin")[..], latest] {
        let model = AdditiveModel::from_bytes(bytes).unwrap();
        let predicted = model.predict(&rows).unwrap();
        assert_eq!(predicted.round().column(0).to_vec(), [7.0, 8.0]);
        let saved_again = AdditiveModel::from_bytes(&model.to_bytes().unwrap()).unwrap();
        assert_eq!(saved_again.predict(&rows).unwrap(), predicted);
        for at in 0..bytes.len() {
            let mut damaged = bytes.to_vec();
            damaged[at] ^= 0x10;
            assert!(
                AdditiveModel::from_bytes(&damaged).is_err()
                    && AdditiveModel::from_bytes(&bytes[..at]).is_err()
            );
        }
    }
}
