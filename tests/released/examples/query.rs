//! Builds a term in Rust, runs a query on it, and reads the answer.

use tfl::{Error, Program, Value};

const PROGRAM: &str = r#"
    type number = sg | pl.
    type sign <: {phon: list(string), num: number}.
    type phrase <: sign & {phon: P, num: N, head: sign{phon: H, num: N}, comp: sign{phon: C}} :- append(H, C, P).
"#;

pub fn main() -> Result<(), Error> {
    let program = Program::from_text(PROGRAM)?;
    let word = |text: &str| Value::of("sign").with("phon", vec![text]);
    let query = program.query("Phrase = phrase{head: Head, comp: Comp}")?;
    let query = query
        .bind("Head", word("likes").with("num", Value::of("sg")))
        .bind("Comp", word("Kim"));
    for answer in query.answers() {
        let phrase = answer?.get("Phrase").expect("the query has this variable");
        for (feature, value) in phrase.features() {
            println!("{feature} has the type {}: {value}", value.type_name());
        }
    }
    Ok(())
}
