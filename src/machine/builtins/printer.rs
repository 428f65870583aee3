//! How a machine turns terms into text, and where it writes.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, PoisonError};

use crate::store::{Cell, Store};

/// Where `print` and `write` go. The machines that `parse` runs for a query share it.
#[derive(Clone)]
pub struct Output(Arc<Mutex<dyn Write + Send>>);

impl Output {
    pub fn new(writer: impl Write + Send + 'static) -> Output {
        Output(Arc::new(Mutex::new(writer)))
    }

    pub fn flush(&self) -> io::Result<()> {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .flush()
    }
}

pub(in crate::machine) struct Printer {
    show: fn(&mut Store, Cell) -> String,
    pub output: Output,
}

impl Printer {
    pub fn new(show: fn(&mut Store, Cell) -> String, output: Output) -> Printer {
        Printer { show, output }
    }

    pub fn show(&self, store: &mut Store, value: Cell) -> String {
        (self.show)(store, value)
    }

    pub fn write(&self, text: &str) -> io::Result<()> {
        let mut writer = self.output.0.lock().unwrap_or_else(PoisonError::into_inner);
        writer.write_all(text.as_bytes())
    }
}
