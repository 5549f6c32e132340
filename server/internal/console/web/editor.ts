// The query editor: CodeMirror, with SPARQL highlighting and a mark at the place of an error.
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, HighlightStyle, indentOnInput, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { sparql } from "@codemirror/legacy-modes/mode/sparql";
import { lintGutter, setDiagnostics } from "@codemirror/lint";
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import type { Place } from "./endpoint";

// The colours are those of console.css, which has a light and a dark value for each.
const highlighting = HighlightStyle.define([
  { tag: tags.keyword, color: "var(--keyword)", fontWeight: "600" },
  { tag: tags.standard(tags.variableName), color: "var(--keyword)" },
  { tag: tags.local(tags.variableName), color: "var(--variable)" },
  { tag: [tags.string, tags.meta, tags.variableName], color: "var(--literal)" }, // the mode takes numbers for names
  { tag: tags.atom, color: "var(--iri)" },
  { tag: tags.comment, color: "var(--faint)" },
]);

const theme = EditorView.theme({
  "&": { height: "100%" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { font: "13.5px/1.6 var(--mono)" },
  ".cm-content": { padding: "10px 0", caretColor: "var(--text)" },
  ".cm-gutters": { background: "var(--surface)", color: "var(--faint)", border: "none" },
  ".cm-lineNumbers .cm-gutterElement": { padding: "0 10px 0 0" },
  ".cm-lintRange-error": { backgroundColor: "var(--error-ground)" },
  ".cm-tooltip": { background: "var(--surface)", border: "1px solid var(--line)" },
});

export class Editor {
  private readonly view: EditorView;

  constructor(host: HTMLElement, text: string, changed: (text: string) => void) {
    // In a shadow root CodeMirror adopts its styles, and needs no exception in the page's security policy.
    const root = host.attachShadow({ mode: "open" });
    this.view = new EditorView({
      root,
      parent: root,
      doc: text,
      extensions: [
        lintGutter(),
        lineNumbers(),
        history(),
        indentOnInput(),
        bracketMatching(),
        highlightSpecialChars(),
        StreamLanguage.define(sparql),
        syntaxHighlighting(highlighting),
        theme,
        keymap.of([...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap]),
        EditorView.contentAttributes.of({ "aria-label": "SPARQL query or update" }),
        EditorView.updateListener.of((update) => update.docChanged && changed(this.text)),
      ],
    });
    this.view.focus();
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  set text(text: string) {
    this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert: text } });
    this.clearError();
  }

  clearError(): void {
    this.view.dispatch(setDiagnostics(this.view.state, []));
  }

  /** markError underlines the word at a place, and puts the cursor there. */
  markError(place: Place, message: string): void {
    const { state } = this.view;
    const line = state.doc.line(Math.min(place.line, state.doc.lines));
    const offset = [...line.text].slice(0, place.column - 1).join("").length; // characters to UTF-16 units
    const from = line.from + offset;
    const to = from + line.text.slice(offset).search(/\s|$/);
    this.view.dispatch(setDiagnostics(state, [{ from, to, severity: "error", message }]), {
      selection: { anchor: from },
      scrollIntoView: true,
    });
    this.view.focus();
  }
}
