//! Inside and outside weights of every state at every node of a graph.
//!
//! Each node's inside weights are divided by a power of two that brings their sum near one, and its outside weights are
//! multiplied by as much. So the product of the two is a state's posterior probability, and `f32` has range enough.

use fearless_simd::{Level, Simd, SimdBase, f32x4, f32x8, f32x16};

use super::blocks::{MAX_STATES, Row};
use super::graph::{Edge, Graph, NO_CHILD};
use super::skeleton::Skeleton;
use super::weights::Weights;
use crate::util::ragged::NONE;

/// A node that is less probable passes no outside weight on. That saves time, and keeps clear of subnormal numbers.
const NEGLIGIBLE: f32 = 1e-12;
/// The same for an edge that is so many powers of two lighter than another of its node.
const NEGLIGIBLE_BITS: i32 = 80;

/// What to sum over.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub graph: &'a Graph,
    pub skeleton: &'a Skeleton,
    pub weights: &'a Weights,
    /// The rows that edges name, of the states' stride.
    pub emissions: &'a [f32],
    /// An edge that is less probable passes no outside weight on, which spares two thirds of its work.
    pub least: f32,
}

/// The results, in memory that is reused from graph to graph.
#[derive(Debug, Default)]
pub(crate) struct Sums {
    stride: usize,
    inside: Vec<f32>,
    outside: Vec<f32>,
    /// By node, the power of two that its inside weights were divided by.
    exponents: Vec<i32>,
    /// By edge, its input weight in the scales of its head and tails.
    factors: Vec<f32>,
    /// By edge, its part of its head's inside weights, but for the head's scale. Only kept for a task with a `least`.
    parts: Vec<f32>,
    /// By node, that scale.
    scales: Vec<f32>,
    /// By edge, how probable it is.
    pub posteriors: Vec<f32>,
}

#[inline(always)]
fn power_of_two(exponent: i32) -> f32 {
    f32::from_bits(((exponent.clamp(-126, 127) + 127) as u32) << 23)
}

#[inline(always)]
fn exponent_of(number: f32) -> i32 {
    ((number.to_bits() >> 23) as i32 - 127).max(-126)
}

impl<'a> Task<'a> {
    #[inline(always)]
    fn width_at(&self, node: usize) -> usize {
        let edge = &self.graph.edges[self.graph.edges_of(node).start];
        self.weights.states.width(self.skeleton.productions[edge.production as usize].lhs)
    }

    #[inline(always)]
    fn block(&self, edge: &Edge) -> &'a [f32] {
        &self.weights.rules[self.weights.states.block(edge.production as usize)]
    }

    /// Where the weights of the states of one of an edge's tails lie.
    #[inline(always)]
    fn tail(&self, edge: &Edge, place: usize) -> std::ops::Range<usize> {
        let start = edge.tails[place] as usize * self.weights.states.stride;
        start..start + self.weights.states.count(self.skeleton.productions[edge.production as usize].children[place])
    }

    #[inline(always)]
    fn emission(&self, edge: &Edge) -> Option<&'a [f32]> {
        (edge.emission != NONE).then(|| &self.emissions[edge.emission as usize * self.weights.states.stride..])
    }
}

/// Calls a method that is generic in the vectors of a [`Row`].
macro_rules! with_width {
    ($width:expr, $this:ident.$method:ident($($argument:expr),*)) => {
        match $width {
            4 => $this.$method::<S, f32x4<S>, 1>($($argument),*),
            8 => $this.$method::<S, f32x8<S>, 1>($($argument),*),
            16 => $this.$method::<S, f32x16<S>, 1>($($argument),*),
            32 => $this.$method::<S, f32x16<S>, 2>($($argument),*),
            _ => $this.$method::<S, f32x16<S>, { MAX_STATES / 16 }>($($argument),*),
        }
    };
}

impl Sums {
    /// Sums over a graph. Each cell of `gradient`, if that is given, gains its rule's expected count divided by its
    /// weight.
    pub fn compute(&mut self, task: Task, gradient: Option<&mut [f32]>) {
        let nodes = task.graph.root() + 1;
        self.stride = task.weights.states.stride;
        self.inside.resize(nodes * self.stride, 0.0);
        self.outside.clear();
        self.outside.resize(nodes * self.stride, 0.0);
        self.exponents.resize(nodes, 0);
        self.factors.resize(task.graph.edges.len(), 0.0);
        self.scales.resize(nodes, 0.0);
        self.parts.resize(if task.least > 0.0 { task.graph.edges.len() * self.stride } else { 0 }, 0.0);
        self.posteriors.clear();
        self.posteriors.resize(task.graph.edges.len(), 0.0);
        (self.inside[NO_CHILD as usize], self.exponents[NO_CHILD as usize]) = (1.0, 0);
        fearless_simd::dispatch!(Level::new(), simd => self.both_passes(simd, &task, gradient));
    }

    #[inline(always)]
    fn both_passes<S: Simd>(&mut self, simd: S, task: &Task, mut gradient: Option<&mut [f32]>) {
        for node in task.graph.nodes() {
            with_width!(task.width_at(node), self.sum_inside(simd, task, node));
        }
        // The start symbol has one state.
        let root = task.graph.root() * self.stride;
        self.outside[root] = 1.0 / self.inside[root].max(f32::MIN_POSITIVE);
        for node in task.graph.nodes().rev() {
            with_width!(task.width_at(node), self.pass_outside(simd, task, node, gradient.as_deref_mut()));
        }
    }

    #[inline(always)]
    fn edge_exponent(&self, edge: &Edge) -> i32 {
        let [left, right] = edge.tails;
        edge.input.exponent.saturating_add(self.exponents[left as usize]).saturating_add(self.exponents[right as usize])
    }

    #[inline(always)]
    fn sum_inside<S: Simd, V: SimdBase<S, Element = f32>, const N: usize>(
        &mut self,
        simd: S,
        task: &Task,
        node: usize,
    ) {
        let (edges, mut greatest, mut sum) = (task.graph.edges_of(node), i32::MIN, Row::<S, V, N>::zeros(simd));
        for edge in &task.graph.edges[edges.clone()] {
            greatest = greatest.max(self.edge_exponent(edge));
        }
        for number in edges.clone() {
            let edge = &task.graph.edges[number];
            let lighter = greatest.saturating_sub(self.edge_exponent(edge));
            self.factors[number] = 0.0;
            if lighter < NEGLIGIBLE_BITS {
                self.factors[number] = edge.input.fraction * power_of_two(-lighter);
                let (left, right) = (&self.inside[task.tail(edge, 0)], &self.inside[task.tail(edge, 1)]);
                let mut weights = Row::inside(simd, task.block(edge), left, right).scaled(self.factors[number]);
                if let Some(emission) = task.emission(edge) {
                    weights = weights.times(Row::load(simd, emission));
                }
                if task.least > 0.0 {
                    weights.store(&mut self.parts[number * self.stride..]);
                }
                sum = sum.plus(weights);
            }
        }
        let exponent = exponent_of(sum.total());
        let scale = power_of_two(-exponent);
        (self.exponents[node], self.scales[node]) = (greatest.saturating_add(exponent), scale);
        for factor in &mut self.factors[edges] {
            *factor *= scale;
        }
        sum.scaled(scale).store(&mut self.inside[node * self.stride..]);
    }

    #[inline(always)]
    fn pass_outside<S: Simd, V: SimdBase<S, Element = f32>, const N: usize>(
        &mut self,
        simd: S,
        task: &Task,
        node: usize,
        mut gradient: Option<&mut [f32]>,
    ) {
        let own = Row::<S, V, N>::load(simd, &self.outside[node * self.stride..]);
        if own.times(Row::load(simd, &self.inside[node * self.stride..])).total() < NEGLIGIBLE {
            return;
        }
        for number in task.graph.edges_of(node) {
            let (edge, factor) = (&task.graph.edges[number], self.factors[number]);
            if factor == 0.0 {
                continue;
            }
            if task.least > 0.0 {
                let part = Row::load(simd, &self.parts[number * self.stride..]).scaled(self.scales[node]);
                self.posteriors[number] = own.times(part).total();
                if self.posteriors[number] < task.least {
                    continue;
                }
            }
            let (block, mut outside) = (task.block(edge), own.scaled(factor));
            if let Some(emission) = task.emission(edge) {
                outside = outside.times(Row::load(simd, emission));
            }
            let (left, right) = (&self.inside[task.tail(edge, 0)], &self.inside[task.tail(edge, 1)]);
            let mut posterior = 0.0;
            for (state, sum) in self.outside[task.tail(edge, 0)].iter_mut().enumerate() {
                let weight = Row::combination(simd, block, state * right.len(), 1, right).times(outside).total();
                *sum += weight;
                posterior += weight * left[state];
            }
            self.posteriors[number] = posterior;
            if edge.tails[1] != NO_CHILD {
                for (state, sum) in self.outside[task.tail(edge, 1)].iter_mut().enumerate() {
                    *sum += Row::combination(simd, block, state, right.len(), left).times(outside).total();
                }
            }
            if let Some(gradient) = &mut gradient {
                let cells = &mut gradient[task.weights.states.block(edge.production as usize)];
                outside.add_outer(cells, left, right);
            }
        }
    }

    /// −ln of the weight of all derivations.
    pub fn total_cost(&self) -> f64 {
        let root = self.exponents.len() - 1;
        let fraction = f64::from(self.inside[root * self.stride].max(f32::MIN_POSITIVE));
        -(fraction.ln() + f64::from(self.exponents[root]) * std::f64::consts::LN_2)
    }

    /// What the sums over a graph take.
    pub fn bytes(graph: &Graph, stride: usize) -> usize {
        size_of::<f32>() * (graph.nodes().len() * (2 * stride + 2) + (stride + 2) * graph.edges.len())
    }

    /// The inside and outside weights of a node's first `states` states.
    #[inline]
    pub fn at(&self, node: usize, states: usize) -> (&[f32], &[f32]) {
        (&self.inside[node * self.stride..][..states], &self.outside[node * self.stride..][..states])
    }
}
