// The search box. It writes a query for what a person has typed, so the editor shows how to search from SPARQL.
import { prologue } from "./sparql";

const shownHits = 100;

/**
 * searchQuery returns a query for the strings of any graph that have all of some words, of which the last may be unfinished.
 * The words are plain text, and never syntax. It returns undefined if there are none.
 */
export function searchQuery(typed: string, earlierText: string): string | undefined {
  const words = typed.split(/[\s"\\\p{Cc}]+/u).filter((word) => word !== "");
  if (words.length === 0) return undefined;
  const search = words.map((word) => `+"${word.replaceAll("'", "\\'")}"`).join(" ") + "*";
  const pattern = `(?subject ?score ?literal ?graph ?property) text:query ('${search}' ${shownHits})`;
  const prefixes = prologue(earlierText).prefixes.set("text", "http://jena.apache.org/text#");
  return [
    ...[...prefixes].map(([name, namespace]) => `PREFIX ${name}: <${namespace}>`),
    "SELECT DISTINCT ?subject ?property ?literal ?graph ?score {",
    `  { ${pattern} }`,
    `  UNION { GRAPH ?graph { ${pattern} } }`,
    "}",
    `ORDER BY DESC(?score) ?literal LIMIT ${shownHits}\n`,
  ].join("\n");
}
