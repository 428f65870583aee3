//! What messages call values, paths and places.

use crate::store::{Path, View};
use crate::types::Hierarchy;

/// How many arcs of a path are shown.
const MAX_PATH: usize = 24;

/// The way by which a cell came into the unification: the label of a term, and a path from its root.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub label: String,
    pub path: Path,
}

/// A value as the language writes it.
pub fn value_name(types: &Hierarchy, value: View) -> String {
    match value {
        View::Int(value) => value.to_string(),
        View::Str(text) => types.literal(text),
        View::Type(ty) => types.name(ty),
    }
}

/// A path, with the middle of a very long one left out.
pub fn path_name(types: &Hierarchy, path: &Path) -> String {
    if path.len() <= MAX_PATH {
        return types.path_name(path);
    }
    let (start, end) = (
        types.path_name(&path[..MAX_PATH / 2]),
        types.path_name(&path[path.len() - MAX_PATH / 2..]),
    );
    format!("{start}.({} more).{end}", path.len() - MAX_PATH)
}

/// What a sentence calls the node at the end of a path. The slots of a closure at the top are a call's arguments.
pub fn place_name(types: &Hierarchy, path: &Path) -> String {
    Place {
        label: String::new(),
        path: path.clone(),
    }
    .name(types)
}

impl Place {
    pub fn name(&self, types: &Hierarchy) -> String {
        let (root, path) = match (self.label.as_str(), &self.path[..]) {
            ("", []) => return "the top".to_owned(),
            ("", [(None, slot), path @ ..]) => (format!("argument {}", slot + 1), path),
            ("", _) => return format!("`{}`", path_name(types, &self.path)),
            (label, path) => (label.to_owned(), path),
        };
        if path.is_empty() {
            root
        } else {
            format!("`{}` of {root}", path_name(types, &path.to_vec()))
        }
    }
}
