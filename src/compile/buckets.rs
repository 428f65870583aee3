//! The clauses of a large predicate that have each atom in one column, as linked lists.

use rustc_hash::FxHashMap;

use crate::store::Cell;

/// An array may have this many places for each atom in it.
const MAX_SPREAD: u64 = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bucket {
    pub first: u32,
    pub count: u32,
}

#[derive(Debug)]
pub(super) struct Buckets {
    by_atom: ByAtom,
    /// For each clause, the next with the same atom, or 0.
    next: Box<[u32]>,
}

#[derive(Debug)]
enum ByAtom {
    /// The atoms of a table are mostly integers, strings or types whose words lie close together, a power of two apart.
    Array {
        least: u64,
        shift: u32,
        places: Box<[Bucket]>,
    },
    Map(FxHashMap<Cell, Bucket>),
}

impl Buckets {
    /// There is one key for each clause.
    pub fn new(keys: &[Cell]) -> Buckets {
        let (mut map, mut next) = (FxHashMap::<Cell, Bucket>::default(), vec![0; keys.len()]);
        for (clause, &key) in keys.iter().enumerate().rev().filter(|key| key.1.is_atom()) {
            let bucket = map.entry(key).or_default();
            next[clause] = std::mem::replace(&mut bucket.first, clause as u32);
            bucket.count += 1;
        }
        Buckets {
            by_atom: as_array(&map).unwrap_or(ByAtom::Map(map)),
            next: next.into(),
        }
    }

    #[inline(always)]
    pub fn get(&self, atom: Cell) -> Bucket {
        let found = match &self.by_atom {
            // A word that lies between two places comes out far beyond the end.
            ByAtom::Array {
                least,
                shift,
                places,
            } => {
                let place = atom.0.wrapping_sub(*least).rotate_right(*shift);
                usize::try_from(place)
                    .ok()
                    .and_then(|place| places.get(place))
            }
            ByAtom::Map(map) => map.get(&atom),
        };
        found.copied().unwrap_or_default()
    }

    #[inline(always)]
    pub fn next(&self, clause: usize) -> Option<usize> {
        Some(self.next[clause] as usize).filter(|&next| next != 0)
    }
}

fn as_array(map: &FxHashMap<Cell, Bucket>) -> Option<ByAtom> {
    let words = || map.keys().map(|atom| atom.0);
    let (least, most) = (words().min()?, words().max()?);
    let shift = words()
        .map(|word| (word - least).trailing_zeros())
        .min()?
        .min(63);
    let last =
        Some((most - least) >> shift).filter(|&last| last < MAX_SPREAD * map.len() as u64)?;
    let mut places = vec![Bucket::default(); last as usize + 1];
    for (atom, &bucket) in map {
        places[((atom.0 - least) >> shift) as usize] = bucket;
    }
    Some(ByAtom::Array {
        least,
        shift,
        places: places.into(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_atom_leads_to_just_its_clauses() {
        let tables: [&[i64]; 5] = [
            &[7],
            &[3, 5, 3, 9, 3],
            &[0, 16, 48, 16],
            &[-2, -1, -2],
            &[-5, 1 << 40, 0, -5],
        ];
        for numbers in tables {
            let keys: Vec<Cell> = numbers
                .iter()
                .map(|&number| Cell::int(number))
                .chain([Cell::TOP])
                .collect();
            let buckets = Buckets::new(&keys);
            let others = [Cell::constant(crate::types::TypeId(9)), Cell::int(1 << 40)];
            for atom in (-8..64).map(Cell::int).chain(others) {
                let Bucket { first, count } = buckets.get(atom);
                let found: Vec<usize> =
                    std::iter::successors((count > 0).then_some(first as usize), |&clause| {
                        buckets.next(clause)
                    })
                    .collect();
                let expected: Vec<usize> = (0..keys.len())
                    .filter(|&clause| keys[clause] == atom)
                    .collect();
                assert_eq!((count as usize, found), (expected.len(), expected));
            }
        }
    }
}
