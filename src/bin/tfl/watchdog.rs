//! The backstop behind `--max-memory`, `--timeout` and Ctrl-C.
//!
//! The engine stops itself, says where it was, and lets the command go on to the next test or sentence. But it sees only
//! its own terms and steps, and not syntax trees, printing or drawing. So a thread watches the whole process, and ends
//! it if the engine has not stopped in time.

use std::io::{Write, stderr};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use signal_hook::{consts::SIGABRT, flag::register_conditional_shutdown};
use tfl::Cancel;

use crate::status::{INTERRUPTED, NOT_LOADED, STOPPED};

/// What tfl's own code and caches may take beyond `--max-memory`, so that a small limit still lets it start.
const OWN_BYTES: usize = 32 << 20;
/// How long the engine has to notice that its time is up, or that Ctrl-C was pressed.
const GRACE: Duration = Duration::from_secs(2);
const PERIOD: Duration = Duration::from_millis(10);

/// Set by Ctrl-C. A second Ctrl-C before it is reset ends the process.
pub static INTERRUPT: LazyLock<Cancel> = LazyLock::new(|| {
    // Without the handler, Ctrl-C still ends the process.
    _ = ctrlc::set_handler(|| {
        if INTERRUPT.is_cancelled() {
            end(INTERRUPTED, "")
        } else {
            INTERRUPT.cancel()
        }
    });
    Cancel::default()
});

/// Whether a person is at the prompt, whose session one Ctrl-C must never end.
pub static IS_AT_PROMPT: AtomicBool = AtomicBool::new(false);

static IS_LOADING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// When each piece of work in hand started, and how long it may take.
static CLOCKS: Mutex<Vec<(Instant, Duration)>> = Mutex::new(vec![]);

/// Work that has a time limit, until this is dropped.
pub struct Clock(Option<(Instant, Duration)>);

impl Clock {
    pub fn start(timeout: Option<Duration>) -> Clock {
        let Some(timeout) = timeout else {
            return Clock(None);
        };
        let clock = (Instant::now(), timeout);
        clocks().push(clock);
        Clock(Some(clock))
    }
}

impl Drop for Clock {
    fn drop(&mut self) {
        let Some(own) = self.0 else { return };
        let mut clocks = clocks();
        if let Some(at) = clocks.iter().position(|&clock| clock == own) {
            clocks.swap_remove(at);
        }
    }
}

fn clocks() -> MutexGuard<'static, Vec<(Instant, Duration)>> {
    CLOCKS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs a load, which starts the watch. A limit that is met meanwhile has the status of a program that did not load.
pub fn loading<T>(max_memory: usize, load: impl FnOnce() -> T) -> T {
    static START: Once = Once::new();
    START.call_once(|| start(max_memory));
    IS_LOADING.store(true, Relaxed);
    let loaded = load();
    IS_LOADING.store(false, Relaxed);
    loaded
}

/// What the engine may count up to. The rest is for what the process holds already, and for what the engine does not count.
pub fn engine_share(max_memory: usize) -> usize {
    let left = max_memory.saturating_sub(resident_bytes().saturating_sub(OWN_BYTES));
    (left / 4 * 3).max(max_memory / 8)
}

fn start(max_memory: usize) {
    // When the system refuses memory, Rust says so and aborts. Only the status can be put right without `unsafe`.
    _ = register_conditional_shutdown(SIGABRT, NOT_LOADED.into(), IS_LOADING.clone());
    _ = register_conditional_shutdown(SIGABRT, STOPPED.into(), Arc::new(AtomicBool::new(true)));
    // With no thread to be had, the engine's own limits still hold.
    _ = std::thread::Builder::new()
        .stack_size(128 << 10)
        .spawn(move || watch(max_memory));
}

fn watch(max_memory: usize) {
    let mut last_calm = Instant::now();
    loop {
        std::thread::sleep(PERIOD);
        if resident_bytes() > max_memory.saturating_add(OWN_BYTES) {
            stop("the memory limit", "--max-memory");
        }
        if let Some((_, timeout)) = clocks()
            .iter()
            .find(|(start, timeout)| start.elapsed() > timeout.saturating_add(GRACE))
        {
            stop(
                &format!("the time limit of {} s", timeout.as_secs_f64()),
                "--timeout",
            );
        }
        if !INTERRUPT.is_cancelled() || IS_AT_PROMPT.load(Relaxed) {
            last_calm = Instant::now();
        } else if last_calm.elapsed() > GRACE / 4 {
            end(INTERRUPTED, "error: interrupted\n");
        }
    }
}

fn resident_bytes() -> usize {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem)
}

fn stop(limit: &str, flag: &str) -> ! {
    let (status, doing) = if IS_LOADING.load(Relaxed) {
        (NOT_LOADED, " while loading")
    } else {
        (STOPPED, "")
    };
    end(
        status,
        &format!("error: {limit} was reached{doing}\n   help: if it does end, raise `{flag}`\n"),
    )
}

/// Standard output is not flushed, since the thread that holds it may be stuck. Its whole lines are out already.
fn end(status: u8, message: &str) -> ! {
    _ = stderr().write_all(message.as_bytes());
    std::process::exit(status.into())
}
