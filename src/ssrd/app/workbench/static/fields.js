// Each field sends itself when it changes, and each button when it is pressed.
import { send } from "./requests.js";

const unsent = new Set(); // fields with text that the server lacks
const underWay = new Map(); // by field, the text that was last sent and is not yet answered
let isBrowsing = false; // arrow keys change a closed menu at each step

export function isBeingTyped(field) {
  return unsent.has(field) || underWay.has(field);
}

function post(element, texts, then) {
  const place = JSON.parse(element.closest("[data-with]")?.dataset.with ?? "{}");
  send(element.closest("[data-post]").dataset.post, { ...place, ...texts }, then);
}

// Before anything else is asked for, so that it counts all that is on show.
export function sendFields() {
  for (const field of [...unsent]) {
    unsent.delete(field);
    if (!field.isConnected) continue;
    const { name, value } = field;
    underWay.set(field, value);
    post(field, { [name]: value }, (answer) => {
      if (underWay.get(field) === value) underWay.delete(field);
      if (!answer) unsent.add(field); // it goes again once the server is back
    });
  }
}

document.addEventListener("input", ({ target }) => {
  if (target.name) unsent.add(target);
});

document.addEventListener("keydown", ({ key }) => {
  if (key === "Enter") sendFields();
  isBrowsing = true;
  setTimeout(() => (isBrowsing = false));
});

document.addEventListener("change", ({ target }) => {
  if (!(isBrowsing && target.options)) sendFields();
});

document.addEventListener("focusout", sendFields);
document.addEventListener("visibilitychange", sendFields);
addEventListener("beforeunload", sendFields);

// The second click of a double click reaches no button, not even one that has moved under it.
function ignoreSecondClick(event) {
  if (event.detail !== 2 || !event.target.closest("button")) return;
  event.stopPropagation();
  event.preventDefault(); // or the button would take the focus back
}
for (const kind of ["mousedown", "click"]) {
  document.addEventListener(kind, ignoreSecondClick, { capture: true });
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (!button) return;
  sendFields();
  if (button.dataset.body) post(button, JSON.parse(button.dataset.body));
  if (button.id === "add-row") document.querySelector("#table tbody tr:last-child input").focus();
  if (button.id === "add-scenario") document.getElementById("new-scenario").focus();
});
