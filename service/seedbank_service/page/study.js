// One study: its progress while it runs, and then its report.

import { ask, send } from "./api.js";
import { button, el, fill, notice, prose, refusal, when } from "./dom.js";
import { badge, didNotConverge, isUnderway, titleOf } from "./status.js";
import { PARTS, studyTools } from "./study-tools.js";

const POLL_MILLISECONDS = 1000;
const LONGER_CHAINS = { warmup: 1000, draws: 3000, target_accept: 0.95 };

export async function studyView(id, user, signal) {
  let study = await ask("GET", ["studies", id]);
  const [state, body, trouble] = [el("span", { role: "status" }), el("div"), el("div")];
  const attempt = (title, action) => async () => {
    fill(trouble);
    try {
      await action();
    } catch (error) {
      fill(trouble, refusal(title, error));
    }
  };

  async function follow() {
    const progress = progressCard(study.owner === user && attempt("It could not be stopped", () => stop(study)));
    if (isUnderway(study)) fill(body, progress.card);
    while (isUnderway(study) && !signal.aborted) {
      if (state.textContent !== badge(study).textContent) fill(state, badge(study));
      progress.show(study);
      await new Promise((resume) => setTimeout(resume, POLL_MILLISECONDS));
      if (signal.aborted) return;
      try {
        study = await ask("GET", ["studies", id]);
        if (trouble.querySelector(".warn")) fill(trouble);
      } catch (error) {
        if (error.status && error.status < 500) return fill(body, refusal("This study cannot be shown", error));
        fill(trouble, notice("warn", "The server is not answering", el("p", "This page keeps trying.")));
      }
    }
    fill(state, badge(study));
    const report = el("div");
    fill(body, outcome(study, attempt), studyTools(study, user, attempt), report);
    if (study.status === "succeeded") await showReport(report, study, signal);
  }

  follow();
  const started = `Started ${when(study.created_at)}${study.owner === user ? "" : ` by ${study.owner}`}`;
  return [el("h1", titleOf(study)), el("p.byline", state, started), trouble, body];
}

function stop(study) {
  return send("POST", ["studies", study.id, "cancel"]);
}

/** It is updated in place, so that the keyboard stays on its button. */
function progressCard(onstop) {
  const [bar, words] = [el("progress", { max: 1, ariaLabel: "Progress" }), el("strong")];
  const note = el("p.note", "You can close this page. The study goes on, and you will find it under Studies.");
  function show(study) {
    const ahead = study.queue_position > 1 ? `: it is number ${study.queue_position} in the queue` : "";
    const step = study.projection ? "Projecting the populations" : "Fitting the models";
    words.textContent =
      study.status === "queued" ? `Waiting for its turn${ahead}` : `${step}: ${Math.floor(100 * study.progress)}%`;
    bar.value = study.progress;
  }
  return { show, card: el("div.card", words, bar, note, onstop && button("Stop the study", onstop)) };
}

function outcome(study, attempt) {
  const again = (text, sampler) => {
    const start = async () => {
      const body = { ...study.request, sampler: { ...study.request.sampler, ...sampler } };
      location.hash = `#/studies/${(await ask("POST", ["studies"], { body })).id}`;
    };
    return button(text, attempt("It could not be started", start));
  };
  const failures = study.failures.map(({ population: part, error }) =>
    el("p", `${PARTS[part]?.title ?? part}: `, prose(error)),
  );
  if (study.status === "cancelled") {
    return notice("warn", "This study was stopped", el("p", "It has no report."), again("Run it again"));
  }
  if (study.status === "failed") {
    const reasons = failures.length ? failures : el("p", prose(study.error));
    return notice("bad", "This study failed, so it has no results", reasons, again("Run it again"));
  }
  const unsettled =
    "The sampler did not settle on one answer for some populations. Their numbers may be wrong, so the report " +
    "leaves them out. Longer chains often mend this, and take about five times as long.";
  const canGoLonger = !(study.request.sampler?.draws >= LONGER_CHAINS.draws);
  return [
    failures.length > 0 && notice("bad", "A part of this study failed", failures),
    didNotConverge(study) &&
      notice(
        "bad",
        "Do not rely on these results yet",
        el("p", unsettled),
        canGoLonger && again("Run it again with longer chains", LONGER_CHAINS),
      ),
  ];
}

async function showReport(place, study, signal) {
  fill(place, el("p.note", { role: "status" }, "Drawing the report…"));
  try {
    const html = await (await send("GET", ["studies", study.id, "report"])).text();
    const frame = el("iframe.report", { title: "Report", sandbox: "allow-scripts allow-downloads" });
    frame.src = "page/report-frame.html";
    // The sandbox leaves the frame no origin that could be named here.
    frame.addEventListener("load", () => frame.contentWindow.postMessage(html, "*"), { once: true });
    const fit = (event) => {
      if (event.source === frame.contentWindow) frame.height = Number(event.data) + 1;
    };
    addEventListener("message", fit, { signal });
    fill(place, frame);
  } catch (error) {
    fill(place, refusal("The report cannot be shown", error), button("Try again", () => showReport(place, study, signal)));
  }
}
