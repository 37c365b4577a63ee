// A file, or one tab of a workbook, and what the service makes of it. Nothing is stored until the study runs.

import { ask } from "./api.js";

const LONGEST_NAME = 255;
let made = 0;

export class Sheet {
  id = `sheet-${++made}`;
  /** Once the service has answered, one of these two holds its answer. */
  reading = null;
  refusal = null;
  busy = false;
  #readings = 0;

  constructor(file, parameters = {}) {
    this.file = file;
    this.parameters = parameters;
  }

  get name() {
    return this.parameters.sheet ? `${this.file.name} [${this.parameters.sheet}]` : this.file.name;
  }

  get answer() {
    // A refusal says how far the reading got.
    const { kind, columns } = this.refusal?.preview ?? {};
    return this.reading ?? { kind, columns, ...this.refusal };
  }

  /** The tabs of a workbook that has several, if none has been chosen. */
  get tabs() {
    const tabs = this.answer.preview?.sheets ?? [];
    return tabs.length > 1 && !this.parameters.sheet ? tabs : [];
  }

  upload(more = {}) {
    const query = { ...this.parameters, name: this.name.slice(-LONGEST_NAME), ...more };
    return ask("POST", ["datasets"], { query, body: this.file });
  }

  async read() {
    const number = ++this.#readings;
    this.busy = true;
    const answer = await this.upload({ dry_run: true, preview: true }).catch((error) => error);
    // A later reading may have overtaken this one.
    if (number !== this.#readings) return;
    [this.reading, this.refusal] = answer instanceof Error ? [null, answer] : [answer, null];
    this.busy = false;
  }
}

/** A copy that the disk cannot change: a browser refuses to read a file again once it has been edited. */
export async function copyOf(file) {
  return new File([await file.arrayBuffer()], file.name);
}

/** The headers in a value of `columns`, whatever its form. */
export function headersIn(value) {
  if (typeof value === "string") return [value];
  const { is, unit, ...parts } = value ?? {};
  return Object.values(parts).flatMap(headersIn);
}
