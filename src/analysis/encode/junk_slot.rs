//! Relations as covers, after Aït-Kaci. Each clause is an alternative, and each of its goals is the value of a spare
//! feature.

use super::declaration::{Declaration, Names};
use super::relations::Relations;
use crate::source::Name;
use crate::syntax::quote_name;
use crate::syntax::tree::Dialect;
use crate::types::TypeId;

/// The text of the types, and the feature that calls each relation.
pub fn junk_slots(relations: &Relations, names: &mut Names) -> (String, Vec<Name>) {
    let (program, types) = (relations.program, relations.program.types());
    let features: Vec<Name> = relations
        .all
        .iter()
        .map(|one| names.feature(&one.name))
        .collect();
    let calls: Vec<Name> = features
        .iter()
        .map(|feature| names.ty(&format!("{feature}-call")))
        .collect();
    let (mut text, mut slots) = (String::new(), vec![]);
    for (at, relation) in relations.all.iter().enumerate() {
        let mut call =
            Declaration::new(&calls[at]).saying(&format!("A call of `{}`.", relation.name));
        let blanks: Vec<_> = (0..relation.arity).map(|_| call.graph.blank()).collect();
        let args = call.graph.list(types, &blanks);
        call.graph[call.root]
            .arcs
            .push((features[at].clone(), args));
        text += &call.text(types, Dialect::Tfl);
        let mut alternatives = vec![];
        for (number, clause) in (1..).zip(&relation.clauses) {
            let (name, mut graph) = (
                names.ty(&format!("{}-{number}", features[at])),
                clause.graph.clone(),
            );
            let mut arcs = vec![(features[at].clone(), graph.list(types, &clause.args))];
            for (slot, goal) in clause.goals.iter().enumerate() {
                slots.extend((slot == slots.len()).then(|| names.feature("junk")));
                let args = vec![(
                    features[goal.relation].clone(),
                    graph.list(types, &goal.args),
                )];
                arcs.push((
                    slots[slot].clone(),
                    graph.derived(&calls[goal.relation], args),
                ));
            }
            let root = graph.derived(&calls[at], arcs);
            let alternative =
                Declaration::of(&name, graph, root).below(TypeId::TOP, vec![calls[at].clone()]);
            text += &alternative
                .quoting(program, &[clause.text])
                .text(types, Dialect::Tfl);
            alternatives.push(quote_name(&name).into_owned());
        }
        // The syntax wants two alternatives.
        if let [only] = &alternatives[..] {
            alternatives.push(only.clone());
        }
        text += &format!(
            "\nextend {} = {}.\n",
            quote_name(&calls[at]),
            alternatives.join(" | ")
        );
    }
    (text, features)
}
