//! The requests that the server answers.

use lsp_server::ErrorCode;
use serde_json::{Value, json};
use tfl::{Analysis, Caret, Completion, Definition, Region, SymbolKind};

use super::projects::Projects;
use super::protocol::{Uris, path_of, position, range};

/// How many completions, or symbols of the workspace, are sent. An editor asks again as more is typed.
const MAX_LISTED: usize = 500;
/// The protocol's number for sending only what has changed of a text.
const INCREMENTAL: u8 = 2;

pub fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": INCREMENTAL, "save": true},
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "completionProvider": {"triggerCharacters": ["[", "{", "."]},
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
    })
}

/// What answers a request about a place in a text.
type AtCaret = fn(&Analysis, Caret, &Value, &mut Uris) -> Value;

pub fn answer(
    projects: &Projects,
    method: &str,
    params: &Value,
) -> Result<Value, (ErrorCode, String)> {
    let missing = |what: &str| (ErrorCode::InvalidParams, format!("`{method}` needs {what}"));
    let file = params["textDocument"]["uri"]
        .as_str()
        .map(path_of)
        .ok_or_else(|| missing("a `textDocument`"));
    let at_caret: AtCaret = match method {
        "textDocument/hover" => |analysis, caret, _, _| {
            analysis
                .describe(caret)
                .map(|text| json!({"contents": {"kind": "markdown", "value": text}}))
                .into()
        },
        "textDocument/definition" => {
            |analysis, caret, _, uris| locations(analysis.definitions_at(caret), uris)
        }
        "textDocument/references" => |analysis, caret, params, uris| {
            locations(
                analysis.references(caret, params["context"]["includeDeclaration"] != false),
                uris,
            )
        },
        "textDocument/completion" => {
            |analysis, caret, params, _| completions(analysis, caret, params).into()
        }
        "textDocument/documentSymbol" => {
            let file = file?;
            let (_, loaded) = projects.current(Some(&file));
            return Ok(loaded
                .of(&file)
                .map(|analysis| outline(analysis.definitions(Some(&file), "")))
                .into());
        }
        "workspace/symbol" => {
            return Ok(search(
                projects,
                params["query"]
                    .as_str()
                    .ok_or_else(|| missing("a `query`"))?,
            ));
        }
        _ => {
            return Err((
                ErrorCode::MethodNotFound,
                format!("tfl does not answer `{method}`"),
            ));
        }
    };
    let (file, position) = (
        file?,
        position(&params["position"]).ok_or_else(|| missing("a `position`"))?,
    );
    let (documents, loaded) = projects.current(Some(&file));
    let (Some(open), Some(analysis)) = (documents.open.get(&file), loaded.of(&file)) else {
        return Ok(Value::Null);
    };
    let caret = Caret {
        file: &file,
        text: &open.text,
        offset: position.offset_in(&open.text),
    };
    Ok(at_caret(analysis, caret, params, &mut documents.uris()))
}

fn locations(regions: Vec<Region>, uris: &mut Uris) -> Value {
    regions.iter().map(|region| uris.location(region)).collect()
}

fn completions(analysis: &Analysis, caret: Caret, params: &Value) -> Option<Value> {
    let (region, mut found) = analysis.completions(caret)?;
    // The full stop that ends a statement is no call for every type there is.
    if params["context"]["triggerCharacter"].is_string() {
        found.retain(|completion| completion.kind == SymbolKind::Feature);
    }
    let is_incomplete = found.len() > MAX_LISTED;
    if is_incomplete {
        let typed = caret
            .text
            .get(region.start.offset_in(caret.text)..caret.offset)?
            .to_lowercase();
        found.retain(|completion| completion.text.to_lowercase().starts_with(&typed));
    }
    let item = |(
        rank,
        Completion {
            text, kind, detail, ..
        },
    ): (usize, &Completion)| {
        // The protocol's field, function and class.
        let kind = match kind {
            SymbolKind::Feature => 5,
            SymbolKind::Predicate => 3,
            _ => 7,
        };
        json!({"label": text, "kind": kind, "detail": detail, "sortText": format!("{rank:03}"), "textEdit": {"range": range(&region), "newText": text}})
    };
    let items: Vec<Value> = found
        .iter()
        .take(MAX_LISTED)
        .enumerate()
        .map(item)
        .collect();
    Some(json!({"isIncomplete": is_incomplete, "items": items}))
}

/// The protocol's class, field, function, object and event.
fn symbol_kind(kind: SymbolKind) -> u8 {
    match kind {
        SymbolKind::Type => 5,
        SymbolKind::Feature => 8,
        SymbolKind::Predicate => 12,
        SymbolKind::Item => 19,
        SymbolKind::Test => 24,
    }
}

/// The clauses of a predicate that stand together are one symbol, and a type's features are its children.
fn outline(definitions: impl Iterator<Item = Definition>) -> Value {
    let mut symbols: Vec<(Definition, Vec<Value>)> = vec![];
    let symbol = |definition: &Definition, children: Vec<Value>| {
        let Definition {
            name,
            kind,
            region,
            whole,
            ..
        } = definition;
        json!({"name": name, "kind": symbol_kind(*kind), "range": range(whole), "selectionRange": range(region), "children": children})
    };
    for next in definitions {
        match (next.kind, symbols.last_mut()) {
            (SymbolKind::Predicate, Some((last, _))) if last.name == next.name => {
                last.whole.end = next.whole.end
            }
            (SymbolKind::Feature, Some((_, children))) => {
                let mut feature = next;
                feature.whole = feature.region.clone();
                children.push(symbol(&feature, vec![]));
            }
            _ => symbols.push((next, vec![])),
        }
    }
    symbols
        .into_iter()
        .map(|(definition, children)| symbol(&definition, children))
        .collect()
}

fn search(projects: &Projects, query: &str) -> Value {
    let (documents, loaded) = projects.current(None);
    let mut uris = documents.uris();
    let mut found: Vec<Definition> = loaded
        .analyses
        .values()
        .flat_map(|analysis| analysis.definitions(None, query))
        .collect();
    found.sort_by_key(|definition| definition.name.len());
    let symbol = |found: &Definition| json!({"name": found.name, "kind": symbol_kind(found.kind), "location": uris.location(&found.region)});
    found.iter().take(MAX_LISTED).map(symbol).collect()
}
