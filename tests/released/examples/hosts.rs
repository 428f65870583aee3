//! Gives a program two predicates that are written in Rust: one with a single answer, and one with many.

use tfl::{Error, Loader, Reply, Value};

const CITIES: [(&str, i64); 3] = [("Oslo", 59), ("Quito", 0), ("Tromsø", 69)];

const PROGRAM: &str = "
    type city <: {name: string, latitude: int}.
    northern(Loud) :- city({name: Name, latitude: L}), L > 50, upper(Name, Loud).
";

pub fn main() -> Result<(), Error> {
    let program = Loader::new()
        .text("cities.tfl", PROGRAM)
        .predicate("upper", 2, |args| {
            let text = args[0].as_str().ok_or("`upper` needs a string")?;
            Ok(Reply::yes().bind(1, text.to_uppercase()))
        })
        .generator("city", 1, |_| {
            let city = |(name, latitude)| {
                Value::of("city")
                    .with("name", name)
                    .with("latitude", latitude)
            };
            Ok(CITIES.map(|row| Reply::yes().bind(0, city(row))))
        })
        .load()?;
    for answer in program.query("northern(City)")?.answers() {
        println!("{}", answer?);
    }
    Ok(())
}
