// Starts `o42a lsp`, and starts it again when its settings change.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;
// Restarts take turns, so that no server is left behind.
let latest = Promise.resolve();

async function stop() {
  const old = client;
  client = undefined;
  // One that has failed to start has nothing to stop.
  await old?.dispose().catch(() => {});
}

async function start() {
  const settings = vscode.workspace.getConfiguration("o42a");
  const command = settings.get("command");
  const args = ["lsp", ...settings.get("include").flatMap((folder) => ["-I", folder])];
  const documentSelector = ["o42a", "rpl"].flatMap((language) =>
    ["file", "untitled"].map((scheme) => ({ language, scheme })),
  );
  client = new LanguageClient("o42a", "o42a", { command, args }, { documentSelector });
  try {
    await client.start();
  } catch (error) {
    vscode.window.showErrorMessage(
      `Cannot start "${command} lsp". Put o42a on the PATH, or set o42a.command. ${error.message ?? error}`,
    );
  }
}

function restart() {
  latest = latest.then(stop).then(start);
  return latest;
}

exports.activate = (context) => {
  context.subscriptions.push(
    vscode.commands.registerCommand("o42a.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("o42a") && restart()),
  );
  return restart();
};

exports.deactivate = () => latest.then(stop);
