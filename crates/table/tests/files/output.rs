//! The output holds what was read.

use std::fs::File;

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_schema::DataType;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use proptest::option::of;
use proptest::prelude::*;

use super::*;

const ENDINGS: [&str; 7] = ["csv", "tsv.gz", "parquet", "arrow", "xlsx", "json", "jsonl"];

/// Writes all features, and returns the warnings.
fn convert(input: &Path, output: &Path) -> Vec<String> {
    let table = Reader::new("y").read(input).unwrap();
    let names = Vec::from_iter(table.dataset.features().iter().map(|column| column.name().into()));
    Reader::new("y").write_columns(input, &names, output).unwrap()
}

fn batch(path: &Path) -> RecordBatch {
    let file = File::open(path).unwrap();
    if path.extension().unwrap() == "parquet" {
        let builder = ParquetRecordBatchReaderBuilder::try_new(file).unwrap();
        let schema = builder.schema().clone();
        let batch = builder.build().unwrap().next().unwrap().unwrap();
        return batch.with_schema(schema).unwrap();
    }
    arrow_ipc::reader::FileReader::try_new(file, None).unwrap().next().unwrap().unwrap()
}

#[test]
fn text_gets_the_types_that_were_read_and_loses_its_totals() {
    let text =
        "name;a;day;code;y\nu;0,126;31.01.2020;007;1\nv;1.200,5;01.02.2020;12;2\nTotal;9;;;3\n";
    let files = folder(&[("in", text)]);
    let path = |name| files.path().join(name);
    convert(&path("in"), &path("out.parquet"));
    let schema = batch(&path("out.parquet")).schema();
    let types = Vec::from_iter(schema.fields().iter().map(|field| field.data_type().clone()));
    use DataType::{Date32, Float64, Int64, Utf8};
    assert_eq!(types, [Utf8, Float64, Date32, Utf8, Int64]);
    convert(&path("out.parquet"), &path("out.csv"));
    assert_eq!(
        std::fs::read_to_string(path("out.csv")).unwrap(),
        "name,a,day,code,y\nu,0.126,2020-01-31,007,1\nv,1200.5,2020-02-01,12,2\n"
    );
}

#[test]
fn parquet_and_arrow_keep_types_values_and_metadata() {
    let (files, original) = (folder(&[]), batch(&fixture("typed.feather")));
    for input in ["typed.feather", "typed.parquet"] {
        for output in ["out.arrow", "out.parquet"].map(|name| files.path().join(name)) {
            convert(&fixture(input), &output);
            // Parquet has no unit of seconds, so its writer chose the types of that input.
            let (before, after) = (batch(&fixture(input)), batch(&output));
            assert_eq!(after.schema().fields(), before.schema().fields(), "{input} {output:?}");
            assert_eq!(after.columns(), before.columns());
            let levels = |batch: &RecordBatch| batch["code"].as_any_dictionary().values().clone();
            let texts = |levels: arrow_array::ArrayRef| format!("{levels:?}").replace("Large", "");
            assert_eq!(texts(levels(&after)), texts(levels(&original)));
            let notes = |batch: &RecordBatch| {
                serde_json::from_str::<serde_json::Value>(&batch.schema().metadata()["pandas"])
            };
            assert_eq!(notes(&after).unwrap(), notes(&before).unwrap());
        }
    }
}

#[test]
fn far_dates_and_wide_numbers_are_written_in_full() {
    let files = folder(&[]);
    convert(&fixture("typed.parquet"), &files.path().join("out.csv"));
    let text = std::fs::read_to_string(files.path().join("out.csv")).unwrap();
    for cell in ["9999-12-31", "0001-01-01", "18446744073709551615", &format!("1{:045}.000", 0)] {
        assert!(text.contains(cell), "{cell} is not in {text}");
    }
}

#[test]
fn a_workbooks_durations_stay_durations() {
    let files = folder(&[]);
    convert(&fixture("ward.xlsx"), &files.path().join("out.parquet"));
    let written = batch(&files.path().join("out.parquet"));
    assert!(matches!(written["stay"].data_type(), DataType::Duration(_)));
}

#[test]
fn a_stray_that_a_type_cannot_hold_keeps_its_column_text() {
    let files = folder(&[("in", "a,y\n1,1\n2,2\nsee note,3\n4,4\n")]);
    let warnings = convert(&files.path().join("in"), &files.path().join("out.parquet"));
    let written = nfsrd_table::Reader::new("y")
        .categorical(["a"])
        .read(files.path().join("out.parquet"))
        .unwrap();
    assert!(
        warnings.is_empty() && written.dataset.features()[0].levels().unwrap()[2] == "see note"
    );
}

/// A row's cells, as a German spreadsheet would spell them.
fn row() -> impl Strategy<Value = String> {
    let cells = [
        any::<f64>().prop_map(|number| format!("{number:e}").replace('.', ",")).boxed(),
        any::<i64>().prop_map(|number| number.to_string()).boxed(),
        "é[a-z ,;=|\"\n\t\\\\]{0,6}x"
            .prop_map(|text| format!("\"{}\"", text.replace('"', "\"\"")))
            .boxed(),
        "TRUE|FALSE".boxed(),
        "(1[3-9]|2[0-8])\\.0[1-9]\\.[1-9][0-9]{3}".boxed(),
        "(19|20)[0-9]{2}-1[0-2]-2[0-8] 1[0-9]:[0-5][0-9]:[0-5][0-9]\\.[0-9]{3}".boxed(),
        "2020-03-0[1-9]T0[0-9]:30:00(Z|\\+02:00)".boxed(),
        "[0-9]{1,3}:[0-5][0-9]:00".boxed(),
    ];
    (cells.map(of), "[1-9][0-9]?,25").prop_map(|(cells, y)| {
        cells.map(|cell| cell.unwrap_or_default() + ";").concat() + &y + "\n"
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_table_passes_through_every_pair_of_formats_and_back(rows in prop::collection::vec(row(), 3..20)) {
        let header = "number;count;label;truth;day;moment;zoned;span;y\n";
        let files = folder(&[("in", &(header.to_owned() + &rows.concat()))]);
        let content = |path: &Path| columns(&Reader::new("y").read(path).unwrap());
        let (input, path) = (files.path().join("in"), |stem, ending| files.path().join(format!("{stem}.{ending}")));
        for one in ENDINGS {
            convert(&input, &path("there", one));
            for other in ENDINGS {
                convert(&path("there", one), &path("on", other));
                convert(&path("on", other), &path("back", one));
                prop_assert_eq!(content(&path("on", other)), content(&input), "{} to {}", one, other);
                prop_assert_eq!(content(&path("back", one)), content(&input), "{} from {}", one, other);
            }
        }
    }
}
