// The server holds the draft and renders each part of the page. This keeps them on show.
import { isBeingTyped, sendFields } from "./fields.js";
import { restoreMap } from "./map.js";
import { patch } from "./patching.js";
import { download, page, whenAnswered } from "./requests.js";
import "./files.js";

const WORKING_MS = 50;
const IDLE_MS = 1000; // for another tab's changes, and for files that are edited on disk
const byId = (id) => document.getElementById(id);
let view = "plan";
let seen = "";
let poll = 0;
let wasLost = false; // whether the server failed to answer last time
let isPressed = false; // nothing may move between a button's press and its release

async function refresh(own = ++poll) {
  if (own !== poll) return; // a newer change has its own poll
  const state = await fetch(`/state?view=${view}&seen=${seen}`)
    .then((response) => response.json())
    .catch(() => null);
  if (own !== poll) return;
  byId("fault").textContent = state?.fault ?? "The workbench does not answer. Is ssrd serve running?";
  if (state && !isPressed) show(state);
  if (state && wasLost) sendFields();
  wasLost = !state;
  setTimeout(refresh, state?.working || isPressed ? WORKING_MS : IDLE_MS, own);
}

function show(state) {
  page.shown = state.shown;
  if (state.parts) showParts(state);
  byId("progress").hidden = !state.working;
  if (state.share) byId("progress").value = state.share;
  else byId("progress").removeAttribute("value");
  byId("activity").textContent = state.working ? state.activity : state.saved ? "" : "Not saved";
  byId("undo").disabled = !state.can_undo;
  byId("redo").hidden = !state.can_redo;
}

function showParts({ version, parts, downloads, title }) {
  const hadFocus = byId("view").contains(document.activeElement);
  seen = version;
  document.title = `ssrd: ${title}`;
  byId("view").classList.toggle("stale", !parts.view);
  for (const [id, html] of Object.entries(parts)) patch(byId(id), html, isBeingTyped);
  for (const kind of ["html", "xlsx"]) byId(`download-${kind}`).disabled = !downloads.includes(kind);
  restoreMap();
  if (hadFocus && document.activeElement === document.body) byId("view").focus({ preventScroll: true });
}

function followAddress() {
  const tab = byId(`tab-${location.hash.slice(1) || "plan"}`);
  if (tab) {
    view = tab.hash.slice(1);
    scrollTo(0, 0);
  }
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#${view}` ? "page" : null;
  }
  sendFields();
  refresh();
}

document.addEventListener("click", ({ target }) => {
  if (target.dataset.download) download(target.dataset.download);
  if (target.id.startsWith("download-")) download(`/${view}.${target.id.split("-")[1]}`);
});

// An open menu keeps the release of the mouse to itself.
document.addEventListener("pointerdown", ({ target }) => (isPressed = !!target.closest("button, a")));
for (const kind of ["pointerup", "pointercancel", "contextmenu"]) {
  document.addEventListener(kind, () => (isPressed = false));
}

addEventListener("hashchange", followAddress);
whenAnswered((next) => {
  seen = ""; // so that a field whose change was refused shows the draft again
  if (next && next !== view) location.hash = next;
  else refresh();
});
followAddress();
