//! The strings that one owner keeps alive.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::content::OVERHEAD;
use super::rope::Rope;
use super::{Content, StrId, Strings, Table};

/// It lets go of them all when it is dropped.
#[derive(Debug)]
pub struct Holds {
    strings: Arc<Strings>,
    /// A copy of each, so that reading one takes no lock.
    own: FxHashMap<StrId, Content>,
    bytes: usize,
}

impl Holds {
    pub fn new(strings: &Arc<Strings>) -> Holds {
        Holds {
            strings: strings.clone(),
            own: FxHashMap::default(),
            bytes: 0,
        }
    }

    /// Holds these, which something else holds now.
    pub fn of(strings: &Arc<Strings>, ids: impl Iterator<Item = StrId>) -> Holds {
        let mut holds = Holds::new(strings);
        ids.for_each(|id| holds.add(id));
        holds
    }

    /// About how much memory they take.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn intern(&mut self, content: Content) -> StrId {
        let mut table = self.strings.lock();
        let (id, _) = self.strings.number(&mut table, &content);
        if self.strings.if_pinned(id).is_none() && !self.own.contains_key(&id) {
            let (content, holders) = table.held.entry(id).or_insert((content, 0));
            *holders += 1;
            self.bytes += content.bytes();
            self.own.insert(id, content.clone());
        }
        id
    }

    /// Holds a string that something else holds now.
    pub fn add(&mut self, id: StrId) {
        if self.strings.if_pinned(id).is_none() && !self.own.contains_key(&id) {
            self.intern(self.strings.peek(id));
        }
    }

    #[inline]
    pub fn get(&self, id: StrId) -> &Content {
        self.own.get(&id).unwrap_or_else(|| self.strings.get(id))
    }

    /// Counts the memory that reading a string is about to take.
    pub fn expect_reading(&mut self, id: StrId) {
        let unread = self.own.get(&id).filter(|content| !content.is_flat());
        self.bytes += unread.map_or(0, Content::length);
    }

    /// The strings among these that it holds.
    pub fn among(&self, ids: impl Iterator<Item = StrId>) -> FxHashSet<StrId> {
        ids.filter(|id| self.own.contains_key(id)).collect()
    }

    /// Lets go of all but these.
    pub fn keep_only(&mut self, live: &FxHashSet<StrId>) {
        if self.own.is_empty() {
            return;
        }
        let mut table = self.strings.lock();
        for (id, _) in self.own.extract_if(|id, _| !live.contains(id)) {
            table.release(id);
        }
        drop(table);
        let (mut ropes, mut bytes) = (vec![], OVERHEAD * self.own.len());
        for content in self.own.values() {
            match content {
                Content::Long(rope) => ropes.push(rope.clone()),
                short => bytes += short.length(),
            }
        }
        self.bytes = bytes + Rope::bytes_of(ropes);
    }
}

impl Table {
    fn release(&mut self, id: StrId) {
        // One that has been pinned meanwhile is not there.
        let Some((content, holders)) = self.held.get_mut(&id) else {
            return;
        };
        *holders -= 1;
        if *holders == 0 {
            self.ids.remove(content);
            self.held.remove(&id);
            self.free.push(id.number);
        }
    }
}

impl Drop for Holds {
    fn drop(&mut self) {
        let was_large = self.own.len() > 1 << 16;
        self.keep_only(&FxHashSet::default());
        if was_large {
            let mut table = self.strings.lock();
            table.ids.shrink_to_fit();
            table.held.shrink_to_fit();
        }
    }
}
