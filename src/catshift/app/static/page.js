// The browser's part: send each click and entry as an action, show each screen, and move files.
"use strict";

const CONTROLS = "select, input, textarea, button";
document.documentElement.lang = "en";
const byId = id => document.getElementById(id);
let sent = 0; // the number of the last action
let wantsResult = false; // that action was to run, and the answer is yet to come

function act(action) {
  byId("screen").toggleAttribute("data-busy", true);
  wantsResult = action.do === "run";
  Shiny.setInputValue("action", { ...action, serial: ++sent }, { priority: "event" });
}

function actOn(control) {
  const { name = "", place = 0 } = control.dataset;
  const value = control.type === "checkbox" ? (control.checked ? "yes" : "") : control.value;
  act({ do: control.dataset.do, name, place: Number(place), value });
}

// Showing a screen

function show(page, markup) {
  const wanted = Object.assign(document.createElement("template"), { innerHTML: markup }).content;
  if (Number(wanted.getElementById("screen").dataset.serial) < sent) return; // a newer one follows
  const before = { heading: page.querySelector("h1")?.id, error: page.querySelector(".faulty .error")?.textContent };
  const around = [];
  for (let part = document.activeElement; page.contains(part); part = part.parentElement) around.push(part.id);

  morphChildren(page, wanted);

  const heading = page.querySelector("h1"), faulty = page.querySelector(".faulty");
  if (faulty && faulty.querySelector(".error").textContent !== before.error) reveal(faulty);
  // A run that is refused at once leaves the screen as it was, perhaps with the fault folded away.
  const isRefused = wantsResult && byId("study");
  if (isRefused || (before.heading && heading.id !== before.heading)) {
    wantsResult = false;
    faulty ? focusOn(faulty) : heading.focus();
  } else if (around.length && !page.contains(document.activeElement)) {
    const nearest = around.map(byId).find(Boolean);
    (nearest.matches(CONTROLS) ? nearest : nearest.querySelector(CONTROLS))?.focus();
  }
}

function reveal(field) {
  field.closest("details")?.setAttribute("open", "");
  field.scrollIntoView({ block: "nearest" });
}

function focusOn(field) {
  reveal(field);
  (field.querySelector("[aria-invalid]") ?? field.querySelector(CONTROLS))?.focus();
}

const binding = new Shiny.OutputBinding();
binding.find = scope => $(scope).find(".catshift-page");
binding.renderValue = show;
binding.renderError = (page, error) => {
  const notice = Object.assign(document.createElement("p"), { className: "error" });
  notice.textContent = `catshift met a fault of its own: ${error.message}`;
  (byId("notices") ?? page).replaceChildren(notice);
};
binding.showProgress = () => {};
Shiny.outputBindings.register(binding, "catshift.page");

// Moving files

function transferring(words, cancel) {
  const box = byId("transfer");
  box.hidden = !words;
  box.querySelector("span").textContent = words;
  box.querySelector("progress").removeAttribute("value");
  box.querySelector("button").onclick = cancel;
}

// It settles with the reason for a refusal, or with nothing.
function put(address, file, signal) {
  return new Promise(settle => {
    const request = new XMLHttpRequest();
    signal.onabort = () => request.abort();
    request.upload.onprogress = sofar => (byId("transfer").querySelector("progress").value = sofar.loaded / sofar.total);
    request.onload = () => settle(request.status < 300 ? "" : request.responseText);
    request.onabort = () => settle("");
    request.onerror = () => settle(`'${file.name}' could not be added. If it is a folder, add the files in it.`);
    request.open("PUT", address);
    request.send(file);
  });
}

async function upload(files) {
  const visit = byId("screen").dataset.address, stopping = new AbortController();
  act({ do: "go", value: "files" });
  for (const file of files) {
    if (stopping.signal.aborted) break;
    transferring(`Adding ${file.name}`, () => stopping.abort());
    const about = new URLSearchParams({ name: file.name, size: file.size });
    const room = await fetch(`${visit}/room?${about}`);
    const refusal = room.ok ? await put(`${visit}/files?${about}`, file, stopping.signal) : await room.text();
    if (refusal) act({ do: "refused", value: refusal });
  }
  act({ do: "arrived" });
  transferring("");
}

async function download(link) {
  const stopping = new AbortController();
  transferring(`Making ${link.download}`, () => {
    stopping.abort();
    act({ do: "cancel" });
  });
  try {
    const response = await fetch(link.href, { signal: stopping.signal });
    if (!response.ok) return act({ do: "refused", value: await response.text() });
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: link.download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    if (!stopping.signal.aborted) throw error;
  } finally {
    transferring("");
  }
}

// What the visitor does

addEventListener("click", event => {
  const pressed = event.target.closest("button, a[download]");
  if (!pressed) return;
  const { shows, toggles, copies } = pressed.dataset;
  if (event.detail > 1 && pressed.closest("footer")) return; // a double click would skip a step
  if (pressed.dataset.do) actOn(pressed);
  else if (shows) focusOn(byId(shows));
  else if (toggles) byId(toggles).open ? byId(toggles).close() : byId(toggles).showModal();
  else if (copies) navigator.clipboard.writeText(byId(copies).textContent).then(() => (pressed.textContent = "Copied"));
  else if (pressed.download) {
    event.preventDefault();
    download(pressed);
  }
});

addEventListener("input", ({ target }) => (target.isBeingTyped = true));

addEventListener("change", ({ target }) => {
  target.isBeingTyped = false;
  if (target.type === "file") {
    upload([...target.files]);
    target.value = "";
  } else if (target.dataset.do) {
    actOn(target);
  }
});

addEventListener("keydown", event => {
  const { key, target } = event;
  if (key === "Enter" && (event.ctrlKey || event.metaKey) && byId("run")) {
    event.preventDefault();
    target.blur(); // which sends what was typed
    byId("run").click();
  } else if (target.matches("select") && target.showPicker && !event.ctrlKey && !event.metaKey && !event.altKey) {
    // In a closed list each arrow or letter would be a choice, with all its consequences.
    if (!/^(Arrow.*|[^ ])$/u.test(key)) return;
    event.preventDefault();
    target.showPicker();
  }
});

for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, event => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", kind === "dragover");
    if (kind === "drop") upload([...event.dataTransfer.files]);
  });
}

// Leaving deletes the uploads, so the browser asks first.
addEventListener("beforeunload", event => {
  if (byId("screen")?.hasAttribute("data-holds-files") && !byId("ended").open) event.preventDefault();
});

$(document).on("shiny:disconnected", () => byId("ended").showModal());
