// A new study: add sheets, tick treatments, and run.

import { ask, download, send } from "./api.js";
import { AssumedRates } from "./assumed-rates.js";
import { button, el, field, fileButton, fill, listed, notice, refusal } from "./dom.js";
import { SheetCard } from "./sheet-card.js";
import { copyOf, Sheet } from "./sheet.js";
import { Treatments } from "./treatments.js";

const EXAMPLE = {
  "seed_bags.csv": { seeds: 100 },
  "viability.csv": {},
  "plot_census.csv": {},
  "fruits.csv": {},
  "seeds_per_fruit.csv": {},
};
const MONTH =
  "It is 3 if seeds buried in October germinate in January. Leave it empty, and Seedbank tells it from your counts.";

/** `onstarted` is called once the study is queued, when this view has served its purpose. */
export function newStudy(kinds, onstarted) {
  const cards = [];
  const treatments = new Treatments(kinds);
  const assumed = new AssumedRates();
  const [list, question, trouble, exampleTrouble] = [el("div"), el("div"), el("div"), el("div")];
  const name = el("input", { id: "study-name", maxLength: 200, autocomplete: "off" });
  const month = el("input", { id: "germination-month", type: "number", min: 0, max: 12, step: "any" });
  const run = el("button.primary", "Run the study");
  const waiting = el("span.note", { role: "status" });
  /** The sheets that the user has said are of one population. */
  const pooled = new Set();
  let starting = false;

  const sheets = () => cards.map((card) => card.sheet);
  const unnamed = () => unnamedAlike(sheets()).filter((alike) => !alike.every((sheet) => pooled.has(sheet)));

  function obstacle() {
    if (starting) return "Starting…";
    if (!cards.length) return "Add a sheet first.";
    if (sheets().some((sheet) => sheet.busy)) return "Your sheets are being read.";
    const refused = sheets().filter((sheet) => sheet.refusal);
    if (refused.length) return `First settle or leave out ${listed(refused.map((sheet) => sheet.name), 3)}.`;
    return unnamed().length ? "First answer the question under your sheets." : "";
  }

  function refresh() {
    fill(question, unnamed().map(askOfPopulations));
    const readings = sheets().flatMap((sheet) => sheet.reading ?? []);
    treatments.show(readings);
    assumed.show(readings.map((reading) => reading.kind));
    waiting.textContent = obstacle();
    run.ariaDisabled = String(Boolean(obstacle()));
  }

  function askOfPopulations(alike) {
    const apart = () => {
      for (const card of cards.filter(({ sheet }) => alike.includes(sheet))) {
        const population = card.sheet.parameters.sheet ?? card.sheet.file.name.replace(/\.\w+$/, "");
        card.actions.change({ ...card.sheet.parameters, population });
      }
    };
    const together = () => {
      for (const sheet of alike) pooled.add(sheet);
      refresh();
    };
    const names = listed(alike.map((sheet) => sheet.name));
    return notice(
      "warn",
      "Are these different populations?",
      el("p", `${names} hold the same kind of counts, and name no population. Pooling different ones would blur their rates.`),
      el("div.actions", button("Each is a population of its own", apart), button("They are one population", together)),
    );
  }

  async function read(card, changes = {}) {
    const sheet = Object.assign(card.sheet, changes);
    const answered = sheet.read();
    card.show();
    refresh();
    await answered;
    if (sheet.tabs.length && cards.includes(card)) {
      remove(card);
      for (const tab of sheet.tabs) add(new Sheet(sheet.file, { ...sheet.parameters, sheet: tab }));
    }
    card.show();
    refresh();
  }

  function add(sheet) {
    const card = new SheetCard(sheet, kinds, {
      change: (parameters) => read(card, { parameters }),
      replace: async (file) => read(card, { file: await copyOf(file) }),
      remove: () => remove(card),
    });
    cards.push(card);
    list.append(card.element);
    read(card);
  }

  function remove(card) {
    cards.splice(cards.indexOf(card), 1);
    fill(list, cards.map((each) => each.element));
    refresh();
  }

  /** A file takes the place of one of the same name, and keeps what was said about that. */
  async function addFiles(files) {
    fill(exampleTrouble);
    for (const dropped of files) {
      const file = await copyOf(dropped).catch(() => null);
      const unreadable = new Error("Drop the files themselves, not a folder that holds them.");
      if (!file) exampleTrouble.append(refusal(`${dropped.name} could not be opened`, unreadable));
      const earlier = cards.filter((card) => card.sheet.file.name === file?.name);
      for (const card of earlier) read(card, { file });
      if (file && !earlier.length) add(new Sheet(file));
    }
  }

  async function start(chosen, request, place) {
    starting = true;
    refresh();
    fill(place);
    try {
      const study = await submit(await chosen, request);
      // The example leaves the user's own sheets where they are.
      if (place === trouble) onstarted();
      location.hash = `#/studies/${study.id}`;
    } catch (error) {
      fill(place, refusal("The study did not start", error));
    }
    starting = false;
    refresh();
  }

  function onsubmit(event) {
    event.preventDefault();
    if (obstacle()) return;
    const title = name.value.trim() || sheets()[0].file.name.slice(0, 200);
    const request = { name: title, ...treatments.request(), ...assumed.request() };
    if (month.value) request.seed_bank = { ...request.seed_bank, germination_month: Number(month.value) };
    start(sheets(), request, trouble);
  }

  const tryExample = () => starting || start(exampleSheets(), { name: "The example (simulated counts)" }, exampleTrouble);
  const step = (number, title) => el("h2", el("span", { ariaHidden: "true" }, String(number)), title);
  refresh();
  return el(
    "div",
    el("h1", "New study"),
    el("p.lead", "Add your sheets as you keep them. You will see how each was understood before anything is stored."),
    step(1, "Add your sheets"),
    dropArea(addFiles, tryExample),
    templates(kinds, exampleTrouble),
    exampleTrouble,
    list,
    question,
    step(2, "Choose what to compare"),
    treatments.element,
    step(3, "Run"),
    el(
      "form",
      { onsubmit },
      el("div.fields.wide", field("Name of the study", name), field("Months from burial to germination", month, MONTH)),
      assumed.element,
      trouble,
      el("div.actions", run, waiting),
    ),
  );
}

/** Groups of sheets of one kind that name no population, and so would be pooled. */
function unnamedAlike(sheets) {
  const unnamed = sheets.filter(({ reading }) => reading?.populations.join() === "all" && reading.kind !== "covariates");
  const kinds = new Set(unnamed.map((sheet) => sheet.reading.kind));
  return [...kinds].map((kind) => unnamed.filter((sheet) => sheet.reading.kind === kind)).filter((alike) => alike.length > 1);
}

/** If the study is refused, the sheets that were stored for it are deleted again. */
async function submit(sheets, request) {
  const datasets = [];
  try {
    for (const sheet of sheets) datasets.push((await sheet.upload()).id);
    return await ask("POST", ["studies"], { body: { datasets, ...request } });
  } catch (error) {
    await Promise.allSettled(datasets.map((id) => send("DELETE", ["datasets", id])));
    throw error;
  }
}

function exampleSheets() {
  const fetched = Object.entries(EXAMPLE).map(async ([name, parameters]) => {
    const reply = await fetch(`page/example/${name}`);
    if (!reply.ok) throw new Error("This server was installed without the example.");
    return new Sheet(new File([await reply.blob()], name), parameters);
  });
  return Promise.all(fetched);
}

function dropArea(onfiles, tryExample) {
  const area = el(
    "div.drop",
    el("p", "Drop Excel workbooks or CSV files here"),
    el("div.actions", fileButton("Choose files", onfiles, { multiple: true, style: ".primary" }), button("Try the example", tryExample)),
    el("p.note", "Seed bags or sown plots give germination and survival. Add plant counts to get population growth."),
  );
  area.ondragover = () => area.classList.add("over");
  area.ondragleave = () => area.classList.remove("over");
  area.ondrop = (event) => {
    area.classList.remove("over");
    onfiles([...event.dataTransfer.files]);
  };
  return area;
}

function templates(kinds, trouble) {
  const save = (kind) =>
    download(`${kind}.csv`, ["templates", kind], { examples: true }).catch((error) => fill(trouble, refusal("No template came", error)));
  const buttons = kinds.map(({ kind, title }) => button(title, () => save(kind)));
  return el("details.templates", el("summary", "No sheet yet? Start from a template"), el("div.actions", buttons));
}
