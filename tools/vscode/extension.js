const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function start() {
  const settings = vscode.workspace.getConfiguration("pest");
  const command = settings.get("path");
  const server = { command, args: ["lsp", ...settings.get("arguments")] };
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "pest" }));
  client = new LanguageClient("pest", "Pest", server, { documentSelector });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`Cannot run "${command} lsp". Install pestc, or set pest.path to its full path.`);
  }
}

async function stop() {
  if (client?.isRunning()) await client.stop();
}

async function restart() {
  await stop();
  await start();
}

function activate(context) {
  context.subscriptions.push(
    vscode.commands.registerCommand("pest.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("pest") && restart()),
  );
  return start();
}

module.exports = { activate, deactivate: stop };
