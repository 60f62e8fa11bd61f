//! The numbers in a span chart, and the vector instructions for them.

use fearless_simd::{Level, Simd, SimdInt, SimdIntElement};

/// An unsigned cost whose greatest value stands for infinity. Sums saturate.
pub(crate) trait Lane:
    SimdIntElement + bytemuck::Pod + Ord + Default + Into<u32> + std::fmt::Debug + 'static
{
    const INFINITE: Self;
    const ONE: Self;
    /// Vectors of 128, 256 and 512 bits. A processor with narrower registers uses several.
    type Small<S: Simd>: SimdInt<S, Element = Self>;
    type Medium<S: Simd>: SimdInt<S, Element = Self>;
    type Large<S: Simd>: SimdInt<S, Element = Self>;

    /// A finite cost, lowered to the greatest finite value if need be.
    fn finite(cost: u32) -> Self;
    fn plus(self, other: Self) -> Self;
}

macro_rules! lane {
    ($lane:ty, $small:ident, $medium:ident, $large:ident) => {
        impl Lane for $lane {
            const INFINITE: Self = Self::MAX;
            const ONE: Self = 1;
            type Small<S: Simd> = fearless_simd::$small<S>;
            type Medium<S: Simd> = fearless_simd::$medium<S>;
            type Large<S: Simd> = fearless_simd::$large<S>;

            #[inline(always)]
            fn finite(cost: u32) -> Self {
                cost.min(u32::from(Self::MAX) - 1) as Self
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.saturating_add(other)
            }
        }
    };
}

lane!(u16, u16x8, u16x16, u16x32);
lane!(u32, u32x4, u32x8, u32x16);

/// The most lanes that any vector has: 512 bits of 16.
pub(crate) const MAX_LANES: usize = 32;

/// The name of the vector instructions that this processor runs the span chart with.
pub fn vector_instructions() -> &'static str {
    let level = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let present = [
        ("AVX-512", level.as_avx512().is_some()),
        ("AVX2", level.as_avx2().is_some()),
        ("SSE4.2", level.as_sse4_2().is_some()),
        ("SSE2", level.as_sse2().is_some()),
    ];
    #[cfg(target_arch = "aarch64")]
    let present = [("NEON", level.as_neon().is_some())];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
    let present = [("portable", !level.is_fallback())];
    present.into_iter().find(|&(_, present)| present).map_or("none", |(name, _)| name)
}
