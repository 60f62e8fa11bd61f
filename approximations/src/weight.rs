//! The weights of transitions and runs.

use std::cmp::Reverse;
use std::fmt::Debug;
use std::ops::{Add, Mul};

use num_traits::{One, Zero};
use ordered_float::OrderedFloat;

/// A commutative semiring with a total order in which **greater is better**.
///
/// A run's weight is the product of its transitions' weights. Multiplication must keep the order (`a ≤ b` implies
/// `a * c ≤ b * c`), and zero must be the least weight.
pub trait Weight: Copy + Ord + Zero + One + Debug + Send + Sync + 'static {
    /// Whether it is better than `other` by more than rounding explains.
    fn exceeds(self, other: Self) -> bool {
        self > other
    }

    /// The weight as a cost, if weights of this type are costs: lower is better, and multiplication adds.
    fn as_cost(self) -> Option<f64> {
        None
    }

    /// The inverse of [`as_cost`](Self::as_cost).
    fn of_cost(_cost: f64) -> Option<Self> {
        None
    }
}

/// The share by which two sums of the same costs may differ.
pub(crate) const ROUNDING: f64 = 1e-9;

/// Says, for a message, that something has the weight `found` but should be as good as `wanted`.
pub(crate) fn worse<W: Weight>(found: W, wanted: W) -> String {
    match found.as_cost().zip(wanted.as_cost()) {
        Some((found, wanted)) => format!("costs {found}, which is more than {wanted}"),
        None => format!("weighs {found:?}, which is worse than {wanted:?}"),
    }
}

/// Declares a weight that is held as a cost: lower is better, and multiplication adds.
macro_rules! cost_weight {
    ($(#[$doc:meta])* $name:ident, $sum:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(Reverse<OrderedFloat<f64>>);

        impl $name {
            /// The weight as a cost: 0 for the semiring's one, infinite for its zero.
            pub fn cost(self) -> f64 {
                self.0.0.0
            }

            fn of(cost: f64) -> Self {
                // Adding zero turns −0 into 0.
                Self(Reverse(OrderedFloat(cost + 0.0)))
            }
        }

        impl Add for $name {
            type Output = Self;
            fn add(self, other: Self) -> Self {
                Self::of($sum(self.max(other).cost(), self.min(other).cost()))
            }
        }

        impl Mul for $name {
            type Output = Self;
            #[allow(clippy::suspicious_arithmetic_impl)]
            fn mul(self, other: Self) -> Self {
                Self::of(self.cost() + other.cost())
            }
        }

        impl Zero for $name {
            fn zero() -> Self {
                Self::of(f64::INFINITY)
            }
            fn is_zero(&self) -> bool {
                self.cost() == f64::INFINITY
            }
        }

        impl One for $name {
            fn one() -> Self {
                Self::of(0.0)
            }
        }

        impl Weight for $name {
            fn exceeds(self, other: Self) -> bool {
                self.cost() + ROUNDING * (1.0 + self.cost().abs()) < other.cost()
            }
            fn as_cost(self) -> Option<f64> {
                Some(self.cost())
            }
            fn of_cost(cost: f64) -> Option<Self> {
                Some(Self::of(cost))
            }
        }
    };
}

cost_weight!(
    /// A probability held as its negative logarithm, so that long products do not underflow.
    LogProbability,
    |low: f64, high: f64| if high.is_finite() { low - (low - high).exp().ln_1p() } else { low }
);

cost_weight!(
    /// A cost in the (min, +) semiring.
    Tropical,
    |low: f64, _high: f64| low
);

impl LogProbability {
    /// The weight of a probability, which must not be negative.
    pub fn new(probability: f64) -> Self {
        Self::of(-probability.ln())
    }

    /// The weight whose negative natural logarithm is `cost`.
    pub fn from_cost(cost: f64) -> Self {
        Self::of(cost)
    }

    /// The plain probability, which may underflow to 0.
    pub fn probability(self) -> f64 {
        (-self.cost()).exp()
    }
}

impl Tropical {
    /// The weight of a cost.
    pub fn new(cost: f64) -> Self {
        Self::of(cost)
    }
}

/// The weight of an unweighted automaton: (or, and).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Boolean(pub bool);

impl Add for Boolean {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.max(other)
    }
}

impl Mul for Boolean {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        self.min(other)
    }
}

impl Zero for Boolean {
    fn zero() -> Self {
        Self(false)
    }
    fn is_zero(&self) -> bool {
        !self.0
    }
}

impl One for Boolean {
    fn one() -> Self {
        Self(true)
    }
}

impl Weight for Boolean {}
