//! Whether a catalog item may be read or written, as types, so that a misuse does not compile.

/// Whether a catalog item may be read or written, at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(rename_all = "snake_case")
)]
pub enum Access {
    /// It can be read, not written.
    ReadOnly,
    /// It can be written, not read: a command or a password.
    WriteOnly,
    /// It can be read and written.
    ReadWrite,
}

impl Access {
    /// Whether the item can be read.
    pub const fn is_readable(self) -> bool {
        !matches!(self, Self::WriteOnly)
    }

    /// Whether the item can be written.
    pub const fn is_writable(self) -> bool {
        !matches!(self, Self::ReadOnly)
    }
}

/// Marks an item that can be read, not written.
#[derive(Clone, Copy, Debug)]
pub struct ReadOnly;

/// Marks an item that can be written, not read.
#[derive(Clone, Copy, Debug)]
pub struct WriteOnly;

/// Marks an item that can be read and written.
#[derive(Clone, Copy, Debug)]
pub struct ReadWrite;

/// The markers of items that can be read.
#[diagnostic::on_unimplemented(message = "this item is write-only")]
pub trait Readable: Copy {}

/// The markers of items that can be written.
#[diagnostic::on_unimplemented(message = "this item is read-only")]
pub trait Writable: Copy {}

impl Readable for ReadOnly {}
impl Readable for ReadWrite {}
impl Writable for WriteOnly {}
impl Writable for ReadWrite {}
