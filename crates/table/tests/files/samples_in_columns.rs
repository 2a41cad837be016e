//! Wide biological tables, and targets in a file of their own.

use super::*;

const GENES: &str = "gene\ts1\ts2\ts3\nTP53\t1\t2\t3\nEGFR\t4\tNA\t6\n";

#[test]
fn a_row_of_the_targets_name_suggests_transposing() {
    let text = format!("{GENES}y\till\twell\till\n");
    assert!(refusal(&text).contains("add --transpose"));
    let table = Reader::new("y").transpose(true).read_stream(text.as_bytes()).unwrap();
    assert_eq!(columns(&table), ["TP53: 1 2 3", "EGFR: 4 _ 6", "y: 'ill' 'well' 'ill'"]);
}

#[test]
fn samples_are_matched_by_name_and_the_others_are_named() {
    let files =
        folder(&[("genes", GENES), ("sheet", "id,age,y\ns3,50,ill\ns9,40,ill\ns1,30,well\n")]);
    let path = |name| files.path().join(name);
    let reader = Reader::new("y").transpose(true).target_file(path("sheet"));
    let table = reader.read(path("genes")).unwrap();
    assert_eq!(columns(&table), ["TP53: 1 3", "EGFR: 4 6", "y: 'well' 'ill'"]);
    assert_warns(&table, "lacks 1 of the table's samples, such as that of column 3");
    assert_warns(&table, "lacks 1 of the target file's samples, such as its number 2");

    reader.write_columns(path("genes"), &["TP53".into()], path("out.csv")).unwrap();
    let written = std::fs::read_to_string(path("out.csv")).unwrap();
    assert_eq!(written, "sample,TP53,y\ns1,1,well\ns2,2,\ns3,3,ill\n");

    let unturned = reader.transpose(false).read(path("genes")).unwrap_err();
    assert!(unturned.to_string().contains("--transpose"));
}

#[test]
fn the_samples_names_need_no_heading() {
    let files = folder(&[("sheet", ",y\ns1,0.5\ns2,1.5\ns3,2.5\n")]);
    let reader = Reader::new("y").transpose(true).target_file(files.path().join("sheet"));
    assert_eq!(columns(&reader.read_stream(GENES.as_bytes()).unwrap())[2], "y: 0.5 1.5 2.5");
}

#[test]
fn a_sample_with_two_targets_is_refused() {
    let files = folder(&[("sheet", "id,y\ns1,ill\ns1,well\n")]);
    let reader = Reader::new("y").transpose(true).target_file(files.path().join("sheet"));
    let message = reader.read_stream(GENES.as_bytes()).unwrap_err().to_string();
    assert!(message.contains("line 3 gives the sample \"s1\" again"), "{message}");
}
