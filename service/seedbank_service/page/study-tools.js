// What can be done with a study that has ended: download, repeat, share and delete.

import { ask, download, send } from "./api.js";
import { button, el, field, fill, refusal } from "./dom.js";
import { scripts } from "./scripts.js";
import { titleOf } from "./status.js";

export const PARTS = {
  seed_bank: { title: "Seed fates", collection: "fits", table: "vital-rates" },
  aboveground: { title: "Aboveground rates", collection: "fits", table: "vital-rates" },
  plant_stages: { title: "Plant stages", collection: "fits", table: "vital-rates" },
  projection: { title: "Population growth", collection: "projections", table: "growth" },
};

export function studyTools(study, user, attempt) {
  const isOwn = study.owner === user;
  const panel = el("div");
  const tools = [
    study.status === "succeeded" && ["Download", () => downloads(study, attempt)],
    ["Repeat in R or Python", () => repeating(study)],
    isOwn && ["Share", () => sharing(study)],
    isOwn && ["Delete", () => deleting(study, attempt)],
  ];
  const buttons = tools.filter(Boolean).map(([text, content]) => {
    const toggle = async () => {
      const opens = own.ariaExpanded === "false";
      for (const each of buttons) each.ariaExpanded = String(opens && each === own);
      fill(panel);
      const shown = opens && el("div.card", await content());
      if (own.ariaExpanded === "true") fill(panel, shown);
    };
    const own = Object.assign(button(text, attempt("That did not work", toggle)), { ariaExpanded: "false" });
    return own;
  });
  return [el("div.actions", buttons), panel];
}

function downloads(study, attempt) {
  const link = (text, ending, path, query) =>
    button(text, attempt("It could not be downloaded", () => download(`${titleOf(study)}${ending}`, path, query)));
  const failed = study.failures.map((failure) => failure.population);
  const tables = Object.entries(PARTS)
    .filter(([part]) => study.parts[part] && !failed.includes(part))
    .map(([part, { title, collection, table }]) =>
      link(`${title} (CSV)`, ` - ${title}.csv`, [collection, study.parts[part], table], { format: "csv" }),
    );
  return [
    el("p.note", "The report is one file that opens in any browser. The tables open in Excel or R."),
    el(
      "div.actions",
      link("The report (HTML)", ".html", ["studies", study.id, "report"]),
      link("Every table (ZIP)", ".zip", ["studies", study.id, "archive"]),
      tables,
    ),
  ];
}

async function repeating(study) {
  const readable = (id) =>
    ask("GET", ["datasets", id]).catch((error) => (error.status === 404 ? { id } : Promise.reject(error)));
  const datasets = await Promise.all(study.request.datasets.map(readable));
  const { R, Python } = scripts(study, datasets, new URL(".", location).href.slice(0, -1));
  const note = datasets.every((dataset) => dataset.options)
    ? "Run either script in the folder that holds your sheets. It has this study's options and random seed."
    : "Some sheets were deleted, or are not shared with you. Put an upload of your own copy in place of each id.";
  const block = (name, code) => [el("h3", name), el("pre", { tabIndex: 0, role: "region", ariaLabel: name }, code)];
  return [el("p.note", note), block("R", R), block("Python", Python)];
}

async function sharing(study) {
  const path = ["studies", study.id, "shares"];
  const [readers, trouble] = [el("div"), el("div")];
  const input = el("input", { id: "reader", required: true, autocomplete: "off", autocapitalize: "none" });
  async function change(method, name) {
    try {
      await send(method, [...path, name]);
      input.value = "";
      fill(trouble);
      await showReaders();
    } catch (error) {
      fill(trouble, refusal("Nothing was changed", error));
    }
  }
  async function showReaders() {
    const { users } = await ask("GET", path);
    const row = (name) => el("p", `${name} can read it. `, button("Stop sharing", () => change("DELETE", name), ".quiet"));
    fill(readers, users.length ? users.map(row) : el("p", "Only you can see this study."));
  }
  const onsubmit = (event) => {
    event.preventDefault();
    change("PUT", input.value.trim());
  };
  await showReaders();
  const note = "They will find it under Studies. They can read and download it, but cannot change or delete it.";
  const form = el("form", { onsubmit }, field("A colleague's user name", input, note), el("button", "Share with them"));
  return [readers, trouble, form];
}

function deleting(study, attempt) {
  const sheets = el("input", { type: "checkbox", checked: true });
  async function remove() {
    await send("DELETE", ["studies", study.id]);
    // A sheet stays if it is another user's (403), or if another job uses it (409).
    const stays = (error) => [403, 404, 409].includes(error.status) || Promise.reject(error);
    for (const id of sheets.checked ? study.request.datasets : []) await send("DELETE", ["datasets", id]).catch(stays);
    location.hash = "#/studies";
  }
  return [
    el("p", "This deletes the study's results and report, also for those you shared it with. It cannot be undone."),
    el("p", el("label", sheets, " Also delete the server's copies of its sheets, unless something else uses them")),
    button("Delete this study", attempt("It could not be deleted", remove), ".danger"),
  ];
}
