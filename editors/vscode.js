// Starts `tfl lsp` for VS Code.

const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const documentSelector = ["tfl", "tdl"].map((language) => ({ language, scheme: "file" }));
  client = new LanguageClient("tfl", { command: "tfl", args: ["lsp"] }, { documentSelector });
  return client.start();
};

exports.deactivate = () => client?.stop();
