// The rule file, in CodeMirror.

import { autocompletion, closeBrackets, closeBracketsKeymap, type CompletionContext, type CompletionResult } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, indentUnit } from "@codemirror/language";
import { type Action, type Diagnostic, lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState, type Extension } from "@codemirror/state";
import { EditorView, highlightActiveLine, keymap, lineNumbers } from "@codemirror/view";

import { language } from "./language";
import type { Offers, Problem, Range, Verdict } from "./protocol";

export class Editor {
  private readonly view: EditorView;
  private readonly extensions: Extension;

  constructor(parent: HTMLElement, onType: (text: string) => void, offers: (text: string, cursor: number) => Promise<Offers>) {
    const complete = async (context: CompletionContext): Promise<CompletionResult | null> => {
      if (!context.explicit && !context.matchBefore(/(?:[@\p{L}\p{N}_-]|"[^"]*|\p{L}\()$/u)) return null;
      const found = await offers(context.state.doc.toString(), context.pos).catch(() => null);
      return found?.range ? completions(found, found.range, context) : null;
    };
    // Tab is left alone, so that the keyboard can always leave.
    this.extensions = [
      [lineNumbers(), lintGutter(), highlightActiveLine(), EditorView.lineWrapping],
      [language, bracketMatching(), closeBrackets(), indentUnit.of("    "), history()],
      autocompletion({ override: [complete], icons: false }),
      keymap.of([...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap, ...searchKeymap, ...lintKeymap]),
      EditorView.contentAttributes.of({ "aria-label": "Rules" }),
      EditorView.updateListener.of((update) => {
        if (update.docChanged) onType(update.state.doc.toString());
      }),
    ];
    this.view = new EditorView({ parent });
  }

  /** Returns the text as the editor holds it, with its own line ends. */
  open(text: string): string {
    this.view.setState(EditorState.create({ doc: text, extensions: this.extensions }));
    return this.view.state.doc.toString();
  }

  /** Puts the cursor at a place. A selection there would be lost to the next key. */
  goTo(range: Range, takesFocus: boolean): void {
    const { from } = this.within(range);
    this.view.dispatch({ selection: { anchor: from }, effects: EditorView.scrollIntoView(from, { y: "nearest", yMargin: 80 }) });
    if (takesFocus) this.view.focus();
  }

  underline(problems: Problem[], verdicts: Verdict[]): void {
    const { doc } = this.view.state;
    const actionsFor = (fix: Problem["fix"]): Action[] => {
      const apply = (view: EditorView) => {
        // Its place is right only for the text that was checked.
        if (fix && view.state.doc === doc) view.dispatch({ changes: { ...this.within(fix.range), insert: fix.text } });
      };
      return fix ? [{ name: `Write ${fix.text.trim()}`, apply }] : [];
    };
    const ofProblem = ({ range, severity, message, help, fix }: Problem): Diagnostic[] =>
      range ? [{ ...this.within(range), severity, message: help === null ? message : `${message}\n${help}`, actions: actionsFor(fix) }] : [];
    const ofVerdict = ({ blamed }: Verdict): Diagnostic[] =>
      blamed?.range ? [{ ...this.within(blamed.range), severity: "error", message: blamed.message, actions: actionsFor(blamed.fix) }] : [];
    this.view.dispatch(setDiagnostics(this.view.state, [...problems.flatMap(ofProblem), ...verdicts.flatMap(ofVerdict)]));
  }

  private within([from, to]: Range): { from: number; to: number } {
    const { length } = this.view.state.doc;
    return { from: Math.min(from, length), to: Math.min(to, length) };
  }
}

/** A name that needs quotes is found without them too. */
function completions({ names, keywords }: Offers, [from, to]: Range, context: CompletionContext): CompletionResult {
  const typed = context.state.sliceDoc(from, context.pos).replace(/^"/, "").toLowerCase();
  const place = (label: string) => label.replace(/^"/, "").toLowerCase().indexOf(typed);
  const fitting = [...names.filter((name) => place(name) >= 0), ...keywords.filter((keyword) => place(keyword) === 0)];
  const labels = [...new Set(fitting)].sort((a, b) => Number(place(a) > 0) - Number(place(b) > 0));
  // Once a word is whole, Enter should begin a new line.
  const isWhole = !context.explicit && labels.includes(context.state.sliceDoc(from, context.pos));
  return { from, to, filter: false, options: isWhole ? [] : labels.slice(0, 500).map((label) => ({ label })) };
}
