// The server holds the study and renders each view. This shows them, and sends what is changed.
import { showFields } from "./fields.js";
import { restoreMap } from "./map.js";
import { download, send, whenAnswered } from "./requests.js";
import "./files.js";
import "./table.js";

const WORKING_MS = 50;
const IDLE_MS = 1000; // for another tab's changes, and for files that are edited on disk
const byId = (id) => document.getElementById(id);
const main = byId("view");
const panels = {}; // by view; one that is out of sight keeps what was typed in it
let view = "plan";
let seen = "";
let poll = 0;

async function refresh(own = ++poll) {
  if (own !== poll) return; // a newer change has its own poll
  const state = await fetch(`/state?view=${view}&seen=${seen}`)
    .then((response) => response.json())
    .catch(() => null);
  if (own !== poll) return;
  byId("fault").textContent = state?.fault ?? "The workbench does not answer. Is ssrd serve running?";
  if (state) show(state);
  setTimeout(refresh, state?.working ? WORKING_MS : IDLE_MS, own);
}

function show(state) {
  if (state.version !== seen) {
    seen = state.version;
    main.classList.toggle("stale", !("html" in state));
    if ("html" in state) showPanel(state.html);
    showFields(state);
    offerDownloads(state.downloads ?? {});
  }
  byId("progress").hidden = !state.working;
  byId("progress").value = state.share;
  byId("activity").textContent = state.working ? state.activity : state.saved ? "" : "Not saved";
  byId("undo").disabled = !state.can_undo;
}

function offerDownloads(addresses) {
  for (const button of document.querySelectorAll("[data-download]")) {
    button.value = addresses[button.dataset.download] ?? "";
    button.disabled = !button.value;
  }
}

function showPanel(html) {
  // A form that was sent holds edits which an Undo may have taken back.
  if (panels[view]?.html !== html || panels[view].element.querySelector("[data-sent]")) {
    panels[view] = { html, element: document.createElement("div") };
    panels[view].element.innerHTML = html;
  }
  if (main.firstChild === panels[view].element) return;
  const focused = main.contains(document.activeElement) ? document.activeElement.id : null;
  const unfolded = [...main.querySelectorAll("details[id][open]")].map((each) => each.id);
  main.replaceChildren(panels[view].element);
  for (const id of unfolded) byId(id)?.setAttribute("open", "");
  restoreMap();
  if (focused !== null) (byId(focused) ?? main).focus({ preventScroll: true });
}

function followAddress() {
  const tab = byId(`tab-${location.hash.slice(1) || "plan"}`);
  if (tab && tab.hash.slice(1) !== view) {
    view = tab.hash.slice(1);
    seen = "";
    offerDownloads({}); // until the server answers, they would be those of the view that was left
  }
  if (tab) scrollTo(0, 0);
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#${view}` ? "page" : null;
  }
  refresh();
}

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target;
  if (!form.dataset.post) return;
  const texts = [...new FormData(form)].filter(([, text]) => text || !("skipBlanks" in form.dataset));
  send(form.dataset.post, Object.fromEntries(texts));
});

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (button?.dataset.post) send(button.dataset.post, JSON.parse(button.dataset.body ?? "{}"));
  if (button?.dataset.download) download(button.value);
});

addEventListener("hashchange", followAddress);
whenAnswered(refresh);
followAddress();
