// Ties the editor and the buttons to the server and the output.
import { readAnswer } from "./answer";
import { Catalog } from "./catalog";
import { completions } from "./complete";
import { byId, el, stored } from "./dom";
import { Editor } from "./editor";
import { type Call, Failure, post, type Warning, warningsOf, whole } from "./endpoint";
import { clearHistory, drawHistory, remember } from "./history";
import { keepLive } from "./live";
import { type Download, show, showAnswer, showFailure, showPlan, showStatus, showWarnings } from "./output";
import { drawOverview } from "./overview";
import type { Plan } from "./plan";
import { searchQuery } from "./search";
import { canQuote, firstQuery, isUpdate, prefixesOf, queryAbout } from "./sparql";
import { followed } from "./table";

const draftKey = `sluice draft ${location.pathname}`;
const token = byId<HTMLInputElement>("token"); // the token is kept nowhere else
const cancel = byId<HTMLButtonElement>("cancel");
const catalog = new Catalog(() => token.value.trim());
const editor = new Editor(byId("editor"), stored(() => sessionStorage.getItem(draftKey)) ?? firstQuery, completions(catalog), (text) =>
  stored(() => sessionStorage.setItem(draftKey, text)),
);

let running: AbortController | undefined;
let retry: () => void = run;

/** A Job makes its requests, and returns what shows their outcome, which is dropped if it was cancelled. */
type Job = (call: Call) => Promise<() => void>;

/** start runs a job about a text, in the place of any that is running. */
async function start(text: string, job: Job): Promise<void> {
  running?.abort();
  const mine = (running = new AbortController());
  retry = () => start(text, job);
  setBusy(true);
  editor.clearMarks();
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

/** warn shows the warnings for a text, and marks them if the editor still has it. */
function warn(text: string, warnings: Warning[]): void {
  showWarnings(warnings, (place) => editor.visit(place));
  if (editor.text === text) editor.markWarnings(warnings);
}

function run(): void {
  const text = editor.text;
  void start(text, (call) => {
    show("Running…");
    return isUpdate(text) ? update(text, call) : query(text, call);
  });
}

async function update(text: string, call: Call): Promise<() => void> {
  const response = await post("sparql", { update: text }, call).finally(() => catalog.forget());
  remember(text);
  return () => {
    show("Updated", el("p", "hint", "The update is committed."));
    warn(text, warningsOf(response));
  };
}

async function query(text: string, call: Call): Promise<() => void> {
  const began = performance.now();
  const response = await post("sparql", { query: text }, call);
  remember(text);
  const answer = await readAnswer(response);
  const nanoseconds = (performance.now() - began) * 1e6;
  const prefixes = prefixesOf(text, await catalog.prefixesOrWellKnown());
  return () => {
    showAnswer(answer, prefixes, nanoseconds, (download) => save(text, download));
    warn(text, warningsOf(response));
  };
}

/** watch keeps the answer up to date, until it is cancelled or another job starts. */
function watch(): void {
  const text = editor.text;
  void start(text, async (call) => {
    if (isUpdate(text)) throw new Failure("Only a SELECT can be watched, and this is an update.");
    show("Running…");
    return keepLive(text, prefixesOf(text, await catalog.prefixesOrWellKnown()), call, (response) => {
      remember(text);
      warn(text, warningsOf(response));
    });
  });
}

function explain(analyze: boolean): void {
  const text = editor.text;
  void start(text, async (call) => {
    if (isUpdate(text)) throw new Failure("Only a query has a plan, and this is an update.");
    show(analyze ? "Running…" : "Planning…");
    const response = await post("explain", analyze ? { query: text, analyze: "true" } : { query: text }, call);
    const plan: Plan = await whole(response.json());
    return () => {
      showPlan(plan);
      warn(text, warningsOf(response));
    };
  });
}

/** overview counts the data anew. Another job does not stop that, since completion needs the result too. */
function overview(): void {
  void start("", async (call) => {
    show("Counting…");
    catalog.forget();
    const aborted = new Promise<never>((_, reject) => call.signal?.addEventListener("abort", reject));
    const vocabulary = await Promise.race([catalog.vocabulary(), aborted]);
    const prefixes = await catalog.prefixesOrWellKnown();
    return () => show("Overview", drawOverview(vocabulary, prefixes));
  });
}

function showHistory(): void {
  void start("", async () => () => {
    show("History", drawHistory((text) => (editor.text = text)));
    const clear = el("button", "small", "Clear");
    clear.onclick = () => {
      clearHistory();
      showHistory();
    };
    byId("downloads").append(clear);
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

/**
 * follow runs the query about the IRI in the page's address, or else shows the overview.
 * Any site can link here, so an address holds no query.
 */
function follow(): void {
  const iri = new URLSearchParams(location.hash.slice(1)).get(followed);
  if (!iri || !canQuote(iri)) return overview();
  void start("", async () => {
    const prefixes = await catalog.prefixesOrWellKnown();
    return () => {
      editor.text = queryAbout(iri, editor.text, prefixes);
      run();
    };
  });
}

/** search runs the query for the words in the search box. */
function search(): void {
  const text = searchQuery(byId<HTMLInputElement>("search").value, editor.text);
  if (!text) return;
  history.replaceState(document.querySelector(".overview") ? { overview: editor.text } : editor.text, "");
  history.pushState(text, "", location.pathname + location.search);
  editor.text = text;
  run();
}

// Each entry of the history keeps the text that it was left with, so that Back returns to it.
byId("output").addEventListener("click", (event) => {
  const link = (event.target as Element).closest("a");
  if (!link?.hash || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  history.replaceState(link.closest(".overview") ? { overview: editor.text } : editor.text, "");
  history.pushState(null, "", link.hash);
  follow();
});
addEventListener("popstate", ({ state }) => {
  if (typeof state?.overview === "string") editor.text = state.overview;
  if (typeof state !== "string") return state ? overview() : follow();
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
byId("search").onkeydown = (event) => {
  // An Enter that picks a Chinese or Japanese word is not meant for the page.
  if (event.key === "Enter" && !event.isComposing && !event.ctrlKey && !event.metaKey) search();
};
byId("run").onclick = run;
byId("watch").onclick = watch;
byId("explain").onclick = () => explain(false);
byId("analyze").onclick = () => explain(true);
byId("overview").onclick = overview;
byId("history").onclick = showHistory;
cancel.onclick = () => {
  running?.abort();
  catalog.stop();
};
follow();
