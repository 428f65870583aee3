//! What `tfl check --termination` writes.

use serde_json::{Value, json};
use tfl::{CircleStep, Ending, Location, Termination};

fn place(location: Option<&Location>) -> Option<String> {
    location.map(|at| format!("{}:{}", at.file, at.line))
}

fn named(name: &str, location: Option<&Location>) -> String {
    match place(location) {
        Some(place) => format!("`{name}` ({place})"),
        None => format!("`{name}`"),
    }
}

pub fn text(all: &[Termination]) -> String {
    if all.is_empty() {
        return "There are no computation types.\n".to_owned();
    }
    let step = |step: &CircleStep| {
        format!(
            "    {} puts `{}` on a node\n",
            named(&step.name, step.location.as_ref()),
            step.puts
        )
    };
    let entry = |one: &Termination| {
        let verdict = match &one.ending {
            Ending::Descends { degree } => {
                let bound = match degree {
                    None => "degree unknown".to_owned(),
                    Some(1) => "linear".to_owned(),
                    Some(2) => "at most quadratic".to_owned(),
                    Some(degree) => format!("of degree {degree} at most"),
                };
                format!("recurses only into its input: {bound}\n")
            }
            Ending::MayNotEnd { reason, circle } => {
                format!(
                    "may not end: {reason}\n{}",
                    circle.iter().map(step).collect::<String>()
                )
            }
            _ => "does not recurse\n".to_owned(),
        };
        format!("{} {verdict}", named(&one.name, one.location.as_ref()))
    };
    all.iter().map(entry).collect()
}

pub fn json(all: &[Termination]) -> String {
    let step = |step: &CircleStep| json!({"type": step.name, "location": place(step.location.as_ref()), "puts": step.puts});
    let entry = |one: &Termination| {
        let mut object = json!({"type": one.name, "location": place(one.location.as_ref()), "verdict": "does not recurse"});
        match &one.ending {
            Ending::Descends { degree } => {
                object["verdict"] = json!("recurses only into its input");
                object["degree"] = json!(degree);
            }
            Ending::MayNotEnd { reason, circle } => {
                object["verdict"] = json!("may not end");
                object["reason"] = json!(reason);
                object["circle"] = circle.iter().map(step).collect();
            }
            _ => {}
        }
        object
    };
    format!(
        "{}\n",
        json!({"types": Value::from_iter(all.iter().map(entry))})
    )
}
