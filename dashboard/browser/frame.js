// Text from the server is only ever set as textContent.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const MAP_TABS = ["maps", "link", "lab", "fused"];
// Clickers send the first two; some send arrows, which count only when presenting.
const PAGE_KEYS = { PageDown: true, PageUp: false };
const PRESENTING_KEYS = { ...PAGE_KEYS, ArrowRight: true, ArrowLeft: false, ArrowDown: true, ArrowUp: false };
const PING_MS = 10000, SILENCE_MS = 30000, RETRY_MS = 1500;
const byId = (id) => document.getElementById(id);
const { body } = document;
const randomName = () => Array.from(crypto.getRandomValues(new Uint32Array(4)), (n) => n.toString(36)).join("");

function selectTab(name) {
  body.dataset.tab = name;
  for (const button of document.querySelectorAll("[role=tab]")) {
    const selected = button.dataset.tab === name;
    button.setAttribute("aria-selected", selected);
    byId(`tab-${button.dataset.tab}`).hidden = !selected;
  }
  document.querySelector("main").scrollTop = 0;
}

// A lesson's step brings one group of settings up under its text.
function openGroup(name) {
  for (const group of document.querySelectorAll("details[data-group]")) {
    group.open = name ? group.dataset.group === name : group.dataset.usual === "true";
    group.classList.toggle("first", group.dataset.group === name);
  }
  document.querySelector("aside").scrollTop = 0;
}

// The header offers the sections, and the tabs of the one that is open.
function offerTabs({ section, tabs }) {
  for (const button of document.querySelectorAll("button[data-section]")) button.ariaPressed = button.dataset.section === section;
  for (const button of document.querySelectorAll("[role=tab]")) {
    const place = tabs.findIndex(([key]) => key === button.dataset.tab);
    button.hidden = place < 0;
    if (place >= 0) [button.style.order, button.textContent] = [place, tabs[place][1]];
  }
}

function openDrawer(open) {
  body.dataset.drawer = open;
  byId("settings").setAttribute("aria-expanded", open);
}

async function loadLateScripts() {
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve, 100)));
  const loads = [...document.querySelectorAll("script[data-late]")].map((script) => new Promise((resolve) => {
    script.onload = script.onerror = resolve;
    script.src = script.dataset.late;
  }));
  await Promise.all(loads);
}

function save({ name, data }) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))]));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function onKey(event, model) {
  const path = event.composedPath();
  const typing = path.some((node) => node.matches?.("input:not([type=checkbox]), select, textarea, [role=slider], .tabulator"));
  if (typing || event.defaultPrevented || event.altKey) return;
  const key = event.key.toLowerCase();
  const command = event.ctrlKey || event.metaKey;
  const { present, lesson } = model.shown;
  const pages = command || event.shiftKey ? {} : present ? PRESENTING_KEYS : lesson ? PAGE_KEYS : {};
  if (event.key in pages) {
    model.send_msg({ forward: pages[event.key] });
  } else if (key === "escape" && body.dataset.drawer === "true") {
    openDrawer(false);
  } else if (key === "escape" && present) {
    model.send_msg({ present: false });
  } else if (command && (key === "z" || key === "y")) {
    model.send_msg({ action: key === "z" && !event.shiftKey ? "undo" : "redo" });
  } else if (!command && event.key in ARROWS && MAP_TABS.includes(body.dataset.tab)) {
    model.send_msg({ nudge: ARROWS[event.key].map((step) => step * (event.shiftKey ? 5 : 1)) });
  } else {
    return;
  }
  event.preventDefault();
}

// Each tab and lesson step is an entry of the browser's history, and the address is always current.
// Every entry also names the `stay` that it belongs to, which a reload and Back both find there.
function followHistory(model, stay) {
  const here = ({ tab, lesson, step, section }) => ({ tab, lesson, step, own: section === "own", stay });
  const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
  const address = () => location.pathname + (model.query ? `?${model.query}` : "");
  // While an earlier visit is being taken up, the entry stays the one that the browser came back to.
  let last = here(model.shown);
  history.replaceState(history.state?.stay ? history.state : last, "", address());
  model.on("query", () => history.replaceState(history.state, "", address()));
  model.on("shown", () => {
    const now = here(model.shown);
    if (!same(now, last) && !same(now, history.state)) history.pushState(now, "", address());
    last = now;
  });
  addEventListener("popstate", ({ state }) => {
    history.replaceState(state, "", address());
    if (state) model.send_msg(state);
  });
}

// A page that is loaded again takes up the visit that its stay last had. A copy of the browser's
// tab starts from the same one, and has its own from then on.
function keepVisit(model, doc, stay) {
  const token = randomName(), key = `cgmoe visit ${stay}`;
  let before = {};
  const remember = () => {
    try {
      sessionStorage.setItem(key, JSON.stringify({ token, kept: model.shown.kept }));
    } catch {} // Storage may be switched off.
  };
  try {
    before = JSON.parse(sessionStorage.getItem(key)) || {};
  } catch {}
  remember();
  model.on("shown", remember);
  model.send_msg({ visit: token, earlier: before.token ?? null, kept: Boolean(before.kept), tab: history.state.tab });
  // A page that the browser kept whole has lost its connection meanwhile.
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

  // After a lost connection the page reloads once the server answers.
  let lost = false, asked = null;
  async function reconnect() {
    if (lost) return;
    lost = true;
    byId("lost").hidden = false;
    const script = document.querySelector("script[src*='static/']").src;
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      const answer = await fetch(script, { method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(5000) }).catch(() => null);
      if (answer?.ok) return location.reload();
    }
  }
  doc.on_event("connection_lost", reconnect);
  // Wi-Fi can also fail without closing anything.
  model.on("msg:custom", () => (asked = null));
  setInterval(() => {
    if (document.hidden || lost) return void (asked = null);
    if (asked && Date.now() - asked > SILENCE_MS) return reconnect();
    asked ??= Date.now();
    model.send_msg("ping");
  }, PING_MS);
}

export function render({ model, view }) {
  let last = { group: "" };
  const show = () => {
    const shown = model.shown;
    // A status update must not undo a click that the server has not heard of yet.
    if (shown.tab !== last.tab) selectTab(shown.tab);
    if (String([shown.section, shown.tabs]) !== String([last.section, last.tabs])) offerTabs(shown);
    if (shown.group !== last.group) openGroup(shown.group);
    if (shown.tab !== last.tab || shown.lesson !== last.lesson) openDrawer(false);
    last = shown;
    const side = Boolean(shown.groups.length || shown.lesson || shown.source);
    for (const [name, value] of Object.entries({ mode: shown.mode, present: shown.present, busy: Boolean(shown.stage), side })) {
      if (body.dataset[name] !== String(value)) body.dataset[name] = value;
    }
    for (const group of document.querySelectorAll("details[data-group]")) group.hidden = !shown.groups.includes(group.dataset.group);
    if (shown.furnished) body.dataset.furnished = true;
    byId("present").setAttribute("aria-pressed", shown.present);
    byId("status").textContent = byId("status").title = shown.stage ? `${shown.stage}…` : shown.retuned;
    byId("progress").style.width = shown.stage ? `${100 * shown.share}%` : "0";
    for (const [id, name] of [["undo", "Undo"], ["redo", "Redo"]]) {
      Object.assign(byId(id), { disabled: !shown[id], title: shown[id] ? `${name}: ${shown[id]}` : name });
    }
    byId("reverse").hidden = !shown.reversible;
    for (const id of ["problem", "notice", "source"]) {
      byId(id).hidden = !shown[id];
      byId(id).querySelector("span").textContent = shown[id];
    }
  };
  model.on("shown", show);
  model.on("msg:custom", (message) => message.name && save(message));
  show();
  const scripts = loadLateScripts();
  const stay = history.state?.stay ?? randomName();
  followHistory(model, stay);
  keepVisit(model, view.model.document, stay);

  for (const button of document.querySelectorAll("button[data-tab]")) {
    button.onclick = () => {
      selectTab(button.dataset.tab);
      scripts.then(() => model.send_msg({ tab: button.dataset.tab }));
    };
  }
  for (const button of document.querySelectorAll("button[data-section]")) {
    button.onclick = () => scripts.then(() => model.send_msg({ section: button.dataset.section }));
  }
  for (const button of document.querySelectorAll("button[data-action]")) {
    button.onclick = () => model.send_msg({ action: button.dataset.action });
  }
  byId("mode").onclick = () => model.send_msg({ mode: last.mode === "dark" ? "light" : "dark" });
  byId("present").onclick = () => model.send_msg({ present: !last.present });
  byId("settings").onclick = () => openDrawer(body.dataset.drawer !== "true");
  byId("shade").onclick = () => openDrawer(false);
  document.addEventListener("keydown", (event) => onKey(event, model));
  // Bokeh's checkboxes have their text beside them, and not in a label.
  document.addEventListener("click", (event) => {
    const [target] = event.composedPath();
    if (target.parentNode instanceof ShadowRoot && target.previousElementSibling?.type === "checkbox") target.previousElementSibling.click();
  });
  // An enlarged map has to leave the header, and a lesson under the maps, in view.
  const room = new ResizeObserver(() => {
    const { top, bottom, left } = document.querySelector("main").getBoundingClientRect();
    for (const [name, size] of Object.entries({ top, left, bottom: innerHeight - bottom })) body.style.setProperty(`--${name}`, `${size}px`);
  });
  room.observe(document.querySelector("main"));
  body.dataset.ready = true;
}
