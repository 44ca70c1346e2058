// The stations by name. Names are only ever set as textContent.
const SEARCH_FROM = 16;

export function render({ model }) {
  const box = document.createElement("div");
  box.className = "stations";
  box.innerHTML = '<input type="search" placeholder="Find a station" aria-label="Find a station"><div role="listbox" aria-label="Stations"></div>';
  const [search, list] = box.children;

  const mark = (name) => {
    for (const row of list.children) row.ariaSelected = row.key === name;
  };
  const show = () => {
    mark(model.chosen);
    const row = list.querySelector('[aria-selected="true"]');
    if (row) list.scrollTop = Math.min(row.offsetTop, Math.max(list.scrollTop, row.offsetTop + row.offsetHeight - list.clientHeight));
  };
  const narrow = () => {
    for (const row of list.children) row.hidden = !row.firstChild.textContent.toLowerCase().includes(search.value.trim().toLowerCase());
  };
  const fill = () => {
    search.hidden = model.rows.length < SEARCH_FROM;
    if (search.hidden) search.value = "";
    list.replaceChildren(...model.rows.map(([key, name, detail, tip]) => {
      const row = Object.assign(document.createElement("button"), { key, role: "option", title: tip, innerHTML: "<span></span><small></small>" });
      [row.firstChild.textContent, row.lastChild.textContent] = [name, detail];
      row.onclick = () => {
        mark(key);
        model.send_msg({ chosen: key });
      };
      return row;
    }));
    narrow();
    show();
  };
  list.onkeydown = (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    event.stopPropagation(); // Elsewhere the arrows move the transmitter.
    const rows = [...list.children].filter((row) => !row.hidden), next = rows[rows.indexOf(event.target) + step];
    next?.focus();
    next?.click();
  };
  search.oninput = narrow;
  model.on("rows", fill);
  model.on("chosen", show);
  fill();
  return box;
}
