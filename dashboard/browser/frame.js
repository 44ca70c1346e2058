// Text from the server is only ever set as textContent.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const MAP_TABS = ["maps", "link", "lab", "fused"];
const byId = (id) => document.getElementById(id);

function selectTab(name) {
  document.body.dataset.tab = name;
  for (const button of document.querySelectorAll("[role=tab]")) {
    const selected = button.dataset.tab === name;
    button.setAttribute("aria-selected", selected);
    byId(`tab-${button.dataset.tab}`).hidden = !selected;
  }
}

// A lesson's step brings one group of settings up under its text.
function showGroup(name) {
  for (const group of document.querySelectorAll("details[data-group]")) {
    group.open = name ? group.dataset.group === name : group.dataset.usual === "true";
    group.classList.toggle("first", group.dataset.group === name);
  }
  document.querySelector("aside").scrollTop = 0;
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
  if (command && document.body.dataset.tab === "site" && (key === "z" || key === "y")) {
    model.send_msg({ undo: key === "z" && !event.shiftKey });
  } else if (!command && event.key in ARROWS && MAP_TABS.includes(document.body.dataset.tab)) {
    model.send_msg({ nudge: ARROWS[event.key].map((step) => step * (event.shiftKey ? 5 : 1)) });
  } else {
    return;
  }
  event.preventDefault();
}

export function render({ model, view }) {
  let last = {};
  const show = () => {
    const shown = model.shown;
    // A status update must not undo a click that the server has not heard of yet.
    if (shown.tab !== last.tab) selectTab(shown.tab);
    if (shown.group !== (last.group ?? "")) showGroup(shown.group);
    last = shown;
    document.body.dataset.mode = shown.mode;
    document.body.dataset.busy = Boolean(shown.stage);
    byId("status").textContent = shown.stage ? `${shown.stage}…` : "";
    byId("progress").style.width = shown.stage ? `${100 * shown.share}%` : "0";
    for (const id of ["problem", "notice", "source"]) {
      byId(id).hidden = !shown[id];
      byId(id).querySelector("span").textContent = shown[id];
    }
  };
  const writeAddress = () =>
    history.replaceState(null, "", location.pathname + (model.query ? `?${model.query}` : ""));
  model.on("shown", show);
  model.on("query", writeAddress);
  model.on("msg:custom", save);
  show();
  writeAddress();

  for (const button of document.querySelectorAll("button[data-tab]")) {
    button.onclick = () => {
      selectTab(button.dataset.tab);
      model.send_msg({ tab: button.dataset.tab });
    };
  }
  for (const button of document.querySelectorAll("button[data-action]")) {
    button.onclick = () => model.send_msg({ action: button.dataset.action });
  }
  byId("mode").onclick = () => model.send_msg({ mode: last.mode === "dark" ? "light" : "dark" });
  document.addEventListener("keydown", (event) => onKey(event, model));
  view.model.document.on_event("connection_lost", () => (byId("lost").hidden = false));
  document.body.dataset.ready = true;
}
