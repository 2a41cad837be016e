//! Merged cells, errors, formulas and durations.

use super::*;

#[test]
fn merges_errors_and_long_durations_are_alike_in_each_format() {
    let expected = [
        "patient: 'p0' 'p0' 'p1' 'p1'",
        "dose: 1 _ 3 4",
        "stay: 7200 93600 10800 172800",
        "y: 0.5 1.5 2.5 3.5",
    ];
    for name in ["ward.xlsx", "ward.xls", "ward.ods"] {
        let table = Reader::new("y").read(fixture(name)).unwrap();
        assert_eq!(columns(&table), expected, "{name}");
        assert!(table.warnings.is_empty(), "{:?}", table.warnings);
    }
}

#[test]
fn every_error_of_a_spreadsheet_is_a_gap() {
    let table = read("a,y\n1,up\n2,#SPILL!\n3,#CALC!\n4,#WERT!\n5,Err:502\n6,#NAME?\n7,#1\n");
    assert_eq!(columns(&table), ["a: 1 7", "y: 'up' '#1'"]);
}

#[test]
fn formulas_without_values_are_named_as_such() {
    let path = fixture("formulas.xlsx");
    assert_warns(&Reader::new("y").read(&path).unwrap(), "4 cells hold a formula");
    assert!(Reader::new("dose").read(&path).unwrap_err().to_string().contains("formula"));
}
