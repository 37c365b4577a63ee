// Signs in, and shows the view that the address names.

import { ask, keepToken, session, token } from "./api.js";
import { button, el, fill, refusal } from "./dom.js";
import { newStudy } from "./new-study.js";
import { signIn } from "./sign-in.js";
import { studyList } from "./study-list.js";
import { studyView } from "./study.js";

const UNKNOWN_TOKEN = "The server does not know that token, or it has been withdrawn. Check it, or ask for a new one.";
const main = document.querySelector("main");
const nav = document.querySelector("nav");
let user = null;
let draft = null;
let leaving = new AbortController();

/** Forgets the token, and all that was shown under it. */
function signOut(reason) {
  keepToken(null);
  leaving.abort();
  user = draft = null;
  fill(nav);
  show(signIn(reason, enter));
}

function enter(value) {
  // A header cannot carry other characters, and no token has them.
  if (!/^[!-~]+$/.test(value)) return signOut(UNKNOWN_TOKEN);
  keepToken(value);
  user = draft = null;
  route();
}

function show(view) {
  fill(main, view);
  document.title = `${main.querySelector("h1")?.textContent ?? "Error"} · Seedbank`;
  scrollTo(0, 0);
  (main.querySelector("[autofocus]") ?? main).focus({ preventScroll: true });
}

function showNav(place) {
  const link = (href, text) => el("a", { href, ariaCurrent: href === place ? "page" : undefined }, text);
  const leave = () => {
    history.replaceState(null, "", location.pathname);
    signOut();
  };
  const account = el("span.account", el("span", { title: "Signed in as" }, user), button("Sign out", leave, ".quiet"));
  fill(nav, link("#/", "New study"), link("#/studies", "Studies"), account);
}

async function viewAt(place, signal) {
  const [, collection, id] = place.split("/");
  if (collection === "studies") return id ? studyView(id, user, signal) : studyList(user);
  const { items: kinds } = draft ? {} : await ask("GET", ["templates"]);
  signal.throwIfAborted();
  return (draft ??= newStudy(kinds, () => (draft = null)));
}

async function route() {
  const place = location.hash || "#/";
  if (place.startsWith("#token=")) {
    history.replaceState(null, "", location.pathname);
    return enter(place.slice("#token=".length));
  }
  if (!token()) return signOut();
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  try {
    const name = user ?? (await ask("GET", ["me"])).user;
    signal.throwIfAborted();
    user = name;
    showNav(place);
    const view = await viewAt(place, signal);
    if (!signal.aborted) show(view);
  } catch (error) {
    if (!signal.aborted) show([refusal("This cannot be shown", error), button("Try again", route)]);
  }
}

session.addEventListener("refused", () => signOut(UNKNOWN_TOKEN));
addEventListener("hashchange", route);
// A file that is dropped beside the mark would otherwise replace the page.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
route();
