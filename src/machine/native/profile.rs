//! How often each instruction has run, and what it has been seen to meet.

use rustc_hash::FxHashMap;

use crate::store::Cell;

/// An instruction's first runs are all sampled. After those, about one in `MEAN_GAP` is.
const FIRST_SAMPLES: u32 = 8;
const MEAN_GAP: u32 = 32;

/// One probe tells this many kinds apart, and takes any more as `Kind::Other`.
const MAX_KINDS: usize = 40;
/// The same, for all the probes of an instruction.
const MAX_SIGHTINGS: usize = 160;

/// What native code can recognise a resolved value by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Exactly this: a place with no watcher, a constant, or an atom that the instruction names.
    Word(Cell),
    Int,
    String,
    /// A watched place, a float, or one kind too many.
    Other,
}

impl Kind {
    /// `keys` are the atoms that the instruction names.
    pub fn of(content: Cell, is_key: impl FnOnce(Cell) -> bool) -> Kind {
        let is_literal = content.is_int() || content.interned().is_some();
        match content.interned() {
            _ if is_literal && is_key(content) => Kind::Word(content),
            _ if content.is_int() => Kind::Int,
            Some(id) if !id.is_float() => Kind::String,
            _ if content.is_watched() => Kind::Other,
            _ => Kind::Word(content),
        }
    }
}

/// Which of the values that an instruction looks at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Probe {
    Source,
    /// The value for this cell of a term that is built.
    Checked(u32),
    /// An unbuilt cell, on the left (0) or the right of a unification.
    Hole(usize),
    /// What an unbuilt cell with this word is unified with.
    Filler(Cell),
    /// The header of two nodes of one type that are unified.
    Twins,
    /// In a `Select` that has these clauses left: an argument, or the slot of it that is the column.
    Argument {
        column: usize,
        clauses: u32,
    },
    Slot {
        column: usize,
        clauses: u32,
    },
    /// The clauses that a `Reselect` has left, as an integer.
    Later,
}

/// A way that an instruction can go, whatever the kinds of its values.
#[derive(Clone, Copy)]
pub enum Event {
    /// A unification meets new variables, two atoms, or what only the unifier can do.
    LeftIsNew,
    RightIsNew,
    BothAreNew,
    Atoms,
    Deep,
    NotInteger,
    /// A slot that it reads holds an atom, and no reference to one.
    MeetsAtom,
    /// A last call can reuse its frame, or cannot.
    Reuses,
    IsProtected,
}

#[derive(Clone, Copy)]
pub struct Sighting {
    probe: Probe,
    pub kind: Kind,
    /// The first content of this kind.
    pub example: Cell,
    pub count: u32,
}

/// What the samples of one instruction have shown.
#[derive(Default)]
pub struct Seen {
    sightings: Vec<Sighting>,
    events: u16,
    samples: u32,
    /// An estimate, since it was last compiled.
    runs: u32,
}

impl Seen {
    pub fn note(&mut self, probe: Probe, kind: Kind, example: Cell) {
        let is_new = self.at(probe).all(|sighting| sighting.kind != kind);
        let is_full =
            || self.sightings.len() >= MAX_SIGHTINGS || self.at(probe).count() >= MAX_KINDS;
        let kind = if is_new && is_full() {
            Kind::Other
        } else {
            kind
        };
        match self
            .sightings
            .iter_mut()
            .find(|known| known.probe == probe && known.kind == kind)
        {
            Some(known) => known.count = known.count.saturating_add(1),
            None => self.sightings.push(Sighting {
                probe,
                kind,
                example,
                count: 1,
            }),
        }
    }

    pub fn note_event(&mut self, event: Event) {
        self.events |= 1 << event as u8;
    }

    pub fn has(&self, event: Event) -> bool {
        self.events & 1 << event as u8 != 0
    }

    pub fn at(&self, probe: Probe) -> impl Iterator<Item = Sighting> + '_ {
        self.sightings
            .iter()
            .copied()
            .filter(move |sighting| sighting.probe == probe)
    }
}

/// Instructions are known by their numbers.
#[derive(Default)]
pub struct Profile {
    /// How often each may run before it is due for another look.
    countdowns: Vec<u8>,
    seen: FxHashMap<u32, Seen>,
}

impl Profile {
    /// Makes room for this many instructions.
    pub fn cover(&mut self, count: usize) {
        self.countdowns.resize(count, 0);
    }

    /// Counts a run.
    #[inline(always)]
    pub fn is_due(&mut self, number: u32) -> bool {
        let countdown = &mut self.countdowns[number as usize];
        let is_due = *countdown == 0;
        *countdown = countdown.saturating_sub(1);
        is_due
    }

    pub fn make_always_due(&mut self, number: u32) {
        self.countdowns[number as usize] = 0;
    }

    pub fn get(&self, number: u32) -> Option<&Seen> {
        self.seen.get(&number)
    }

    pub fn entry(&mut self, number: u32) -> &mut Seen {
        self.seen.entry(number).or_default()
    }

    /// Sets the time of the next sample, and gives how often the instruction will have run by then.
    pub fn count_sample(&mut self, number: u32) -> u32 {
        let seen = self.entry(number);
        seen.samples = seen.samples.wrapping_add(1);
        // The gaps are uneven, so that they do not keep step with a loop of the program.
        let scrambled = seen.samples.wrapping_mul(0x9E37_79B9) >> 16;
        let gap = match seen.samples < FIRST_SAMPLES {
            true => 0,
            false => scrambled % (2 * MEAN_GAP),
        };
        seen.runs = seen.runs.saturating_add(gap + 1);
        let runs = seen.runs;
        self.countdowns[number as usize] = gap as u8;
        runs
    }

    /// Starts counting an instruction's runs again.
    pub fn cool(&mut self, number: u32) {
        self.seen.entry(number).and_modify(|seen| seen.runs = 0);
    }

    /// A measure that grows whenever something new is seen of one of these instructions.
    pub fn knowledge(&self, numbers: &[u32]) -> usize {
        let seen = numbers.iter().filter_map(|&number| self.get(number));
        seen.map(|seen| 1 + seen.sightings.len() + seen.events.count_ones() as usize)
            .sum()
    }
}
