// One sheet as it was understood, or why it was not, and the ways to put that right.

import { button, counted, el, fileButton, fill, listed, notice, prose } from "./dom.js";
import { sheetCells } from "./sheet-cells.js";
import { sheetSettings } from "./sheet-settings.js";

const FAULTS_SHOWN = 8;
const ROWS_NAMED = 20;

export class SheetCard {
  element = el("section.card");
  #state = el("span", { role: "status" });
  #settings = el("details");

  /** `actions` has `change(parameters)`, `replace(file)` and `remove()`. */
  constructor(sheet, kinds, actions) {
    Object.assign(this, { sheet, kinds, actions });
  }

  show() {
    const { sheet, actions } = this;
    const [words, tone] = state(sheet);
    Object.assign(this.#state, { className: `badge ${tone}`, textContent: words });
    // While it is read again, the rest stays as it is, so that nothing moves under the user's hand.
    if (sheet.busy && this.element.children.length) return;
    const focused = document.activeElement.id;
    const head = el(
      "div.sheet-head",
      el("h3", sheet.name),
      this.#state,
      fileButton("Replace the file", ([file]) => file && actions.replace(file), { style: ".quiet" }),
      button("Leave out", actions.remove, ".quiet"),
    );
    const summary = el("summary", { id: `${sheet.id}-settings` }, "Change how it is read");
    fill(this.#settings, summary, sheetSettings(sheet, this.kinds, actions.change));
    this.element.ariaLabel = sheet.name;
    fill(
      this.element,
      head,
      sheet.reading && understood(sheet.reading, this.kinds),
      sheet.refusal && faults(sheet.refusal),
      suggestions(sheet.answer.suggestions ?? [], actions.change),
      sheetCells(sheet),
      !sheet.busy && this.#settings,
    );
    document.getElementById(focused)?.focus({ preventScroll: true });
  }
}

function state({ busy, reading }) {
  if (busy) return ["Reading…", "busy"];
  if (!reading) return ["Needs you", "bad"];
  if (reading.suggestions?.length) return ["May be misread", "warn"];
  return toCheck(reading.warnings).length ? ["Understood, with notes", "warn"] : ["Understood", "good"];
}

/** The table of cells already says what became of each column. */
function toCheck(warnings) {
  return warnings.filter(({ code }) => code !== "ignored_columns");
}

function understood({ kind, rows, populations, warnings, suggestions }, kinds) {
  const title = kinds.find((each) => each.kind === kind)?.title ?? kind;
  const named = populations.length && populations.join() !== "all";
  const where = named ? `, from ${counted(populations.length, "population")}: ${listed(populations)}` : "";
  const notes = toCheck(warnings).map(({ code, message }) =>
    el(
      "li",
      prose(suggestions?.length ? withoutSyntax(message) : message),
      code === "groups_pooled" && " On this page, tick it under “Choose what to compare”.",
    ),
  );
  return [
    el("p", `${title}. ${counted(rows, "row")}${where}.`),
    notes.length > 0 && notice("warn", "Check these", el("ul", notes)),
  ];
}

/** Without the sentences that spell out upload parameters, for which this page has its menus. */
function withoutSyntax(message) {
  const [first, ...others] = message.split(/(?<=\.) (?=[A-Z])/);
  return [first, ...others.filter((sentence) => !/\b[a-z_]+=[^\s=]/.test(sentence))].join(" ");
}

function groupedBy(items, key) {
  const groups = new Map(items.map((item) => [key(item), []]));
  for (const item of items) groups.get(key(item)).push(item);
  return [...groups.values()];
}

function faults({ message, errors = [], preview, suggestions }) {
  const isInARow = ({ row }) => row != null && row !== preview?.header_row;
  const item = (alike) => {
    const [fault, rows] = [alike[0], listed(alike.map(({ row }) => row), ROWS_NAMED)];
    const column = fault.column ? ` of “${fault.column}”` : "";
    const place = isInARow(fault) && el("b", `${alike.length > 1 ? "Rows" : "Row"} ${rows}${column}: `);
    return el("li", place, prose(place || !preview ? fault.message : withoutSyntax(fault.message)));
  };
  const items = groupedBy(errors, (fault) => JSON.stringify([isInARow(fault), fault.column, fault.message])).map(item);
  const rest = items.slice(FAULTS_SHOWN);
  const remedy = errors.some(isInARow)
    ? "mend the marked cells in your own file, save it, and drop it here again."
    : "say what is what under “Change how it is read”. If this sheet holds no counts, leave it out.";
  return notice(
    "bad",
    "This sheet cannot be used as it is",
    errors.length ? el("ul", items.slice(0, FAULTS_SHOWN)) : el("p", prose(message)),
    rest.length > 0 && el("details", el("summary", `${rest.length} more`), el("ul", rest)),
    preview && el("p", suggestions?.length > 0 && "If a reading below is right, press it. ", `${suggestions?.length ? "Otherwise" : "Please"} ${remedy}`),
  );
}

function suggestions(offered, change) {
  const choices = offered.map(({ parameters, meaning }) => {
    const { name, dry_run, ...own } = parameters;
    return button([el("b", "Yes: "), prose(meaning)], () => change(own));
  });
  const question = offered.length > 1 ? "Is one of these what you meant?" : "Is this what you meant?";
  return offered.length > 0 && [el("strong", question), el("div.suggestions", choices)];
}
