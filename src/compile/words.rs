//! A small table from words to values, which finds any of them with one multiplication and one comparison.

use crate::store::Cell;

#[derive(Debug)]
pub struct WordMap<T> {
    /// Chosen so that no two words get the same place.
    multiplier: u64,
    shift: u32,
    places: Box<[(Cell, T)]>,
}

impl<T: Copy + Default> WordMap<T> {
    /// Where a word comes twice, the last counts. The table may have up to the square of their number of places.
    pub(super) fn new(entries: &[(Cell, T)]) -> WordMap<T> {
        let (mut size, mut multiplier) = (entries.len().next_power_of_two().max(2), 1_u64);
        loop {
            for _ in 0..8 {
                multiplier = multiplier
                    .wrapping_mul(0x9E37_79B9_7F4A_7C15)
                    .rotate_left(17)
                    | 1;
                let places = vec![(Cell::HOLE, T::default()); size].into();
                let mut map = WordMap {
                    multiplier,
                    shift: 64 - size.ilog2(),
                    places,
                };
                if entries.iter().all(|&entry| map.insert(entry)) {
                    return map;
                }
            }
            size *= 2;
        }
    }

    fn insert(&mut self, entry: (Cell, T)) -> bool {
        let (old, _) = std::mem::replace(&mut self.places[self.place(entry.0)], entry);
        old == Cell::HOLE || old == entry.0
    }

    #[inline(always)]
    fn place(&self, word: Cell) -> usize {
        (word.0.wrapping_mul(self.multiplier) >> self.shift) as usize
    }

    pub fn entries(&self) -> impl Iterator<Item = (Cell, T)> {
        self.places
            .iter()
            .copied()
            .filter(|entry| entry.0 != Cell::HOLE)
    }

    /// The word must not be a hole.
    #[inline(always)]
    pub fn get(&self, word: Cell) -> Option<T> {
        self.places
            .get(self.place(word))
            .filter(|found| found.0 == word)
            .map(|found| found.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_that_differ_in_any_bit_are_told_apart() {
        for shift in 0..55 {
            let entries: Vec<_> = (0..32).map(|at| (Cell::int(at << shift), at)).collect();
            let map = WordMap::new(&entries);
            assert!(
                entries.iter().all(|&(word, at)| map.get(word) == Some(at))
                    && map.get(Cell::int(-1)).is_none()
            );
            assert!(map.places.len() <= 1024, "{shift}");
        }
    }
}
