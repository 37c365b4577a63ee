// The sheets' other columns as things to compare, and the formulas that the ticked ones make.

import { el, fill, listed, menu } from "./dom.js";

const MOST_SCENARIOS = 12;
const MOST_LEVELS_COMPARED = 12;
const SEED_KINDS = ["seed_bags", "seed_addition", "viability"];
const PLANT_RATES = {
  plot_census: ["aboveground", ["seedling_survival"]],
  fruits: ["aboveground", ["fruits_per_plant"]],
  seeds_per_fruit: ["aboveground", ["seeds_per_fruit"]],
  stage_transitions: ["plant_stages", ["plant_survival", "fruits_per_plant"]],
};
const USES = {
  levels: ["Compare its levels", (name) => name],
  trend: ["Fit a trend", (name) => name],
  codes: ["Compare them as levels", (name) => `factor(${name})`],
  block: ["Allow for it as a block", (name) => `(1 | ${name})`],
};

export class Treatments {
  element = el("div");
  /** By name: how each ticked variable is used, and the level that the others are compared with. */
  #ticked = new Map();
  #variables = new Map();
  #readings = [];

  constructor(kinds) {
    this.kinds = kinds;
  }

  show(readings) {
    this.#readings = readings;
    this.#variables = variablesOf(readings);
    for (const [name, { use, reference }] of this.#ticked) {
      const variable = this.#variables.get(name);
      // A sheet that is mended may have changed what its column holds.
      const stands = variable && usesOf(variable).includes(use) && (variable.levels?.includes(reference) ?? true);
      if (variable && !stands) this.#ticked.delete(name);
    }
    const none = readings.length
      ? "These sheets have no further column to compare by, such as a treatment or a depth."
      : "Columns such as a treatment or a depth will be listed here.";
    const varying = [...this.#variables.values()].filter(({ levels }) => !levels || levels.length > 1);
    const rows = varying.map((variable, place) => this.#row(variable, `variable-${place}`));
    const about = el("p.note", "Tick what may change germination, survival or fruiting. What you leave unticked is pooled.");
    fill(this.element, rows.length ? [about, el("div.card", rows)] : el("p.note", none));
  }

  #row(variable, id) {
    const { name, levels } = variable;
    const choice = this.#ticked.get(name);
    const set = (value) => {
      if (value) this.#ticked.set(name, value);
      else this.#ticked.delete(name);
      this.show(this.#readings);
    };
    const onchange = () => set(!choice && { use: usesOf(variable)[0], reference: levels?.[0] });
    const box = el("input", { id, type: "checkbox", checked: Boolean(choice), onchange });
    const choose = (key, ariaLabel, choices) =>
      Object.assign(menu(`${id}-${key}`, choices, choice[key], (value) => set({ ...choice, [key]: value })), { ariaLabel });
    return el(
      "div.treatment",
      el("div", el("label", box, name), el("small", levels ? listed(levels) : "A number")),
      choice && choose("use", `How to use ${name}`, usesOf(variable).map((use) => [use, USES[use][0]])),
      choice?.use === "levels" && choose("reference", `The control for ${name}`, levels.map((each) => [each, `against ${each}`])),
    );
  }

  /** The ticked variables that a sheet's rows have: its own, and those of covariates that join on its labels. */
  #tickedIn(reading) {
    const labels = this.kinds.find((each) => each.kind === reading.kind).columns.map((column) => column.name);
    const joins = (other) => other.kind === "covariates" && Object.keys(other.columns).every((label) => labels.includes(label));
    const own = variablesOf([reading, ...this.#readings.filter(joins)]);
    return [...this.#ticked.keys()].filter((name) => own.has(name));
  }

  #formula(names) {
    const quoted = (name) => (/^[A-Za-z][A-Za-z0-9_]*$/.test(name) ? name : `\`${name.replace(/[\\`]/g, "\\$&")}\``);
    return [...new Set(names)].map((name) => USES[this.#ticked.get(name).use][1](quoted(name))).join(" + ");
  }

  #references(names) {
    const compared = names.filter((name) => this.#ticked.get(name).use === "levels");
    return Object.fromEntries(compared.map((name) => [name, this.#ticked.get(name).reference]));
  }

  /** Their part of a study's request. */
  request() {
    const tickedIn = (kinds) => this.#readings.filter((each) => kinds.includes(each.kind)).flatMap((each) => this.#tickedIn(each));
    const request = {};
    // A lone formula applies to each rate of the seeds whose sheet has its variables.
    const ofSeeds = tickedIn(SEED_KINDS);
    if (ofSeeds.length) request.seed_bank = { formulas: this.#formula(ofSeeds), reference: this.#references(ofSeeds) };
    for (const [kind, [model, rates]] of Object.entries(PLANT_RATES)) {
      const names = tickedIn([kind]);
      if (!names.length) continue;
      const options = (request[model] ??= { formulas: {}, reference: {} });
      for (const rate of rates) options.formulas[rate] = this.#formula(names);
      options.reference = { ...options.reference, ...this.#references(names) };
    }
    const compared = Object.values(request).flatMap((options) => Object.entries(options.reference));
    const at = new Map(compared.map(([name, first]) => [name, [...new Set([first, ...this.#variables.get(name).levels])]]));
    const scenarios = [...at.values()].reduce((count, levels) => count * levels.length, 1);
    return at.size && scenarios <= MOST_SCENARIOS ? { ...request, at: Object.fromEntries(at) } : request;
  }
}

function usesOf({ levels }) {
  if (!levels) return ["trend", "codes", "block"];
  return levels.length > MOST_LEVELS_COMPARED ? ["block", "levels"] : ["levels", "block"];
}

/** By name, with the levels of all the sheets together. */
function variablesOf(readings) {
  const found = new Map();
  for (const { name, levels } of readings.flatMap((reading) => reading.variables)) {
    found.set(name, { name, levels: levels && [...new Set([...(found.get(name)?.levels ?? []), ...levels])] });
  }
  return found;
}
