//! Whether an exact search uses its gates.
//!
//! A gate changes no exact list, and one with a loose bound costs more than it spares. So a thread times its coarse
//! passes with and without the gates, takes the faster way, and spends a small share of its time on trying the other.

use std::time::Duration;

/// The gates work for this long before they are first judged.
const FIRST_TRIAL: Duration = Duration::from_millis(20);
/// The slower way gets one part in so many of the time.
const TRIAL_SHARE: u32 = 16;

#[derive(Clone, Copy, Debug, Default)]
struct Record {
    time: Duration,
    /// The squares of the sentences' lengths, which a span chart's time follows most closely.
    size: f64,
}

impl Record {
    fn pace(self) -> f64 {
        self.time.as_secs_f64() / self.size.max(1.0)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct GateRecords {
    working: Record,
    resting: Record,
}

impl GateRecords {
    /// Whether the next sentence goes without the gates.
    pub fn may_rest(&self) -> bool {
        let Self { working, resting } = *self;
        if working.time < FIRST_TRIAL {
            false
        } else if resting.pace() < working.pace() {
            resting.time < working.time * TRIAL_SHARE
        } else {
            resting.time * TRIAL_SHARE < working.time
        }
    }

    /// Takes note of the `time` that a sentence's coarse layers have taken.
    pub fn note(&mut self, has_rested: bool, words: usize, time: Duration) {
        let record = if has_rested { &mut self.resting } else { &mut self.working };
        record.time += time;
        record.size += (words as f64).powi(2);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The milliseconds for 2,000 sentences that take so many with and without the gates.
    fn total(working: u64, resting: u64) -> u64 {
        let mut records = GateRecords::default();
        let sentence = |_| {
            let rests = records.may_rest();
            let time = if rests { resting } else { working };
            records.note(rests, 20, Duration::from_millis(time));
            time
        };
        (0..2000).map(sentence).sum()
    }

    #[test]
    fn the_faster_way_gets_nearly_all_the_time() {
        for (working, resting) in [(1, 3), (3, 1), (1, 100), (100, 1), (5, 5)] {
            assert!(total(working, resting) <= 2200 * working.min(resting), "{working} and {resting}");
        }
    }
}
