//! Sets of types as sorted runs of their ranks.
//!
//! Ranks come from a depth-first walk, so the subtypes of a type are one run in a tree, and few in a real grammar.
//! Unlike bit vectors, these sets do not grow with the square of the hierarchy.

/// Half-open runs, in order, with gaps between them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Intervals(Box<[(u32, u32)]>);

impl Intervals {
    /// The set of `rank` and everything in `others`.
    pub fn union<'a>(rank: u32, others: impl Iterator<Item = &'a Intervals>) -> Intervals {
        let mut runs: Vec<(u32, u32)> = others.flat_map(|set| set.0.iter().copied()).collect();
        runs.push((rank, rank + 1));
        runs.sort_unstable();
        runs.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1;
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        Intervals(runs.into())
    }

    pub fn intersection(&self, other: &Intervals) -> Intervals {
        let (mut runs, mut i, mut j) = (vec![], 0, 0);
        while let (Some(a), Some(b)) = (self.0.get(i), other.0.get(j)) {
            let (start, end) = (a.0.max(b.0), a.1.min(b.1));
            if start < end {
                runs.push((start, end));
            }
            if a.1 < b.1 { i += 1 } else { j += 1 }
        }
        Intervals(runs.into())
    }

    pub fn contains(&self, rank: u32) -> bool {
        self.covers((rank, rank + 1))
    }

    pub fn is_subset(&self, other: &Intervals) -> bool {
        self.0.iter().all(|&run| other.covers(run))
    }

    fn covers(&self, (start, end): (u32, u32)) -> bool {
        self.0
            .get(self.0.partition_point(|run| run.1 <= start))
            .is_some_and(|run| run.0 <= start && end <= run.1)
    }

    pub fn highest(&self) -> Option<u32> {
        self.0.last().map(|run| run.1 - 1)
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> + '_ {
        self.0.iter().flat_map(|&(start, end)| start..end)
    }
}
