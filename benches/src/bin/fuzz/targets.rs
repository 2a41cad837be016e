//! Each parser, with sound samples of its input and the words of its format.

use std::io::{Cursor, Read, Write};

use nfsrd_core::{Error, Result};
use nfsrd_table::Reader;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use crate::saved;

pub struct Target {
    pub name: &'static str,
    pub samples: Vec<Vec<u8>>,
    /// Empty for a binary format.
    pub words: &'static [&'static str],
    /// Says in words what it made of an input.
    pub parse: fn(&[u8]) -> Result<String>,
}

const DIALECTS: [&str; 5] = [
    "a,b,y\n1.5,u,0.5\n,\"v,\"\"w\",1.5\n3,u,2.5\n4,é,NA\nTotal,,4.5\n",
    "\u{feff}Title\r\n\r\n;a;b;y\r\n0;1.200,5;yes;0,5\r\n1;<0,5;no;1,5\r\n2;3;no;2\r\n",
    "```csv\nsep=|\na|b|y\n--|--|--\n1|03/04/2020|u\n2|13/04/2020|v\n```\n",
    "\"a\" \"b\" \"y\"\r\"1\" 12.4.1  \"u\" 0.5\r\"2\" NA \"v\" 1.5\r",
    "# y\ta\ta\n1\t26:00:00\t5%\n2\t1:30\t$3\n",
];
const NUMBERS: &str = "1,234.5 -1.234,5e3 (3.5) 12,34,567 −50% 3,50€ －０．５ <0.5 10+ 1'000 \
                       18446744073709551615 3.10";
const DATES: &str = "2020-03-04T01:30:00.25+01:30|4 Mar 2020|March 4, 2020 1:00 pm|13/04/20|\
                     +12000-01-01|-26:00:00.25|-1 days +23:00:00|04.03.2020|2020-03|04jan2019|2019Q1|\
                     2020-W10-3|P1DT2H0.5S|Wed, 04 Mar 2020 01:00:00 EST";
const ARFF: [&str; 2] = [
    "% note\n@relation t\n@attribute 'a b' real\n@attribute c {u,'v\\'w'}\n@attribute d date yyyy-MM-dd\n\
     @attribute y numeric\n@data\n1,u,2020-01-01,2\n?,'v\\'w',?,3,{2}\n",
    "@relation t\n@attribute a integer\n@attribute c {u,v}\n@attribute s string\n\
     @attribute y {0,1}\n@data\n{0 1.5, 3 1}\n{1 v, 2 \"x y\"}\n{}\n",
];
const LIBSVM: [&str; 2] = ["1 1:0.5 3:2\n-1 2:1e3 # note\n1\n", "0.5 qid:1 0:1 7:2\n2 qid:2 3:1\n"];
const JSON: [&str; 3] = [
    "{\"a\":1,\"b\":{\"c\":\"\\u00e9\"},\"y\":2}\n{\"y\":3,\"a\":NaN,\"d\":[1]}\n",
    "[{\"a\":true,\"y\":\"u\"},\n{\"a\":null,\"y\":\"v\"}]",
    "{\"count\":2,\"data\":[{\"a\":-1e3,\"y\":1},{\"a\":Infinity,\"y\":2}]}",
];
const PUNCTUATION: &[&str] = &[
    ",", ";", "\t", "|", " ", "\"", "'", "\n", "\r", "\r\n", "\\", "{", "}", "[", "]", ":", "%",
    "?", "#", "y", "é", "\u{308}", "\u{feff}", "\0", "```\n", "Total", "@data\n", "qid:", "null",
];
const PARTS_OF_CELLS: &[&str] = &[
    ".", ",", ":", "-", "+", "/", " ", "e", "T", "Z", "<", ">", "(", ")", "%", "€", "−", "９",
    "00", "\n", " days", "PM", "may", " UTC",
];
const PARTS_OF_SHEETS: &[&str] = &[
    " table:number-rows-repeated=\"999\" ",
    " table:number-columns-repeated=\"999\" ",
    " table:number-columns-spanned=\"3\" ",
    "<text:s text:c=\"3\"/>",
    "<table:table-row/>",
    "<table:table-cell/>",
    "&amp;",
    "9",
];

fn fixtures(paths: &[&str]) -> std::io::Result<Vec<Vec<u8>>> {
    let crates = concat!(env!("CARGO_MANIFEST_DIR"), "/../crates");
    let read = |path: &&str| {
        std::fs::read(format!("{crates}/{}", path.replacen('/', "/tests/fixtures/", 1)))
    };
    paths.iter().map(read).collect()
}

fn texts<'a>(texts: impl IntoIterator<Item = &'a str>) -> Vec<Vec<u8>> {
    texts.into_iter().map(Into::into).collect()
}

pub fn all() -> anyhow::Result<Vec<Target>> {
    let mut sheet = Vec::new();
    let mut book = ZipArchive::new(Cursor::new(fixtures(&["table/ward.ods"])?.concat()))?;
    book.by_name("content.xml")?.read_to_end(&mut sheet)?;
    let spss = ["table/survey.sav", "table/survey-plain.sav", "table/survey.zsav"];
    let results = ["nfsrd/result-1.json", "nfsrd/result-1-with-path.json"];
    let models = [
        "nfsrd/model-1-forest.bin",
        "nfsrd/model-1-boosting.bin",
        "nfsrd/model-1-linear.bin",
        "nfsrd/model-2.bin",
    ];
    let target = |name, samples, words, parse| Target { name, samples, words, parse };
    Ok(vec![
        target("dialects", texts(DIALECTS), PUNCTUATION, table),
        target("numbers", texts(NUMBERS.split(' ')), PARTS_OF_CELLS, cells),
        target("dates", texts(DATES.split('|')), PARTS_OF_CELLS, cells),
        target("arff", texts(ARFF), PUNCTUATION, table),
        target("libsvm", texts(LIBSVM), PUNCTUATION, table),
        target("json", texts(JSON), PUNCTUATION, table),
        target("spss", fixtures(&spss)?, &[], table),
        target("stata", fixtures(&["table/survey-114.dta", "table/survey-118.dta"])?, &[], table),
        target("columnar", fixtures(&["table/typed.parquet", "table/typed.feather"])?, &[], table),
        target("excel", fixtures(&["table/ward.xls", "table/ward.xlsx"])?, &[], table),
        target("ods", vec![sheet], PARTS_OF_SHEETS, zipped_sheet),
        target(
            "forest",
            fixtures(&["forest/forest-1.bin", "forest/forest-2.bin"])?,
            &[],
            saved::forest,
        ),
        target("boosting", fixtures(&["boost/boosting-1.bin"])?, &[], saved::boosting),
        target("linear", fixtures(&["linear/linear-1.bin"])?, &[], saved::linear),
        target("model", fixtures(&models)?, &[], saved::model),
        target("check", fixtures(&["nfsrd/check-1.json"])?, PUNCTUATION, saved::check),
        target("result", fixtures(&results)?, PUNCTUATION, saved::result),
    ])
}

fn table(input: &[u8]) -> Result<String> {
    let table = Reader::new("y").read_stream(input)?;
    Ok(table.warnings.concat() + &table.description)
}

/// Each line is a cell of one column.
fn cells(input: &[u8]) -> Result<String> {
    let text = String::from_utf8_lossy(input);
    let rows = text.lines().map(|cell| format!("\"{}\"\t1.5\n", cell.replace('"', "")));
    table(format!("a\ty\n{}", String::from_iter(rows)).as_bytes())
}

fn zipped_sheet(content: &[u8]) -> Result<String> {
    let zipped = || {
        let mut book = ZipWriter::new(Cursor::new(Vec::new()));
        let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        book.start_file("content.xml", stored)?;
        book.write_all(content)?;
        book.finish()
    };
    table(zipped().map_err(|error| Error::Custom(error.into()))?.get_ref())
}
