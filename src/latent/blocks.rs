//! The products of a block of weights with rows of states, where training and decoding spend their time.
//!
//! Rows have a fixed width, so that the compiler keeps them in vector registers. Every sum has one order and no product
//! is fused with it, so all instruction sets give the same bits.

/// The most states that a category may have.
pub(crate) const MAX_STATES: usize = 64;

#[inline(always)]
pub(crate) fn row_width(states: usize) -> usize {
    states.next_power_of_two().max(4)
}

#[inline(always)]
pub(super) fn add_multiple<const WIDTH: usize>(sum: &mut [f32; WIDTH], factor: f32, row: &[f32; WIDTH]) {
    for state in 0..WIDTH {
        sum[state] += factor * row[state];
    }
}

#[inline(always)]
pub(super) fn product<const WIDTH: usize>(mut one: [f32; WIDTH], other: &[f32; WIDTH]) -> [f32; WIDTH] {
    for state in 0..WIDTH {
        one[state] *= other[state];
    }
    one
}

#[inline(always)]
pub(super) fn total<const WIDTH: usize>(row: &[f32; WIDTH]) -> f32 {
    let mut sums = [0.0; 4];
    for quad in row.as_chunks::<4>().0 {
        for lane in 0..4 {
            sums[lane] += quad[lane];
        }
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

#[inline(always)]
pub(super) fn dot<const WIDTH: usize>(one: &[f32; WIDTH], other: &[f32; WIDTH]) -> f32 {
    total(&product(*one, other))
}

/// The sum of every `step`th row from `first` on, each times its factor.
#[inline(always)]
pub(super) fn combination<const WIDTH: usize>(
    rows: &[[f32; WIDTH]],
    first: usize,
    step: usize,
    factors: &[f32],
) -> [f32; WIDTH] {
    let (mut sum, mut row) = ([0.0; WIDTH], first);
    for &factor in factors {
        add_multiple(&mut sum, factor, &rows[row]);
        row += step;
    }
    sum
}

/// The inside weights of a left-hand side, from those of the children.
#[inline(always)]
pub(super) fn inside<const WIDTH: usize>(block: &[[f32; WIDTH]], left: &[f32], right: &[f32]) -> [f32; WIDTH] {
    let mut sum = [0.0; WIDTH];
    for (state, &weight) in left.iter().enumerate() {
        add_multiple(&mut sum, weight, &combination(block, state * right.len(), 1, right));
    }
    sum
}

/// Adds the outer product of the three rows to a block.
#[inline(always)]
pub(super) fn add_outer<const WIDTH: usize>(
    block: &mut [[f32; WIDTH]],
    left: &[f32],
    right: &[f32],
    outside: &[f32; WIDTH],
) {
    for (state, &left_weight) in left.iter().enumerate() {
        for (row, &right_weight) in block[state * right.len()..].iter_mut().zip(right) {
            let mut sum = *row;
            add_multiple(&mut sum, left_weight * right_weight, outside);
            *row = sum;
        }
    }
}
