//! The query as it is run: after `--setup`, for the variables of `--show`, and with the covers decided by `--resolve`.

use tfl::{Answer, Answers, Counts, Limits, Program, Query};

/// The predicate that holds the query, where that has a setup or hides variables.
const WRAPPER: &str = "'the compared query'";

/// What to ask of each encoding.
pub struct Question<'a> {
    pub goal: &'a str,
    pub setup: Option<&'a str>,
    pub shown: &'a [String],
    /// The variable that `--vary` binds.
    pub size: Option<&'a str>,
    pub resolves: bool,
}

/// A question, compiled for one program.
pub struct Prepared {
    program: Program,
    query: Query,
    size: Option<String>,
    has_setup: bool,
    resolves: bool,
}

impl Question<'_> {
    /// The inner error is a mistake in the flags.
    pub fn prepare(&self, program: &Program) -> Result<Result<Prepared, String>, tfl::Error> {
        let (mut query, setup) = (
            program.query(self.goal)?,
            self.setup.map(|goal| program.query(goal)).transpose()?,
        );
        crate::outcome::report(query.warnings());
        if setup.is_some() || !self.shown.is_empty() {
            let inputs: Vec<&str> = setup.iter().flat_map(Query::variables).collect();
            let known: Vec<&str> = inputs.iter().copied().chain(query.variables()).collect();
            let mut shown: Vec<&str> = self.shown.iter().map(|name| name.trim()).collect();
            if let Some(name) = shown
                .iter()
                .copied()
                .chain(self.size)
                .find(|name| !known.contains(name))
            {
                return Ok(Err(format!("the query has no variable `{name}`")));
            }
            if shown.is_empty() {
                shown.extend(query.variables().filter(|name| !inputs.contains(name)));
            }
            shown.extend(self.size.filter(|size| !shown.contains(size)));
            let head = if shown.is_empty() {
                WRAPPER.to_owned()
            } else {
                format!("{WRAPPER}({})", shown.join(", "))
            };
            // The first answer comes once the input is built, and the measurement starts there.
            let body = match &setup {
                Some(setup) => format!("once(({})), (true ; ({}))", setup.goal(), query.goal()),
                None => query.goal().to_owned(),
            };
            query = program
                .extend(&format!("{head} :- {body}."))?
                .query(&head)?;
        }
        Ok(Ok(Prepared {
            program: program.clone(),
            query,
            size: self.size.map(str::to_owned),
            has_setup: setup.is_some(),
            resolves: self.resolves,
        }))
    }
}

impl Prepared {
    /// Runs the setup, and gives nothing if that fails. What the query prints is dropped, or it would break up the table.
    pub fn start(&self, size: Option<i64>, limits: Limits) -> Result<Option<Run<'_>>, tfl::Error> {
        let query = self
            .query
            .clone()
            .limits(limits.clone())
            .output(std::io::sink());
        let mut answers = match self.size.as_deref().zip(size) {
            Some((variable, size)) => query.bind(variable, size).answers(),
            None => query.answers(),
        };
        let mut before = Counts::default();
        if self.has_setup {
            if answers.next().transpose()?.is_none() {
                return Ok(None);
            }
            before = answers.counts();
            answers.set_limits(&limits);
        }
        Ok(Some(Run {
            prepared: self,
            limits,
            answers,
            resolvants: None,
            before,
            resolving: Counts::default(),
        }))
    }
}

/// The answers to a question.
pub struct Run<'a> {
    prepared: &'a Prepared,
    limits: Limits,
    answers: Answers,
    /// Those of the last answer, if it had open covers to decide.
    resolvants: Option<Answers>,
    /// The work of the setup, and of the resolvants that are done with.
    before: Counts,
    resolving: Counts,
}

fn combine(mut a: Counts, b: Counts, operation: fn(u64, u64) -> u64) -> Counts {
    a.inferences = operation(a.inferences, b.inferences);
    a.promotions = operation(a.promotions, b.promotions);
    a.cover_trials = operation(a.cover_trials, b.cover_trials);
    a.choice_points = operation(a.choice_points, b.choice_points);
    a.nodes_built = operation(a.nodes_built, b.nodes_built);
    a
}

impl Run<'_> {
    pub fn counts(&self) -> Counts {
        let own = combine(self.answers.counts(), self.before, u64::saturating_sub);
        let more = [self.resolving]
            .into_iter()
            .chain(self.resolvants.as_ref().map(Answers::counts));
        more.fold(own, |all, more| combine(all, more, u64::saturating_add))
    }

    /// A cover may be on a node that no variable reaches. The answer's text names each such node, as `_1`, `_2` and so
    /// on, and gives the same answer when it is run.
    fn resolve(&self, answer: &Answer) -> Result<Answers, tfl::Error> {
        let (text, shown) = (
            answer.to_string(),
            Vec::from_iter(answer.bindings().map(|(name, _)| name)).join(", "),
        );
        let is_tag = |word: &&str| {
            word.strip_prefix('_')
                .is_some_and(|number| number.parse::<u32>().is_ok())
        };
        let tags: Vec<&str> = text
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .filter(is_tag)
            .collect();
        let goal = format!(
            "_ = [{shown}], {text}\n, resolve([[{}], [{shown}]])",
            tags.join(", ")
        );
        let query = self.prepared.program.query(&goal)?;
        Ok(query
            .limits(self.limits.clone())
            .output(std::io::sink())
            .answers())
    }
}

/// Whether an answer has anything under a key of its JSON: `waiting` or `choices`.
pub fn has_any(answer: &Answer, key: &str) -> bool {
    !answer.to_json(false).contains(&format!("\"{key}\":[]"))
}

impl Iterator for Run<'_> {
    type Item = Result<Answer, tfl::Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(resolvant) = self.resolvants.as_mut().and_then(Iterator::next) {
                return Some(resolvant);
            }
            if let Some(done) = self.resolvants.take() {
                self.resolving = combine(self.resolving, done.counts(), u64::saturating_add);
            }
            match self.answers.next()? {
                Ok(answer) if self.prepared.resolves && has_any(&answer, "choices") => {
                    match self.resolve(&answer) {
                        Ok(resolvants) => self.resolvants = Some(resolvants),
                        Err(error) => return Some(Err(error)),
                    }
                }
                other => return Some(other),
            }
        }
    }
}
