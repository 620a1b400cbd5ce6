//! Runs a property over seeds.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use delbin_random::{Expected, first_seed};
use fastrand::Rng;

use crate::{Datum, Random, Sample, Twist};

/// A way of using layouts, and how much of it to try.
pub struct Trial<W> {
    /// Gives the way for a seed and its layout.
    pub open: fn(u64, &Random) -> W,
    /// How many seeds there are.
    pub seeds: u64,
    /// A seed to try in their place. It need not have a use for the property.
    pub only: Option<u64>,
    /// How many samples each of them gets.
    pub samples: u64,
    /// After how many tries a property ends early.
    pub enough: usize,
}

/// One sample of one layout.
pub struct Case<'a, W> {
    /// What is tested.
    pub way: &'a W,
    /// The layout.
    pub random: &'a Random,
    /// Every input.
    pub inputs: Sample,
    /// Those that a reader gets: none that the image holds.
    pub outside: Sample,
    /// What they must give.
    pub expected: Expected,
    rng: RefCell<Rng>,
}

impl<W> Trial<W> {
    /// Runs a property, which says how many tries it made, and gives their sum. There must be some.
    ///
    /// It goes on after a failure, to show the shortest layout that fails.
    #[track_caller]
    pub fn check(&self, property: impl Fn(&Case<'_, W>) -> usize) -> usize {
        let (mut tries, mut failures) = (0, Vec::new());
        for seed in (self.only.unwrap_or_else(first_seed)..).take(self.seeds as usize) {
            let (random, mut rng) = (&Random::new(seed), Rng::with_seed(seed));
            let way = &(self.open)(seed, random);
            for _ in 0..self.samples {
                let inputs = random.sample(&mut rng);
                let outside = inputs.only(|name, _| random.inputs[name].outside);
                let expected = random.expect(&inputs, Twist::None);
                let case = Case { way, random, inputs, outside, expected, rng: rng.fork().into() };
                match catch_unwind(AssertUnwindSafe(|| property(&case))) {
                    Ok(made) => tries += made,
                    Err(panic) => {
                        let why = panic.downcast_ref::<String>().map_or("", |why| why);
                        failures.push(format!("seed {seed}: {why}\n{}{:?}", random.source, case.inputs));
                        eprintln!("That was seed {seed}.");
                        break;
                    }
                }
            }
            if tries + failures.len() >= self.enough {
                break;
            }
        }
        if let Some(shortest) = failures.iter().min_by_key(|failure| failure.len()) {
            panic!("{} seeds fail. The shortest is {shortest}", failures.len());
        }
        assert!(tries > 0 || self.only.is_some(), "no seed had a use for the property");
        tries
    }
}

impl<W> Case<'_, W> {
    /// A source of choices that depends only on the seed.
    pub fn rng(&self) -> Rng {
        self.rng.borrow_mut().fork()
    }

    /// Up to `most` of the items.
    pub fn some<T>(&self, most: usize, items: impl IntoIterator<Item = T>) -> Vec<T> {
        self.rng().choose_multiple(items, most)
    }

    /// The image with one bit of that byte changed.
    pub fn flipped(&self, at: usize) -> Vec<u8> {
        let mut bytes = self.expected.bytes.clone();
        bytes[at] ^= 1 << self.rng().u8(..8);
        bytes
    }

    /// Images and inputs with one thing wrong: `flips` with a changed bit, one that is cut short, and a section
    /// that is changed, longer or shorter.
    pub fn damaged(&self, flips: usize) -> Vec<(Vec<u8>, Sample)> {
        let (bytes, mut rng) = (&self.expected.bytes, self.rng());
        let flipped = self.some(flips, 0..bytes.len()).into_iter().map(|at| self.flipped(at));
        let images = flipped.chain([bytes[..rng.usize(..bytes.len())].into()]);
        let mut all: Vec<_> = images.map(|image| (image, self.outside.clone())).collect();
        for (name, value) in &self.outside.0 {
            if let Datum::Bytes(section) = value
                && let [first, rest @ ..] = &section[..]
            {
                let others = [[&[!first], rest].concat(), [section, &[7][..]].concat(), rest.into()];
                all.extend(others.map(|other| (bytes.clone(), self.outside.with(name, Datum::Bytes(other)))));
            }
        }
        all
    }

    /// Up to `most` free fields, each with a value to set.
    pub fn changes(&self, most: usize) -> Vec<(&str, Datum)> {
        let fields = self.expected.fields.iter();
        self.some(most, fields.filter_map(|it| Some((&*it.path, it.free?.pick(&mut self.rng())))))
    }
}
