//! Which archive packets have been seen, which stored, and which are owed an acknowledgement.

use crate::message::Archive;

/// How many packets back a repeat is recognised. A logger has one out at a time.
const MEMORY: usize = 4;

/// Stands for one archive packet, by its number and its contents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Receipt {
    packet: u8,
    fingerprint: u64,
}

impl Receipt {
    /// The receipt for `archive`.
    pub fn of(archive: &Archive<'_>) -> Self {
        // FNV-1a. A CRC-16 would take one new packet in 65,536 for an old one.
        let step = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x0100_0000_01B3);
        let fingerprint = [archive.packet]
            .iter()
            .chain(archive.events.as_bytes())
            .fold(0xCBF2_9CE4_8422_2325, step);
        Self {
            packet: archive.packet,
            fingerprint,
        }
    }

    /// The 64-bit FNV-1a hash of the packet's number and events, which is the same whenever the
    /// packet is sent.
    pub const fn fingerprint(self) -> u64 {
        self.fingerprint
    }
}

common_wire::data! {
    /// Whether a connection has had an archive packet before.
    #[derive(Copy, Eq)]
    pub enum Repeat {
        /// Not among its last few. An earlier connection may have had it.
        No,
        /// It has, and the application has not said that it is stored.
        Pending,
        /// It has, and it is stored. It is acknowledged again without more ado.
        Stored,
    }
}

#[derive(Clone, Copy, Debug)]
struct Seen {
    receipt: Receipt,
    is_stored: bool,
    is_owed: bool,
}

/// The last few packets, the newest last.
#[derive(Clone, Debug, Default)]
pub(super) struct Receipts(heapless::Vec<Seen, MEMORY>);

impl Receipts {
    pub fn received(&mut self, receipt: Receipt) -> Repeat {
        if let Some(seen) = self.find(receipt) {
            seen.is_owed = seen.is_stored;
            return if seen.is_stored {
                Repeat::Stored
            } else {
                Repeat::Pending
            };
        }
        // An acknowledgement has only the number, so that of an older packet would now drop this one.
        self.0.retain(|seen| seen.receipt.packet != receipt.packet);
        if self.0.is_full() {
            // `remove` and `Deque::retain` would link panic code.
            let mut is_past_oldest = false;
            self.0
                .retain(|_| core::mem::replace(&mut is_past_oldest, true));
        }
        _ = self.0.push(Seen {
            receipt,
            is_stored: false,
            is_owed: false,
        });
        Repeat::No
    }

    pub fn stored(&mut self, receipt: Receipt) {
        if let Some(seen) = self.find(receipt) {
            (seen.is_stored, seen.is_owed) = (true, true);
        }
    }

    /// The number of a packet that is owed its acknowledgement.
    pub fn owed(&self) -> Option<u8> {
        self.0
            .iter()
            .find(|seen| seen.is_owed)
            .map(|seen| seen.receipt.packet)
    }

    pub fn acknowledged(&mut self, packet: u8) {
        self.0
            .iter_mut()
            .filter(|seen| seen.receipt.packet == packet)
            .for_each(|seen| seen.is_owed = false);
    }

    fn find(&mut self, receipt: Receipt) -> Option<&mut Seen> {
        self.0.iter_mut().find(|seen| seen.receipt == receipt)
    }
}
