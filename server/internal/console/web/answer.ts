// Reads an answer as it streams in, and stops the query once there is more than a page can show.
import { brokenOff, Failure, mediaType, QUADS, SOLUTIONS, TRIPLES, whole } from "./endpoint";
import { statement } from "./nquads";

/** Term is as in https://www.w3.org/TR/sparql12-results-json/#select-encode-terms. */
export type Term = SimpleTerm | { type: "triple"; value: { subject: Term; predicate: Term; object: Term } };

export interface SimpleTerm {
  type: "uri" | "bnode" | "literal";
  value: string;
  datatype?: string;
  "xml:lang"?: string;
  "its:dir"?: string;
}

export interface Table {
  kind: "solutions" | "graph" | "dataset";
  columns: string[];
  rows: (Term | undefined)[][];
  /** cut is set if the answer has more rows than these. */
  cut: boolean;
}

export type Answer = Table | { kind: "boolean"; value: boolean };

export const maxRows = 1000;
const maxChars = 16 << 20;

export async function readAnswer(response: Response): Promise<Answer> {
  switch (mediaType(response)) {
    case SOLUTIONS:
      return solutions(await head(response, endOfBinding()));
    case TRIPLES:
      return graph(await head(response, (char) => char === "\n"), "graph");
    case QUADS:
      return graph(await head(response, (char) => char === "\n"), "dataset");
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
  return { kind: "solutions", columns, rows: parsed.results.bindings.map((binding) => rowOf(binding, columns)), cut };
}

export function rowOf(binding: Record<string, Term>, columns: string[]): (Term | undefined)[] {
  return columns.map((v) => (Object.hasOwn(binding, v) ? binding[v] : undefined)); // a variable can be named ?constructor
}

function graph({ text, cut }: Head, kind: "graph" | "dataset"): Table {
  const lines = text.split("\n");
  if (lines.pop() !== "") throw brokenOff();
  const columns = ["subject", "predicate", "object", ...(kind === "dataset" ? ["graph"] : [])];
  const rows = lines.map(statement).map((terms) => columns.map((_, i) => terms[i]));
  return { kind, columns, rows, cut };
}
