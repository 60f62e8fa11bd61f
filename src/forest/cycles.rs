//! The least solution of the equations that a forest's cycles make, by Newton's method (Etessami and Yannakakis 2009).
//!
//! Plain iteration needs a million rounds for six digits where a sum only just converges, and cannot tell that from
//! divergence. Newton's steps gain at least a bit each, and one that cannot be taken proves divergence.

use cribble_approximations::{Budget, Limit};
use smallvec::SmallVec;

/// An equation holds when its two sides differ by no more than rounding does.
const TOLERANCE: f64 = 4.0 * f64::EPSILON;
/// A cycle whose weight is this close to 1 counts as weighing 1.
const LEAST_PIVOT: f64 = 1e-13;
/// A sum that converges needs about as many steps as an `f64` has bits, at worst.
const MOST_STEPS: usize = 200;
const LEAST_ROUNDS: usize = 40;

/// A term of the equation for the variable `head`.
pub(super) struct Monomial {
    pub head: usize,
    pub coefficient: f64,
    pub factors: SmallVec<[usize; 2]>,
}

impl Monomial {
    /// Its value, but for the factor in one place.
    #[inline]
    fn without(&self, place: usize, values: &[f64]) -> f64 {
        let others = self.factors.iter().enumerate().filter(|&(at, _)| at != place);
        others.fold(self.coefficient, |product, (_, &factor)| product * values[factor])
    }

    #[inline]
    fn value(&self, values: &[f64]) -> f64 {
        self.without(usize::MAX, values)
    }
}

/// The equations x = `constants` + Σ `monomials`. The monomials come in the order of their heads.
#[derive(Default)]
pub(super) struct System {
    constants: Vec<f64>,
    monomials: Vec<Monomial>,
}

impl System {
    pub fn add(&mut self, monomial: Monomial) {
        self.constants.resize(self.constants.len().max(monomial.head + 1), 0.0);
        if monomial.factors.is_empty() {
            self.constants[monomial.head] += monomial.coefficient;
        } else {
            self.monomials.push(monomial);
        }
    }

    /// The least solution, which must not be below `start` anywhere. `None` if there is none.
    pub fn solve(&self, start: f64, budget: &Budget) -> Result<Option<Vec<f64>>, Limit> {
        let variables = self.constants.len();
        let mut values = vec![start; variables];
        // Most cycles weigh so little that plain iteration settles sooner than elimination would.
        for _ in 0..LEAST_ROUNDS.max(variables.saturating_pow(3) / (1 + self.monomials.len())) {
            budget.check(0)?;
            let has_grown = self.iterate(&mut values);
            if !values.iter().all(|value| value.is_finite()) {
                return Ok(None);
            } else if !has_grown {
                return Ok(Some(values));
            }
        }
        self.solve_by_newton(values, budget)
    }

    fn iterate(&self, values: &mut [f64]) -> bool {
        let (mut has_grown, mut monomials) = (false, self.monomials.iter().peekable());
        for (head, &constant) in self.constants.iter().enumerate() {
            let own = std::iter::from_fn(|| monomials.next_if(|monomial| monomial.head == head));
            let sum = own.fold(constant, |sum, monomial| sum + monomial.value(values));
            has_grown |= sum - values[head] > TOLERANCE * sum;
            values[head] = sum;
        }
        has_grown
    }

    fn solve_by_newton(&self, mut values: Vec<f64>, budget: &Budget) -> Result<Option<Vec<f64>>, Limit> {
        let variables = values.len();
        budget.check(variables.saturating_mul(variables).saturating_mul(size_of::<f64>()))?;
        for _ in 0..MOST_STEPS {
            // The step solves (I − J) δ = F(x) − x.
            let mut residuals = self.constants.clone();
            let mut matrix = vec![vec![0.0; variables]; variables];
            for monomial @ Monomial { head, factors, .. } in &self.monomials {
                residuals[*head] += monomial.value(&values);
                for (place, &factor) in factors.iter().enumerate() {
                    matrix[*head][factor] -= monomial.without(place, &values);
                }
            }
            for (variable, value) in values.iter().enumerate() {
                residuals[variable] -= value;
                matrix[variable][variable] += 1.0;
            }
            if residuals.iter().zip(&values).all(|(residual, value)| *residual <= TOLERANCE * value) {
                break;
            }
            let Some(step) = eliminate(matrix, residuals, budget)? else { return Ok(None) };
            values.iter_mut().zip(step).for_each(|(value, step)| *value += step.max(0.0));
        }
        Ok(values.iter().all(|value| value.is_finite()).then_some(values))
    }
}

/// Gaussian elimination. All pivots of I − J are positive just if J's cycles weigh less than 1 together.
pub(super) fn eliminate(
    mut matrix: Vec<Vec<f64>>,
    mut right: Vec<f64>,
    budget: &Budget,
) -> Result<Option<Vec<f64>>, Limit> {
    for column in 0..right.len() {
        budget.check(0)?;
        let (pivot_row, below) = matrix[column..].split_first_mut().expect("the matrix is square");
        if pivot_row[column] < LEAST_PIVOT {
            return Ok(None);
        }
        for (row, number) in below.iter_mut().zip(column + 1..).filter(|(row, _)| row[column] != 0.0) {
            let factor = row[column] / pivot_row[column];
            row[column..].iter_mut().zip(&pivot_row[column..]).for_each(|(entry, pivot)| *entry -= factor * pivot);
            right[number] -= factor * right[column];
        }
    }
    for (number, row) in matrix.iter().enumerate().rev() {
        let known: f64 = row.iter().zip(&right).skip(number + 1).map(|(entry, value)| entry * value).sum();
        right[number] = (right[number] - known) / row[number];
    }
    Ok(Some(right))
}
