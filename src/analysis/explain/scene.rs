//! The values of some variables, kept between one machine and the next, and attempts on them.

use crate::diagnose::{Voice, path_name, place_name};
use crate::outline::{Detail, outline};
use crate::source::Name;
use crate::store::{Block, Cell, Store};
use crate::syntax::tree::{NodeId, Term};
use crate::types::{Description, FeatureId, TypeId};

/// The variable for the node that paths count from. No program can write a name that starts with `$`.
pub(super) const TOP: &str = "$top";

/// Variables and their values, with the goals that wait on those and the covers that are open in them.
#[derive(Default)]
pub struct Scene {
    pub(super) names: Vec<Name>,
    block: Block,
    roots: Vec<Cell>,
    /// The unifications that are known to have been made on the way to it.
    pub(super) history: Vec<(Term, Term)>,
}

impl Scene {
    pub fn new(store: &mut Store, names: Vec<Name>, mut roots: Vec<Cell>) -> Scene {
        Scene {
            block: store.freeze_all(&mut roots),
            names,
            roots,
            history: vec![],
        }
    }

    pub(super) fn of(store: &mut Store, bindings: impl IntoIterator<Item = (Name, Cell)>) -> Scene {
        let (names, roots) = bindings.into_iter().unzip();
        Scene::new(store, names, roots)
    }

    pub(super) fn thaw(&self, store: &mut Store) -> Vec<Cell> {
        let base = store.thaw_block(&self.block);
        self.roots.iter().map(|root| root.shifted(base)).collect()
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known == name)
    }
}

/// The nodes that other nodes are named by their paths from: the top, and then the program's variables.
#[derive(Clone)]
pub(super) struct Landmarks(pub Vec<(Name, Cell)>);

impl Landmarks {
    /// What to call each of some nodes.
    pub fn names(&self, store: &mut Store, nodes: &[Cell]) -> Vec<String> {
        let roots: Vec<Cell> = self.0.iter().map(|landmark| landmark.1).collect();
        let outline = outline(store, &roots, Detail::Minimal);
        let name = |&node: &Cell| {
            let visits = (0..outline.nodes.len())
                .filter(|&at| outline.nodes[at].value == store.heap.resolve(node).0);
            let paths = visits.take(20).map(|visit| outline.path_to(visit));
            // A variable is a better name than the top, but a path from the top is better than one from a variable.
            let Some((root, path)) =
                paths.min_by_key(|(root, path)| (path.len(), (*root == 0) == path.is_empty()))
            else {
                return "a node that no variable reaches".to_owned();
            };
            match self.0[root].0.trim_end_matches('\'') {
                TOP => place_name(store.types(), &path),
                variable if path.is_empty() => variable.to_owned(),
                variable => format!("`{}` of {variable}", path_name(store.types(), &path)),
            }
        };
        nodes.iter().map(name).collect()
    }

    pub fn path_from_top(&self, store: &mut Store, node: Cell) -> Option<Vec<FeatureId>> {
        let outline = outline(store, &[self.0.first()?.1], Detail::Minimal);
        let visit = outline
            .nodes
            .iter()
            .position(|visit| visit.value == store.heap.resolve(node).0)?;
        outline
            .path_to(visit)
            .1
            .into_iter()
            .map(|(feature, _)| feature)
            .collect()
    }

    pub fn name(&self, store: &mut Store, node: Cell) -> String {
        self.names(store, &[node]).concat()
    }
}

/// The variable for the node whose cover or goal is being explained.
pub(super) const NODE: &str = "$the node";

/// A description to make true. A variable that the scene has stands for its value there.
pub struct Attempt<'a> {
    pub description: &'a Description,
    pub voices: &'a [Voice],
}

/// A node of a description, with the name and the value of the variable that stands there.
type Given<'a> = (NodeId, &'a str, Cell);

impl Attempt<'_> {
    /// `cells` are the scene's values in some store.
    pub(super) fn values<'a>(&self, scene: &'a Scene, cells: &[Cell]) -> Vec<Given<'a>> {
        let given = |(name, node): &(Name, NodeId)| {
            scene
                .find(name)
                .map(|at| (*node, scene.names[at].trim_start_matches('$'), cells[at]))
        };
        self.description
            .variables
            .iter()
            .filter_map(given)
            .collect()
    }

    /// The top, and the value of each node, unless there is a clash.
    pub(super) fn make(&self, store: &mut Store, values: &[Given]) -> Option<(Cell, Vec<Cell>)> {
        let top = store.fresh();
        let mut nodes = vec![Cell::HOLE; self.description.nodes as usize];
        self.voices
            .iter()
            .filter(|voice| voice.label.is_empty())
            .for_each(|voice| nodes[voice.node as usize] = top);
        let holds = store.apply(self.description, TypeId::TOP, &mut nodes)
            && values
                .iter()
                .all(|&(node, _, value)| store.unify(nodes[node as usize], value));
        holds.then_some((top, nodes))
    }
}
