//! Parses as a web page.

use rustc_hash::FxHashMap;

use super::{Error, Parse};
use crate::grammar::TreeId;
use crate::show::draw::TreePage;

/// One self-contained HTML page of sentences. Each reading is a tree whose nodes open to their signs, with its MRS.
#[derive(Default)]
pub struct ParsePage(TreePage);

impl ParsePage {
    /// Adds a sentence with the readings that were built, or with why it has none.
    pub fn add(&mut self, sentence: &str, result: &Result<Parse, Error>) {
        self.0.heading(sentence, &summary(result));
        let Ok(parse) = result else { return };
        let mut known = FxHashMap::default();
        for reading in parse.readings() {
            let top = reading.inner().tree;
            let sign_of = |page: &mut TreePage, id: TreeId| {
                let figure = || parse.figure(true, |store| store.thaw(&parse.trees[id].sign));
                match id == top {
                    true => page.sign(reading.figure(true).into()),
                    false => *known
                        .entry(id)
                        .or_insert_with(|| page.sign(figure().into())),
                }
            };
            self.0
                .reading((&parse.trees, top), reading.mrs(true).as_deref(), sign_of);
        }
    }

    /// The page.
    pub fn html(&self, title: &str) -> String {
        self.0.html(title)
    }
}

fn summary(result: &Result<Parse, Error>) -> String {
    let parse = match result {
        Ok(parse) => parse,
        Err(error) => {
            return format!(
                "Not parsed: {}.",
                join(error.report().messages().map(|message| message.text))
            );
        }
    };
    match (parse.count(), parse.readings().len()) {
        (0, _) if parse.pieces().is_empty() => "No reading.".to_owned(),
        (0, _) => format!(
            "No reading. The longest pieces: {}.",
            join(parse.pieces().iter().map(|it| it.text.clone()))
        ),
        (count, shown) if count > shown as u128 => {
            format!("The first {shown} of {} readings.", parse.count_text())
        }
        (1, _) => "1 reading. Click a node to see its sign.".to_owned(),
        (count, _) => format!("{count} readings. Click a node to see its sign."),
    }
}

fn join(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join("; ")
}
