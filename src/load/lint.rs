//! Variables and strings that are probably mistakes.

use rustc_hash::FxHashMap;

use crate::source::{Diagnostic, Name, Span};
use crate::syntax::tree::{
    Dialect, Goal, ROOT, Says, Statement, StatementKind, Term, TypeArg, TypeDecl,
};
use crate::syntax::variables::{Visit, in_goal, in_term};
use crate::types::Hierarchy;

type Occurrences<'a> = Vec<(&'a Name, Span)>;

fn occurrences<'a>(
    terms: impl IntoIterator<Item = &'a Term>,
    goal: Option<&'a Goal>,
) -> Occurrences<'a> {
    let mut found = vec![];
    let visit: Visit = &mut |name, span| found.push((name, span));
    terms.into_iter().for_each(|term| in_term(term, visit));
    if let Some(goal) = goal {
        in_goal(goal, visit);
    }
    found
}

/// Warns of each variable that is spelt like a type, and of each that a statement uses once.
/// A query shows its variables, so there that is no mistake.
pub(super) fn check_variables(
    statement: &Statement,
    types: &Hierarchy,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let found = match &statement.kind {
        // The variables of a compound term are not seen here, and it gets an error of its own.
        StatementKind::Clause(clause) if clause.head.args.iter().any(has_compound) => return,
        StatementKind::Clause(clause) => occurrences(&clause.head.args, clause.body.as_ref()),
        StatementKind::Test { goal, .. } => occurrences([], Some(goal)),
        StatementKind::Query(goal) => return variables_like_types(goal, types, diagnostics),
        StatementKind::Word { term, goal, .. } => occurrences([term], goal.as_ref()),
        StatementKind::Rule {
            mother,
            daughters,
            goal,
            ..
        } => occurrences([mother].into_iter().chain(daughters), goal.as_ref()),
        StatementKind::Root(term, goal) => occurrences([term], goal.as_ref()),
        StatementKind::Type(declaration) if declaration.dialect == Dialect::Tfl => {
            like_types(
                &occurrences(&declaration.term, declaration.goal.as_ref()),
                types,
                diagnostics,
            );
            return in_type(declaration, diagnostics);
        }
        _ => return,
    };
    like_types(&found, types, diagnostics);
    warn(&found, diagnostics);
}

fn variables_like_types(goal: &Goal, types: &Hierarchy, diagnostics: &mut Vec<Diagnostic>) {
    like_types(&occurrences([], Some(goal)), types, diagnostics);
}

/// Grammars have types such as `_dog_n_rel`. Without quotes that is a variable, which matches anything.
fn like_types(found: &Occurrences, types: &Hierarchy, diagnostics: &mut Vec<Diagnostic>) {
    for &(name, span) in found
        .iter()
        .filter(|(name, _)| name.starts_with('_') && types.named(name).is_some())
    {
        let warning = Diagnostic::warning(format!(
            "`{name}` is a variable here, though there is a type of that name"
        ));
        diagnostics.push(
            warning
                .at(span)
                .help(format!("for the type, write `'{name}'`")),
        );
    }
}

fn has_compound(term: &Term) -> bool {
    let is_variable = |argument: &TypeArg| matches!(argument, TypeArg::Param(_));
    term.facts
        .iter()
        .any(|fact| matches!(&fact.says, Says::Type(ty) if ty.args.iter().any(is_variable)))
}

fn warn(found: &Occurrences, diagnostics: &mut Vec<Diagnostic>) {
    let mut counts = FxHashMap::<&Name, usize>::default();
    found
        .iter()
        .for_each(|(name, _)| *counts.entry(name).or_default() += 1);
    for &(name, span) in found
        .iter()
        .filter(|(name, _)| counts[name] == 1 && !name.starts_with('_'))
    {
        let others = counts
            .keys()
            .map(|other| other.as_str())
            .filter(|other| other != name && other.len() > 2)
            .take(200);
        let warning =
            Diagnostic::warning(format!("the variable `{name}` is used only once")).at(span);
        let warning = warning.help(format!("if that is meant, write `_` or `_{name}`"));
        diagnostics.push(warning.suggest_after(diagnostics, name, others));
    }
}

/// A type and each of its alternatives have variables of their own.
fn in_type(declaration: &TypeDecl, diagnostics: &mut Vec<Diagnostic>) {
    let is_parameter = |name: &Name| {
        declaration
            .params
            .iter()
            .any(|param| param.name.name == *name)
    };
    let variables = |term, goal| {
        occurrences(Option::into_iter(term), goal)
            .into_iter()
            .filter(|(name, _)| !is_parameter(name))
    };
    let mut own: Occurrences =
        variables(declaration.term.as_ref(), declaration.goal.as_ref()).collect();
    let in_constraint = occurrences(&declaration.term, None);
    for alternative in &declaration.cover {
        let mut theirs: Occurrences =
            variables(alternative.term.as_ref(), alternative.goal.as_ref()).collect();
        let lacks = |found: &Occurrences, name: &Name| found.iter().all(|other| other.0 != name);
        while let Some(&(name, span)) = own
            .iter()
            .find(|(name, _)| lacks(&in_constraint, name) && !lacks(&theirs, name))
        {
            diagnostics.push(
                Diagnostic::error(format!(
                    "`{name}` belongs to an alternative, so the type's own goal cannot see it"
                ))
                .at(span)
                .label(alternative.span, "in this alternative")
                .help("to give the alternative a goal, write `(Alternative :- Goal)`"),
            );
            own.retain(|other| other.0 != name);
            theirs.retain(|other| other.0 != name);
        }
        warn(&theirs, diagnostics);
    }
    warn(&own, diagnostics);
}

/// Warns of a daughter that is written like a terminal of a DCG, in a grammar where no sign can be a string.
pub(super) fn strings_as_daughters(statements: &[Statement], diagnostics: &mut Vec<Diagnostic>) {
    let top = |term: &Term| {
        term.facts
            .iter()
            .find(|fact| fact.node == ROOT)
            .map(|fact| fact.says.clone())
    };
    let (mut daughters, mut is_meant) = (vec![], false);
    for statement in statements {
        let (StatementKind::Word { term, .. } | StatementKind::Rule { mother: term, .. }) =
            &statement.kind
        else {
            continue;
        };
        is_meant |= matches!(top(term), None | Some(Says::Str(_) | Says::Var(_)));
        if let StatementKind::Rule { daughters: own, .. } = &statement.kind {
            daughters.extend(
                own.iter()
                    .filter(|term| matches!(top(term), Some(Says::Str(_)))),
            );
        }
    }
    diagnostics.extend(daughters.into_iter().filter(|_| !is_meant).map(|term| {
        Diagnostic::warning("a daughter is a sign and not a word, so this string matches nothing")
            .at(term.span)
            .help("give the word a sign, as in `word \"and\": conjunction.`, and write that here")
    }));
}
