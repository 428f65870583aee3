//! Executable memory, which is never writable at the same time.
//!
//! Segments lie close together. On a page each, they would all start in the same few sets of the
//! processor's cache, and drive one another out.

use memmap2::{Mmap, MmapMut};

const CHUNK: usize = 128 << 10;
const ALIGNMENT: usize = 64;

#[derive(Default)]
pub struct CodeMemory {
    chunks: Vec<Mmap>,
    /// How much of the last is used.
    used: usize,
}

impl CodeMemory {
    /// Adds code that can run anywhere, and gives its address. None of this memory's code may be running.
    ///
    /// If the system refuses, earlier code may be gone too.
    pub fn add(&mut self, code: &[u8]) -> Option<usize> {
        let start = self.used.next_multiple_of(ALIGNMENT);
        let (mut chunk, start) = match self.chunks.pop_if(|last| start + code.len() <= last.len()) {
            Some(last) => (last.make_mut().ok()?, start),
            None => (MmapMut::map_anon(code.len().max(CHUNK)).ok()?, 0),
        };
        self.used = start + code.len();
        chunk[start..self.used].copy_from_slice(code);
        // SAFETY: these bytes have just been written.
        unsafe { icache::clear_cache(chunk[start..].as_ptr().cast(), code.len()) }.ok()?;
        let chunk = chunk.make_exec().ok()?;
        icache::pipeline_flush_mt().ok()?;
        let address = chunk[start..].as_ptr().expose_provenance();
        self.chunks.push(chunk);
        Some(address)
    }
}
