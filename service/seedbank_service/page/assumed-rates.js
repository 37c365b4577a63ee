// Rates that no sheet measures. A value for each turns a study of seeds into one of population growth.

import { el, field, fill } from "./dom.js";

const SEED_COUNTS = ["seed_bags", "seed_addition"];
/** `kinds` are those of the sheets that measure the rate. */
const RATES = {
  seedling_survival: {
    label: "Seedling survival",
    note: "The share of seedlings that live to fruit or, for a perennial, to their first census. From 0 to 1.",
    max: 1,
    kinds: ["plot_census"],
  },
  fruits_per_plant: { label: "Fruits per plant", note: "On a fruiting plant, on average.", kinds: ["fruits", "stage_transitions"] },
  seeds_per_fruit: { label: "Seeds per fruit", note: "In one fruit, on average.", kinds: ["seeds_per_fruit"] },
};
const NEW_SEEDS = {
  label: "Survival of new seeds",
  note: "The share of the seeds produced that are alive in the soil at the time of year when yours were buried. From 0 to 1.",
  max: 1,
};

export class AssumedRates {
  element = el("details.assumed", { hidden: true, oninput: () => this.#askForAllOrNone() });
  #inputs = new Map();
  #lacking = [];

  /** `kinds` are those of the study's sheets. */
  show(kinds) {
    const has = (some) => some.some((kind) => kinds.includes(kind));
    const unmeasured = Object.entries(RATES).filter(([, rate]) => !has(rate.kinds));
    // The survival of new seeds is estimated only from the other three together.
    this.#lacking = has(SEED_COUNTS) && unmeasured.length ? [...unmeasured, ["new_seed_survival", NEW_SEEDS]] : [];
    this.element.hidden = !this.#lacking.length;
    fill(
      this.element,
      el("summary", "Want population growth too? Give the rates that your sheets lack"),
      el("p.note", "Take them from another study, or try a few guesses. The result's interval will not include their uncertainty."),
      el("div.fields", this.#lacking.map(([name, rate]) => field(rate.label, this.#input(name, rate), rate.note))),
    );
    this.#askForAllOrNone();
  }

  #input(name, { max }) {
    // A browser cannot point at a fault inside a closed section.
    const oninvalid = () => (this.element.open = true);
    const made = () => el("input", { id: `assumed-${name}`, type: "number", min: 0, max, step: "any", oninvalid });
    if (!this.#inputs.has(name)) this.#inputs.set(name, made());
    return this.#inputs.get(name);
  }

  #given() {
    return this.#lacking.map(([name]) => [name, this.#inputs.get(name).valueAsNumber]).filter(([, value]) => !isNaN(value));
  }

  #askForAllOrNone() {
    for (const input of this.#inputs.values()) input.required = this.#given().length > 0;
  }

  /** Their part of a study's request. */
  request() {
    return this.#given().length ? { fixed: Object.fromEntries(this.#given()) } : {};
  }
}
