//! A relation in another encoding.

use std::path::{Path, PathBuf};

use super::{Encoding, Error, ErrorKind, Export, Loader, Notation, Program, Report};
use crate::analysis::encode::{Encoded, encode};
use crate::analysis::export::export;
use crate::load::PredId;
use crate::source::{Diagnostic, Name, Sources};
use crate::syntax::parse_goal;
use crate::syntax::tree::{Fact, GoalKind, Says, Term};

/// Writes a program again, with one predicate and those that it calls in another encoding.
///
/// ```
/// use tfl::{Encoding, Notation, Program};
///
/// let program = Program::from_text("joined([], L, L).  joined([X | F], B, [X | W]) :- joined(F, B, W).")?;
/// let types = program.encoder("joined(+, +, -)")?.write(Encoding::Subtyping, Notation::Tfl)?;
/// let answer = Program::from_text(types.text())?.query("_ = {joined: [[1], [2], Whole]}")?.first()?;
/// assert_eq!(answer.unwrap().to_string(), "Whole = [1, 2]");
/// # Ok::<(), tfl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Encoder {
    program: Program,
    predicate: PredId,
    is_input: Vec<bool>,
    folder: PathBuf,
}

impl Program {
    /// Gets ready to encode a predicate, which is given with `+` for each input and `-` for each output.
    pub fn encoder(&self, relation: &str) -> Result<Encoder, Error> {
        let (code, mut diagnostics) = (&self.0.code, vec![]);
        let mut sources = code.sources.clone();
        let found = read_modes(relation, &mut sources).and_then(|(name, is_input, span)| {
            let predicate = code.find(&name, is_input.len()).ok_or_else(|| {
                let error =
                    Diagnostic::error(format!("there is no predicate `{name}/{}`", is_input.len()))
                        .at(span);
                match code.callable().find(|known| known.0 == name) {
                    Some((_, arity)) => error.help(format!("`{name}` takes {arity} arguments")),
                    None => error.suggest(&name, code.callable().map(|known| known.0)),
                }
            })?;
            Ok((predicate, is_input))
        });
        match found {
            Ok((predicate, is_input)) => Ok(Encoder {
                program: self.clone(),
                predicate,
                is_input,
                folder: PathBuf::from("."),
            }),
            Err(error) => {
                diagnostics.push(error);
                Err(Error::new(ErrorKind::Load, diagnostics, &sources))
            }
        }
    }
}

fn read_modes(
    text: &str,
    sources: &mut Sources,
) -> Result<(Name, Vec<bool>, crate::source::Span), Diagnostic> {
    let file = sources.add("<relation>", text);
    let fault = |span| {
        Diagnostic::error("a relation is written with its modes")
            .at(span)
            .help("write `+` for each input and `-` for each output, as in `joined(+, +, -)`")
    };
    let Some(GoalKind::Call(call)) = parse_goal(file, text, &mut vec![]).map(|goal| goal.kind)
    else {
        return Err(fault(crate::source::Span::new(file, 0, text.len())));
    };
    let is_input = |term: &Term| match &term.facts[..] {
        [
            Fact {
                says: Says::Type(sign),
                ..
            },
        ] if sign.name == "+" || sign.name == "-" => Ok(sign.name == "+"),
        _ => Err(fault(term.span)),
    };
    let modes = call.args.iter().map(is_input).collect::<Result<_, _>>()?;
    Ok((call.name.name, modes, call.span))
}

impl Encoder {
    /// The predicate's name.
    pub fn name(&self) -> &str {
        &self.program.0.code.predicate(self.predicate).name
    }

    /// Whether each argument is an input.
    pub fn inputs(&self) -> &[bool] {
        &self.is_input
    }

    /// Says where the text will be saved, so that its paths to TDL files work. The default is the current folder.
    pub fn folder(self, folder: impl AsRef<Path>) -> Encoder {
        let folder = folder.as_ref().to_owned();
        Encoder { folder, ..self }
    }

    /// The program in an encoding. In TDL it has only the types, and only subtyping can be written.
    pub fn write(&self, encoding: Encoding, to: Notation) -> Result<Export, Error> {
        let (code, mut warnings) = (&self.program.0.code, vec![]);
        let refuse = |error| Error::of_load(vec![error], &code.sources, &self.program.0.limits);
        if to == Notation::Tdl && encoding != Encoding::Subtyping {
            let error = Diagnostic::error(
                "TDL has no covers or goals, so it can only hold the subtyping encoding",
            );
            return Err(refuse(error));
        }
        let (relation, limits) = (
            (self.predicate, &self.is_input[..]),
            self.program.0.limits.start(),
        );
        let encoded = encode(code, relation, encoding, &limits, &mut warnings).map_err(refuse)?;
        let loaded = self.load(&encoded)?;
        if to == Notation::Tfl {
            let (text, warnings) = (
                encoded.text(&self.folder),
                Report::new(warnings, &code.sources),
            );
            return Ok(Export { text, warnings });
        }
        // The new program's sources are not this one's, so the places of the warnings so far do not hold there.
        warnings
            .iter_mut()
            .for_each(|warning| warning.labels.clear());
        let types = &loaded.0.code;
        let text = export(types, to, &[], &encoded.comments, limits, &mut warnings)
            .map_err(|why| loaded.unfinished(&why))?;
        let bridge = types
            .find(&self.name().into(), self.is_input.len())
            .and_then(|id| types.predicate(id).span());
        warnings.retain(|warning| {
            warning
                .labels
                .iter()
                .all(|label| Some(label.span) != bridge)
        });
        Ok(Export {
            text,
            warnings: Report::new(warnings, &types.sources),
        })
    }

    /// The program in an encoding, loaded.
    pub fn program(&self, encoding: Encoding) -> Result<Program, Error> {
        let (code, limits) = (&self.program.0.code, &self.program.0.limits);
        let encoded = encode(
            code,
            (self.predicate, &self.is_input),
            encoding,
            &limits.start(),
            &mut vec![],
        );
        self.load(&encoded.map_err(|error| Error::of_load(vec![error], &code.sources, limits))?)
    }

    fn load(&self, encoded: &Encoded) -> Result<Program, Error> {
        let mut loader = Loader::new().limits(self.program.0.limits.clone());
        // The parser's own hosts come first, and every loader adds those.
        let declared = &self.program.0.code.hosts;
        loader.declarations = declared[declared.len() - self.program.0.hosts.len()..].to_vec();
        loader.hosts = self.program.0.hosts.clone();
        loader
            .text("<encoded>", &encoded.text(Path::new(".")))
            .load()
    }
}
