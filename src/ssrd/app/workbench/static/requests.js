// Requests go one after another, so that the last change made is the last one applied.
const SAID_MS = 9000;
const message = document.getElementById("message");
let queue = Promise.resolve();
let afterwards = () => {};
let fading;

export function whenAnswered(callback) {
  afterwards = callback;
}

export function say(text, failed = false) {
  message.textContent = text;
  message.classList.toggle("failed", failed);
  clearTimeout(fading);
  if (!failed) fading = setTimeout(say, SAID_MS, "");
}

// Resolves to whether the server took it.
export function request(method, path, body) {
  const address = new URL(path, location);
  if (path !== "/case") address.searchParams.set("case", document.getElementById("case").value);
  queue = queue.then(async () => {
    try {
      const response = await fetch(address, { method, body });
      say(await response.text(), !response.ok);
      afterwards();
      return response.ok;
    } catch {
      say("That did not arrive. Is ssrd serve still running, and the file under 256 MB?", true);
      return false;
    }
  });
  return queue;
}

export function send(address, texts) {
  return request("POST", address, JSON.stringify(texts));
}

export async function download(address) {
  await queue; // a change that is on its way makes this address stale
  const response = await fetch(address).catch(() => null);
  if (!response?.ok) return say((await response?.text()) ?? "The workbench does not answer.", true);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await response.blob());
  link.download = new URL(address, location).pathname.slice(1);
  link.click();
}
