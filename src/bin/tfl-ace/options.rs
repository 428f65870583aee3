//! The part of ACE's command line that PyDelphin passes or allows, and a few flags for use by hand.

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use clap::{Parser, ValueEnum};
use tfl::Limits;

/// ACE's default limit for unpacking.
const MEGABYTES: usize = 1500;

/// tfl behind ACE's command line, for PyDelphin. Each line of the input is one item.
#[derive(Parser)]
#[command(
    name = "tfl-ace",
    args_override_self = true,
    after_help = "Examples:\n  tfl-ace -g ace/config.tdl -G grammar.dat\n  delphin process -g grammar.dat --executable tfl-ace PROFILE"
)]
pub struct Options {
    /// An ACE config file, a .tfl program, or a file that -G wrote
    #[arg(
        short = 'g',
        value_name = "GRAMMAR",
        required_unless_present = "version"
    )]
    pub grammar: Option<PathBuf>,
    /// Check the grammar, and write a file that stands for it
    #[arg(short = 'G', value_name = "FILE")]
    pub image: Option<PathBuf>,
    /// Read this file, and not standard input
    pub input: Option<PathBuf>,
    /// Print the version of ACE whose protocol this speaks
    #[arg(short = 'V', long)]
    pub version: bool,

    /// Generate from the SimpleMRS on each line, and do not parse
    #[arg(short = 'e', conflicts_with_all = ["yy", "itsdb_forest", "udx", "indented", "max_words"])]
    pub generates: bool,
    /// Give only the best N results
    #[arg(short = 'n', value_name = "N")]
    count: Option<NonZeroUsize>,
    /// Give only the best result
    #[arg(short = '1', short_alias = 'X')]
    best: bool,
    /// Use these instances as the roots, with spaces between them
    #[arg(short = 'r', value_name = "NAMES")]
    pub roots: Option<String>,
    /// Leave out these entries and rules, with spaces between them
    #[arg(short = 'L', value_name = "NAMES", num_args = 0..=1)]
    pub disabled: Option<String>,
    /// Read each line as tokens in the YY format
    #[arg(short = 'y')]
    pub yy: bool,
    /// Pack no edges
    #[arg(short = 'p')]
    pub no_packing: bool,

    /// Give up an item after this long
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<NonZeroU64>,
    /// Give up an item at the larger of this and --max-unpack-megabytes
    #[arg(long, value_name = "N")]
    max_chart_megabytes: Option<NonZeroUsize>,
    /// Give up an item at the larger of this and --max-chart-megabytes
    #[arg(long, value_name = "N")]
    max_unpack_megabytes: Option<NonZeroUsize>,
    /// Skip a sentence with more tokens than this
    #[arg(long, value_name = "N")]
    pub max_words: Option<NonZeroUsize>,

    /// Write each MRS on several lines
    #[arg(short = 'f', conflicts_with = "tsdb_stdout")]
    pub indented: bool,
    /// Write no derivations
    #[arg(short = 'T', conflicts_with = "tsdb_stdout")]
    pub no_derivations: bool,
    /// Write no results
    #[arg(short = 'R', conflicts_with = "tsdb_stdout")]
    pub no_results: bool,
    /// Start each derivation with its root
    #[arg(long)]
    pub rooted_derivations: bool,
    /// Add its type to the name of each entry, or to that of each rule too
    #[arg(long, value_name = "WHICH", num_args = 0..=1, default_missing_value = "entries")]
    pub udx: Option<Udx>,
    /// Write each result's probability among the results
    #[arg(long)]
    pub show_probability: bool,
    /// Write each realisation's derivation
    #[arg(long)]
    pub show_realization_trees: bool,
    /// Write each realisation's MRS
    #[arg(long)]
    pub show_realization_mrses: bool,
    /// Write notes on the run and on each item, for [incr tsdb()]
    #[arg(long)]
    pub tsdb_notes: bool,
    /// Write each item as one line of dotted pairs
    #[arg(long)]
    pub tsdb_stdout: bool,
    /// Give each result a labelled tree
    #[arg(long)]
    pub report_labels: bool,
    /// Give the packed forest, and no results unless -n asks for them
    #[arg(long, requires = "tsdb_stdout")]
    pub itsdb_forest: bool,

    /// Accepted: it changes no result
    #[arg(long)]
    disable_subsumption_test: bool,
    /// Accepted: it changes no result
    #[arg(long)]
    disable_generalization: bool,
    /// Accepted with a warning: no entry is pruned
    #[arg(long, value_name = "THRESHOLD", num_args = 0..=1)]
    ubertagging: Option<Option<f64>>,
    /// Accepted with a warning: there is no robust parsing
    #[arg(long, value_name = "FILE", num_args = 0..=1)]
    pcfg: Option<Option<PathBuf>>,
    /// Accepted with a warning: the grammar's own affixes are used
    #[arg(long)]
    yy_rules: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Udx {
    Entries,
    All,
}

impl Options {
    pub fn max_results(&self) -> Option<usize> {
        self.count.map(NonZeroUsize::get).or(self.best.then_some(1))
    }

    /// The limits for each item. ACE counts a chart towards its limit for unpacking, so the larger one bounds both.
    pub fn limits(&self) -> Limits {
        let given = self.max_chart_megabytes.max(self.max_unpack_megabytes);
        let megabytes = given.map_or(MEGABYTES, NonZeroUsize::get);
        let timeout = self
            .timeout
            .map(|seconds| Duration::from_secs(seconds.get()));
        Limits::default()
            .memory(megabytes.saturating_mul(1 << 20))
            .timeout(timeout)
    }

    /// One for each option that would change ACE's results, and is not obeyed.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let ignored = [
            (
                self.ubertagging.is_some(),
                "--ubertagging",
                "no entry is pruned, so there may be more results",
            ),
            (
                self.pcfg.is_some(),
                "--pcfg",
                "a sentence that the grammar rejects has no result",
            ),
            (
                self.yy_rules,
                "--yy-rules",
                "each token's affixes are found by the grammar",
            ),
        ];
        let given = ignored.into_iter().filter(|(is_given, ..)| *is_given);
        given.map(|(_, name, instead)| format!("WARNING: {name} has no effect: {instead}"))
    }
}
