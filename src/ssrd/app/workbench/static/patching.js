// Draws what the server sent by changing only what differs, so that no field loses its focus.
export function patch(element, html, isBeingTyped) {
  const wanted = document.createElement("template");
  wanted.innerHTML = html;
  patchChildren(element, wanted.content);
  for (const field of element.querySelectorAll("[name]")) {
    const value = (field.querySelector("[selected]") ?? field).getAttribute("value") ?? "";
    if (field.value !== value && !isBeingTyped(field)) field.value = value;
  }
}

function patchChildren(parent, wanted) {
  let next = parent.firstChild;
  for (const node of [...wanted.childNodes]) {
    const old = counterpart(node, next);
    if (!old) {
      parent.insertBefore(node, next);
      continue;
    }
    while (next !== old) next = removed(next);
    next = old.nextSibling;
    patchNode(old, node);
  }
  while (next) next = removed(next);
}

// One with an id may stand further on. One without must stand just here.
function counterpart(node, next) {
  while (node.id && next && next.id !== node.id) next = next.nextSibling;
  return next?.nodeName === node.nodeName && next.id === node.id ? next : null;
}

function removed(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}

function patchNode(old, node) {
  if (old.isEqualNode(node)) return;
  if (!old.attributes) {
    old.nodeValue = node.nodeValue;
    return;
  }
  const isUsersOwn = (name) => name === "open"; // whether a group is folded
  for (const { name } of [...old.attributes]) {
    if (!node.hasAttribute(name) && !isUsersOwn(name)) old.removeAttribute(name);
  }
  for (const { name, value } of node.attributes) {
    if (old.getAttribute(name) !== value && !isUsersOwn(name)) old.setAttribute(name, value);
  }
  patchChildren(old, node);
}
