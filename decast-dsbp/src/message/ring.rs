//! The rings that archives and journals are kept in.

/// The shape of an archive or a journal, in which each new record overwrites the oldest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Ring {
    /// How many places it has.
    pub size: u32,
    /// The index of the latest record, below `size`. While there is none, any such index will do,
    /// and so will [`NO_RECORD`](Self::NO_RECORD).
    pub last: u32,
}

impl Ring {
    /// The last index that a meter may give for an empty ring.
    pub const NO_RECORD: u32 = u32::MAX;
}
