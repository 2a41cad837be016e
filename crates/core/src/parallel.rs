//! Parallel work whose result, and whose first error, is the same on any number of threads.

use std::cell::Cell;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::Result;

/// The threads that [`work_and_span`] plans for.
const MANY_THREADS: usize = 64;
const CELLS_OF_A_TASK: usize = 16_000;

thread_local! {
    /// During [`work_and_span`], the time that enough threads would have saved.
    static SAVED: Cell<Option<Duration>> = const { Cell::new(None) };
    static IS_SERIAL: Cell<bool> = const { Cell::new(false) };
}

/// How many pieces of work are worth starting at once.
pub fn threads() -> usize {
    match SAVED.get() {
        _ if IS_SERIAL.get() => 1,
        Some(_) => MANY_THREADS,
        None => rayon::current_num_threads(),
    }
}

/// If `is_serial`, each [`map`] within `work` takes one item at a time, which bounds the memory.
pub fn serially_if<T>(is_serial: bool, work: impl FnOnce() -> T) -> T {
    let outer = IS_SERIAL.replace(is_serial || IS_SERIAL.get());
    let result = work();
    IS_SERIAL.set(outer);
    result
}

/// Each item may go to another thread, so its work should take some microseconds.
pub fn map<T: Send, U: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> U + Send + Sync,
) -> Vec<U> {
    let items = Vec::from_iter(items);
    if items.len() == 1 || threads() == 1 {
        return items.into_iter().map(work).collect();
    }
    let Some(before) = SAVED.get() else {
        return items.into_par_iter().with_max_len(1).map(work).collect();
    };
    let (mut total, mut longest) = (Duration::ZERO, Duration::ZERO);
    let results = Vec::from_iter(items.into_iter().map(|item| {
        let (result, own, span) = work_and_span(|| work(item));
        (total, longest) = (total + own, longest.max(span));
        result
    }));
    SAVED.set(Some(before + total - longest));
    results
}

/// As [`map`], for items of so many `cells` each. Small ones go to a thread together.
pub fn map_small<T: Send, U: Send>(
    items: impl IntoIterator<Item = T>,
    cells: usize,
    work: impl Fn(T) -> U + Send + Sync,
) -> Vec<U> {
    let (mut items, count) = (items.into_iter(), CELLS_OF_A_TASK.div_ceil(cells.max(1)));
    let tasks = std::iter::repeat_with(|| Vec::from_iter(items.by_ref().take(count)));
    let done = map(tasks.take_while(|own| !own.is_empty()), |own| {
        Vec::from_iter(own.into_iter().map(&work))
    });
    done.into_iter().flatten().collect()
}

/// As [`map`]. Every item is worked on, even after an error.
pub fn try_map<T: Send, U: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<U> + Send + Sync,
) -> Result<Vec<U>> {
    map(items, work).into_iter().collect()
}

/// The result of `work`, its time, and that of its longest chain of dependent tasks. Call it in a pool of one
/// thread. Only what goes through [`map`] counts as parallel.
pub fn work_and_span<T>(work: impl FnOnce() -> T) -> (T, Duration, Duration) {
    let (outer, start) = (SAVED.replace(Some(Duration::ZERO)), Instant::now());
    let (result, time) = (work(), start.elapsed());
    (result, time, time.saturating_sub(SAVED.replace(outer).unwrap_or_default()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_span_has_the_longest_of_parallel_tasks_and_all_serial_ones() {
        const STEP: Duration = Duration::from_millis(2);
        let wait = |steps: u32| std::thread::sleep(steps * STEP);
        let ((), work, span) = work_and_span(|| {
            wait(1);
            map([1, 2], |steps| (wait(steps), map([1, 1, 1], wait)));
        });
        // A sleep may last longer than asked, but never shorter.
        assert!(span >= 4 * STEP && work - span >= 6 * STEP, "{work:?} {span:?}");
    }
}
