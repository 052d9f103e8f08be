//! Few different summaries occur in one model, so a small cache answers nearly every join.

use std::cell::Cell;

const SLOT_BITS: u32 = 11;

thread_local! {
    static SLOTS: [Cell<(u64, u32)>; 1 << SLOT_BITS] = const { [const { Cell::new((0, 0)) }; 1 << SLOT_BITS] };
}

/// What `compute` gives, which must be the same whenever the key is. No key is 0.
pub(super) fn remembered(key: u64, compute: impl FnOnce() -> u32) -> u32 {
    SLOTS.with(|slots| {
        let slot = &slots[(key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOT_BITS)) as usize];
        if slot.get().0 != key {
            slot.set((key, compute()));
        }
        slot.get().1
    })
}
