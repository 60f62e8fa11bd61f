//! Processor time, measured until it is stable.

use cpu_time::ThreadTime;
use serde::{Deserialize, Serialize};

/// Quartiles of fewer samples say little.
const LEAST_SAMPLES: usize = 5;
/// The standard error of a stable median, as a share of it.
const STABLE_ERROR: f64 = 0.02;
/// For normal samples, the median's standard error is this times the interquartile range, over √samples.
const ERROR_PER_RANGE: f64 = 0.93;

/// The seconds that this thread's processor has spent on `work`, and its result.
pub(super) fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let clock = ThreadTime::now();
    let result = work();
    (clock.elapsed().as_secs_f64(), result)
}

/// Processor seconds, from repeated samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Timing {
    /// The samples' median.
    pub median: f64,
    /// Their first quartile.
    pub low: f64,
    /// Their third quartile.
    pub high: f64,
    /// How many there were.
    pub samples: usize,
}

impl Timing {
    pub(super) fn of(samples: impl Iterator<Item = f64>) -> Self {
        let mut sorted: Vec<f64> = samples.collect();
        sorted.sort_by(f64::total_cmp);
        let Some(last) = sorted.len().checked_sub(1) else { return Self::default() };
        let quantile = |share: f64| {
            let place = share * last as f64;
            let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
            below + place.fract() * (above - below)
        };
        Self { median: quantile(0.5), low: quantile(0.25), high: quantile(0.75), samples: sorted.len() }
    }

    /// Whether there are at least five samples, and they put the median's standard error within 2% of it.
    pub(crate) fn is_stable(&self) -> bool {
        let error = ERROR_PER_RANGE * (self.high - self.low) / (self.samples as f64).sqrt();
        self.samples >= LEAST_SAMPLES && error <= STABLE_ERROR * self.median
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outlier_does_not_count_but_a_wide_spread_does() {
        let steady = Timing::of([10.0, 90.0, 10.125, 9.75, 10.25].into_iter());
        assert_eq!((steady.low, steady.median, steady.high, steady.is_stable()), (10.0, 10.125, 10.25, true));
        assert!(!Timing::of([8.0, 9.0, 10.0, 11.0, 12.0].into_iter()).is_stable());
        assert!(!Timing::of([1.0; 4].into_iter()).is_stable());
    }

    #[test]
    fn waiting_takes_no_time() {
        assert!(timed(|| std::thread::sleep(std::time::Duration::from_millis(200))).0 < 0.1);
    }
}
