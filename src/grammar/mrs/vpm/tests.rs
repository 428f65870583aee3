use super::*;

/// Paths with their types. A type is written with its supertypes after it: `past<tensed`.
struct Fake<'a>(&'a [(&'a str, &'a str)]);

impl Fake<'_> {
    fn types(&self, path: &[Name]) -> impl Iterator<Item = &str> {
        let path = path.join(".");
        self.0
            .iter()
            .filter(move |(at, _)| *at == path)
            .flat_map(|(_, types)| types.split('<'))
    }
}

impl Described for Fake<'_> {
    fn value(&self, path: &[Name]) -> Option<Name> {
        self.types(path).next().map(Name::from)
    }

    fn is_below(&self, path: &[Name], ty: &str) -> bool {
        self.types(path).any(|above| above == ty)
    }
}

fn load(text: &str) -> (Vpm, Vec<usize>) {
    let mut sources = Sources::default();
    let file = sources.add("semi.vpm", text);
    let mut errors = vec![];
    let vpm = Vpm::load(&sources, file, &mut errors);
    (
        vpm,
        errors
            .iter()
            .map(|error| sources.locate(error.labels[0].span).line)
            .collect(),
    )
}

fn shown(text: &str, paths: &[(&str, &str)]) -> String {
    let (vpm, errors) = load(text);
    assert!(errors.is_empty());
    let properties = vpm
        .properties(&Fake(paths))
        .into_iter()
        .map(|(name, value)| format!(" {name}={value}"));
    format!(
        "{}{}",
        vpm.sort(&Fake(paths)),
        properties.collect::<String>()
    )
}

#[test]
fn the_first_matching_rule_gives_the_sort() {
    let text = "; sorts\nthing << b\nSituation <> s ; any event\nthing >> t";
    assert_eq!(shown(text, &[("", "state<situation<thing")]), "s");
    assert_eq!(shown(text, &[("", "thing")]), "t");
    assert_eq!(shown(text, &[("", "event")]), "u");
    assert_eq!(shown("* >> *", &[("", "thing")]), "thing");
    assert_eq!(shown("", &[("", "state<event<individual")]), "e");
}

#[test]
fn operators_compare_by_subsumption_or_by_name() {
    let text = "T : t\n past <= no\n tensed == exact\n future => Later\n tensed <> below\n * >> !";
    assert_eq!(shown(text, &[("t", "tensed")]), "u T=exact");
    assert_eq!(shown(text, &[("t", "past<tensed")]), "u T=below");
    assert_eq!(shown(text, &[("t", "future<tensed")]), "u T=Later");
    assert_eq!(shown(text, &[("t", "other")]), "u");
}

#[test]
fn absent_paths_can_have_defaults() {
    let text = "E.T: T\n * <> *\n [e] >> none\nG : G\n ! >> unknown";
    assert_eq!(
        shown(text, &[("", "event"), ("e.t", "past"), ("g", "f")]),
        "e T=past"
    );
    assert_eq!(shown(text, &[("", "event")]), "e T=none G=unknown");
    assert_eq!(shown(text, &[("", "ref-ind")]), "x G=unknown");
}

#[test]
fn tables_split_and_merge_and_the_first_wins() {
    let text = "PN : P N\n me <> 1 sg\n you <> 2 !\nB A : N\n * + >> *";
    assert_eq!(
        shown(text, &[("pn", "me"), ("a", "+"), ("b", "du")]),
        "u P=1 N=sg"
    );
    assert_eq!(
        shown(text, &[("pn", "you"), ("a", "+"), ("b", "du")]),
        "u P=2 N=du"
    );
    assert_eq!(shown(text, &[("pn", "you"), ("a", "+")]), "u P=2");
}

#[test]
fn every_bad_line_is_reported() {
    assert_eq!(
        load("a b <> c\nA :\nA..B : C\nA B : C D E\n a b << c\n a b >> c d *\n a -> b").1,
        [1, 2, 3, 5, 6, 7]
    );
}
