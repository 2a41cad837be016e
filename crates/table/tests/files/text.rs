//! Text as people type it.

use super::*;

/// A column `a` that repeats these cells, beside a target.
fn repeating(cells: &[impl AsRef<str>]) -> Table {
    let rows = cells.iter().cycle().take(4 * cells.len()).zip(0..);
    read(rows.fold("a,y\n".to_owned(), |text, (a, y)| text + &format!("{},{y}.5\n", a.as_ref())))
}

fn beside_numbers(cells: &[&str]) -> Table {
    let numbers = (0..40).map(|step| format!("{}", 0.5 + f64::from(step) / 4.0));
    repeating(&Vec::from_iter(cells.iter().map(|&cell| cell.to_owned()).chain(numbers)))
}

#[test]
fn canonically_equal_unicode_is_one_label() {
    let table = repeating(&["Zürich", "Zu\u{308}rich", "Bern"]);
    assert_eq!(table.dataset.features()[0].levels().unwrap(), ["Zürich", "Bern"]);
    assert!(table.warnings.is_empty());
}

#[test]
fn full_width_forms_draw_the_warning_of_letter_case() {
    assert_warns(&repeating(&["AB", "ＡＢ", "C"]), "are read as different categories");
}

#[test]
fn a_limit_sorts_just_beyond_its_number() {
    let table = beside_numbers(&["<0.5", ">10.25"]);
    let values = table.dataset.features()[0].values();
    assert!((0.499..0.5).contains(&values[0]) && values[1] > 10.25 && values[1] < 10.26);
    assert!(table.warnings.is_empty());
}

#[test]
fn a_frequent_word_has_a_value_of_its_own() {
    let table = beside_numbers(&["not detected"]);
    assert!(table.dataset.features()[0].values()[0] < 0.5);
    assert_warns(&table, "a word is in 4 rows");
}

#[test]
fn versions_are_labels() {
    for versions in [&["9.3", "10", "10.1", "10.10", "11.2", "12.4.1"][..], &["3.1", "3.9", "3.10"]]
    {
        let table = repeating(versions);
        assert_eq!(table.dataset.features()[0].levels().unwrap(), versions);
        assert!(table.warnings.is_empty());
    }
    assert!(repeating(&["3.10", "3.95", "4.20"]).dataset.features()[0].levels().is_none());
}

#[test]
fn a_fenced_table_is_read() {
    for text in [
        "```csv\na,y\n1,0.5\n2,1.5\n```\n",
        "Here it is, as asked:\n\n~~~\na;y\n1;0,5\n2;1,5\n~~~\nAsk, if more is needed.\n",
        "```json\n[{\"a\": 1, \"y\": 0.5},\n{\"a\": 2, \"y\": 1.5}]\n```",
        "| a | y |\n|---|--:|\n| 1 | 0.5 |\n| 2 | 1.5 |\n",
    ] {
        assert_eq!(columns(&read(text)), ["a: 1 2", "y: '0.5' '1.5'"], "{text}");
    }
}

#[test]
fn undecodable_bytes_are_refused() {
    let plain = ["a,y\n", &"e,0.5\n".repeat(50_000)].concat();
    let (late, short) = ([plain.as_bytes(), b"\xe9,1.5\n"].concat(), b"a,y\ne,1\n\xff,2\n");
    for (reader, text, start) in [
        (Reader::new("y"), &late[..], "line 50002 holds"),
        (Reader::new("y").encoding("utf-8"), short, "line 3 holds"),
        (Reader::new("y").encoding("shift_jis"), short, "line 3 holds"),
    ] {
        let message = reader.read_stream(text).unwrap_err().to_string();
        assert!(message.starts_with(start) && message.contains("--encoding"), "{message}");
    }
    let table = Reader::new("y").encoding("windows-1252").read_stream(&late[..]).unwrap();
    assert_eq!(table.rows_read, 50_001);
    // In UTF-8, the sign for a lost letter is a letter.
    assert_eq!(columns(&read("a,y\n\u{fffd},0.5\nb,1.5\n"))[0], "a: '\u{fffd}' 'b'");
}

#[test]
fn gaps_in_a_role_are_never_passed_over() {
    let text = &b"a,role,y\n1,1,0.5\n2,,1.5\n3,2,2.5\n"[..];
    let reader = || Reader::new("y");
    assert_warns(&reader().groups("role").read_stream(text).unwrap(), "line 3, column 2");
    for reader in [reader().weights("role"), reader().time("role")] {
        assert!(reader.read_stream(text).unwrap_err().to_string().starts_with("line 3, column 2"));
    }
}
