//! Each failure Δ-constraint as a chain: three *keys*, which are tasks in this order, with *zones*
//! between them that ban some bearings. Key `e` leads from zone `e` to zone `e + 1`.

use super::facts::{FACTS, Fact, Facts};
use crate::check::bearings::Bearings;
use crate::ir::Modality;

const G: Bearings = Bearings::GOOD;
const B: Bearings = Bearings::BAD;
const D: Bearings = Bearings::DEADLINE;
const N: Bearings = Bearings::NO_DEADLINE;
const T: Bearings = Bearings::TRIGGER;
const GN: Bearings = G.and(N);
const NONE: Bearings = Bearings::NONE;

/// A key is (the bearing that it has, the bearings that it has not).
#[rustfmt::skip]
static ACHIEVE: [Chain; 3] = [
    //          key 0      zone 1  key 1      zone 2  key 2
    Chain::new((B, NONE),  G,      (T, G),    G,      (D, G)),  // A1
    Chain::new((B, NONE),  G,      (D, G),    GN,     (T, GN)), // A2.1
    Chain::new((D, NONE),  N,      (B, N),    GN,     (T, GN)), // A2.2
];

/// M1 needs two keys. Its third is always met, by the leaf after `end`.
#[rustfmt::skip]
static MAINTAIN: [Chain; 2] = [
    Chain::new((B, NONE),  G,      (T, G),    NONE,   (D, NONE)), // M1
    Chain::new((N, NONE),  D,      (T, D),    D,      (B, NONE)), // M2
];

/// Under `after` all parts are steps, so nothing before the trigger matters: the leaf before `start`
/// serves as the first key.
#[rustfmt::skip]
static AFTER: [Chain; 2] = [
    Chain::new((B, NONE),  NONE,   (T, NONE), G,      (D, G)).strict(),    // achieve
    Chain::new((N, NONE),  NONE,   (T, NONE), D,      (B, NONE)).strict(), // forbid
];

pub(super) struct Chain {
    keys: [(Bearings, Bearings); 3],
    bans: [Bearings; 4],
    /// The summary of a task, by its set of bearings.
    tasks: [Facts; Bearings::SETS],
    /// The facts that hold the trigger's key.
    pub trigger: Facts,
}

impl Chain {
    /// An obligation is violated exactly where one of these is met.
    pub fn all_for(modality: Modality, is_after: bool) -> &'static [Chain] {
        match (modality, is_after) {
            (Modality::Achieve, false) => &ACHIEVE,
            (_, false) => &MAINTAIN,
            (Modality::Achieve, true) => &AFTER[..1],
            (_, true) => &AFTER[1..],
        }
    }

    /// No one task may serve the last two keys.
    const fn strict(mut self) -> Self {
        let mut index = 0;
        while index < FACTS.len() * Bearings::SETS {
            let (fact, set) = (index / Bearings::SETS, index % Bearings::SETS);
            if FACTS[fact].keys & 0b110 == 0b110 {
                self.tasks[set] = self.tasks[set].without(fact);
            }
            index += 1;
        }
        self
    }

    const fn new(
        key0: (Bearings, Bearings),
        zone1: Bearings,
        key1: (Bearings, Bearings),
        zone2: Bearings,
        key2: (Bearings, Bearings),
    ) -> Self {
        let mut chain = Self {
            keys: [key0, key1, key2],
            bans: [NONE, zone1, zone2, NONE],
            tasks: [Facts::NONE; Bearings::SETS],
            trigger: Facts::NONE,
        };
        let mut index = 0;
        while index < FACTS.len() {
            if FACTS[index].keys & (1 << chain.trigger_key()) != 0 {
                chain.trigger = chain.trigger.with(index);
            }
            let mut set = 0;
            while set < Bearings::SETS {
                if chain.place(Bearings::from_index(set), FACTS[index]).is_some() {
                    chain.tasks[set] = chain.tasks[set].with(index);
                }
                set += 1;
            }
            index += 1;
        }
        chain
    }

    pub const fn trigger_key(&self) -> u8 {
        if self.keys[1].0.has_any(T) { 1 } else { 2 }
    }

    pub fn summary_of_task(&self, bearings: Bearings) -> Facts {
        self.tasks[bearings.index()]
    }

    /// Where a task stands if it makes this fact true: zone `z` is `2z`, and key `e` is `2e + 1`.
    pub const fn place(&self, bearings: Bearings, fact: Fact) -> Option<u8> {
        if fact.keys == 0 {
            let mut zone = fact.first;
            while zone <= fact.last {
                if !bearings.has_any(self.bans[zone as usize]) {
                    return Some(2 * zone);
                }
                zone += 1;
            }
            return None;
        }
        let mut key = 0;
        while key < self.keys.len() {
            let (has, has_not) = self.keys[key];
            if fact.keys & (1 << key) != 0 && (!bearings.has_any(has) || bearings.has_any(has_not))
            {
                return None;
            }
            key += 1;
        }
        match fact.keys {
            0b001 => Some(1),
            0b100 => Some(5),
            0b101 => None,
            // One task may serve adjacent keys, and then stands at the middle one.
            _ => Some(3),
        }
    }
}
