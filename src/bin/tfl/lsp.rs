//! `tfl lsp`
//!
//! This thread keeps the editor's texts and answers its requests. Another loads the programs that they belong to, and
//! reports their errors. So a large grammar does not hold an answer up: that then comes from the load before.

mod answers;
mod documents;
mod projects;
mod protocol;

use std::sync::Arc;

use clap::Args;
use lsp_server::{Connection, ErrorCode, Message, Response};
use serde_json::json;

use crate::outcome::{Failure, Outcome};
use projects::Projects;
use protocol::log;

/// Serve an editor over the Language Server Protocol, for .tfl and TDL
#[derive(Args)]
#[command(
    after_help = "Example:\n  tfl lsp\n\nAn editor starts this, and talks to it on standard input and output. docs/editors.md has the set-up."
)]
pub struct Lsp {
    /// Accepted because some editors pass it; there is no other way to connect
    #[arg(long)]
    stdio: bool,
}

impl Lsp {
    /// The outcome is false if the editor left without asking the server to shut down.
    pub fn execute(self) -> Outcome {
        let broken = |error: &dyn std::fmt::Display| {
            Failure::Usage(format!("this is not the Language Server Protocol: {error}"))
        };
        let (connection, threads) = Connection::stdio();
        let served = serve(&connection);
        drop(connection);
        match served {
            Err(error) if !error.channel_is_disconnected() => Err(broken(&error)),
            served => {
                threads.join().map_err(|error| broken(&error))?;
                Ok(served.unwrap_or(false))
            }
        }
    }
}

fn serve(connection: &Connection) -> Result<bool, lsp_server::ProtocolError> {
    let (id, _) = connection.initialize_start()?;
    let server = json!({"name": "tfl", "version": env!("CARGO_PKG_VERSION")});
    connection.initialize_finish(
        id,
        json!({"capabilities": answers::capabilities(), "serverInfo": server}),
    )?;

    let projects = Arc::new(Projects::default());
    // The other thread must not keep the connection open, since it may be in the middle of a long load at the end.
    let sender = Arc::new(connection.sender.clone());
    let (loader, outlet) = (projects.clone(), Arc::downgrade(&sender));
    projects::spawn(move || {
        loader.keep_loading(|note| {
            outlet
                .upgrade()
                .is_some_and(|sender| sender.send(note.into()).is_ok())
        })
    });

    let mut is_shut_down = false;
    for message in &connection.receiver {
        match message {
            Message::Notification(note) if note.method == "exit" => break,
            Message::Notification(note) => {
                if projects.edit(|documents| documents.apply(&note)).is_none() {
                    log(&format!(
                        "error: `{}` does not have the parameters that the protocol gives it",
                        note.method
                    ));
                }
            }
            Message::Request(request) => {
                let answer = match request.method.as_str() {
                    _ if is_shut_down => Err((
                        ErrorCode::InvalidRequest,
                        "the server is shut down".to_owned(),
                    )),
                    "shutdown" => {
                        is_shut_down = true;
                        Ok(json!(null))
                    }
                    method => answers::answer(&projects, method, &request.params),
                };
                let response = match answer {
                    Ok(result) => Response::new_ok(request.id, result),
                    Err((code, why)) => Response::new_err(request.id, code as i32, why),
                };
                if sender.send(response.into()).is_err() {
                    break;
                }
            }
            Message::Response(_) => {}
        }
    }
    Ok(is_shut_down)
}
