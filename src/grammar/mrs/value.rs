//! An MRS as plain data.

/// The meaning of a reading: a bag of relations over variables, with constraints on their scope.
///
/// ```
/// let grammar = concat!(env!("CARGO_MANIFEST_DIR"), "/programs/tiny/config.tdl");
/// let parse = tfl::Program::load(grammar)?.parser()?.parse("Kim sleeps")?;
/// let mrs = parse.readings().next().unwrap().semantics().unwrap();
/// let verb = mrs.relations.last().unwrap();
/// assert_eq!(verb.predicate, "_sleep_v_rel");
/// assert_eq!(verb.variable("ARG0"), mrs.index);
/// assert_eq!(mrs[verb.variable("ARG1").unwrap()].property("NUM"), Some("sg"));
/// # Ok::<(), tfl::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mrs {
    /// The handle of the whole.
    pub top: Option<VariableId>,
    /// The variable that the whole is about.
    pub index: Option<VariableId>,
    /// The relations, in the order of the grammar's list.
    pub relations: Vec<Relation>,
    /// `HCONS`: which handles outscope which.
    pub handle_constraints: Vec<Constraint>,
    /// `ICONS`, if the grammar enables them.
    pub individual_constraints: Option<Vec<Constraint>>,
    /// What is known of each variable. Index the MRS with a [`VariableId`] to get one.
    pub variables: Vec<Variable>,
}

/// A variable of one MRS. Its number is that in its name: 4 for `x4`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VariableId(pub usize);

/// What is known of a variable.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variable {
    /// Such as `e`, `x` or `h`.
    pub sort: String,
    /// Names and values, such as `NUM` and `sg`.
    pub properties: Vec<(String, String)>,
}

/// An elementary predication.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Relation {
    /// As the SEM-I names it, or with no SEM-I as the grammar writes it.
    pub predicate: String,
    /// Whether the predicate is a string of the grammar, which is written in quotes.
    pub is_string: bool,
    /// The first character of the sentence that it comes from, and one past the last.
    pub span: Option<(usize, usize)>,
    /// Its handle.
    pub label: VariableId,
    /// Each role, such as `ARG1`, with its value.
    pub arguments: Vec<(String, Argument)>,
}

/// The value of a role.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Argument {
    /// A variable of the same MRS.
    Variable(VariableId),
    /// A text, such as the name in a `CARG`.
    Constant(String),
}

/// A constraint between two variables.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Constraint {
    /// For handles, the higher one.
    pub left: VariableId,
    /// Such as `qeq`.
    pub kind: String,
    /// For handles, the lower one.
    pub right: VariableId,
}

impl std::ops::Index<VariableId> for Mrs {
    type Output = Variable;

    fn index(&self, id: VariableId) -> &Variable {
        &self.variables[id.0]
    }
}

impl Variable {
    /// The value of a property, such as `NUM`.
    pub fn property(&self, name: &str) -> Option<&str> {
        self.properties
            .iter()
            .find(|property| property.0 == name)
            .map(|property| property.1.as_str())
    }
}

impl Relation {
    /// The variable in a role, such as `ARG1`.
    pub fn variable(&self, role: &str) -> Option<VariableId> {
        self.arguments.iter().find_map(|argument| match argument {
            (name, Argument::Variable(id)) if name == role => Some(*id),
            _ => None,
        })
    }
}
