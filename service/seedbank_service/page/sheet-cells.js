// A sheet's first rows and its faulty ones, with what each column was taken for.

import { el } from "./dom.js";
import { headersIn } from "./sheet.js";

function roles({ columns, variables }) {
  const found = new Map((variables ?? []).map(({ name }) => [name, el("small", "can be compared")]));
  for (const [column, value] of Object.entries(columns ?? {})) {
    for (const header of headersIn(value)) found.set(header, el("small.read", `→ ${column.replaceAll("_", " ")}`));
  }
  return found;
}

export function sheetCells(sheet) {
  const { preview, errors = [] } = sheet.answer;
  if (!preview?.headers?.length) return null;
  function cell(tag, row, column, ...content) {
    const own = errors.filter((fault) => (fault.row ?? preview.header_row) === row && fault.column === column);
    const title = own.map((fault) => fault.message).join(" ");
    return own.length ? el(`${tag}.fault`, { title }, content) : el(tag, content);
  }
  // A fault of a whole row, or of a column that is not shown, marks the row's number.
  function number(row) {
    const inRow = row === preview.header_row ? [] : errors.filter((fault) => fault.row === row);
    const own = inRow.find((fault) => !preview.headers.includes(fault.column));
    return el(own ? "th.fault" : "th", { scope: "row", title: own?.message }, String(row ?? ""));
  }
  const taken = roles(sheet.answer);
  const headers = preview.headers.map((header) =>
    cell("th", preview.header_row, header, header, taken.get(header) ?? (sheet.reading && el("small", "not used"))),
  );
  const rows = preview.rows.map(({ row, cells }, place) =>
    el(
      place && row > preview.rows[place - 1].row + 1 ? "tr.after-gap" : "tr",
      number(row),
      preview.headers.map((header, column) => cell("td", row, header, cells[column])),
    ),
  );
  const table = el("table", el("thead", el("tr", number(preview.header_row), headers)), el("tbody", rows));
  return el("div.cells", { tabIndex: 0, role: "region", ariaLabel: `Rows of ${sheet.name}` }, table);
}
