// The Python and the R that repeat a study. Every value goes through `literal`, so users' text stays text.

const PYTHON = {
  constants: { null: "None", true: "True", false: "False" },
  list: (items) => `[${items.join(", ")}]`,
  mapping: (pairs) => `{${pairs.map(([name, value]) => `${name}: ${value}`).join(", ")}}`,
  argument: (name, value) => `${name}=${value}`,
};
const R = {
  constants: { null: "NULL", true: "TRUE", false: "FALSE" },
  list: (items) => `list(${items.join(", ")})`,
  mapping: (pairs) => `list(${pairs.map(([name, value]) => `${name} = ${value}`).join(", ")})`,
  argument: (name, value) => `${name} = ${value}`,
};

function literal(value, language) {
  if (value === null || typeof value === "boolean") return language.constants[value];
  if (Array.isArray(value)) return language.list(value.map((item) => literal(item, language)));
  if (typeof value !== "object") return JSON.stringify(value);
  return language.mapping(Object.entries(value).map(([name, item]) => [JSON.stringify(name), literal(item, language)]));
}

/** The names are the API's own, which the service has checked. */
function named(values, language) {
  const isEmpty = (value) => value === null || (typeof value === "object" && !Object.keys(value).length);
  return Object.entries(values)
    .filter(([, value]) => !isEmpty(value))
    .map(([name, value]) => language.argument(name, literal(value, language)));
}

/** A dataset is named for its file, and for its tab if it has one. One that cannot be read is given by its id. */
function sheetLines(datasets, language, upload) {
  const lines = datasets.map(({ id, name, options }) => {
    if (!options) return literal(id, language);
    const { name: _, ...parameters } = options;
    const tab = ` [${options.sheet}]`;
    const file = name?.endsWith(tab) ? name.slice(0, -tab.length) : (name ?? "sheet.csv");
    return `${upload}${[literal(file, language), ...named(parameters, language)].join(", ")})`;
  });
  return lines.join(",\n    ");
}

export function scripts(study, datasets, address) {
  const { datasets: _, ...request } = study.request;
  const url = JSON.stringify(address);
  return {
    Python: `from seedbank_client import Client

client = Client(${url})  # The token comes from SEEDBANK_TOKEN.
sheets = [
    ${sheetLines(datasets, PYTHON, "client.upload(")}
]
study = client.study(
    ${["sheets", ...named(request, PYTHON)].join(",\n    ")}
).wait()
study.report("study.html")
`,
    R: `library(seedbank)

client <- sb_connect(${url})  # The token comes from SEEDBANK_TOKEN.
sheets <- list(
    ${sheetLines(datasets, R, "sb_upload(client, ")}
)
study <- sb_wait(sb_study(
    ${["client", "sheets", ...named(request, R)].join(",\n    ")}
))
sb_report(study, "study.html")
`,
  };
}
