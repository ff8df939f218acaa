// Fields that send themselves when they change, and show what the study holds.
import { send } from "./requests.js";

const cases = document.getElementById("case");
const typing = new Set(); // text that the server does not have, and must not replace
const sending = new Set();
let lastShown;

export function showFields({ values, defaults, differing, cases: names, case: shown }) {
  if (lastShown !== undefined && shown !== lastShown) {
    for (const field of sending) field.ariaInvalid = null;
    typing.clear();
    sending.clear();
  }
  lastShown = shown;
  for (const field of document.querySelectorAll("[name][data-post='/settings']")) {
    if (!typing.has(field) && !sending.has(field)) field.value = values[field.name] ?? "";
    field.classList.toggle("differs", differing.includes(field.name));
    if (!defaults || !field.closest("#assumptions")) continue;
    if (field.options) field.options[0].textContent = defaults[field.name] ?? "";
    else field.placeholder = defaults[field.name] ?? "";
  }
  if (names.join("\n") !== [...cases.options].map((each) => each.value).join("\n")) {
    cases.replaceChildren(...names.map((name) => new Option(name, name)));
  }
  cases.value = shown;
  cases.hidden = names.length === 1;
}

document.addEventListener("input", ({ target }) => {
  typing.add(target);
  target.form?.classList.add("edited");
});

// An edit that is taken back ends without a change.
document.addEventListener("focusout", ({ target }) => typing.delete(target));

document.addEventListener("change", async ({ target: field }) => {
  if (!field.dataset.post) return;
  typing.delete(field);
  sending.add(field);
  const isTaken = await send(field.dataset.post, { [field.name]: field.value });
  if (isTaken) sending.delete(field); // or else it stays as typed, to be mended
  field.ariaInvalid = isTaken ? null : "true";
});
