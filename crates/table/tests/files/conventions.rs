//! What a format or its usual writer prescribes.

use super::*;

#[test]
fn periods_and_written_out_dates_are_ordered() {
    let [january, april] = [1_546_300_800, 1_554_076_800];
    for (first, second) in [
        ("01jan2019", "01APR2019"),
        ("2019Q1", "2019-Q2"),
        ("Q1 2019", "Q2 2019"),
        ("2019m1", "2019m4"),
        ("Jan-19", "Apr-19"),
        ("\"Tue, 01 Jan 2019 00:00:00 GMT\"", "\"Mon, 1 Apr 2019 02:00:00 +0200\""),
    ] {
        let table = read(format!("a,y\n{first},1.5\n{second},2.5\n"));
        assert_eq!(columns(&table)[0], format!("a: {january} {april}"), "{first}");
    }
    let durations = read("a,y\nPT1H30M,1.5\nP2DT0.5S,2.5\n-P1W,3.5\n");
    assert_eq!(columns(&durations)[0], "a: 5400 172800.5 -604800");
}

#[test]
fn arff_dates_have_their_declared_format() {
    let head = "@relation t\n@attribute a date \"yy-MM-dd\"\n@attribute y real\n@data\n";
    let table = read(format!("{head}19-01-01,1.5\n19-04-01,2.5\n"));
    assert_eq!(columns(&table)[0], "a: 1546300800 1554076800");
}

#[test]
fn the_quotes_of_r_and_spark_are_read() {
    let table = read("\"a\" \"note\" \"y\"\n\"1\" 5 \"\" 1.5\n\"2\" 6 \"v\" 2.5\n");
    assert_eq!(columns(&table)[..2], ["a: 5 6", "note: _ 'v'"]);
    let table = read("note,y\n\"a \\\"big\\\", red one\",1.5\nplain,2.5\n");
    assert_eq!(columns(&table)[0], "note: 'a \"big\", red one' 'plain'");
    // In the standard form, a backslash is a letter like any other.
    assert_eq!(columns(&read("note,y\n\"C:\\\",1.5\nb,2.5\n"))[0], "note: 'C:\\' 'b'");
}

#[test]
fn any_number_of_notes_may_stand_above_a_table() {
    for (note, count) in [
        ("# COLUMN a: Period [days]", 40),
        ("# a, in days", 100),
        ("# a", 3_000),
        ("A remark", 100),
    ] {
        let table = read(format!("{note}\n").repeat(count) + "a,y\n1,1.5\n2,2.5\n3,3.5\n");
        assert_eq!(columns(&table), ["a: 1 2 3", "y: 1.5 2.5 3.5"], "{count} of {note}");
    }
}

#[test]
fn several_labels_and_tables_with_snapshots_are_refused() {
    assert!(refusal("1 1:0.5\n0,2 1:0.7 2:1\n").contains("line 2 has several labels"));
    for (mark, kind) in [("metadata/v2.metadata.json", "Iceberg"), (".hoodie/p", "Hudi")] {
        let files = folder(&[("data/1.csv", "a,y\n1,2\n"), (mark, "{}")]);
        assert!(Reader::new("y").read(files.path()).unwrap_err().to_string().contains(kind));
    }
}
