//! Top-down intersection, condensed or label by label.
//!
//! It splits the input from the final states down, finds each part's *partners* (the grammar's states that derive it)
//! from the bottom up, and then reads off the rules that a final item leads to.

use std::ops::Range;

use cribble_approximations::Limit;
use smallvec::SmallVec;

use super::invhom::InverseHomomorphism;
use super::task::Intersection;
use crate::forest::Forest;
use crate::irtg::queries::Queries;
use crate::util::components;
use crate::util::indexed::FxIndexMap;
use crate::util::ragged::{NONE, Ragged};

/// The rules whose term is split together.
struct Class {
    term: u32,
    width: usize,
    /// Each rule as its parent and then the states of its variables, sorted by the one at `key`.
    rules: Vec<u32>,
    key: usize,
    /// Each state at `key`, with its stretch of `rules`.
    groups: Vec<(u32, Range<usize>)>,
}

impl Class {
    fn arrange(&mut self) {
        let mut rules: Vec<&[u32]> = self.rules.chunks_exact(self.width + 1).collect();
        let distinct = |at: usize| rules.iter().map(|rule| rule[1 + at]).collect::<rustc_hash::FxHashSet<_>>().len();
        let Some(key) = (0..self.width).min_by_key(|&at| distinct(at)) else { return };
        rules.sort_unstable_by_key(|rule| rule[1 + key]);
        let mut end = 0;
        for group in rules.chunk_by(|a, b| a[1 + key] == b[1 + key]) {
            self.groups.push((group[0][1 + key], end..end + group.len() * (self.width + 1)));
            end += group.len() * (self.width + 1);
        }
        (self.rules, self.key) = (rules.concat(), key);
    }
}

/// For each part, a set of states.
struct Partners {
    words: usize,
    bits: Vec<u64>,
}

#[inline(always)]
fn has(set: &[u64], state: u32) -> bool {
    set[state as usize / 64] >> (state % 64) & 1 == 1
}

impl Partners {
    #[inline(always)]
    fn of(&self, part: u32) -> &[u64] {
        &self.bits[part as usize * self.words..][..self.words]
    }

    /// Marks in `found` the parents of the class's rules over the parts `children`.
    fn apply(&self, class: &Class, children: &[u32], found: &mut [bool]) {
        if class.width == 0 {
            return class.rules.iter().for_each(|&parent| found[parent as usize] = true);
        }
        let keys = self.of(children[class.key]);
        for (_, stretch) in class.groups.iter().filter(|(state, _)| has(keys, *state)) {
            if class.width == 2 {
                let others = self.of(children[1 - class.key]);
                class.rules[stretch.clone()]
                    .chunks_exact(3)
                    .for_each(|rule| found[rule[0] as usize] |= has(others, rule[2 - class.key]));
                continue;
            }
            for rule in class.rules[stretch.clone()].chunks_exact(class.width + 1) {
                found[rule[0] as usize] |=
                    children.iter().zip(&rule[1..]).all(|(&part, &state)| has(self.of(part), state));
            }
        }
    }

    /// Moves `found` into the part's set, and tells whether that has grown.
    fn absorb(&mut self, part: u32, found: &mut [bool]) -> bool {
        let mut grew = false;
        for (word, marks) in self.bits[part as usize * self.words..].iter_mut().zip(found.chunks_exact_mut(64)) {
            // The product gathers the lowest bits of eight bytes.
            let byte = |marks: &[bool]| {
                u64::from_le_bytes(std::array::from_fn(|at| u8::from(marks[at]))).wrapping_mul(0x0102_0408_1020_4080)
                    >> 56
            };
            let new = marks.chunks_exact(8).rev().fold(0, |bits, marks| bits << 8 | byte(marks));
            grew |= new & !*word != 0;
            *word |= new;
            marks.fill(false);
        }
        grew
    }
}

/// The rules of the inverse homomorphism that its final states lead to. Its states are numbered anew as *parts*.
struct Splits {
    finals: u32,
    classes: usize,
    /// By part and class, the children of each rule. A rule without children has the part itself as a placeholder.
    children: Ragged<u32>,
}

impl Splits {
    fn new(task: &Intersection, classes: &[Class], automaton: &mut dyn Queries) -> Result<Self, Limit> {
        let terms = &task.interpretation.terms;
        let mut operations: Vec<u32> = classes.iter().flat_map(|class| terms.operations(class.term)).collect();
        operations.sort_unstable();
        operations.dedup();
        let finals = automaton.final_states(&operations, task.budget)?;
        let mut invhom = InverseHomomorphism::new(terms, automaton, task.budget);
        let (mut parts, mut numbers) = (Vec::new(), Vec::new());
        let mut number = |parts: &mut Vec<u32>, state: u32| {
            numbers.resize(numbers.len().max(state as usize + 1), NONE);
            if numbers[state as usize] == NONE {
                numbers[state as usize] = parts.len() as u32;
                parts.push(state);
            }
            numbers[state as usize]
        };
        finals.into_iter().for_each(|state| _ = number(&mut parts, state));
        let mut this = Self { finals: parts.len() as u32, classes: classes.len(), children: Ragged::default() };
        let mut found = Vec::new();
        while let Some(&state) = parts.get(this.parts()) {
            for class in classes {
                match class.width {
                    0 => found.extend(invhom.has_state(class.term, state)?.then_some(state)),
                    _ => invhom.children(class.term, state, &mut found)?,
                }
                this.children.push(found.drain(..).map(|state| number(&mut parts, state)));
            }
            let fits = this.children.items().len() < 1 << 30;
            task.budget.check(if fits { this.children.bytes() + invhom.automaton.bytes() } else { usize::MAX })?;
        }
        Ok(this)
    }

    fn parts(&self) -> usize {
        self.children.len() / self.classes
    }

    #[inline(always)]
    fn of(&self, part: u32, class: usize) -> &[u32] {
        &self.children[part as usize * self.classes + class]
    }

    fn successors(&self, part: u32) -> &[u32] {
        let [first, last] =
            [0, self.classes - 1].map(|class| self.children.range(part as usize * self.classes + class));
        &self.children.items()[first.start..last.end]
    }

    fn partners(&self, task: &Intersection, classes: &[Class], held: usize) -> Result<Partners, Limit> {
        let words = task.active.states.len().div_ceil(64);
        task.budget.check(held + 12 * words * self.parts())?;
        let mut partners = Partners { words, bits: vec![0; words * self.parts()] };
        let components = components::strongly_connected(self.parts(), 0..self.finals, |part| self.successors(part));
        let (mut found, mut is_inhabited, mut is_open) =
            (vec![false; 64 * words], vec![false; self.parts()], vec![false; self.parts()]);
        for component in (0..components.len()).map(|number| &components[number]) {
            component.iter().for_each(|&part| is_open[part as usize] = true);
            let (mut round, mut grew) = (0, true);
            while std::mem::take(&mut grew) {
                for &part in component {
                    task.budget.check(0)?;
                    for (number, class) in classes.iter().enumerate() {
                        for children in self.of(part, number).chunks_exact(class.width.max(1)) {
                            let may_be_new = round == 0 || children.iter().any(|&child| is_open[child as usize]);
                            if may_be_new
                                && (class.width == 0 || children.iter().all(|&child| is_inhabited[child as usize]))
                            {
                                partners.apply(class, children, &mut found);
                            }
                        }
                    }
                    if partners.absorb(part, &mut found) {
                        (grew, is_inhabited[part as usize]) = (true, true);
                    }
                }
                round += 1;
            }
            component.iter().for_each(|&part| is_open[part as usize] = false);
        }
        Ok(partners)
    }
}

pub(crate) fn intersect(task: &Intersection, automaton: &mut dyn Queries, condensed: bool) -> Result<Forest, Limit> {
    let mut classes = FxIndexMap::default();
    // For each active rule: its class, and the states of its variables.
    let mut bodies: Ragged<u32> = Ragged::default();
    for rule in task.active_rules() {
        let term = task.interpretation.image(rule.label);
        let entry = classes.entry(if condensed { term } else { rule.label.index() as u32 });
        let number = entry.index();
        let class = entry.or_insert_with(|| Class {
            term,
            width: task.interpretation.terms.width(term),
            rules: Vec::new(),
            key: 0,
            groups: Vec::new(),
        });
        class.rules.extend([task.active.local[rule.parent as usize]].into_iter().chain(task.leaf_states(rule)));
        bodies.push([number as u32].into_iter().chain(task.leaf_states(rule)));
    }
    let mut classes: Vec<Class> = classes.into_values().collect();
    if classes.is_empty() {
        return task.forest((0, 0), &[], |_, _| Ok(()));
    }
    classes.iter_mut().for_each(Class::arrange);
    let splits = Splits::new(task, &classes, automaton)?;
    let held = splits.children.bytes() + automaton.bytes();
    let partners = splits.partners(task, &classes, held)?;

    // An item's number is its rank among the set bits.
    let (mut items, mut ranks) = (Vec::<(u32, u32)>::new(), Vec::with_capacity(partners.bits.len()));
    for (at, mut word) in partners.bits.iter().copied().enumerate() {
        ranks.push(items.len() as u32);
        while word != 0 {
            items.push(((at / partners.words) as u32, (at % partners.words) as u32 * 64 + word.trailing_zeros()));
            word &= word - 1;
        }
    }
    let item = |part: u32, state: u32| {
        let at = part as usize * partners.words + state as usize / 64;
        ranks[at] + (partners.bits[at] & !(u64::MAX << (state % 64))).count_ones()
    };
    let is_item = |part: u32, state: u32| {
        partners.bits[part as usize * partners.words + state as usize / 64] >> (state % 64) & 1 == 1
    };
    let finals = items.iter().take_while(|&&(part, _)| part < splits.finals).zip(0..);
    let finals: Vec<u32> =
        finals.filter(|&(&(_, state), _)| state < task.final_count()).map(|(_, number)| number).collect();
    task.forest((items.len(), held + 12 * ranks.len() + 8 * items.len()), &finals, |number, rules| {
        let (part, state) = items[number as usize];
        for at in task.active.rules.range(state as usize) {
            let (rule, body) = (task.active.rules.items()[at], &bodies[at]);
            let (lists, states) = (splits.of(part, body[0] as usize), &body[1..]);
            match *states {
                [] => lists.iter().for_each(|_| rules.add(rule, &[])),
                [left, right] => {
                    for pair in lists.chunks_exact(2).filter(|pair| is_item(pair[0], left) & is_item(pair[1], right)) {
                        rules.add(rule, &[item(pair[0], left), item(pair[1], right)]);
                    }
                }
                _ => {
                    for children in lists.chunks_exact(states.len()).map(|parts| parts.iter().zip(states)) {
                        if children.clone().all(|(&part, &state)| is_item(part, state)) {
                            rules.add(
                                rule,
                                &children.map(|(&part, &state)| item(part, state)).collect::<SmallVec<[u32; 4]>>(),
                            );
                        }
                    }
                }
            }
        }
        Ok(())
    })
}
