//! Saving a model, predicting and checking.

use std::fmt::Write;

use tempfile::TempDir;

use crate::nfsrd;

/// The answer is Yes with the dose, and for the code 07.
fn table(rows: std::ops::Range<u32>, sign: f64) -> String {
    let mut text = "id;dose;code;noise;answer\n".to_owned();
    for row in rows {
        let wave = |step: f64| (f64::from(row * row) * step).sin();
        let (dose, code) = (3.0 * wave(0.7), ["07", "7", "x"][row as usize % 3]);
        let answer = if sign * dose + 2.0 * f64::from(code == "07") + wave(5.3) > 1.0 {
            "Yes"
        } else {
            "No"
        };
        writeln!(
            text,
            "r{row};{};{code};{};{answer}",
            format!("{dose:.3}").replace('.', ","),
            row * 7 % 11
        )
        .unwrap();
    }
    text
}

fn with_model() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("t.csv"), table(0..600, 1.0)).unwrap();
    let out =
        nfsrd(folder.path(), "select t.csv --target answer --drop id --model m --ranking r.csv")
            .out;
    assert!(
        out.contains("Selected: dose, code\n") && out.contains("Yes") && !out.contains("= 1"),
        "{out}"
    );
    assert!(out.lines().count() <= 24, "{out}");
    folder
}

#[test]
fn new_rows_are_read_as_the_fitted_ones_were() {
    let folder = with_model();
    let predict = |rows: &str| {
        std::fs::write(folder.path().join("new.csv"), rows).unwrap();
        nfsrd(folder.path(), "predict m new.csv --with id")
    };
    // Alone, these codes would be one number, and 0,100 a hundred.
    let finished = predict("code;id;dose\n07;a;0,100\n7;b;0,100\n8;c;oops\n");
    let lines = Vec::from_iter(finished.out.lines());
    assert_eq!(lines[0], "id,prediction,probability_No,probability_Yes");
    assert!(
        lines[1].starts_with("a,Yes,") && lines[2].starts_with("b,No,") && lines.len() == 4,
        "{lines:?}"
    );
    assert!(
        finished.errors.contains("cells is unreadable")
            && finished.errors.contains("in 1 row, \"code\" has a category")
    );

    let finished = predict("code;id\n07;a\n");
    assert!(
        finished.status == 1 && finished.errors.contains("needs the column \"dose\""),
        "{}",
        finished.errors
    );
    assert!(nfsrd(folder.path(), "predict t.csv t.csv").errors.contains("not a saved model"));
    let ranking = std::fs::read_to_string(folder.path().join("r.csv")).unwrap();
    assert!(ranking.starts_with("rank,feature,selected,") && ranking.contains("\n1,dose,yes,"));
}

#[test]
fn a_check_that_fails_has_the_status_3() {
    let folder = with_model();
    for (sign, status, words) in [(1.0, 0, "answer holds"), (-1.0, 3, "no longer holds")] {
        std::fs::write(folder.path().join("new.csv"), table(600..900, sign)).unwrap();
        let finished = nfsrd(folder.path(), "check m new.csv --by code --report c.html");
        assert!(finished.status == status && finished.out.contains(words), "{}", finished.out);
        assert!(std::fs::read_to_string(folder.path().join("c.html")).unwrap().contains(words));
    }
    let again =
        nfsrd(folder.path(), "select t.csv --target answer --drop id --previous m --model m");
    assert!(again.out.contains("The previous columns stay."), "{}", again.out);
}
