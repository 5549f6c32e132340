// Keeps a table up to date from the events of a live query. It reads them with fetch, since an EventSource can send no token.
import { maxRows, readAnswer, rowOf, type Table, type Term } from "./answer";
import { byId, count } from "./dom";
import { type Call, Failure, getEvents, post } from "./endpoint";
import { showStatus } from "./output";
import type { Prefixes } from "./sparql";
import { drawTable } from "./table";

type Row = Table["rows"][number];

interface Delta {
  commit?: number;
  initial: boolean;
  vars: string[];
  added: Record<string, Term>[];
  removed: Record<string, Term>[];
}

const maxEventChars = 64 << 20;
const millisecondsBetweenDrawings = 50;
const millisecondsBetweenTries = 1000;

/** LiveTable is the whole answer, of which a page shows the first rows. A row that a commit adds comes first. */
class LiveTable {
  columns: string[] = [];
  rows: { key: string; row: Row }[] = [];
  commit?: number;
  /** fresh has the keys of the rows that have been added since the table was last drawn. */
  fresh = new Set<string>();

  apply(delta: Delta): void {
    const keyed = (binding: Record<string, Term>) => {
      const row = rowOf(binding, delta.vars);
      return { key: keyOf(row), row };
    };
    const removed = new Map<string, number>();
    for (const { key } of delta.removed.map(keyed)) removed.set(key, (removed.get(key) ?? 0) + 1);
    const stays = ({ key }: { key: string }) => {
      const copies = removed.get(key);
      if (copies) removed.set(key, copies - 1);
      return !copies;
    };
    const added = delta.added.map(keyed);
    this.rows = delta.initial ? added : added.concat(this.rows.filter(stays));
    this.columns = delta.vars;
    this.commit = delta.commit;
    if (!delta.initial) for (const { key } of added) this.fresh.add(key);
  }

  first(): Table {
    const rows = this.rows.slice(0, maxRows).map(({ row }) => row);
    return { kind: "solutions", columns: this.columns, rows, cut: this.rows.length > maxRows };
  }
}

/** keyOf gives equal rows the same text. The case of a language tag does not count. */
function keyOf(row: Row): string {
  return JSON.stringify(row, (name, value) => (name === "xml:lang" ? value.toLowerCase() : value));
}

/**
 * keepLive shows the answer to a query and its changes, until the call is aborted or the query fails. If the connection is lost,
 * it resumes after the last event. begun is told of the first response.
 */
export async function keepLive(text: string, prefixes: Prefixes, call: Call, begun: (response: Response) => void): Promise<never> {
  const table = new LiveTable();
  const last = { id: "" };
  // Deltas have no order, so the rows of an ordered query are asked for again.
  const isOrdered = /\bORDER\s+BY\b/i.test(text);
  let response = await getEvents(text, "", call);
  begun(response);
  for (;;) {
    for await (const deltas of readDeltas(response, last)) {
      for (const delta of deltas) table.apply(delta);
      const ordered = isOrdered && !deltas.at(-1)?.initial ? await readAnswer(await post("sparql", { query: text }, call)) : undefined;
      call.signal?.throwIfAborted();
      draw(table, ordered?.kind === "solutions" ? ordered : table.first(), prefixes);
      await sleep(millisecondsBetweenDrawings);
    }
    call.signal?.throwIfAborted();
    showStatus("The connection is lost, so the table may be out of date. Trying again…");
    response = await reconnect(text, last.id, call);
    if (last.id) showProgress(table);
  }
}

async function reconnect(text: string, lastEvent: string, call: Call): Promise<Response> {
  for (;;) {
    await sleep(millisecondsBetweenTries);
    call.signal?.throwIfAborted();
    try {
      return await getEvents(text, lastEvent, call);
    } catch (error) {
      const mayPass = error instanceof Failure && (error.status === 0 || error.status >= 502);
      if (!mayPass) throw error;
    }
  }
}

function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** readDeltas yields the deltas that have arrived whole, until the stream ends, and keeps the ID of the last event in last. */
async function* readDeltas(response: Response, last: { id: string }): AsyncGenerator<Delta[]> {
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  const read = () => reader.read().then(({ value }) => value, () => undefined);
  try {
    let pending = "";
    for (let chunk; (chunk = await read()) !== undefined; ) {
      pending += chunk;
      if (pending.length > maxEventChars) throw new Failure("The answer is too large to keep live here. Narrow the query, or give it a LIMIT.");
      if (!chunk.includes("\n")) continue;
      const events = pending.split("\n\n");
      pending = events.pop()!;
      const deltas: Delta[] = [];
      for (const event of events) {
        const field = (name: string) => event.split("\n").find((line) => line.startsWith(`${name}: `))?.slice(name.length + 2);
        const data = JSON.parse(field("data") ?? "null");
        if (field("event") === "failure") throw new Failure(data.message, data.status);
        if (data) deltas.push(data);
        last.id = field("id") ?? last.id;
      }
      if (deltas.length > 0) yield deltas;
    }
  } finally {
    reader.cancel().catch(() => {}); // the stream may have failed already
  }
}

function showProgress(table: LiveTable): void {
  showStatus(`Live: ${count(table.rows.length, "row")}${table.commit === undefined ? "" : `, as of commit ${table.commit}`}`);
}

/** draw replaces only the table, so that the page stays where it was scrolled to. */
function draw(table: LiveTable, shown: Table, prefixes: Prefixes): void {
  const drawn = drawTable(shown, prefixes);
  drawn.querySelectorAll("tbody tr").forEach((line, i) => line.classList.toggle("fresh", table.fresh.has(keyOf(shown.rows[i]!))));
  table.fresh.clear();
  showProgress(table);
  byId("notice").replaceChildren(...(shown.cut ? [`Only the first ${count(shown.rows.length, "row")} are shown.`] : []));
  byId("output").replaceChildren(drawn);
  byId("output").ariaBusy = "false";
}
