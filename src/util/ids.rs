//! Numbers with types, so that one kind cannot index another kind's table.

/// Defines 32-bit id types that index slices, vectors and ragged lists.
macro_rules! ids {
    ($($(#[$doc:meta])* $visibility:vis struct $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        $visibility struct $name(u32);

        #[allow(dead_code, reason = "not every id needs every method")]
        impl $name {
            /// Stands for a missing id in tables, where an `Option` would take twice the room.
            pub const NONE: Self = Self(u32::MAX);

            #[inline(always)]
            pub const fn new(index: usize) -> Self {
                assert!(index < u32::MAX as usize, "an id has 32 bits");
                Self(index as u32)
            }

            #[inline(always)]
            pub const fn index(self) -> usize {
                self.0 as usize
            }

            #[inline(always)]
            pub const fn raw(self) -> u32 {
                self.0
            }

            #[inline(always)]
            pub const fn from_raw(raw: u32) -> Self {
                Self(raw)
            }

            /// The id, unless it is [`NONE`](Self::NONE).
            #[inline(always)]
            pub fn get(self) -> Option<Self> {
                (self != Self::NONE).then_some(self)
            }

            /// The first `count` ids.
            pub fn all(count: usize) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
                (0..Self::new(count).0).map(Self)
            }
        }

        impl $crate::util::ragged::Id for $name {
            #[inline(always)]
            fn row(self) -> usize {
                self.index()
            }
        }

        impl<T> std::ops::Index<$name> for $crate::util::ragged::Ragged<T> {
            type Output = [T];

            #[inline(always)]
            fn index(&self, id: $name) -> &[T] {
                &self[id.0 as usize]
            }
        }

        $crate::util::ids::ids!(@index $name, [T]);
        $crate::util::ids::ids!(@index $name, Vec<T>);
    )*};
    (@index $name:ident, $list:ty) => {
        impl<T> std::ops::Index<$name> for $list {
            type Output = T;

            #[inline(always)]
            fn index(&self, id: $name) -> &T {
                &self[id.0 as usize]
            }
        }

        impl<T> std::ops::IndexMut<$name> for $list {
            #[inline(always)]
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.0 as usize]
            }
        }
    };
}
pub(crate) use ids;
