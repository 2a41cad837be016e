//! LIBSVM and SVMlight: a target, and then `index:value` for each cell that is not zero.

use super::lines::{each_line, first_lines};
use crate::cells::{Cell, quoted};
use crate::error::{Position, Result, ensure, fault};
use crate::formats::stream::Stream;
use crate::layout::{Layout, Row, Sink, Storage};
use crate::limits::check_columns;
use crate::names::Names;
use crate::options::Options;

struct Record<'a> {
    target: &'a str,
    query: Option<&'a str>,
    /// By ascending index.
    entries: Vec<(usize, f64)>,
}

fn parse(line: &str, number: u64) -> Result<Record<'_>> {
    let mut words = line.split('#').next().unwrap_or_default().split_ascii_whitespace().peekable();
    let target = words.next_if(|word| !word.contains(':')).unwrap_or_default();
    let query = words.next_if(|word| word.starts_with("qid:")).map(|word| &word[4..]);
    let entry = |word: &str| {
        let parsed = word.split_once(':').and_then(|(index, value)| {
            Some((index.parse().ok()?, fast_float2::parse(value).ok()?))
        });
        parsed.ok_or_else(|| {
            fault!(Malformed at Position::line(number), "line {number}: {} is not of the form index:number; correct it",
                quoted(word))
        })
    };
    let mut entries: Vec<(usize, f64)> = words.map(entry).collect::<Result<_>>()?;
    entries.sort_by_key(|entry| entry.0);
    if let Some(twice) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(
            fault!(Malformed at Position::line(number), "line {number} gives the index {} twice; keep one",
            twice[0].0),
        );
    }
    Ok(Record { target, query, entries })
}

pub(super) fn begins(head: &[u8]) -> bool {
    let lines = Vec::from_iter(first_lines(head, b'#').take(3).map(String::from_utf8_lossy));
    let records = Vec::from_iter(lines.iter().map_while(|line| parse(line, 0).ok()));
    let has_a_target =
        |record: &Record<'_>| record.target.split(',').all(|part| part.parse::<f64>().is_ok());
    // A row of several labels may have none.
    records.iter().find(|own| !own.target.is_empty()).is_some_and(has_a_target)
        && first_lines(head, b'#')
            .take(100)
            .any(|line| line.contains(&b':') && parse(&String::from_utf8_lossy(line), 0).is_ok())
}

pub(super) fn scan(
    [survey, rows]: [Stream<'_>; 2],
    options: &Options,
    sink: &mut dyn Sink,
) -> Result<()> {
    let (mut first, mut last, mut has_queries) = (1, 0, false);
    each_line(survey, '#', |line, number| {
        let record = parse(line, number)?;
        first = record.entries.first().map_or(first, |entry| entry.0.min(first));
        last = record.entries.last().map_or(last, |entry| entry.0.max(last));
        ensure!(
            !record.target.contains(',') || options.needed.is_some(),
            Unsupported at Position::line(number),
            "line {number} has several labels, {}; give the table in a format with a column for each, and each as a --target",
            quoted(record.target)
        );
        has_queries |= record.query.is_some();
        check_columns(last)
    })?;
    ensure!(last >= first, Empty, "no line has an index:value pair; give a table with columns");
    let features = (first..=last).map(|index| format!("x{index}"));
    let others = Vec::from_iter(has_queries.then(|| "qid".to_owned()).into_iter().chain(features));
    // The format has no names, so the first field takes whichever the user calls it by.
    let asked = if options.name_in_header().is_empty() { "" } else { &options.target };
    let is_free = !asked.is_empty()
        && Names::new(&others).find(asked, "").is_err()
        && asked.parse::<usize>().is_err();
    let names = Names::new(
        [if is_free { asked } else { "y" }].into_iter().chain(others.iter().map(String::as_str)),
    );
    let (width, offset) = (names.len(), 1 + usize::from(has_queries));
    let mut layout = Layout::new("LIBSVM", Storage::SparseLines, names);
    layout.omits = Some(crate::layout::Omitted::Zeros);
    sink.begin(&Layout { ignored: (1..offset).collect(), ..layout })?;

    let mut row = Row::default();
    each_line(rows, '#', |line, number| {
        let record = parse(line, number)?;
        row.place.line = number;
        row.cells.clear();
        row.cells.push_text(if record.target.contains(',') { "" } else { record.target });
        if has_queries {
            row.cells.push_text(record.query.unwrap_or_default());
        }
        for (index, value) in
            record.entries.into_iter().filter(|entry| (first..=last).contains(&entry.0))
        {
            row.cells.skip_to(offset + index - first);
            row.cells.push(Cell::double(value));
        }
        row.cells.widen(width);
        sink.row(&mut row)
    })?;
    Ok(())
}
