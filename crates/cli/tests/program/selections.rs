//! Selecting and ranking.

use std::path::Path;

use crate::{folder_with, nfsrd};

#[test]
fn the_demo_finds_its_two_columns() {
    let finished = nfsrd(Path::new("."), "demo");
    assert!(
        finished.status == 0 && finished.out.contains("Selected: x1, x2\n"),
        "{}",
        finished.out
    );
}

#[test]
fn the_answer_comes_first_and_a_limit_that_binds_gets_advice() {
    let out =
        nfsrd(folder_with(|table| table).path(), "select t.csv --target y --max-features 1").out;
    let answer = &out[..out.find("“Lost” is").unwrap()];
    assert!(answer.starts_with("1 of 12 columns") && answer.contains("Selected: x1\n"), "{out}");
    assert!(
        answer.contains("With about 95% confidence") && answer.contains("Raise --max-features")
    );
}

#[test]
fn the_printed_path_marks_the_size_asked_for() {
    let out = nfsrd(
        folder_with(|table| table).path(),
        "select t.csv --target y --min-features 5 --details",
    )
    .out;
    let path = out.lines().skip_while(|line| !line.contains(" model  ")).skip(1);
    let path = Vec::from_iter(path.take_while(|line| !line.is_empty()).map(str::trim_start));
    assert!(path[0].starts_with("0 ") && path[path.len() - 1].starts_with("12 "), "{out}");
    assert!(path.iter().all(|line| line.contains('*') == line.starts_with("5 ")), "{out}");
    assert!(out.replace('\n', " ").contains("you asked for at least 5"), "{out}");
}

#[test]
fn any_number_of_threads_gives_the_same_bytes() {
    let folder = folder_with(|table| table);
    for job in [
        "select",
        "select --method paper",
        "select --repeats 3",
        "select --method min-depth",
        "rank",
    ] {
        let [one, two, eight] = [1, 2, 8].map(|threads| {
            nfsrd(folder.path(), &format!("{job} t.csv --target y --json --threads {threads}")).out
        });
        assert!(one == two && one == eight, "{job}");
        let result: serde_json::Value = serde_json::from_str(&one).unwrap();
        assert_eq!(result["ranking"][0]["feature"], "x1");
        assert_eq!(result["command"], format!("nfsrd {job} t.csv --target y"));
    }
}

#[test]
fn errors_have_their_status_and_their_words() {
    let folder = folder_with(|table| table);
    std::fs::write(folder.path().join("few.csv"), "a,y\n1,2\n3,4\n").unwrap();
    std::fs::write(folder.path().join("flat.csv"), format!("a,y\n{}", "1,2\n".repeat(99))).unwrap();
    for (words, status, expected) in [
        ("few.csv --target y", 1, "too few rows"),
        ("flat.csv --target y", 1, "is constant"),
        ("absent.csv --target y", 1, "absent.csv: cannot read"),
        ("t.csv --target x122", 2, "did you mean \"x12\""),
        ("t.csv --target y --alpha -1", 2, "alpha is -1"),
        ("t.csv --target y --min-features 3 --max-features 2", 2, "at least 3 columns"),
        ("t.csv --target y --method best", 2, "paired, paper"),
        ("t.csv --target y --keep x1 --drop x1", 2, "only one"),
        ("t.csv --target y --output ./t.csv", 2, "never overwritten"),
        ("t.csv --target y --report r.pdf", 2, "is a web page"),
        ("t.csv --target y --report absent/r.html", 2, "cannot write"),
    ] {
        let finished = nfsrd(folder.path(), &format!("select {words}"));
        assert!(
            finished.status == status
                && finished.errors.contains(expected)
                && finished.out.is_empty(),
            "{words}: {}",
            finished.errors
        );
    }
}

#[test]
fn names_stay_text_in_the_terminal_and_the_page() {
    let folder = folder_with(|table| table.replacen("x1,", "<b>\u{1b}[2J,", 1));
    let finished = nfsrd(folder.path(), "select - --target y --report r.html --output o.csv");
    let [page, reduced] =
        ["r.html", "o.csv"].map(|name| std::fs::read_to_string(folder.path().join(name)).unwrap());
    assert!(finished.out.contains("<b>\\u{1b}[2J") && !finished.out.contains('\u{1b}'));
    assert!(page.contains("&lt;b&gt;") && !page.contains("<b>"));
    assert!(reduced.starts_with("<b>\u{1b}[2J,x2,y\n") && reduced.lines().count() == 1_001);
}

#[test]
fn groups_and_costs_are_named_loosely_and_a_bad_cost_names_its_line() {
    let folder = folder_with(|table| table);
    let with_costs = |costs: &str| {
        std::fs::write(folder.path().join("costs.csv"), costs).unwrap();
        nfsrd(
            folder.path(),
            "select t.csv --target y --drop x9 --together pair=X1,x4 --costs costs.csv",
        )
    };
    let found = with_costs("column;cost\npair;2,5\nX2;4\nx9;1\n*;10\n").out;
    assert!(found.contains("The selection costs 6.5, and all columns cost 86.5."), "{found}");
    for costs in ["*,1\nx2,-4\n", "*,1\nx2,\n", "*,1\nx2,free\n"] {
        let errors = with_costs(costs).errors;
        assert!(errors.contains("costs.csv: line 2: the cost of \"x2\" is"), "{errors}");
    }
}

#[test]
fn discovery_prints_its_q_values() {
    let out = nfsrd(Path::new("."), "demo --method discovery --fdr 0.05").out;
    assert!(out.contains("rate of 0.05, 2 of 200 columns") && out.contains("q-value"), "{out}");
}

#[test]
fn the_completions_and_the_man_page_know_the_options() {
    let printed = |words| nfsrd(Path::new("."), words).out;
    assert!(printed("completions bash").contains("--max-features"));
    let page = printed("man");
    assert!(page.contains(".TH nfsrd 1") && page.contains(r"\-\-max\-features"), "{page}");
}
