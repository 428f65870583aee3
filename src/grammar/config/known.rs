//! The settings and statuses that ACE knows, so that a slip for one does not pass unnoticed.

use rustc_hash::FxHashSet;

use super::settings::Settings;
use crate::load::Items;
use crate::source::Diagnostic;

/// Each setting that ACE reads. Many have no bearing on the results of parsing.
const SETTINGS: &str = "
    bidir-vpm chart-dependencies cleanup-rules cons-type deleted-daughters diff-list-type
    enable-icons english-pos-tagger extra-erg-dag-stash fragment-only-rules freezer-megabytes
    generalize-edge-top-types generation-fixup-rules generation-ignore-lexemes
    generation-ignore-rules generation-ignore-signs generation-packing-restrictor generation-roots
    generation-trigger-rules generic-les-for-semantic-index generics-overwrite-orth grammar-top
    handle-type hook-path hyper-active-rules icons-left icons-right idiom-rules
    index-accessibility-filtering input-relation-prefix input-vpm invent-ltop
    irregular-form-rule-suffix irregular-forms label-path lattice-mapping-context-path
    lattice-mapping-input-path lattice-mapping-output-path lattice-mapping-position-path
    lex-carg-path lex-pred-path lex-rels-path lexicon-last-token-path lexicon-tokens-path list-type
    maxent-model mrs-deleted-roles mrs-hcons-list mrs-icons-list mrs-rels-list non-idiom-root
    null-type orth-path ortho-max-rules ortho-warn-on-max-rules output-vpm parse-node-labels
    parsing-packing-restrictor parsing-roots post-model-path preprocessor preprocessor-modules
    process-chart-dependencies-before-lexical-parsing quickcheck-code quickcheck-instance
    recursive-label-path-in-label recursive-label-path-in-sign robustness-marker-path
    robustness-marker-type rule-args-path rule-rels-path semantic-interface-2016
    semantic-interface-top-type semantics-path semarg-type simplify-lexicon skolem-feature
    spanning-only-rules token-form-path token-from-path token-id-path token-mapping
    token-posprobs-path token-postags-path token-to-path token-type top-hcons-type top-type transfer
    transfer-qeq-bridge variable-property-mapping version";

const STATUSES: [&str; 7] = [
    "lex-entry",
    "generic-lex-entry",
    "lex-rule",
    "rule",
    "token-mapping-rule",
    "lexical-filtering-rule",
    "post-generation-mapping-rule",
];

/// Warns of each setting that is one slip from a known one, or that would change ACE's results and is not obeyed.
pub fn check_settings(settings: &mut Settings) {
    let config = settings.config;
    for name in config.settings.iter().map(|setting| &setting.name) {
        if let Some(meant) = slip_for(&name.name, SETTINGS.split_whitespace()) {
            let warning = Diagnostic::warning(format!(
                "there is no setting `{}`, so this is ignored",
                name.name
            ));
            settings.diagnostics.push(
                warning
                    .at(name.span)
                    .help(format!("did you mean `{meant}`?")),
            );
        }
    }
    let unsupported = [
        (
            "cleanup-rules",
            !config.values("cleanup-rules").is_empty(),
            "semantics are shown as the grammar builds them",
        ),
        (
            "transfer",
            settings.is_on("transfer", false),
            "this is loaded as a grammar for parsing",
        ),
    ];
    for (name, is_set, instead) in unsupported {
        if let Some(setting) = config.setting(name).filter(|_| is_set) {
            let warning = Diagnostic::warning(format!("the setting `{name}` is not supported"));
            settings
                .diagnostics
                .push(warning.at(setting.name.span).note(instead));
        }
    }
}

/// Warns once of each status that is one slip from a known one.
pub fn check_statuses(items: &Items, diagnostics: &mut Vec<Diagnostic>) {
    let mut seen = FxHashSet::default();
    for instance in &items.instances {
        let Some(status) = instance.status.as_deref() else {
            continue;
        };
        if seen.insert(status)
            && let Some(meant) = slip_for(status, STATUSES.into_iter())
        {
            let name = &instance.item.name;
            let message = format!(
                "`{name}` and those after it have the status `{status}`, so they are never used"
            );
            let warning = Diagnostic::warning(message).at(instance.item.span);
            diagnostics.push(warning.help(format!(
                "did you mean `{meant}`, in the `:begin` above them?"
            )));
        }
    }
}

/// The known name that this unknown one is a slip for. A long name may have two letters wrong.
fn slip_for<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let tolerance = if name.len() >= 12 { 2 } else { 1 };
    let near = known.filter(|known| known.len().abs_diff(name.len()) <= tolerance);
    let (distance, nearest) = near
        .map(|known| (strsim::osa_distance(name, known), known))
        .min()?;
    (1..=tolerance).contains(&distance).then_some(nearest)
}
