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

/// A term of the equation for the variable `head`.
pub(super) struct Monomial {
    pub head: usize,
    pub coefficient: f64,
    pub factors: SmallVec<[usize; 2]>,
}

/// The least solution of x = Σ `monomials`, which must not be below 1 anywhere. `None` if there is none.
pub(super) fn solve(variables: usize, monomials: &[Monomial], budget: &Budget) -> Result<Option<Vec<f64>>, Limit> {
    budget.check(variables.saturating_mul(variables).saturating_mul(size_of::<f64>()))?;
    let mut values = vec![1.0; variables];
    for _ in 0..MOST_STEPS {
        // The step solves (I − J) δ = F(x) − x.
        let mut residuals = vec![0.0; variables];
        let mut matrix = vec![vec![0.0; variables]; variables];
        for Monomial { head, coefficient, factors } in monomials {
            let term = factors.iter().fold(*coefficient, |product, &factor| product * values[factor]);
            residuals[*head] += term;
            factors.iter().for_each(|&factor| matrix[*head][factor] -= term / values[factor]);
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
