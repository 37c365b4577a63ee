// One's earlier studies, and those that others have shared.

import { ask } from "./api.js";
import { button, counted, el, fill, refusal, when } from "./dom.js";
import { badge, titleOf } from "./status.js";

function row(study, user) {
  const facts = [when(study.created_at), counted(study.request.datasets.length, "sheet")];
  if (study.owner !== user) facts.push(`shared by ${study.owner}`);
  const link = el("a", { href: `#/studies/${study.id}` }, titleOf(study));
  return el("li", el("div", link, el("small", facts.join(" · "))), badge(study));
}

export async function studyList(user) {
  const list = el("ul.studies.card");
  const more = el("div");
  async function addPage(query) {
    const { items, next_cursor: cursor } = await ask("GET", ["studies"], { query: { limit: 50, ...query } });
    list.append(...items.map((study) => row(study, user)));
    const older = () => addPage({ cursor }).catch((error) => fill(more, refusal("The rest cannot be shown", error)));
    fill(more, cursor && button("Show older studies", older));
  }
  await addPage({});
  const none = el("p.lead", "You have no studies yet. ", el("a", { href: "#/" }, "Start one, or try the example."));
  return [el("h1", "Studies"), list.children.length ? list : none, more];
}
