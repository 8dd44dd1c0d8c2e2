//! One machine's share of a suite.

use std::str::FromStr;

/// The `index`th of `count` shares, from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// Deals the tests out in turn: neighbours tend to take equally long.
    pub fn take<T>(self, tests: Vec<T>) -> Vec<T> {
        tests.into_iter().skip(self.index - 1).step_by(self.count).collect()
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |digits: &str| digits.trim().parse().ok();
        text.split_once('/')
            .and_then(|(index, count)| Some(Self { index: number(index)?, count: number(count)? }))
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or("give I/N with I from 1 to N, such as 2/4")
    }
}
