//! Generation, as ACE reports it.

use tfl::{Error, Generator, Program, Shortcut};

use crate::failure::say;
use crate::options::Options;
use crate::session::{Analysis, Item, Task, derivation};

pub struct Generating<'a> {
    options: &'a Options,
    generator: Generator,
}

impl<'a> Generating<'a> {
    pub fn new(program: &Program, options: &'a Options) -> Result<Generating<'a>, Error> {
        // ACE bounds a chart by its memory alone.
        let mut generator = program
            .generator()?
            .limits(options.limits())
            .max_edges(u32::MAX as usize);
        generator = generator.max_results(options.max_results().unwrap_or(usize::MAX));
        if options.no_packing {
            generator = generator.without(Shortcut::Packing);
        }
        Ok(Generating { options, generator })
    }
}

impl Task for Generating<'_> {
    fn process(&mut self, line: &str, item: &mut Item) -> Result<(), Error> {
        let generation = self.generator.generate_text(line)?;
        item.pairs.number("pedges", generation.edges);
        for note in &generation.notes {
            say(&format!("NOTE: {note}"));
        }
        for found in generation.realisations {
            item.results.push(Analysis {
                surface: Some(found.text),
                derivation: derivation(found.derivation, self.options),
                mrs: found.mrs.to_string(),
                tree: None,
                score: found.score.unwrap_or_default(),
            });
        }
        Ok(())
    }

    fn plain(&self, _: &str, item: &Item) -> String {
        let (options, mut text) = (self.options, String::new());
        for result in item.results.iter().filter(|_| !options.no_results) {
            text += &format!("{}\n", result.surface.as_deref().unwrap_or_default());
            if options.show_realization_trees {
                text += &format!("DTREE = {}\n", result.derivation);
            }
            if options.show_realization_mrses {
                text += &format!("MRS = {}\n", result.mrs);
            }
        }
        text
    }

    fn end(&self) -> &'static str {
        "\n"
    }
}
