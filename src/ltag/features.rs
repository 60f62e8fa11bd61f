//! The feature structures of anchored trees, and those of a whole derivation.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::lexicon::{Features, Lexicon, Variant};
use super::tree::{Address, ElementaryTree, Node};
use crate::features::{Clash, Clashes, Path, Side, Structure};
use crate::grammar::Derivation;
use crate::util::indexed::{FxIndexMap, FxIndexSet};
use crate::util::ragged::NONE;

/// What a clash counts that says the tree is not the one that was meant: within an anchored tree, or at the start.
pub(super) const GRAVE: usize = 2;

/// A [`Unifier`]'s number for a structure, and how many clashes it has taken.
///
/// The structure's roots are in pairs: the top of a tree's root with its foot, or with itself if there is none, and then
/// the top and bottom of each site that is still open.
pub(super) type State = (u32, u32);

/// An anchored tree with a top and a bottom for each node.
pub(super) struct Instance {
    /// Its roots are those of each node, in preorder.
    structure: Structure,
    /// The nodes of its [`State`].
    interface: Vec<u32>,
    clashes: Vec<Clash>,
}

/// The trees and the lexicon of a grammar that has features.
#[derive(Clone, Copy)]
pub(super) struct Featured<'a> {
    pub trees: &'a [ElementaryTree],
    pub lexicon: &'a Lexicon,
    pub features: &'a Features,
}

/// Substitutes and adjoins, once for each two states.
pub(super) struct Unifier {
    structures: FxIndexSet<Structure>,
    known: FxHashMap<(u32, u32), Option<State>>,
    tolerated: usize,
    scratch: Structure,
    pub bytes: usize,
    /// A tree with one site, which takes a sentence.
    pub start: State,
    /// What a site without adjunction takes.
    pub nothing: State,
}

/// All structures of a derivation, unified as far as they go.
pub(super) struct Unified {
    structure: Structure,
    /// By the derivation's node, the bottom of each node of its tree.
    bottoms: Vec<Vec<u32>>,
    pub first_clash: Option<String>,
}

impl Unifier {
    pub fn new(features: &Features, tolerated: usize) -> Self {
        let (mut start, mut nothing) = (Structure::default(), Structure::default());
        let (outside, site) = (start.free(), start.free());
        features
            .start
            .iter()
            .for_each(|equation| _ = equation.impose(&mut start, |_| Some(site), &mut Clashes::default()));
        nothing.roots = vec![nothing.free(); 2];
        let structures = FxIndexSet::from_iter([start.informative(&[outside, outside, site, site]), nothing]);
        let (known, scratch) = Default::default();
        Self { structures, known, tolerated, scratch, bytes: 0, start: (0, 0), nothing: (1, 0) }
    }

    fn number(&mut self, structure: Structure) -> u32 {
        let (bytes, (number, is_new)) = (structure.bytes(), self.structures.insert_full(structure));
        self.bytes += if is_new { 2 * bytes } else { 0 };
        number as u32
    }

    pub fn state(&mut self, instance: &Instance) -> Option<State> {
        let clashes = GRAVE * instance.clashes.len();
        (clashes <= self.tolerated)
            .then(|| (self.number(instance.structure.informative(&instance.interface)), clashes as u32))
    }

    /// Puts a finished tree at the last open site of a `host`.
    pub fn attach(&mut self, host: State, tree: State) -> Option<State> {
        let within = |clashes: u32| clashes as usize <= self.tolerated;
        if !within(host.1 + tree.1) {
            return None;
        }
        let (structure, clashes) = self.known.get(&(host.0, tree.0)).copied().unwrap_or_else(|| {
            let (outer, inner, all) =
                (&self.structures[host.0 as usize], &self.structures[tree.0 as usize], &mut self.scratch);
            all.clear();
            all.absorb(outer);
            let (offset, mut clashes) = (all.absorb(inner), Clashes::tolerating(self.tolerated));
            let (rest, site) = outer.roots.split_at(outer.roots.len() - 2);
            let joined = join(all, [site[0], site[1]], [0, 1].map(|at| inner.roots[at] + offset), &mut clashes)
                .then(|| all.informative(rest));
            let clashes = clashes.found.len() * if host.0 == self.start.0 { GRAVE } else { 1 };
            let state = joined.map(|joined| (self.number(joined), clashes as u32));
            self.bytes += 48;
            *self.known.entry((host.0, tree.0)).or_insert(state)
        })?;
        Some((structure, host.1 + tree.1 + clashes)).filter(|&(_, clashes)| clashes as usize <= self.tolerated)
    }
}

/// Unifies a site's top with the top of a tree's root, and its bottom with the tree's foot.
fn join(all: &mut Structure, site: [u32; 2], tree: [u32; 2], clashes: &mut Clashes) -> bool {
    let is_one = |pair: [u32; 2]| all.find(pair[0]) == all.find(pair[1]);
    let pairs = if is_one(site) && is_one(tree) { 1 } else { 2 };
    (0..pairs).all(|at| all.unify(site[at], tree[at], clashes))
}

fn is_nothing(derivation: &Derivation, node: usize) -> bool {
    derivation.rule(node) == NONE as usize
}

impl Featured<'_> {
    fn instance(&self, tree: &ElementaryTree, variant: &Variant) -> Instance {
        let (nodes, mut structure, mut clashes) =
            (tree.root.preorder(), Structure::default(), Clashes::tolerating(usize::MAX));
        let mut sides: Vec<[u32; 2]> = Vec::new();
        for (node, _) in &nodes {
            let top = structure.free();
            sides.push([top, if matches!(node, Node::Inner { adjoins: true, .. }) { structure.free() } else { top }]);
        }
        let at = |address: &[usize]| {
            sides[nodes.iter().position(|(_, own)| own == address).expect("the tree has this node")]
        };
        let above_anchors = nodes
            .iter()
            .filter(|(node, _)| **node == Node::Anchor)
            .map(|(_, address)| at(&address[..address.len() - 1]));
        let bundle = |number: u32| &self.features.bundles[number as usize][..];
        let inflections =
            variant.inflections.iter().zip(above_anchors).map(|(&number, anchor)| (bundle(number), Some(anchor)));
        for (equations, anchor) in
            [(&tree.equations[..], None), (bundle(variant.bundle), None)].into_iter().chain(inflections)
        {
            let start = |path: &Path| {
                let named = |name| Some(sides[tree.node_names.iter().position(|&own| own == name)?]);
                Some(path.node.map_or(anchor, named)?[usize::from(path.side == Side::Bottom)])
            };
            equations.iter().for_each(|equation| _ = equation.impose(&mut structure, start, &mut clashes));
        }
        let foot = nodes.iter().position(|(node, _)| matches!(node, Node::Foot(_))).unwrap_or(0);
        let interface =
            [sides[0][0], sides[foot][0]].into_iter().chain(tree.sites.iter().flat_map(|site| at(site))).collect();
        structure.roots = sides.concat();
        Instance { structure, interface, clashes: clashes.found }
    }

    /// One for each of the lexicon's entries and inflections that give a tree these anchors.
    pub fn instances(&self, tree: u32, anchors: &[&str]) -> Vec<Instance> {
        let variants = self.lexicon.variants(tree, anchors);
        variants.iter().map(|variant| self.instance(&self.trees[tree as usize], variant)).collect()
    }

    /// By node, the instance with which a derivation has the fewest clashes.
    fn choose(&self, derivation: &Derivation, instances: &[Vec<Instance>]) -> Vec<usize> {
        /// For each structure, the fewest clashes, with the nodes' instances that give them.
        type Ways = FxIndexMap<u32, (u32, Vec<(usize, usize)>)>;
        let mut unifier = Unifier::new(self.features, usize::MAX);
        let (start, nothing) = (unifier.start, unifier.nothing);
        let keep = |ways: &mut Ways, (structure, clashes): State, choices: Vec<_>| {
            if ways.get(&structure).is_none_or(|known| clashes < known.0) {
                ways.insert(structure, (clashes, choices));
            }
        };
        let attach = |unifier: &mut Unifier, hosts: &Ways, trees: &Ways| {
            let mut ways = Ways::default();
            for ((&host, (own, first)), (&tree, (more, second))) in
                hosts.iter().flat_map(|host| trees.iter().map(move |tree| (host, tree)))
            {
                unifier
                    .attach((host, *own), (tree, *more))
                    .into_iter()
                    .for_each(|state| keep(&mut ways, state, [&first[..], second].concat()));
            }
            ways
        };
        let alone = |state: State| Ways::from_iter([(state.0, (0, Vec::new()))]);
        let mut ways = vec![alone(nothing); derivation.size()];
        for node in (0..derivation.size()).rev().filter(|&node| !is_nothing(derivation, node)) {
            let mut own = Ways::default();
            for (at, instance) in instances[node].iter().enumerate() {
                unifier.state(instance).into_iter().for_each(|state| keep(&mut own, state, vec![(node, at)]));
            }
            let children = Vec::from_iter(derivation.children(node));
            ways[node] = children.iter().rev().fold(own, |own, &child| attach(&mut unifier, &own, &ways[child]));
        }
        let mut chosen = vec![0; derivation.size()];
        let best = attach(&mut unifier, &alone(start), &ways[0]).into_values().min().unwrap_or_default();
        best.1.into_iter().for_each(|(node, at)| chosen[node] = at);
        chosen
    }

    /// `anchors` has the words of each of the derivation's nodes.
    pub fn unify(&self, derivation: &Derivation, anchors: &[Vec<&str>]) -> Unified {
        let of_node = |node| {
            if is_nothing(derivation, node) {
                Vec::new()
            } else {
                self.instances(derivation.rule(node) as u32, &anchors[node])
            }
        };
        let instances = Vec::from_iter((0..derivation.size()).map(of_node));
        let chosen = self.choose(derivation, &instances);
        let (mut all, mut first_clash) = (Structure::default(), None);
        let (mut bottoms, mut ends) = (vec![Vec::new(); derivation.size()], vec![[0; 2]; derivation.size()]);
        let words = |node: usize| format!("`{}`", anchors[node].join(" "));
        let mut note = |clashes: &[Clash], place: &dyn Fn() -> String| {
            let explain = |clash| format!("features clash {}: {}", place(), self.features.names.explain(clash));
            first_clash = first_clash.take().or_else(|| clashes.first().map(explain));
        };
        for node in (0..derivation.size()).rev() {
            let Some(instance) = instances[node].get(chosen[node]) else {
                ends[node] = [all.free(); 2];
                continue;
            };
            let (tree, offset) = (&self.trees[derivation.rule(node)], all.absorb(&instance.structure));
            let pair = |at: usize| [0, 1].map(|side| instance.interface[2 * at + side] + offset);
            note(&instance.clashes, &|| format!("between {} and its tree {}", words(node), tree.name));
            for (at, child) in Vec::from_iter(derivation.children(node)).into_iter().enumerate().rev() {
                let mut clashes = Clashes::tolerating(usize::MAX);
                join(&mut all, pair(at + 1), ends[child], &mut clashes);
                note(&clashes.found, &|| {
                    let place = format!("{} of {}", tree.category_at(&tree.sites[at]), tree.name);
                    match is_nothing(derivation, child) {
                        true => format!(
                            "for {} between the top and bottom of {place}, where nothing is adjoined",
                            words(node)
                        ),
                        false => format!("between {} and {} at {place}", words(node), words(child)),
                    }
                });
            }
            ends[node] = pair(0);
            bottoms[node] = instance.structure.roots.iter().skip(1).step_by(2).map(|bottom| bottom + offset).collect();
        }
        let mut clashes = Clashes::tolerating(usize::MAX);
        self.features
            .start
            .iter()
            .for_each(|equation| _ = equation.impose(&mut all, |_| Some(ends[0][0]), &mut clashes));
        note(&clashes.found, &|| format!("between {} and the start condition", words(0)));
        Unified { structure: all, bottoms, first_clash }
    }

    /// The label of a derived tree's node, which is at `address` in the tree of the derivation's node `owner`.
    pub fn label(&self, unified: &Unified, tree: &ElementaryTree, owner: usize, address: &Address) -> SmolStr {
        let at = tree.root.preorder().iter().position(|(_, own)| own == address).expect("the tree has this node");
        let features = self.features.names.summary(&unified.structure, unified.bottoms[owner][at]);
        format!("{}{features}", tree.category_at(address)).into()
    }
}
