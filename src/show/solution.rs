//! An answer as it is shown: bindings, then the goals that still wait, then the choices that are still open.

use rustc_hash::FxHashSet;

use super::choices::{Choice, choices};
use super::figure::{Figure, Node, Shape};
use super::json;
use super::layout::{Ink, Piece, Style, lay_out};
use crate::compile::Program;
use crate::load::{Condition, PredId, Role};
use crate::machine::DIF;
use crate::outline::{Detail, outline};
use crate::source::Name;
use crate::store::{Cell, Store};

pub struct Solution {
    /// Its roots are the variables, the arguments of the goals, and the covered nodes that constrain those from outside.
    pub figure: Figure,
    variables: usize,
    /// Each as stretches of text, with the root that follows.
    pub(super) goals: Vec<Vec<(String, Option<usize>)>>,
    choices: Vec<Choice>,
    more_choices: usize,
}

impl Solution {
    /// `calls` are the waiting goals, and `covered` the nodes with live covers.
    pub fn new(
        program: &Program,
        store: &mut Store,
        bindings: (&[Name], &[Cell]),
        calls: &[Cell],
        covered: &[Cell],
        detail: Detail,
    ) -> Solution {
        let (names, mut roots) = (bindings.0, bindings.1.to_vec());
        let mut goals = vec![];
        for &call in calls {
            let (values, start): (Vec<Cell>, _) = (store.items(call).collect(), roots.len());
            roots.extend(&values[1..]);
            goals.push(goal_text(program, values[0], start));
        }
        if !covered.is_empty() {
            let mut inside: FxHashSet<Cell> = outline(store, &roots, Detail::Minimal)
                .nodes
                .iter()
                .map(|node| node.value)
                .collect();
            for &node in covered {
                if !inside.contains(&store.heap.resolve(node).0) {
                    inside.extend(
                        outline(store, &[node], Detail::Minimal)
                            .nodes
                            .iter()
                            .map(|node| node.value),
                    );
                    roots.push(node);
                }
            }
        }
        let figure = Figure::new(store, &roots, names, true, detail);
        let (choices, more_choices) = choices(store, &figure);
        Solution {
            figure,
            variables: names.len(),
            goals,
            choices,
            more_choices,
        }
    }

    /// The variables, and the tags that have something to say.
    fn bindings(&self) -> impl Iterator<Item = (&str, usize)> {
        let says_something = |root: usize| match self.figure.shape(root) {
            Shape::Node(Node {
                types,
                closure,
                list,
                features,
                ..
            }) => !types.is_empty() || closure.is_some() || list.is_some() || !features.is_empty(),
            _ => false,
        };
        let roots = (0..self.figure.outline.roots)
            .filter(move |&root| root < self.variables || says_something(root));
        roots.filter_map(|root| Some((self.figure.name(root)?, root)))
    }

    fn write_goal<'a>(&'a self, goal: &'a [(String, Option<usize>)], out: &mut Vec<Piece<'a>>) {
        for (text, root) in goal {
            out.push(Piece::plain(text));
            match root.map(|root| (root, self.figure.name(root))) {
                Some((_, Some(name))) => out.push(Piece::Text(name.into(), Ink::Variable)),
                Some((atom, None)) => self.figure.write(atom, out),
                None => {}
            }
        }
    }

    pub fn text(&self, style: Style) -> String {
        let mut pieces = vec![Piece::Open {
            indent: 0,
            fills: false,
        }];
        let separate = |pieces: &mut Vec<Piece>| {
            pieces.extend(
                [Piece::plain(","), Piece::Gap(" ")]
                    .into_iter()
                    .take(if pieces.len() > 1 { 2 } else { 0 }),
            )
        };
        for (name, root) in self.bindings() {
            separate(&mut pieces);
            pieces.extend([Piece::Text(name.into(), Ink::Variable), Piece::plain(" = ")]);
            self.figure.write(root, &mut pieces);
        }
        for goal in &self.goals {
            separate(&mut pieces);
            self.write_goal(goal, &mut pieces);
        }
        pieces.extend((pieces.len() == 1).then(|| Piece::plain("true")));
        for (number, choice) in (1..).zip(&self.choices) {
            let places: Vec<_> = choice
                .iter()
                .map(|(place, values)| format!("{place} = ${number}({})", values.join(" | ")))
                .collect();
            pieces.extend([
                Piece::Gap(" "),
                Piece::Text(format!("% {}", places.join(", ")).into(), Ink::Comment),
            ]);
        }
        if self.more_choices > 0 {
            pieces.extend([
                Piece::Gap(" "),
                Piece::Text(
                    format!("% and {} more", self.more_choices).into(),
                    Ink::Comment,
                ),
            ]);
        }
        pieces.push(Piece::Close);
        lay_out(&pieces, style)
    }

    pub fn json(&self) -> String {
        let bindings: Vec<_> = self
            .bindings()
            .map(|(name, root)| format!("{}:{}", json::string(name), self.figure.json(root)))
            .collect();
        let goal = |goal: &Vec<_>| {
            let mut pieces = vec![];
            self.write_goal(goal, &mut pieces);
            lay_out(&pieces, Style::default())
        };
        let choice = |choice: &Choice| serde_json::Value::from_iter(choice.iter().cloned());
        let waiting = serde_json::Value::from_iter(self.goals.iter().map(goal));
        let choices = serde_json::Value::from_iter(self.choices.iter().map(choice));
        let text = json::string(&self.text(Style::default()));
        format!(
            "{{\"bindings\":{{{}}},\"waiting\":{waiting},\"choices\":{choices},\"text\":{text}}}",
            bindings.join(",")
        )
    }
}

/// A waiting goal as its source has it, with its arguments, which are the roots from `start`, for its variables.
pub(super) fn goal_text(
    program: &Program,
    predicate: Cell,
    start: usize,
) -> Vec<(String, Option<usize>)> {
    let role =
        (predicate != DIF).then(|| &program.predicate(PredId(predicate.as_int() as u32)).role);
    let pair = |name: &str| {
        vec![
            (format!("{name}("), Some(start)),
            (", ".into(), Some(start + 1)),
            (")".into(), None),
        ]
    };
    let wait = match role {
        Some(Role::Waiting(wait)) if matches!(wait.condition, Condition::Alike(..)) => {
            return pair("differ");
        }
        Some(Role::Waiting(wait)) => wait,
        _ => return pair("dif"),
    };
    let (text, mut from) = (
        program.sources.text(wait.span.file),
        wait.span.start as usize,
    );
    let holes = wait
        .holes
        .iter()
        .map(|&(span, at)| (span.start, span.end, Some(start + at)));
    let stretch = |(end, next, root): (u32, u32, _)| {
        (
            on_one_line(&text[std::mem::replace(&mut from, next as usize)..end as usize]),
            root,
        )
    };
    holes
        .chain([(wait.span.end, wait.span.end, None)])
        .map(stretch)
        .collect()
}

/// Source text that starts between two tokens, without its line comments and line breaks.
pub(super) fn on_one_line(text: &str) -> String {
    let (mut out, mut chars, mut quote) = (String::new(), text.chars().peekable(), None);
    while let Some(c) = chars.next() {
        match (quote, c) {
            (Some(_), '\\') => out.extend([c].into_iter().chain(chars.next())),
            (Some(open), _) => (quote, _) = ((c != open).then_some(open), out.push(c)),
            (None, '"' | '\'') => (quote, _) = (Some(c), out.push(c)),
            (None, '%') => while chars.next_if(|&c| c != '\n').is_some() {},
            (None, '/') if chars.next_if_eq(&'*').is_some() => {
                while chars
                    .next()
                    .is_some_and(|c| c != '*' || chars.next_if_eq(&'/').is_none())
                {}
            }
            (None, _) if c.is_whitespace() => out.extend((!out.ends_with(' ')).then_some(' ')),
            (None, _) => out.push(c),
        }
    }
    out
}
