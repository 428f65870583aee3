//! Working through lines on several threads, with the results in input order.

use std::collections::BTreeMap;
use std::io::{IsTerminal, stdin};
use std::sync::mpsc::{channel, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};

use crate::outcome::Failure;

/// How many lines each thread may be ahead of the output, so that one slow line does not hold the others up.
const LEAD: usize = 256;

/// Each thread makes its own worker. A result is handed on as soon as all before it have been, so this works as a filter
/// on a pipe that stays open. The threads are not waited for after an error, since one may be waiting for input.
pub fn in_order<T: Send + 'static, U: Send + 'static, W: FnMut(T) -> U>(
    jobs: usize,
    items: impl FnOnce() -> Box<dyn Iterator<Item = T>> + Send + 'static,
    worker: impl Fn() -> W + Send + Sync + 'static,
    mut consume: impl FnMut(U) -> Result<(), Failure>,
) -> Result<(), Failure> {
    if jobs == 1 {
        return items().map(worker()).try_for_each(consume);
    }
    let ((tickets, returned), (tasks, queue), (results, done)) =
        (sync_channel(LEAD * jobs), channel(), channel());
    let (queue, worker) = (Arc::new(Mutex::new(queue)), Arc::new(worker));
    let spawn = |work: Box<dyn FnOnce() + Send>| {
        std::thread::Builder::new()
            .stack_size(8 << 20)
            .spawn(work)
            .map_err(|error| Failure::Usage(format!("cannot start {jobs} jobs: {error}")))
    };
    for _ in 0..jobs {
        let (queue, worker, results) = (queue.clone(), worker.clone(), results.clone());
        spawn(Box::new(move || {
            let (mut work, next) = (worker(), || {
                queue
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .recv()
                    .ok()
            });
            for (at, item) in std::iter::from_fn(next) {
                if results.send((at, work(item))).is_err() {
                    break;
                }
            }
        }))?;
    }
    spawn(Box::new(move || {
        for task in items().enumerate() {
            if tickets.send(()).is_err() || tasks.send(task).is_err() {
                break;
            }
        }
    }))?;
    drop(results);
    let (mut waiting, mut next) = (BTreeMap::<usize, U>::new(), 0);
    for (at, result) in done {
        waiting.insert(at, result);
        while let Some(result) = waiting.remove(&next) {
            consume(result)?;
            next += 1;
            // Taking a ticket back lets the reader go one item further.
            returned.recv().ok();
        }
    }
    Ok(())
}

/// A bar for this many arguments, or with none for standard input. It shows only if standard error is a terminal, and
/// nobody is typing the input.
pub fn progress_bar(arguments: usize, noun: &str) -> ProgressBar {
    let (bar, template) = match arguments {
        0 if !stdin().is_terminal() => (
            ProgressBar::new_spinner(),
            format!("{{spinner}} {{pos}} {noun}, {{per_sec}}"),
        ),
        0 | 1 => return ProgressBar::hidden(),
        count => (
            ProgressBar::new(count as u64),
            format!("{{wide_bar}} {{pos}}/{{len}} {noun}"),
        ),
    };
    bar.with_style(
        ProgressStyle::with_template(&template)
            .unwrap_or_else(|_| ProgressStyle::default_spinner()),
    )
}
