// Ties the editor and the buttons to the server and the output.
import { readAnswer } from "./answer";
import { byId, el } from "./dom";
import { Editor } from "./editor";
import { type Call, Failure, post, whole } from "./endpoint";
import { type Download, show, showAnswer, showFailure, showPlan, showStatus } from "./output";
import type { Plan } from "./plan";
import { canQuote, firstQuery, isUpdate, prologue, queryAbout } from "./sparql";
import { followed } from "./table";

const draftKey = `sluice draft ${location.pathname}`;
const token = byId<HTMLInputElement>("token"); // the token is kept nowhere else
const cancel = byId<HTMLButtonElement>("cancel");
const editor = new Editor(byId("editor"), draft(() => sessionStorage.getItem(draftKey)) ?? firstQuery, (text) =>
  draft(() => sessionStorage.setItem(draftKey, text)),
);

let running: AbortController | undefined;
let retry: () => void = run;

/** draft does without a draft where storage is switched off or full. */
function draft<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

/** A Job makes its requests, and returns what shows their outcome, which is dropped if it was cancelled. */
type Job = (call: Call) => Promise<() => void>;

/** start runs a job about a text, in the place of any that is running. */
async function start(text: string, job: Job): Promise<void> {
  running?.abort();
  const mine = (running = new AbortController());
  retry = () => start(text, job);
  setBusy(true);
  editor.clearError();
  try {
    const finish = await job({ token: token.value.trim(), signal: mine.signal });
    if (!mine.signal.aborted) finish();
  } catch (error) {
    if (!mine.signal.aborted) fail(text, error instanceof Failure ? error : new Failure(String(error)));
  }
  if (running !== mine) return;
  running = undefined;
  setBusy(false);
  if (mine.signal.aborted) {
    showStatus(isUpdate(text) ? "Cancelled; the update may have been committed before that" : "Cancelled");
  }
}

function setBusy(busy: boolean): void {
  cancel.disabled = !busy;
  byId("output").ariaBusy = String(busy);
}

function fail(text: string, failure: Failure): void {
  showFailure(failure);
  if (failure.place && editor.text === text) editor.markError(failure.place, failure.message);
  if (failure.status === 401) {
    byId("login").hidden = false;
    token.focus();
    token.select();
  }
}

function run(): void {
  const text = editor.text;
  void start(text, async (call) => {
    show("Running…");
    if (isUpdate(text)) {
      await post("sparql", { update: text }, call);
      return () => show("Updated", el("p", "hint", "The update is committed."));
    }
    const began = performance.now();
    const answer = await readAnswer(await post("sparql", { query: text }, call));
    const nanoseconds = (performance.now() - began) * 1e6;
    return () => showAnswer(answer, prologue(text).prefixes, nanoseconds, (download) => save(text, download));
  });
}

function explain(analyze: boolean): void {
  const text = editor.text;
  void start(text, async (call) => {
    if (isUpdate(text)) throw new Failure("Only a query has a plan, and this is an update.");
    show(analyze ? "Running…" : "Planning…");
    const response = await post("explain", analyze ? { query: text, analyze: "true" } : { query: text }, call);
    const plan: Plan = await whole(response.json());
    return () => showPlan(plan, prologue(text).prefixes);
  });
}

/** save runs a query again, and offers the file only once all of it has arrived. */
function save(text: string, { format, extension }: Download): void {
  void start(text, async (call) => {
    showStatus("Downloading…");
    const file = await whole((await post("sparql", { query: text, format }, call)).blob());
    return () => {
      const link = el("a", "");
      link.href = URL.createObjectURL(file);
      link.download = `results.${extension}`;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
      showStatus(`Downloaded ${link.download}`);
    };
  });
}

/** follow runs the query about the IRI in the page's address. Any site can link here, so an address holds no query. */
function follow(): void {
  const iri = new URLSearchParams(location.hash.slice(1)).get(followed);
  if (!iri || !canQuote(iri)) return;
  editor.text = queryAbout(iri, prologue(editor.text).prefixes);
  run();
}

// Each entry of the history keeps the text that it was left with, so that Back returns to it.
byId("output").addEventListener("click", (event) => {
  const link = (event.target as Element).closest("a");
  if (!link?.hash || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  history.replaceState(editor.text, "");
  history.pushState(null, "", link.hash);
  follow();
});
addEventListener("popstate", ({ state }) => {
  if (typeof state !== "string") return follow();
  editor.text = state;
  if (!isUpdate(state)) return run();
  running?.abort();
  show("Ready");
});

addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    if (!event.repeat) run();
  }
});
token.onkeydown = (event) => {
  if (event.key === "Enter" && !event.ctrlKey && !event.metaKey) retry();
};
byId("run").onclick = run;
byId("explain").onclick = () => explain(false);
byId("analyze").onclick = () => explain(true);
cancel.onclick = () => running?.abort();
follow();
