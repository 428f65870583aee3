//! The strings of a mapping rule's outputs, which may quote what its regular expressions captured.

/// A string such as `"_${lc(I1:+FORM:1)}_n"`, in parts.
pub struct Template(Vec<Part>);

enum Part {
    Text(String),
    Capture {
        test: usize,
        group: usize,
        case: Case,
    },
}

#[derive(Clone, Copy)]
enum Case {
    Kept,
    Lower,
    Upper,
}

/// Gives the number of the test that a spot's name and a path stand for, and how many groups it has.
type FindTest<'a> = dyn FnMut(&str, &str) -> Option<(usize, usize)> + 'a;

impl Template {
    pub fn read(mut text: &str, find: &mut FindTest) -> Result<Template, String> {
        let mut parts = vec![];
        while let Some((before, rest)) = text.split_once("${") {
            let (written, after) = rest.split_once('}').ok_or("a `${` has no `}`")?;
            let within = |function: &str| written.strip_prefix(function)?.strip_suffix(')');
            let (case, reference) = match (within("lc("), within("uc(")) {
                (Some(reference), _) => (Case::Lower, reference),
                (_, Some(reference)) => (Case::Upper, reference),
                _ => (Case::Kept, written),
            };
            let [spot, path, group] = reference.split(':').collect::<Vec<_>>()[..] else {
                return Err(format!("`{written}` is not of the form `I1:+FORM:1`"));
            };
            let (test, groups) = find(spot, path)
                .ok_or_else(|| format!("`{spot}` has no regular expression at `{path}`"))?;
            let group = group.parse().ok().filter(|&group| group < groups);
            let group = group.ok_or_else(|| {
                format!("`{written}` names a group that the expression does not have")
            })?;
            parts.extend([
                Part::Text(before.to_owned()),
                Part::Capture { test, group, case },
            ]);
            text = after;
        }
        parts.push(Part::Text(text.to_owned()));
        Ok(Template(parts))
    }

    /// `captured` gives the text of a test's group.
    pub fn fill(&self, captured: &mut dyn FnMut(usize, usize) -> String) -> String {
        let text = |part: &Part| match *part {
            Part::Text(ref text) => text.clone(),
            Part::Capture { test, group, case } => match case {
                Case::Kept => captured(test, group),
                Case::Lower => captured(test, group).to_lowercase(),
                Case::Upper => captured(test, group).to_uppercase(),
            },
        };
        self.0.iter().map(text).collect()
    }
}
