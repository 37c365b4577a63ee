// The first view: what Seedbank does, and the field for a token.

import { el, field, refusal } from "./dom.js";

const WHERE =
  "Whoever runs this server can make you one. If that is you, it is in the file `token` in Seedbank's home folder. " +
  "It is kept until you close this tab.";

export function signIn(reason, enter) {
  const input = el("input", { id: "token", type: "password", required: true, autofocus: true, autocomplete: "off" });
  const onsubmit = (event) => {
    event.preventDefault();
    enter(input.value.trim());
  };
  return el(
    "div.welcome",
    el("h1", "From seed counts to population growth"),
    el(
      "p.lead",
      "Bring the sheets of your seed bags, sown plots and plant censuses. Seedbank estimates germination, survival " +
        "and population growth, and says how sure each number is.",
    ),
    el(
      "form.card",
      { onsubmit },
      reason && refusal("You are not signed in", new Error(reason)),
      field("Your token", input, WHERE),
      el("button.primary", "Sign in"),
    ),
  );
}
