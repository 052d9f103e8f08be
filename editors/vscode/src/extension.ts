import { execFile } from "node:child_process";
import { homedir } from "node:os";
import { promisify } from "node:util";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

/** The last start or stop. Each waits for the one before, so two servers never run at once. */
let pending = Promise.resolve();

export function activate(context: vscode.ExtensionContext): void {
  const output = vscode.window.createOutputChannel("bpc");
  const watcher = vscode.workspace.createFileSystemWatcher("**/*.{bpc,bpmn,bpmn2,ptml,xml}");
  const restart = () => (pending = pending.then(stop).then(() => start(output, watcher)));

  context.subscriptions.push(
    output,
    watcher,
    vscode.commands.registerCommand("bpc.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("bpc.path")) void restart();
    }),
  );
  void restart();
}

export function deactivate(): Promise<void> {
  return pending.then(stop);
}

async function start(output: vscode.OutputChannel, watcher: vscode.FileSystemWatcher) {
  const command = program();
  // Away from the workspace, so that a file there named `bpc` is never what runs.
  const cwd = homedir();

  // The client's own report of a failed start does not say what to do about it.
  try {
    await promisify(execFile)(command, ["lsp", "--help"], { cwd, timeout: 10_000 });
  } catch (error) {
    output.appendLine(String(error));
    const missing = (error as NodeJS.ErrnoException).code === "ENOENT";
    void offerSetting(missing ? `Cannot find "${command}".` : `Cannot run "${command} lsp".`);
    return;
  }

  client = new LanguageClient(
    "bpc",
    "bpc",
    { command, args: ["lsp"], options: { cwd } },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "bpc" })),
      synchronize: { fileEvents: watcher },
      outputChannel: output,
    },
  );
  await client.start().catch((error: unknown) => {
    output.appendLine(String(error));
  });
}

async function stop() {
  const old = client;
  client = undefined;
  // This fails for a server that has crashed or hangs, which must not prevent a restart.
  await old?.dispose().catch(() => undefined);
}

function program(): string {
  const path = vscode.workspace.getConfiguration("bpc").get<string>("path")?.trim() || "bpc";
  return path.replace(/^~(?=[/\\])/, homedir);
}

async function offerSetting(problem: string) {
  const [setPath, retry] = ["Set Path", "Try Again"];
  const choice = await vscode.window.showWarningMessage(
    `${problem} Files are highlighted but not checked until you install bpc or set its path.`,
    setPath,
    retry,
  );
  if (choice === setPath) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "bpc.path");
  } else if (choice === retry) {
    await vscode.commands.executeCommand("bpc.restart");
  }
}
