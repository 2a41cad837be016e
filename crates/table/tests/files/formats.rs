//! The formats besides CSV, and the ways of packing them.

use std::io::{Cursor, Write};

use super::*;

const CSV: &str = "a,b,y\n1.5,u,0.5\n,v,1.5\n0,u,2.5\n";
const VALUES: [&str; 3] = ["a: 1.5 _ 0", "b: 'u' 'v' 'u'", "y: 0.5 1.5 2.5"];

#[test]
fn json_and_arff_hold_the_same_table() {
    let header = "% note\n@RELATION t\n@attribute 'a' real\n@attribute b {u, 'v'}\n\
                  @attribute y numeric\n@data\n";
    for text in [
        r#"[{"a":1.5,"b":"u","y":0.5},{"b":"v","y":1.5},{"y":2.5,"a":0,"b":"\u0075"}]"#,
        "// made today\n{\"a\":1.5,\"b\":\"u\",\"y\":0.5}\r\n\r\n{\"a\":NaN,\"b\":\"v\",\"y\":1.5}\n{\"a\":0,\"b\":\"u\",\"y\":2.5}",
        r#"{"n":3,"data":[{"a":1.5,"b":"u","y":0.5},{"a":null,"b":"v","y":1.5},{"a":0,"b":"u","y":2.5}]}"#,
        &format!("{header}1.5,u,0.5\n?, 'v' ,1.5 % why\n0,u,2.5\n"),
        &format!("{header}{{0 1.5, 2 0.5}}\n{{0 ?, 1 v, 2 1.5}}\n{{2 2.5}}\n"),
    ] {
        assert_eq!(columns(&read(text)), VALUES, "{text}");
    }
}

#[test]
fn libsvm_leaves_out_its_zeros() {
    let table = read("0.5 1:1.5 3:2 # note\n1.5\n2.5 2:-1\n");
    assert_eq!(columns(&table), ["x1: 1.5 0 0", "x2: 0 0 -1", "x3: 2 0 0", "y: 0.5 1.5 2.5"]);
}

#[test]
fn a_fault_in_these_formats_names_its_line() {
    for text in [
        "{\"a\":1,\"y\":2}\n{\"a\":1,\"y\":2}\n{\"a\":1,,\"y\":2}\n",
        "1 1:2\n2 1:3\n3 1:x\n",
        "@attribute y real\n@data\n1,2\n",
        "@attribute y real\n@data\n{1 2}\n",
    ] {
        assert!(refusal(text).starts_with("line 3"), "{}", refusal(text));
    }
}

#[test]
fn stata_and_spss_keep_their_labels_and_missing_codes() {
    let expected = [
        "region: 'NA' '007' _ 'NA'",
        "agreement: 1 3 5 _",
        "day: 86400 -86400 _ 1583280000",
        &format!("a_long_note: '{}end' 'b' _ 'b'", "é".repeat(200)),
        "y: 0.5 1.5 2.5 3.5",
    ];
    for name in
        ["survey.sav", "survey-plain.sav", "survey.zsav", "survey-114.dta", "survey-118.dta"]
    {
        assert_eq!(columns(&Reader::new("y").read(fixture(name)).unwrap()), expected, "{name}");
    }
}

fn packings(bytes: &[u8]) -> [Vec<u8>; 5] {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    let mut xz =
        lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for name in ["README.txt", "__MACOSX/._t.csv", "t.csv"] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
    }
    for packer in [&mut gzip as &mut dyn Write, &mut bzip2, &mut xz, &mut zip] {
        packer.write_all(bytes).unwrap();
    }
    [
        [gzip.finish().unwrap(), vec![0; 512]].concat(),
        bzip2.finish().unwrap(),
        xz.finish().unwrap(),
        zip.finish().unwrap().into_inner(),
        zstd::encode_all(bytes, 1).unwrap(),
    ]
}

#[test]
fn each_packing_holds_text_or_a_binary_format() {
    let binary = std::fs::read(fixture("survey.sav")).unwrap();
    for content in [CSV.as_bytes(), &binary] {
        for packed in packings(content) {
            assert_eq!(columns(&read(packed)), columns(&read(content)));
        }
    }
}

#[test]
fn a_packed_file_that_is_cut_short_is_refused() {
    let rows = String::from_iter((0..2_000).map(|row| format!("{},{row}\n", row * 7919 % 1009)));
    for packed in packings(format!("a,y\n{rows}").as_bytes()) {
        assert!(refusal(&packed[..packed.len() / 2]).contains("whole"));
    }
}

#[test]
fn a_zstd_bomb_is_refused() {
    let bomb = zstd::encode_all(&vec![b'\n'; 8 << 20][..], 1).unwrap().repeat(1_000);
    assert!(refusal(bomb).contains("unpacks to"));
}
