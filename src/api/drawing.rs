//! Drawing hierarchies, terms and answers.

use std::fmt;

use super::{Answer, Error, Format, Program, Style, Term};
use crate::diagnose::halt_error;
use crate::outline::Detail;
use crate::show::draw::{Graph, Scene, Subject, TooLarge};
use crate::source::Diagnostic;
use crate::store::Store;
use crate::syntax::tree::Dialect;

/// A hierarchy as a graph, or terms as bracketed matrices with boxed tags. It displays as text.
///
/// ```
/// let program = tfl::Program::from_text("type pair <: {left: _, right: _}.")?;
/// let drawing = program.term("pair{left: X & [1], right: X}")?.unwrap().draw(false);
/// assert_eq!(drawing.to_string(), "⎡ pair            ⎤\n⎢ LEFT  [1] ⟨ 1 ⟩ ⎥\n⎣ RIGHT [1]       ⎦");
/// assert!(drawing.render(tfl::Format::Svg, tfl::Style::default())?.starts_with("<svg"));
/// # Ok::<(), tfl::Error>(())
/// ```
pub struct Drawing(Scene);

impl Drawing {
    fn new(title: &str, graph: Option<Graph>, subject: Option<Subject>) -> Drawing {
        Drawing(Scene {
            title: title.to_owned(),
            graph,
            subject,
            notes: vec![],
        })
    }

    /// Sets the title of the page or picture.
    pub fn title(self, title: &str) -> Drawing {
        Drawing(Scene {
            title: title.replace(char::is_control, " "),
            ..self.0
        })
    }

    /// The drawing in a format. Only text heeds the style's width and colour. It is an error if it is too large for TeX.
    pub fn render(&self, format: Format, style: Style) -> Result<String, Error> {
        self.0.render(format, style).map_err(|TooLarge| {
            let error = Diagnostic::error("this drawing is larger than TeX can measure");
            Error::misuse(error.help("draw a part of it, or draw it as SVG or HTML"))
        })
    }
}

fn detail(is_full: bool) -> Detail {
    if is_full {
        Detail::Full
    } else {
        Detail::Minimal
    }
}

impl Program {
    /// Draws the program's types, down to `depth` steps below the top.
    pub fn draw_hierarchy(&self, depth: Option<usize>) -> Drawing {
        let code = &self.0.code;
        Drawing::new(
            "Types",
            Some(Graph::whole(code.types(), code.prelude, depth)),
            None,
        )
    }

    /// Draws the types up to `depth` steps above and below one, and its constraint. `full` adds what types imply.
    pub fn draw_type(&self, name: &str, depth: usize, full: bool) -> Result<Drawing, Error> {
        let (code, types) = (&self.0.code, self.0.code.types());
        let found = types
            .named(name)
            .or_else(|| types.named(&name.to_lowercase()));
        let ty = found
            .ok_or_else(|| Error::misuse(types.unknown_type(name, Dialect::Tdl, false, &[])))?;
        let mut store = Store::new(code.signature.clone(), self.0.limits.start());
        let constraint = Subject::constraint(&mut store, ty, detail(full));
        if let Some(halt) = store.halt() {
            return Err(Error::misuse(halt_error(
                halt,
                types,
                "while drawing a constraint",
            )));
        }
        let mut drawing = Drawing::new(name, Some(Graph::around(types, ty, depth)), constraint);
        let (notes, relations) = (&mut drawing.0.notes, types.relations(ty));
        for cover in &relations.open {
            let names: Vec<String> = cover
                .alternatives
                .iter()
                .map(|&ty| types.name(ty))
                .collect();
            notes.push(format!("It is one of: {}.", names.join(" | ")));
        }
        let with_goals = types
            .ancestors(ty)
            .into_iter()
            .filter(|&above| !types.own_goals(above).is_empty());
        notes.extend(
            with_goals.map(|above| format!("It runs the goal attached to {}.", types.name(above))),
        );
        Ok(drawing)
    }
}

impl Term {
    /// Draws the term. `full` adds what types imply.
    pub fn draw(&self, full: bool) -> Drawing {
        let subject = self
            .snapshot
            .with(|store| Subject::new(store, &[self.value], &[], detail(full)));
        Drawing::new(&self.type_name(), None, Some(subject))
    }
}

impl Answer {
    /// Draws the value of each variable, and says how many goals still wait. `full` adds what types imply.
    pub fn draw(&self, full: bool) -> Drawing {
        let names = &self.compiled.query.variables;
        self.with_store(|store, values, calls| {
            let subject =
                (!names.is_empty()).then(|| Subject::new(store, values, names, detail(full)));
            let mut drawing = Drawing::new("Answer", None, subject);
            drawing
                .0
                .notes
                .extend(names.is_empty().then(|| "true".to_owned()));
            drawing.0.notes.extend(match calls.len() {
                0 => None,
                1 => Some("A goal still waits.".to_owned()),
                count => Some(format!("{count} goals still wait.")),
            });
            drawing
        })
    }
}

impl fmt::Display for Drawing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            self.render(Format::Text, Style::default())
                .map_err(|_| fmt::Error)?
                .trim_end(),
        )
    }
}

impl fmt::Debug for Drawing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Drawing").field(&self.0.title).finish()
    }
}
