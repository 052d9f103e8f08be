//! Sets of classes, and the tables that aggregate them. A class stands for its least helpful
//! execution, so a node keeps only the classes that no other of its classes is preferred to.

use std::marker::PhantomData;
use std::sync::LazyLock;

/// A class as a reader meets it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Description {
    pub pattern: &'static str,
    pub name: &'static str,
    pub meaning: &'static str,
}

/// The classes of one pattern.
pub(super) trait Class: Copy + 'static {
    const ALL: &[Description];

    fn index(self) -> usize;

    /// For each class, the set of those that it is preferred to.
    fn worse() -> &'static [u16];
}

/// Defines a pattern's classes and their preference order, given as chains of `better > worse`.
macro_rules! classes {
    ($(#[$doc:meta])* $type:ident $pattern:literal { $($class:ident $name:literal $meaning:literal,)* } $order:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[allow(dead_code, reason = "some classes are named only by the tables")]
        pub(super) enum $type {
            $($class,)*
        }

        impl Class for $type {
            const ALL: &[Description] = &[$(Description { pattern: $pattern, name: $name, meaning: $meaning },)*];

            fn index(self) -> usize {
                self as usize
            }

            fn worse() -> &'static [u16] {
                static WORSE: LazyLock<Vec<u16>> = LazyLock::new(|| super::classes::preferences::<$type>($order));
                &WORSE
            }
        }
    };
}
pub(super) use classes;

pub(super) fn preferences<C: Class>(order: &str) -> Vec<u16> {
    let mut worse = vec![0; C::ALL.len()];
    // One round for each class closes the order transitively.
    for chain in std::iter::repeat_n(order.split(','), C::ALL.len()).flatten() {
        let classes: Vec<usize> = chain.split('>').map(|name| index_of::<C>(name.trim())).collect();
        for pair in classes.windows(2) {
            worse[pair[0]] |= 1 << pair[1] | worse[pair[1]];
        }
    }
    worse
}

fn index_of<C: Class>(name: &str) -> usize {
    C::ALL
        .iter()
        .position(|class| class.name == name)
        .expect("a table names the classes of its pattern")
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Classes<C>(u16, PhantomData<C>);

impl<C> PartialEq for Classes<C> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<C: Class> From<C> for Classes<C> {
    fn from(class: C) -> Self {
        Self(1 << class.index(), PhantomData)
    }
}

impl<C: Class> Classes<C> {
    pub const NONE: Self = Self(0, PhantomData);

    /// From names with `/` between them.
    pub fn named(names: &str) -> Self {
        Self(names.split('/').fold(0, |set, name| set | 1 << index_of::<C>(name)), PhantomData)
    }

    pub fn has(self, class: C) -> bool {
        self.0 >> class.index() & 1 == 1
    }

    fn indexes(self) -> impl Iterator<Item = usize> {
        let rests = std::iter::successors(Some(self.0), |&rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
    }

    /// The aggregation for `xor`: the best of both.
    pub fn or(self, other: Self) -> Self {
        let all = Self(self.0 | other.0, PhantomData);
        Self(all.indexes().fold(all.0, |best, class| best & !C::worse()[class]), PhantomData)
    }

    /// The classes in the same places of a pattern that mirrors this one.
    pub fn mirrored<M: Class>(self) -> Classes<M> {
        Classes(self.0, PhantomData)
    }

    pub fn describe(self) -> Vec<Description> {
        self.indexes().map(|class| C::ALL[class]).collect()
    }
}

/// An aggregation: a row for each class of `A`, a column for each of `B`, and classes of `A` within.
pub(super) struct Table<A, B>(Vec<Classes<A>>, PhantomData<B>);

pub(super) type Aggregation<A, B = A> = LazyLock<Table<A, B>>;

impl<A: Class, B: Class> Table<A, B> {
    pub fn parse(text: &str) -> Self {
        let mut rows = text.trim().lines().map(str::split_whitespace);
        let columns: Vec<usize> = rows.next().into_iter().flatten().map(index_of::<B>).collect();
        let mut cells = vec![Classes::NONE; A::ALL.len() * B::ALL.len()];
        for mut row in rows {
            let first = row.next().map_or(0, index_of::<A>) * B::ALL.len();
            columns
                .iter()
                .zip(row)
                .for_each(|(column, cell)| cells[first + column] = Classes::named(cell));
        }
        Self(cells, PhantomData)
    }

    pub fn apply(&self, rows: Classes<A>, columns: Classes<B>) -> Classes<A> {
        let cells = rows.indexes().flat_map(|row| {
            columns.indexes().map(move |column| self.0[row * B::ALL.len() + column])
        });
        cells.reduce(Classes::or).unwrap_or(Classes::NONE)
    }
}
