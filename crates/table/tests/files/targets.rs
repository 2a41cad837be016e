//! Event columns, and several targets.

use nfsrd_core::Task;
use nfsrd_table::Reader;

const TRIAL: &str = "days,status,done,size,age\n5,Dead,TRUE,2,60\n9,alive,false,,50\n,dead,1.0,7,70\n4,,0,3,40\n,lost,0,,45\n8,lost,1,1,55\n";

fn events(reader: &Reader) -> Result<(Vec<f64>, String), String> {
    let table = reader.read_stream(TRIAL.as_bytes()).map_err(|error| error.to_string())?;
    Ok((table.dataset.response().events().unwrap().values().to_vec(), table.description))
}

#[test]
fn events_are_read_by_their_codes_or_as_the_user_says() {
    assert_eq!(events(&Reader::new("days").event("done")).unwrap().0, [1.0, 0.0, 0.0, 1.0]);
    let reader = Reader::new("days").event("status");
    let error = events(&reader).unwrap_err();
    assert!(error.contains("line 2") && error.contains("--event-value"), "{error}");
    assert!(
        events(&reader.clone().event_values(["died"])).unwrap_err().contains("no row has \"died\"")
    );
    let (marks, description) = events(&reader.event_values(["dead"])).unwrap();
    assert_eq!(marks, [1.0, 0.0, 0.0]);
    assert!(description.contains("\"Dead\" is the event, and \"alive\""), "{description}");
}

#[test]
fn a_negative_time_is_named_even_outside_the_sample() {
    let text = format!("t,e,x\n{}-1,1,1\n", "1,1,1\n2,0,2\n".repeat(500));
    let error = Reader::new("t").event("e").sample(20, 0).read_stream(text.as_bytes()).unwrap_err();
    assert!(error.to_string().contains("line 1002"), "{error}");
}

#[test]
fn a_row_counts_if_it_has_any_target() {
    let reader = Reader::new("days").and_target("size").task(Task::Regression);
    let table = reader.read_stream(TRIAL.as_bytes()).unwrap();
    assert_eq!((table.dataset.row_count(), table.rows_without_target), (5, 1));
    assert_eq!(table.dataset.features().len(), 3);
}

#[test]
fn the_reduced_file_keeps_every_target_and_the_events() {
    let folder = tempfile::tempdir().unwrap();
    let [input, output] = ["in.csv", "out.csv"].map(|name| folder.path().join(name));
    std::fs::write(&input, TRIAL).unwrap();
    let days = Reader::new("days");
    for (reader, header) in
        [(days.clone().event("done"), "days,done,age"), (days.and_target("size"), "days,size,age")]
    {
        reader.write_columns(&input, &["age".into()], &output).unwrap();
        assert!(std::fs::read_to_string(&output).unwrap().starts_with(header));
    }
}
