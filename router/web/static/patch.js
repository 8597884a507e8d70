// Brings part of a page up to date in place, so that focus, typed text and open details survive.
const keyOf = (node) => `${node.nodeName} ${node.dataset?.key ?? node.getAttribute?.("href") ?? ""}`;

function patchNode(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    if (name === "open" || value === old.getAttribute(name)) continue;
    if (value === null) old.removeAttribute(name);
    else old.setAttribute(name, value);
  }
  patchChildren(old, fresh);
}

function patchChildren(parent, fresh) {
  const spare = [...parent.childNodes];
  const wanted = [...fresh.childNodes].map((node) => {
    const at = spare.findIndex((old) => keyOf(old) === keyOf(node));
    if (at < 0) return node;
    const [old] = spare.splice(at, 1);
    patchNode(old, node);
    return old;
  });
  for (const node of spare) node.remove();
  wanted.forEach((node, at) => {
    if (parent.childNodes[at] !== node) parent.insertBefore(node, parent.childNodes[at] ?? null);
  });
}

export function patch(part, html) {
  const focused = document.activeElement;
  const section = focused?.closest("section");
  const fresh = document.createElement("template");
  fresh.innerHTML = html;
  patchChildren(part, fresh.content);
  // Moving an element blurs it. If it has gone, its section takes the focus, and never the next row's button.
  if (focused !== document.activeElement) (focused.isConnected ? focused : section)?.focus({ preventScroll: true });
}
