//! Numbers that each stand for one kind of thing, and the tables that they index.

use std::marker::PhantomData;
use std::ops::{Deref, Index, IndexMut, Range};

/// An index into one kind of [`Table`].
pub trait Key: Copy + Ord {
    /// The one with that position.
    fn at(index: usize) -> Self;
    /// Its position.
    fn index(self) -> usize;
}

macro_rules! keys {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);



        impl Key for $name {
            fn at(index: usize) -> Self {
                Self(index.try_into().expect("the limits keep tables small"))
            }

            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

keys! {
    /// A struct or `bits` of a layout.
    TypeId,
    /// An enum of a layout.
    EnumId,
    /// A list of a layout.
    ListId,
    /// A field of a type. The first is the type itself.
    FieldId,
    /// A variable of a type.
    VariableId,
    /// A section of a type.
    SectionId,
    /// A local of a program.
    LocalId,
    /// A node of a model.
    Id,
    /// A checksum of a model.
    ChecksumId,
    /// A task of a schedule.
    TaskId,
}

impl FieldId {
    /// The field that is the type itself.
    pub const FIRST: Self = Self(0);
}

impl Id {
    pub(crate) const FIRST: Self = Self(0);
}

/// The keys from one position up to another.
#[derive(Clone)]
pub struct Keys<K>(Range<usize>, PhantomData<K>);

impl<K: Key> Keys<K> {
    pub(crate) fn new(from: K, to: K) -> Self {
        Self(from.index()..to.index(), PhantomData)
    }

    pub(crate) fn contains(&self, key: &K) -> bool {
        self.0.contains(&key.index())
    }
}

impl<K: Key> Iterator for Keys<K> {
    type Item = K;

    fn next(&mut self) -> Option<K> {
        self.0.next().map(K::at)
    }
}

/// A list that only its own kind of key can index.
#[derive(Clone, Debug)]
pub struct Table<K, T>(Vec<T>, PhantomData<K>);

impl<K: Key, T> Table<K, T> {
    /// Appends a row, and gives its key.
    pub fn push(&mut self, row: T) -> K {
        self.0.push(row);
        K::at(self.0.len() - 1)
    }

    /// The keys in order.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = K> + Clone + use<K, T> {
        (0..self.0.len()).map(K::at)
    }

    /// The key that the next row gets.
    pub fn end(&self) -> K {
        K::at(self.0.len())
    }

    /// The rows with their keys.
    pub fn entries(&self) -> impl Iterator<Item = (K, &T)> + Clone {
        self.ids().zip(&self.0)
    }
}

impl<K, T> Default for Table<K, T> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<K, T> FromIterator<T> for Table<K, T> {
    fn from_iter<I: IntoIterator<Item = T>>(rows: I) -> Self {
        Self(Vec::from_iter(rows), PhantomData)
    }
}

impl<K, T> Deref for Table<K, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<K: Key, T> Index<K> for Table<K, T> {
    type Output = T;

    fn index(&self, key: K) -> &T {
        &self.0[key.index()]
    }
}

impl<K: Key, T> IndexMut<K> for Table<K, T> {
    fn index_mut(&mut self, key: K) -> &mut T {
        &mut self.0[key.index()]
    }
}
