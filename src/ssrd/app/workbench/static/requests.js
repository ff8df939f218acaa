// Requests go one after another, so that the last change made is the last one applied.
const SAID_MS = 9000;
const READ_MS = 2000; // a refusal is not replaced before it could be read
const byId = (id) => document.getElementById(id);
let queue = Promise.resolve();
let afterwards = () => {};
let fading;
let refusedAt = -Infinity;

// The server's name for what this page shows. It goes with each request.
export const page = { shown: "" };

export function whenAnswered(callback) {
  afterwards = callback;
}

// `offers` are what the user may do about it, by their labels.
export function say(text, failed = false, offers = {}) {
  if (!failed && performance.now() - refusedAt < READ_MS) {
    byId("message").textContent += text && `\n${text}`;
    return;
  }
  byId("message").textContent = text;
  byId("notice").hidden = !text;
  byId("notice").classList.toggle("failed", failed && !Object.keys(offers).length);
  const buttons = Object.entries(offers).map(([textContent, onclick]) =>
    Object.assign(document.createElement("button"), { textContent, onclick }),
  );
  byId("offers").replaceChildren(...buttons);
  clearTimeout(fading);
  if (failed && !buttons.length) refusedAt = performance.now();
  if (!failed) fading = setTimeout(say, SAID_MS, "");
}

byId("dismiss").onclick = () => (byId("notice").hidden = true);

function withShown(path) {
  const address = new URL(path, location);
  address.searchParams.set("shown", page.shown);
  return address;
}

async function answerOf(response) {
  const isJson = response.headers.get("content-type")?.includes("json");
  return isJson ? response.json() : { message: await response.text() };
}

// `then` gets the answer, or null if there was none. It may return offers.
export function request(path, options, then = () => {}) {
  queue = queue.then(async () => {
    const response = await fetch(withShown(path), options).catch(() => null);
    const answer = response && (await answerOf(response));
    const size = options.method === "PUT" ? ", and the file under 256 MB" : "";
    const lost = `That did not arrive. Is ssrd serve still running at this address${size}?`;
    say(answer?.message ?? lost, !response?.ok, then(answer));
    page.shown = answer?.shown ?? page.shown;
    afterwards(answer?.view);
  });
}

export function send(path, texts, then) {
  // With keepalive, an edit arrives even if the page is being closed.
  request(path, { method: "POST", body: JSON.stringify(texts), keepalive: true }, then);
}

export async function download(path) {
  await queue; // a change that is on its way belongs in the file
  say("The download starts as soon as the figures are ready.");
  const response = await fetch(withShown(path)).catch(() => null);
  if (!response) return say("The workbench does not answer.", true);
  if (!response.ok) return say((await answerOf(response)).message, true);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await response.blob());
  link.download = path.slice(1);
  link.click();
  say("");
}
