//! The rings that archives and journals are kept in.

/// The shape of an archive or a journal, in which each new record overwrites the oldest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Ring {
    /// How many places it has.
    pub size: u32,
    /// The index of the latest record, below `size`. Any such index will do while there is none.
    pub last: u32,
}
