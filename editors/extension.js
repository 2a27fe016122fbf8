// Starts `pcsp lsp`, which does all the work.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @param {vscode.ExtensionContext} context */
exports.activate = async (context) => {
  const command = vscode.workspace.getConfiguration("pcsp").get("path", "pcsp");
  const fileEvents = vscode.workspace.createFileSystemWatcher("**/*.{pcsp,csp,cspm}");
  context.subscriptions.push(fileEvents);
  const options = { documentSelector: [{ language: "pcsp" }], synchronize: { fileEvents } };
  client = new LanguageClient("pcsp", "Probabilistic CSP", { command, args: ["lsp"] }, options);
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`Cannot run "${command} lsp". Install pcsp, or set pcsp.path.`);
  }
};

exports.deactivate = () => (client?.isRunning() ? client.stop() : undefined);
