// Builds elements. A string always becomes text, so nothing that a user wrote can become markup.

/** el("p.note", {id: "a", onclick}, "text", child). Children that are false, null or undefined are left out. */
export function el(name, ...content) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const properties = content[0]?.constructor === Object ? content.shift() : {};
  element.append(...present(content));
  for (const [key, value] of Object.entries(properties)) {
    if (value !== undefined) element[key] = value;
  }
  return element;
}

function present(content) {
  return content.flat(Infinity).filter((child) => child !== false && child != null);
}

/** Replaces what an element holds. The keyboard stays on the control with the same id, or else close by. */
export function fill(element, ...content) {
  const focused = element.contains(document.activeElement) ? document.activeElement : null;
  element.replaceChildren(...present(content));
  if (!focused || focused.isConnected) return;
  const again = document.getElementById(focused.id);
  if (!again) element.tabIndex = -1;
  (again ?? element).focus({ preventScroll: true });
}

export function button(text, onclick, style = "") {
  return el(`button${style}`, { type: "button", onclick }, text);
}

/** `choices` are pairs of a value and its words. */
export function menu(id, choices, value, onchoose) {
  const options = choices.map(([own, words]) => el("option", { value: own }, words));
  return el("select", { id, value, onchange: (event) => onchoose(event.target.value) }, options);
}

export function field(label, control, note) {
  const help = note ? el("small", { id: `${control.id}-note` }, prose(note)) : null;
  if (help) control.setAttribute("aria-describedby", help.id);
  return el("div.field", el("label", { htmlFor: control.id }, label), control, help);
}

/** A button that opens the browser's choice of files. */
export function fileButton(text, onfiles, { multiple = false, style = "" } = {}) {
  const input = el("input", { type: "file", multiple, hidden: true });
  input.onchange = () => {
    onfiles([...input.files]);
    input.value = "";
  };
  return [button(text, () => input.click(), style), input];
}

/** The service's messages put names in backticks. */
export function prose(message) {
  return message.split(/`([^`]+)`/).map((part, place) => (place % 2 ? el("code", part) : part));
}

export function notice(tone, title, ...content) {
  return el(`div.notice.${tone}`, title && el("strong", title), content);
}

/** A refusal, with each fault that its first sentence does not already give. */
export function refusal(title, error) {
  const others = (error.errors ?? []).filter((fault) => !error.message.includes(fault.message));
  const box = notice("bad", title, el("p", prose(error.message)), others.map((fault) => el("p", prose(fault.message))));
  box.role = "alert";
  return box;
}

export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function listed(names, most = 8) {
  return names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");
}

export function when(time) {
  return new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}
