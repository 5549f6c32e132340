// Reads an answer as it streams in, and stops the query once there is more than a page can show.
import { brokenOff, Failure, mediaType, SOLUTIONS, TRIPLES, whole } from "./endpoint";

/** Term is as in https://www.w3.org/TR/sparql11-results-json/#select-encode-terms. */
export interface Term {
  type: "uri" | "bnode" | "literal";
  value: string;
  datatype?: string;
  "xml:lang"?: string;
}

export interface Table {
  kind: "solutions" | "graph";
  columns: string[];
  rows: (Term | undefined)[][];
  /** cut is set if the answer has more rows than these. */
  cut: boolean;
}

export type Answer = Table | { kind: "boolean"; value: boolean };

const maxRows = 1000;
const maxChars = 16 << 20;

export async function readAnswer(response: Response): Promise<Answer> {
  switch (mediaType(response)) {
    case SOLUTIONS:
      return solutions(await head(response, endOfBinding()));
    case TRIPLES:
      return graph(await head(response, (char) => char === "\n"));
  }
  throw new Failure(`The server answered with ${mediaType(response)}, which the console cannot show.`);
}

interface Head {
  text: string;
  cut: boolean;
}

/** head reads a whole body or, if it is too long, its text up to the end of a row. */
async function head(response: Response, endsRow: (char: string) => boolean): Promise<Head> {
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  let rows = 0;
  let end = 0;
  for (let chunk; (chunk = (await whole(reader.read())).value) !== undefined; ) {
    const start = text.length;
    text += chunk;
    for (let i = 0; i < chunk.length; i++) {
      if (!endsRow(chunk.charAt(i))) continue;
      if (rows++ === maxRows || end > maxChars) {
        reader.cancel().catch(() => {}); // the rows that are kept have arrived, whatever became of the rest
        return { text: text.slice(0, end), cut: true };
      }
      end = start + i + 1;
    }
  }
  return { text, cut: false };
}

/** endOfBinding returns a function that takes each character of JSON results, and tells where a row ends. */
function endOfBinding(): (char: string) => boolean {
  const depthOfRows = 3; // {"results": {"bindings": [
  let depth = 0;
  let quoted = false;
  let escaped = false;
  return (char) => {
    if (escaped) escaped = false;
    else if (char === '"') quoted = !quoted;
    else if (quoted) escaped = char === "\\";
    else if (char === "{" || char === "[") depth++;
    else if (char === "}" || char === "]") return --depth === depthOfRows;
    return false;
  };
}

function solutions({ text, cut }: Head): Answer {
  let parsed: { head: { vars: string[] }; boolean?: boolean; results: { bindings: Record<string, Term>[] } };
  try {
    parsed = JSON.parse(cut ? text + "]}}" : text);
  } catch {
    throw brokenOff();
  }
  if (parsed.boolean !== undefined) return { kind: "boolean", value: parsed.boolean };
  const columns = parsed.head.vars;
  // A variable can be named ?constructor.
  const rows = parsed.results.bindings.map((row) => columns.map((v) => (Object.hasOwn(row, v) ? row[v] : undefined)));
  return { kind: "solutions", columns, rows, cut };
}

function graph({ text, cut }: Head): Table {
  const lines = text.split("\n");
  if (lines.pop() !== "") throw brokenOff();
  const rows = lines.map((line) => {
    const [subject = "", predicate = ""] = line.split(" ", 2);
    return [subject, predicate, line.slice(subject.length + predicate.length + 2, -" .".length)].map(nTriplesTerm);
  });
  return { kind: "graph", columns: ["subject", "predicate", "object"], rows, cut };
}

function nTriplesTerm(text: string): Term {
  if (text.startsWith("<")) return { type: "uri", value: unescaped(text.slice(1, -1)) };
  if (text.startsWith("_:")) return { type: "bnode", value: text.slice(2) };
  const close = text.lastIndexOf('"');
  const term: Term = { type: "literal", value: unescaped(text.slice(1, close)) };
  const suffix = text.slice(close + 1);
  if (suffix.startsWith("@")) term["xml:lang"] = suffix.slice(1);
  if (suffix.startsWith("^^")) term.datatype = unescaped(suffix.slice(3, -1));
  return term;
}

const escapes: Record<string, string> = { t: "\t", b: "\b", n: "\n", r: "\r", f: "\f" };

function unescaped(text: string): string {
  return text.replace(/\\(u\w{4}|U\w{8}|.)/g, (_: string, code: string) =>
    code.length > 1 ? String.fromCodePoint(parseInt(code.slice(1), 16)) : (escapes[code] ?? code),
  );
}
