//! Weights with an exponent of their own, whose sums and products neither underflow nor overflow.

use std::f64::consts::{LN_2, LN_10};
use std::ops::{Add, Div, Mul};

use num_traits::{One, Zero};

/// The mantissa stays within this many powers of two of 1, so that the product of two is a normal number.
const STEP: i32 = 256;
const UP: f64 = f64::from_bits(((1023 + STEP) as u64) << 52);
const DOWN: f64 = 1.0 / UP;

/// A number of 0 or more: `mantissa` · 2^(`STEP` · `steps`). Scaling by powers of two is exact, so within the range of
/// `f64` it computes just as that does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scaled {
    mantissa: f64,
    steps: i64,
}

impl Scaled {
    /// `weight` must be finite.
    pub fn new(weight: f64) -> Self {
        Self { mantissa: weight, steps: 0 }.normalized()
    }

    /// The weight whose −ln is `cost`.
    pub fn from_cost(cost: f64) -> Self {
        const NATS_PER_STEP: f64 = STEP as f64 * LN_2;
        if cost == f64::INFINITY {
            return Self::zero();
        }
        // Beyond this, a cost's last digit is worth more than a step.
        let cost = cost.clamp(-1e17, 1e17);
        let steps = (-cost / NATS_PER_STEP).trunc();
        Self { mantissa: (-cost - steps * NATS_PER_STEP).exp(), steps: steps as i64 }.normalized()
    }

    #[inline]
    fn normalized(mut self) -> Self {
        while self.mantissa >= UP && self.mantissa.is_finite() {
            self = Self { mantissa: self.mantissa * DOWN, steps: self.steps.saturating_add(1) };
        }
        while self.mantissa < DOWN && self.mantissa > 0.0 {
            self = Self { mantissa: self.mantissa * UP, steps: self.steps.saturating_sub(1) };
        }
        self
    }

    /// Whether its exponent has run out, as it does when a number is squared again and again.
    pub fn is_unbounded(self) -> bool {
        self.steps > i64::MAX / 2
    }

    /// −ln of the number.
    pub fn cost(self) -> f64 {
        0.0 - (self.mantissa.ln() + self.steps as f64 * f64::from(STEP) * LN_2)
    }

    /// The nearest `f64`, which may be 0 or infinite.
    #[inline]
    pub fn to_f64(self) -> f64 {
        /// So many steps take any mantissa out of range.
        const MOST_STEPS: u64 = 6;
        let factor = if self.steps < 0 { DOWN } else { UP };
        (0..self.steps.unsigned_abs().min(MOST_STEPS)).fold(self.mantissa, |value, _| value * factor)
    }
}

/// The weight whose −ln is `cost` in scientific notation, however far beyond the range of `f64`.
pub(crate) fn scientific(cost: f64, decimals: usize) -> String {
    let tens = if cost.is_finite() { (-cost / LN_10).floor() } else { 0.0 };
    let near = format!("{:.decimals$e}", (-cost - tens * LN_10).exp());
    let (mantissa, exponent) = near.split_once('e').unwrap_or((&near, "0"));
    format!("{mantissa}e{}", tens + exponent.parse::<f64>().unwrap_or(0.0))
}

impl Add for Scaled {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (large, small) = match (self.is_zero(), other.is_zero()) {
            (true, _) => return other,
            (_, true) => return self,
            _ if self.steps >= other.steps => (self, other),
            _ => (other, self),
        };
        let aligned = Self { steps: small.steps.saturating_sub(large.steps), ..small }.to_f64();
        Self { mantissa: large.mantissa + aligned, ..large }.normalized()
    }
}

impl Mul for Scaled {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self { mantissa: self.mantissa * other.mantissa, steps: self.steps.saturating_add(other.steps) }.normalized()
    }
}

impl Div for Scaled {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Self { mantissa: self.mantissa / other.mantissa, steps: self.steps.saturating_sub(other.steps) }.normalized()
    }
}

impl Zero for Scaled {
    fn zero() -> Self {
        Self { mantissa: 0.0, steps: 0 }
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.mantissa == 0.0
    }
}

impl One for Scaled {
    fn one() -> Self {
        Self { mantissa: 1.0, steps: 0 }
    }
}

/// Divides each weight by the total of its group. Returns the place of the first one that has become too small for an
/// `f64` to hold its digits; such weights stay above 0.
pub(crate) fn normalize<T>(
    items: &mut [T],
    groups: usize,
    group_and_weight: impl Fn(&mut T) -> (usize, &mut f64),
) -> Option<usize> {
    /// A smaller number has fewer than nine digits.
    const LEAST_WEIGHT: f64 = 5e-315;
    let mut totals = vec![Scaled::zero(); groups];
    for (group, weight) in items.iter_mut().map(&group_and_weight) {
        totals[group] = totals[group] + Scaled::new(*weight);
    }
    let mut first_lost = None;
    for (place, (group, weight)) in items.iter_mut().map(&group_and_weight).enumerate().filter(|(_, (_, w))| **w > 0.0)
    {
        let share = (Scaled::new(*weight) / totals[group]).to_f64();
        if share < LEAST_WEIGHT && share != *weight {
            first_lost.get_or_insert(place);
        }
        *weight = share.max(f64::from_bits(1));
    }
    first_lost
}

/// Fails, with the reason, unless costs can be multiplied by `scale`.
pub(crate) fn check_scale(scale: f64) -> Result<f64, String> {
    Some(scale).filter(|scale| scale.is_finite() && *scale >= 0.0).ok_or(format!("a scale is 0 or more, not {scale}"))
}

/// The weight whose cost is `scale` times that of `weight`, if an `f64` holds it. Zero stays zero.
pub(crate) fn raised(weight: f64, scale: f64) -> Option<f64> {
    if weight == 0.0 || scale == 1.0 {
        Some(weight)
    } else {
        Some(weight.powf(scale)).filter(|raised| raised.is_normal())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_leave_the_range_of_floats_and_come_back() {
        let [tiny, huge] = [1e-300, 1e300].map(Scaled::new);
        assert_eq!((tiny * tiny).to_f64(), 0.0);
        assert!(((tiny * tiny + tiny * tiny).cost() - (600.0 * LN_10 - LN_2)).abs() < 1e-9);
        assert!(((tiny * tiny * huge * huge).to_f64() - 1.0).abs() < 1e-12);
        assert!((Scaled::from_cost(5000.0).cost() - 5000.0).abs() < 1e-9);
        assert_eq!(scientific(400.0 * LN_10 - 2.5_f64.ln(), 3), "2.500e-400");
    }
}
