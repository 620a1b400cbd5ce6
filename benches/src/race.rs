//! Times rivals in turns, so that a change in the machine's speed meets all of them alike.

use std::hint::black_box;
use std::time::{Duration, Instant};

const ROUNDS: usize = 101;
const TURN: Duration = Duration::from_millis(1);

/// Does its work so many times.
type Repeat<'a> = Box<dyn FnMut(u32) + 'a>;

#[derive(Default)]
pub struct Race<'a> {
    rivals: Vec<(&'a str, Repeat<'a>)>,
}

/// A rival's median time, and the median of its ratios to the first rival in the same round.
pub struct Outcome<'a> {
    pub name: &'a str,
    pub nanoseconds: f64,
    pub ratio: f64,
}

impl<'a> Race<'a> {
    pub fn with<T>(mut self, name: &'a str, mut work: impl FnMut() -> T + 'a) -> Self {
        self.rivals.push((name, Box::new(move |times| (0..times).for_each(|_| _ = black_box(&work())))));
        self
    }

    pub fn run(mut self) -> Vec<Outcome<'a>> {
        let mut turns: Vec<_> =
            self.rivals.iter_mut().map(|(_, repeat)| (fill_turn(repeat), repeat)).collect();
        let rounds: Vec<Vec<f64>> = (0..ROUNDS)
            .map(|_| {
                let each = turns
                    .iter_mut()
                    .map(|(times, repeat)| time(repeat, *times).as_nanos() as f64 / f64::from(*times));
                each.collect()
            })
            .collect();
        let outcomes = self.rivals.iter().enumerate().map(|(index, (name, _))| Outcome {
            name,
            nanoseconds: median(rounds.iter().map(|round| round[index])),
            ratio: median(rounds.iter().map(|round| round[index] / round[0])),
        });
        outcomes.collect()
    }

    /// Prints a table, with speeds if the work reads so many `bytes`.
    pub fn report(self, title: &str, bytes: Option<usize>) {
        println!("\n{title}");
        for Outcome { name, nanoseconds, ratio } in self.run() {
            let speed = bytes.map(|bytes| {
                format!("{:8.2} GB/s {:6.3} of the speed", bytes as f64 / nanoseconds, 1.0 / ratio)
            });
            println!(
                "  {name:<20}{nanoseconds:14.1} ns {ratio:9.3} times as long {}",
                speed.unwrap_or_default()
            );
        }
    }
}

fn time(repeat: &mut Repeat, times: u32) -> Duration {
    let start = Instant::now();
    repeat(times);
    start.elapsed()
}

/// How many repeats take a turn's time.
fn fill_turn(repeat: &mut Repeat) -> u32 {
    repeat(1);
    (0..24).map(|power| 1 << power).find(|&times| time(repeat, times) >= TURN).unwrap_or(1 << 24)
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
