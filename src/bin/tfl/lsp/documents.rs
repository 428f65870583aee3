//! The texts that the editor has open.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use lsp_server::Notification;
use serde_json::Value;

use super::protocol::{Uris, path_of, position};

#[derive(Clone)]
pub struct Document {
    pub uri: String,
    pub version: i64,
    pub text: Arc<String>,
}

#[derive(Clone, Default)]
pub struct Documents {
    pub open: BTreeMap<PathBuf, Document>,
    /// The files that have been edited, opened or closed since loading last started.
    pub changed: BTreeSet<PathBuf>,
    /// Whether something has been saved since then. Any program may read it, or may now find it.
    pub has_disk_changed: bool,
}

impl Documents {
    /// Obeys a notification. There is no result if it is malformed.
    pub fn apply(&mut self, Notification { method, params }: &Notification) -> Option<()> {
        let document = &params["textDocument"];
        let (uri, version) = (
            document["uri"].as_str(),
            document["version"].as_i64().unwrap_or_default(),
        );
        match method.as_str() {
            "textDocument/didOpen" => {
                let text = Arc::new(with_line_feeds(document["text"].as_str()?));
                self.open.insert(
                    path_of(uri?),
                    Document {
                        uri: uri?.to_owned(),
                        version,
                        text,
                    },
                );
            }
            "textDocument/didChange" => {
                let open = self.open.get_mut(&path_of(uri?))?;
                open.version = version;
                for change in params["contentChanges"].as_array()? {
                    edit(Arc::make_mut(&mut open.text), change)?;
                }
            }
            "textDocument/didClose" => self.open.retain(|_, open| Some(open.uri.as_str()) != uri),
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.has_disk_changed = true;
                return Some(());
            }
            _ => return Some(()),
        }
        self.changed.insert(path_of(uri?));
        Some(())
    }

    pub fn has_news(&self) -> bool {
        self.has_disk_changed || !self.changed.is_empty()
    }

    pub fn uris(&self) -> Uris {
        Uris(
            self.open
                .iter()
                .map(|(path, open)| (path.clone(), open.uri.clone()))
                .collect(),
        )
    }
}

fn edit(text: &mut String, change: &Value) -> Option<()> {
    let (start, end) = match &change["range"] {
        Value::Null => (0, text.len()),
        range => (
            position(&range["start"])?.offset_in(text),
            position(&range["end"])?.offset_in(text),
        ),
    };
    text.replace_range(
        start..end.max(start),
        &with_line_feeds(change["text"].as_str()?),
    );
    Some(())
}

/// As tfl reads a file. This changes no line or column.
fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}
