//! Files as people have them.

use std::io::Write;

use nfsrd_table::{Cause, Column, DateOrder, Decimal, Error, Reader, Table};
use proptest::prelude::*;

/// Names and values, with labels spelt out and gaps comparable.
fn content(table: &Table) -> Vec<String> {
    let spelt =
        |column: &Column| format!("{} {:?} {:?}", column.name(), column.values(), column.levels());
    table.dataset.features().iter().chain([table.dataset.target()]).map(spelt).collect()
}

fn read(text: &str) -> Result<Table, Error> {
    Ok(Reader::new("y").read_stream(text.as_bytes())?)
}

#[test]
fn each_variant_equals_the_clean_file() {
    let clean = content(&read("a,b,y\n1200.5,u,0.5\n,v,1.5\n3,u,2.5\n").unwrap());
    for variant in [
        "\u{feff}a,b,y\r\n1200.5,u,0.5\r\nNA,v,1.5\r\n3,u,2.5",
        "a;b;y\r1.200,5;u;0,5\r#N/A;v;1,5\r3;u;2,5\r",
        "sep=|\na|b|y\n1200.5|u|0.5\nnull|v|1.5\n3|u|2.5\n",
        "Report, final\n\nPrinted today,,\na,b,y\n\"1,200.5\",u,0.5\n,,\n?,v,1.5\n\n3,u,2.5\n",
        ",a,b,y\n0,1200.5,u,0.5\n1,None,v,1.5\n2,3,u,2.5\n",
        "\"a\" \"b\" \"y\"\n\"1\" 1200.5 \"u\" 0.5\n\"2\" NA \"v\" 1.5\n\"3\" 3 \"u\" 2.5\n",
        "# a\t b\t y \t\n$1 200.50\t u\t.5\t\nnan\tv\t1.5\t\n3\tu \t25e-1\t\n",
        "a,b,y\n1200.5,u,0.5\n,v,1.5\n3,u,2.5\nTotal,,4.5\n",
        "a,b,y\n1200.5,u,0.5\n7,w,\n-,v,1.5\n8,w,None\n3,u,2.5\n",
    ] {
        assert_eq!(content(&read(variant).unwrap()), clean, "{variant}");
    }
}

#[test]
fn faults_are_reported_with_their_place_or_their_option() {
    for (text, expected) in [
        ("a,b,y\n1,2,3\n\n4,5\n6,7,8\n", "line 4, column 3"),
        ("a,b,y\r1,\"two\rlines\",3\r4,5,6,7\r1,2,3\r", "line 4, column 4"),
        ("a,y\n1,2\n3,-inf\n", "line 3, column 2"),
        ("a,y\n1,2\n2,3\n3,oops\n", "line 4, column 2"),
        ("a,y\n\"x,2\n\"z,3\nw,4\n", "line 2, column 1"),
        ("a;y\n1,234;1\n567;2\n", "--decimal"),
        ("a,y\n01/02/2020,1\n02/01/2020,2\n", "--date-order"),
        ("y,a,y\n1,2,3\n", "--target 1"),
        ("a,yy\n1,2\n", "did you mean \"yy\""),
        ("a,y\n", "no rows"),
        ("", "no table"),
        ("\0\u{1}\0\0\u{2}\0", "not text"),
        (&format!("a,y\n{},1\n", "x".repeat(2 << 20)), "limit"),
        (&format!("{}y\n", ",".repeat(1_000_001)), "limit"),
    ] {
        let message = read(text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_fault_has_its_cause_and_position_as_fields_and_the_same_words_either_way() {
    for (text, cause, line, column, name) in [
        ("a,b,y\n1,2,3\n\n4,5\n6,7,8\n", Cause::Malformed, Some(4), Some(3), Some("y")),
        ("a,y\n\"x,2\n\"z,3\nw,4\n", Cause::Malformed, Some(2), Some(1), None),
        ("a,y\n1,2\n2,3\n3,oops\n", Cause::BadValue, Some(4), Some(2), Some("y")),
        ("a;y\n1,234;1\n567;2\n", Cause::Ambiguous, None, None, Some("a")),
        ("a,yy\n1,2\n", Cause::Setting, None, None, Some("y")),
        ("a,y\n", Cause::Empty, None, None, None),
        ("<html>", Cause::Unsupported, None, None, None),
    ] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let error = Reader::new("y").read(&file).unwrap_err();
        let at = &error.position;
        assert_eq!(
            (error.cause, at.line, at.column, at.name.as_deref()),
            (cause, line, column, name)
        );
        assert_eq!(at.file.as_deref(), file.path().to_str());
        match Reader::new("y").read(&file).unwrap_err().into() {
            Error::InvalidSetting(words) if cause == Cause::Setting => {
                assert_eq!(words, error.to_string())
            }
            Error::InvalidData(words) if cause != Cause::Setting => {
                assert_eq!(words, error.to_string())
            }
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn a_missing_code_is_known_under_a_decimal_comma() {
    let text = b"a;y\n1,5;1,0\n-999,0;2,0\n-999,000;3,0\n4,5;-999,0\n";
    let table = Reader::new("y").missing(["-999"]).read_stream(&text[..]).unwrap();
    assert_eq!(format!("{:?}", table.dataset.features()[0].values()), "[1.5, NaN, NaN]");
    assert!(table.warnings[0].contains("1 of 4 rows have no target"));
}

#[test]
fn numbers_that_the_given_mark_does_not_fit_draw_a_warning() {
    let text = b"a;y\n1.5;1\n2.25;2\n3.5;3\n";
    let table = Reader::new("y").decimal(Decimal::Comma).read_stream(&text[..]).unwrap();
    assert!(table.warnings[0].contains("--decimal"), "{:?}", table.warnings);
    let refused = Reader::new("a").decimal(Decimal::Comma).read_stream(&text[..]).unwrap_err();
    assert!(refused.to_string().contains("does not fit --decimal"), "{refused}");
}

#[test]
fn options_settle_what_is_ambiguous() {
    let reader = Reader::new("Y ")
        .decimal(Decimal::Comma)
        .date_order(DateOrder::MonthFirst)
        .missing(["-9"])
        .not_missing(["NA"]);
    let table = reader
        .read_stream(&b"a;d;e;f;y\n1,234;01/02/1970;NA;yes;1\n-9;02/01/1970;DE;No;2\n"[..])
        .unwrap();
    let expected = [
        "a [1.234, NaN] None",
        "d [86400.0, 2678400.0] None",
        "e [0.0, 1.0] Some([\"NA\", \"DE\"])",
        "f [1.0, 0.0] None",
    ];
    assert_eq!(content(&table)[..4], expected);
}

#[test]
fn a_stray_word_is_a_gap_and_a_warning() {
    let table = read("a,y\n1,1\n2,2\nsee note,3\n4,4\n").unwrap();
    assert_eq!(content(&table)[0], "a [1.0, 2.0, NaN, 4.0] None");
    assert!(table.warnings[0].starts_with("line 4, column 1"));
}

#[test]
fn labels_that_are_too_short_to_be_joined_are_warned_of() {
    let warnings = |rows: &str| read(&format!("a,y\n{}", rows.repeat(10))).unwrap().warnings;
    assert!(
        warnings("m,1\nM,2\n")[0].contains("\"m\" and \"M\"")
            && warnings("male,1\nMale,2\n").is_empty()
    );
}

#[test]
fn without_a_header_columns_go_by_position() {
    let table = Reader::new("3").read_stream(&b"1,3,u\n2,5,v\n4,6,u\n"[..]).unwrap();
    assert_eq!((table.rows_read, table.dataset.target().name()), (3, "column3"));
}

#[test]
fn a_sorted_file_is_sampled_uniformly() {
    let rows: Vec<String> = (0..100_000).map(|row| format!("0,{row}\n")).collect();
    let table = Reader::new("y")
        .sample(5_000, 1)
        .read_stream(format!("a,y\n{}", rows.concat()).as_bytes())
        .unwrap();
    let mut tenths = [0.0f64; 10];
    table.dataset.target().values().iter().for_each(|&row| tenths[row as usize / 10_000] += 1.0);
    // 27.9 is the 99.9% point of a chi-square with 9 degrees of freedom.
    assert!(tenths.iter().map(|count| (count - 500.0).powi(2) / 500.0).sum::<f64>() < 27.9);
    assert_eq!((table.rows_read, table.dataset.row_count()), (100_000, 5_000));
}

#[test]
fn a_hundred_thousand_columns_are_read() {
    let names: Vec<String> = (0..100_000).map(|column| format!("c{column}")).collect();
    let table = read(&format!(
        "{},y\n{}",
        names.join(","),
        format!("{}2\n", "1,".repeat(100_000)).repeat(3)
    ))
    .unwrap();
    assert_eq!(table.dataset.features().len(), 100_000);
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

#[test]
fn a_gzip_bomb_is_refused() {
    let bomb = gzip(&vec![b'\n'; 8 << 20]).repeat(1_000);
    assert!(
        Reader::new("y").read_stream(&bomb[..]).unwrap_err().to_string().contains("unpacks to")
    );
}

#[test]
fn every_output_format_reads_back_equal() {
    let folder = tempfile::tempdir().unwrap();
    let (input, names) =
        (folder.path().join("in.csv"), ["code", "text", "number"].map(String::from));
    std::fs::write(
        &input,
        "code,other,text,number,y\n007,1,=1+1,1.50,0.5\n12,2,\"a,\"\"b\"\"\",,\n3,3,é,-2,1e-7\n",
    )
    .unwrap();
    let (reader, mut previous) = (Reader::new("y").categorical(["code"]), input.clone());
    let expected = content(&reader.clone().drop(["other"]).read(&input).unwrap());
    for name in ["a.csv", "b.tsv.gz", "c.xlsx", "d.parquet", "e.parquet", "f.xlsx", "g.csv"] {
        let output = folder.path().join(name);
        let warnings = reader.write_columns(&previous, &names, &output).unwrap();
        assert_eq!(
            warnings.is_empty(),
            !name.contains("sv"),
            "only text can be taken for a formula"
        );
        let table = reader.read(&output).unwrap();
        assert_eq!((content(&table), table.rows_read), (expected.clone(), 3), "{name}");
        previous = output;
    }
    assert!(
        std::fs::read_to_string(folder.path().join("a.csv"))
            .unwrap()
            .contains("\n007,=1+1,1.50,0.5\n")
    );
    assert!(reader.write_columns(&input, &names, folder.path().join("./in.csv")).is_err());
}

/// Plain text and Parquet have none, so a changed byte there may be another valid table.
fn checked_tables() -> Vec<Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("in"), "a,b,y\n1,u,0.5\n,v,1.5\n3,u,2.5\n").unwrap();
    let pack = |name| {
        Reader::new("y")
            .write_columns(
                folder.path().join("in"),
                &["a".into(), "b".into()],
                folder.path().join(name),
            )
            .unwrap();
        std::fs::read(folder.path().join(name)).unwrap()
    };
    ["t.csv.gz", "t.xlsx"].map(pack).into()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_dialect_reads_back_equal(
        rows in prop::collection::vec((prop::option::of(-1e6..1e6f64), "é[a-z ,;|\"\n\t]{0,6}x", 0.001..1e3f64), 3..30),
        delimiter in prop::sample::select(&[",", ";", "\t", "|"]),
        line_end in prop::sample::select(&["\n", "\r\n", "\r"]),
        (comma, title, packed, encoding) in (any::<bool>(), any::<bool>(), any::<bool>(), 0..5),
    ) {
        let quoted = |cell: String| if cell.contains([',', ';', '|', '"', '\n', '\t']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell };
        let number = |value: f64| quoted(value.to_string().replace('.', if comma { "," } else { "." }));
        let mut lines = vec![if title { "A title".into() } else { String::new() }, ["a", "b", "prix é"].join(delimiter)];
        lines.extend(rows.iter().map(|(a, b, y)| [a.map_or("NA".into(), number), quoted(b.clone()), number(*y)].join(delimiter)));
        let text = lines.join(line_end);
        let bytes: Vec<u8> = match encoding {
            0 => text.into(),
            1 => format!("\u{feff}{text}").into(),
            2 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
            3 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => encoding_rs::WINDOWS_1252.encode(&text).0.into(),
        };
        let table = Reader::new("Prix É").read_stream(&if packed { gzip(&bytes) } else { bytes }[..]).unwrap();
        let (features, labels) = (table.dataset.features(), Column::labels("b", rows.iter().map(|row| Some(&row.1))));
        prop_assert!(features[0].values().iter().map(|&a| (!a.is_nan()).then_some(a)).eq(rows.iter().map(|row| row.0)));
        prop_assert_eq!((features[1].values(), features[1].levels()), (labels.values(), labels.levels()));
        prop_assert!(table.dataset.target().values().iter().eq(rows.iter().map(|row| &row.2)));
    }

    #[test]
    fn any_text_gives_a_table_or_a_remedy(text in "(a,y\n)?[0-9y,;.:/\"e \t\r\n#é-]{0,80}") {
        match Reader::new("y").read_stream(text.as_bytes()) {
            Ok(table) => prop_assert!(table.dataset.row_count() + table.rows_without_target == table.rows_read),
            Err(error) => {
                let (lines, message) = (text.split(['\r', '\n']).count() as u64, error.to_string());
                prop_assert!(message.rsplit_once("; ").is_some_and(|parts| parts.1.contains(' ')), "{message}");
                if let Some(line) = error.position.line {
                    prop_assert!((1..=lines).contains(&line) && message.contains(&format!("line {line}")), "{message}");
                }
            }
        }
    }

    #[test]
    fn damage_to_a_file_with_checksums_is_never_misread(mut file in prop::sample::select(checked_tables()), at: prop::sample::Index, byte: u8, cut: bool) {
        let read = |file: &[u8]| Reader::new("y").read_stream(file).map(|table| content(&table));
        let (whole, at) = (read(&file).unwrap(), at.index(file.len()));
        if cut { file.truncate(at) } else { file[at] = byte }
        match read(&file) {
            Ok(found) => prop_assert_eq!(found, whole),
            Err(error) => prop_assert!(error.cause != Cause::BadValue, "{error}"),
        }
    }
}
