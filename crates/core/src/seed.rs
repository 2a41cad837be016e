/// The root of a family of random streams.
///
/// Parallel work derives one seed per item, so the result does not depend on the thread count.
///
/// ```
/// let seed = nfsrd_core::Seed::new(7);
/// assert_eq!(seed.derive(1).value(), seed.derive(1).value());
/// assert_ne!(seed.derive(1).value(), seed.derive(2).value());
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Seed(u64);

impl Seed {
    /// The seed with this value.
    pub fn new(value: u64) -> Self {
        Self(value)
    }

    /// The number to hand to a random generator.
    pub fn value(self) -> u64 {
        self.0
    }

    /// An independent seed for item `index`.
    #[must_use]
    pub fn derive(self, index: u64) -> Self {
        Self(scramble(scramble(self.0).wrapping_add(index)))
    }

    /// An independent seed for the stage called `name`.
    #[must_use]
    pub fn named(self, name: &str) -> Self {
        name.bytes().fold(self, |seed, byte| seed.derive(byte.into()))
    }
}

/// SplitMix64's output function, a bijection.
fn scramble(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}
