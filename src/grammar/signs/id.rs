//! Numbers that have a type of their own, for indexing an `IndexVec`.

/// `index_vec` has a macro for this, but its types compare and add with `usize`. That would make
/// type inference fail in crates that depend on this one.
macro_rules! define_id {
    ($(#[$doc:meta])* $visibility:vis $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        $visibility struct $name(u32);

        impl index_vec::Idx for $name {
            #[inline]
            fn from_usize(index: usize) -> Self {
                $name(u32::try_from(index).expect("memory runs out before numbers do"))
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

pub(crate) use define_id;
