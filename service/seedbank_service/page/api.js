// Every request to the service. The token is kept for this tab alone, and travels only in the Authorization header.

const KEY = "seedbank-token";

export const session = new EventTarget();

export function token() {
  return sessionStorage.getItem(KEY);
}

export function keepToken(value) {
  if (value) sessionStorage.setItem(KEY, value);
  else sessionStorage.removeItem(KEY);
}

/** An Error with the fields of the service's refusal. Its `status` is 0 if the service gave no answer. */
function refused(problem) {
  return Object.assign(new Error(problem.detail), problem);
}

function encoded(query) {
  const pairs = Object.entries(query).map(([name, value]) => [
    name,
    typeof value === "object" ? JSON.stringify(value) : value,
  ]);
  return pairs.length ? `?${new URLSearchParams(pairs)}` : "";
}

/** `path` is a list of the parts after /v1/. A `body` that is not a file is sent as JSON. */
export async function send(method, path, { query = {}, body } = {}) {
  const headers = { Authorization: `Bearer ${token()}` };
  if (body && !(body instanceof Blob)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const address = `v1/${path.map(encodeURIComponent).join("/")}${encoded(query)}`;
  const reply = await fetch(address, { method, headers, body, redirect: "error" }).catch(() => {
    throw refused({ status: 0, detail: "The server did not answer. Check your connection, and try again." });
  });
  if (reply.ok) return reply;
  const unexplained = { status: reply.status, detail: `The server answered with error ${reply.status}. Try again.` };
  const error = refused(await reply.json().catch(() => unexplained));
  if (reply.status === 401) session.dispatchEvent(new Event("refused"));
  throw error;
}

export async function ask(method, path, options) {
  return (await send(method, path, options)).json();
}

export async function download(name, path, query) {
  const content = await (await send("GET", path, { query })).blob();
  // Under its own type, a report could be opened as a part of this page.
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
