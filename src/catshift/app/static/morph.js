// Bring the screen into line with new markup, and keep what the server does not know of:
// the focus, the scrolling, an open fold, and a text that is being typed.
"use strict";

function morphChildren(old, wanted) {
  const byId = new Map([...old.children].filter(child => child.id).map(child => [child.id, child]));
  const staying = new Set([...wanted.children].map(child => child.id));
  for (const [id, child] of byId) if (!staying.has(id)) child.remove();

  let next = old.firstChild;
  for (const node of [...wanted.childNodes]) {
    const match = node.id ? byId.get(node.id) : next?.id ? null : next;
    if (match?.nodeName !== node.nodeName) {
      if (match && node.id) {
        if (match === next) next = next.nextSibling;
        match.remove();
      }
      old.insertBefore(node, next);
      continue;
    }
    // What stands before a match goes, since moving the match would take its focus away.
    while (next !== match && next && !next.id) next = dropped(next);
    if (next === match) next = next.nextSibling;
    else old.insertBefore(match, next);
    morph(match, node);
  }
  while (next) next = dropped(next);
}

function dropped(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}

function morph(old, wanted) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== wanted.nodeValue) old.nodeValue = wanted.nodeValue;
    return;
  }
  const { value, checked, selectedIndex } = wanted;
  for (const { name } of [...old.attributes]) {
    if (name !== "open" && !wanted.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const attribute of wanted.attributes) {
    if (old.getAttribute(attribute.name) !== attribute.value) old.setAttribute(attribute.name, attribute.value);
  }
  morphChildren(old, wanted);
  if (old.matches("select")) {
    if (old.selectedIndex !== selectedIndex) old.selectedIndex = selectedIndex;
  } else if (old.matches("[type=checkbox], [type=radio]")) {
    old.checked = checked;
  } else if (old.matches("[type=text], textarea") && !(old.isBeingTyped && old === document.activeElement)) {
    if (old.value !== value) old.value = value;
  }
}
