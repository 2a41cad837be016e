//! A table in many files.

use super::*;

#[test]
fn a_folder_and_a_pattern_join_their_parts_with_the_partitions() {
    let parts = folder(&[
        ("year=2020/land=NA/part-10.csv", "y,a\n1.5,2\n"),
        ("year=2020/land=NA/part-2.csv", "a,y\n1,0.5\n"),
        ("year=2021/land=C%C3%B4te/part-0.csv", "a,y\n3,2.5\n"),
        ("year=__HIVE_DEFAULT_PARTITION__/land=NA/part-0.csv", "a,y\n4,3.5\n"),
        ("_SUCCESS", ""),
        ("README.md", "Some words."),
    ]);
    let expected = [
        "a: 1 2 3 4",
        "year: 2020 2020 2021 _",
        "land: 'NA' 'NA' 'Côte' 'NA'",
        "y: 0.5 1.5 2.5 3.5",
    ];
    for path in [parts.path().to_owned(), parts.path().join("**/*.csv")] {
        let table = Reader::new("y").read(path).unwrap();
        assert!(table.description.contains("in 4 parts"), "{}", table.description);
        assert_eq!(columns(&table), expected);
    }
}

#[test]
fn parts_of_parquet_are_sampled_as_one_file_is() {
    let rows = |rows: std::ops::Range<u32>| {
        rows.fold("a,y\n".to_owned(), |text, row| text + &format!("{},{row}.5\n", 2 * row))
    };
    let files = folder(&[("all", &rows(0..300)), ("0", &rows(0..110)), ("1", &rows(110..300))]);
    let (reader, parts) = (Reader::new("y").sample(50, 3), folder(&[]));
    for name in ["0", "1"] {
        let part = parts.path().join(format!("{name}.parquet"));
        reader.write_columns(files.path().join(name), &["a".into()], part).unwrap();
    }
    let [whole, joined] =
        [&files.path().join("all"), parts.path()].map(|path| columns(&reader.read(path).unwrap()));
    assert_eq!(joined, whole);
}

#[test]
fn a_fault_names_its_part() {
    for (second, expected) in [("b,y\n1,2\n", "column \"b\""), ("a,y\n1,2\n1,2,3\n1,2\n", "line 3")]
    {
        let parts = folder(&[("1.csv", "a,y\n1,2\n"), ("2.csv", second)]);
        let message = Reader::new("y").read(parts.path()).unwrap_err().to_string();
        assert!(message.contains("2.csv") && message.contains(expected), "{message}");
    }
}
