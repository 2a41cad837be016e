//! Parquet and Arrow mean what their types and metadata say.

use super::*;

#[test]
fn each_type_has_its_value_and_the_index_is_no_feature() {
    let [first, second] = [1, 2].map(|last| format!("'00000000-0000-0000-0000-00000000000{last}'"));
    let expected = [
        "code: 'NA' '007' _ '7'",
        "wait: 1 90000 _ -5",
        "at: 0 86400 172800 259200",
        "clock: 60 43200 _ 86399",
        "until: 253402214400 -62135596800 253402214400 -62135596800",
        &format!("amount: 1.5 -2 {} 0", 1e45),
        "serial: 0 1 2 3",
        &format!("id: {first} {second} {first} {second}"),
        "y: 0.5 1.5 2.5 3.5",
    ];
    for name in ["typed.parquet", "typed.feather"] {
        let table = Reader::new("y").read(fixture(name)).unwrap();
        assert_eq!(columns(&table), expected, "{name}");
        assert!(table.description.contains("index \"record\" left out"));
    }
}

#[test]
fn a_category_as_the_target_has_its_classes_as_they_stand() {
    let table = Reader::new("code").read(fixture("typed.parquet")).unwrap();
    assert_eq!(spelt(table.dataset.target()), "code: 'NA' '007' '7'");
    assert_eq!(table.rows_without_target, 1);
}
