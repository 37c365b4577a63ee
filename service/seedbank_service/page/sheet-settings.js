// The controls that say how a sheet is to be read.

import { el, field, menu } from "./dom.js";
import { headersIn } from "./sheet.js";

const SAME_FOR_ALL = {
  seeds: ["Seeds in every bag or plot", "number", "How many each started with, if no column says."],
  age: ["Age of every row", "number", "In years since burial, if no column says."],
  population: ["Population of every row", "text", "Its name, if no column says."],
};

/** `change` takes the sheet's new parameters. */
export function sheetSettings(sheet, kinds, change) {
  const set = (name, value) => change(withValue(sheet.parameters, name, value));
  const kind = kinds.find((each) => each.kind === (sheet.parameters.kind ?? sheet.answer.kind));
  const choices = [["", "Let Seedbank tell"], ...kinds.map((each) => [each.kind, each.title])];
  const chooseKind = (value) => change(withValue(withValue(sheet.parameters, "columns"), "kind", value || undefined));
  const columns = kind?.columns ?? [];
  // The seeds of a fruit are a count, and not a start count.
  const shared = columns.filter(({ name }) => name in SAME_FOR_ALL && (name !== "seeds" || kind.kind !== "seeds_per_fruit"));
  return [
    field("This sheet holds", menu(`${sheet.id}-kind`, choices, kind?.kind ?? "", chooseKind), kind?.about),
    el("div.fields", shared.map(({ name }) => sameForAll(sheet, name, set))),
    el("div.fields", columns.map((column) => columnMenu(sheet, kind, column, change))),
    allParameters(sheet, change),
  ];
}

function withValue(values, name, value) {
  const { [name]: _, ...others } = values;
  return value === undefined ? others : { ...others, [name]: value };
}

function sameForAll(sheet, name, set) {
  const [label, type, note] = SAME_FOR_ALL[name];
  const onchange = ({ target }) => set(name, target.value === "" ? undefined : type === "number" ? +target.value : target.value);
  return field(label, el("input", { id: `${sheet.id}-${name}`, type, value: sheet.parameters[name] ?? "", onchange }), note);
}

function columnMenu(sheet, kind, { name, note }, change) {
  const given = sheet.parameters.columns ?? {};
  const current = (name in given ? given[name] : sheet.answer.columns?.[name]) ?? null;
  const headers = (sheet.answer.preview?.headers ?? []).filter(Boolean);
  const isComposed = current !== null && !headers.includes(current);
  const values = [null, ...headers, ...(isComposed ? [current] : [])];
  const choices = values.map((value) => [JSON.stringify(value), headersIn(value).join(", ") || "Not in this sheet"]);
  function choose(text) {
    const header = JSON.parse(text);
    const others = Object.entries(given).filter(([, value]) => header === null || value !== header);
    change({ ...sheet.parameters, kind: kind.kind, columns: { ...Object.fromEntries(others), [name]: header } });
  }
  const label = name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
  return field(label, menu(`${sheet.id}-column-${name}`, choices, JSON.stringify(current), choose), note);
}

function allParameters(sheet, change) {
  function onchange({ target }) {
    try {
      const parameters = JSON.parse(target.value);
      if (parameters.constructor !== Object) throw new TypeError();
      change(parameters);
    } catch {
      target.setCustomValidity('Write these as JSON, such as {"seeds": 100}.');
      target.reportValidity();
    }
  }
  const text = el("textarea", { id: `${sheet.id}-parameters`, value: JSON.stringify(sheet.parameters), onchange });
  const note = "For layouts that the menus cannot describe. The manual's page on data formats lists the parameters.";
  return field("All of the above, as upload parameters", text, note);
}
