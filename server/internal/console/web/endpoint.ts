// Requests to the server. Every URL is relative, so the console works wherever the server is mounted.

/** Place counts from 1, and its column counts characters. */
export interface Place {
  line: number;
  column: number;
}

/** Failure is a request that was refused or did not end well. Its status is 0 if there is none to tell. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly status: number = 0,
    readonly place?: Place,
  ) {
    super(message);
  }
}

export interface Call {
  token: string;
  signal?: AbortSignal;
}

export const SOLUTIONS = "application/sparql-results+json";
export const TRIPLES = "application/n-triples";
export const QUADS = "application/n-quads";

/** post sends a form, and returns the response if its status is good. */
export function post(path: "sparql" | "explain", form: Record<string, string>, call: Call): Promise<Response> {
  const accept = path === "explain" ? "application/json" : `${SOLUTIONS}, ${TRIPLES}, ${QUADS};q=0.5, application/json;q=0.1`;
  return send(path, accept, { method: "POST", body: new URLSearchParams(form) }, call);
}

/** getEvents starts a live query, which resumes after an event unless lastEvent is "". */
export function getEvents(query: string, lastEvent: string, call: Call): Promise<Response> {
  const headers: HeadersInit = lastEvent ? { "Last-Event-ID": lastEvent } : {};
  return send("watch", "text/event-stream, application/json;q=0.1", { method: "POST", body: new URLSearchParams({ query }), headers }, call);
}

/** getPrefixes returns the prefixes that a query need not declare. */
export async function getPrefixes(call: Call): Promise<Map<string, string>> {
  const response = await send("prefixes", "application/json", {}, call);
  return new Map(Object.entries(await whole<Record<string, string>>(response.json())));
}

async function send(path: string, accept: string, request: RequestInit, call: Call): Promise<Response> {
  if (/[^ -~]/.test(call.token)) throw new Failure("A token has only printable ASCII characters.", 401);
  const headers = new Headers(request.headers);
  headers.set("Accept", accept);
  if (call.token) headers.set("Authorization", `Bearer ${call.token}`);
  let response: Response;
  try {
    response = await fetch(path, { ...request, headers, signal: call.signal });
  } catch {
    throw new Failure("The server did not answer.");
  }
  if (!response.ok) throw await refusal(response);
  return response;
}

/** Warning is the JSON of the Go type of that name. Its line is 0 if it has no place. */
export interface Warning extends Place {
  message: string;
}

export function warningsOf(response: Response): Warning[] {
  return JSON.parse(`[${response.headers.get("Sluice-Warning") ?? ""}]`);
}

export function mediaType(response: Response): string {
  return response.headers.get("Content-Type")?.split(";")[0]?.trim() ?? "";
}

async function refusal(response: Response): Promise<Failure> {
  const text = (await whole(response.text())).trim();
  if (mediaType(response) !== "application/json") {
    return new Failure(text || `The server answered with status ${response.status}.`, response.status);
  }
  const { message, line, column } = JSON.parse(text) as { message?: string } & Partial<Place>;
  return new Failure(message ?? text, response.status, line ? { line, column: column ?? 1 } : undefined);
}

/** brokenOff is how a query that fails after its first rows appears to a client. */
export function brokenOff(): Failure {
  return new Failure(
    "The answer broke off before its end, so none of it is shown. The query failed or the connection was lost; " +
      "the server's log has the cause.",
  );
}

/** whole awaits a read of a response's body. */
export async function whole<T>(read: Promise<T>): Promise<T> {
  try {
    return await read;
  } catch {
    throw brokenOff();
  }
}
