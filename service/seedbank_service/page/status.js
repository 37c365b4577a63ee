// A study's state in a word or two.

import { el } from "./dom.js";

export function isUnderway(study) {
  return study.status === "queued" || study.status === "running";
}

export function didNotConverge(study) {
  return study.warnings.some((warning) => warning.code === "not_converged");
}

function state(study) {
  if (study.status !== "succeeded") {
    const others = { queued: ["Waiting", "busy"], running: ["Running", "busy"], cancelled: ["Stopped", "busy"] };
    return others[study.status] ?? ["Failed", "bad"];
  }
  if (didNotConverge(study)) return ["Not converged", "bad"];
  const partly = study.failures.length || study.warnings.some((warning) => warning.code === "partly_failed");
  return partly ? ["Partly failed", "bad"] : ["Done", "good"];
}

export function badge(study) {
  const [words, tone] = state(study);
  return el(`span.badge.${tone}`, words);
}

export function titleOf(study) {
  return study.name ?? "Study with no name";
}
