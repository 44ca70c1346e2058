// Children are nodes or plain text, so nothing from a file is ever read as markup.
function make(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child !== null && child !== undefined));
  return node;
}

function select(name, options, value, chosen) {
  const node = make("select", {}, ...options.map(([value, text]) => make("option", { value }, text)));
  node.setAttribute("aria-label", name);
  node.value = value;
  node.onchange = () => chosen(node.value);
  return node;
}

function control({ topic, label, value, options, example }, send) {
  const chosen = (answer) => send(topic, answer);
  if (options) return make("label", {}, make("span", {}, label), select(label, options, value, chosen));
  if (typeof value === "boolean") {
    const box = make("input", { type: "checkbox", checked: value, onchange: () => chosen(box.checked) });
    return make("label", { className: "check" }, box, label);
  }
  const box = make("input", { type: "text", className: topic, value, placeholder: example, onchange: () => chosen(box.value) });
  return make("label", {}, make("span", {}, label), box);
}

function report(content, send) {
  const { help = [], name, summary = [], problem, answers = [], given = [], controls = [], notes = [] } = content;
  const words = (text) => text.split("`").map((part, n) => (n % 2 ? make("code", {}, part) : part));
  const button = (label, className, ...message) =>
    make("button", { type: "button", className, title: label, onclick: () => send(...message) }, label);
  const buttons = make("div", { className: "answers" }, ...answers.map((label) => button(label, "", "answer", label)));
  const chips = given.map(([label, ...which]) =>
    Object.assign(button(label, "given", "take back", which), { title: "Take this back", ariaLabel: `Take back: ${label}` }),
  );
  return [
    ...help.map((text) => make("p", {}, ...words(text))),
    name && make("p", { className: "name" }, name),
    ...summary.map((text) => make("p", {}, text)),
    problem ? make("div", { className: "problem", role: "alert" }, problem, buttons) : answers.length && buttons,
    controls.length && make("div", { className: "controls" }, ...controls.map((one) => control(one, send)), ...chips),
    notes.length && make("ul", {}, ...notes.map((text) => make("li", {}, text))),
  ].filter(Boolean);
}

function grid({ columns, rows, roles }, send) {
  const head = columns.map(({ number, heading, role, state, extra }) => {
    const chosen = (answer) => send("role", [number, answer]);
    const menu = select(`Role of ${heading}`, [...extra, ...roles], role, chosen);
    menu.style.minWidth = `calc(${menu.selectedOptions[0]?.text.length ?? 6}ch + 32px)`;
    const name = make("div", { title: heading }, heading);
    return make("th", { className: `role-${number} ${state}`, scope: "col" }, name, menu);
  });
  const body = rows.map(({ line, cells, marked }) => {
    const cell = (text, n) =>
      make("td", { className: marked.includes(n) ? "code" : columns[n].state }, text);
    return make("tr", {}, make("td", { className: "line" }, line), ...cells.map(cell));
  });
  const corner = make("th", { className: "line" }, "row");
  return make("table", {}, make("thead", {}, make("tr", {}, corner, ...head)), make("tbody", {}, ...body));
}

function example([caption, rows]) {
  const row = (cells, n) => make("tr", {}, ...cells.map((cell) => make(n ? "td" : "th", {}, cell)));
  return make("figure", {}, make("figcaption", {}, caption), make("table", {}, ...rows.map(row)));
}

export function render({ model }) {
  const send = (topic, answer) => model.send_msg({ topic, answer });
  const [said, rows] = [make("div", {}), make("div", { tabIndex: 0, role: "region" })];
  rows.setAttribute("aria-label", `Rows of ${model.heading}`);
  const top = make("header", {}, make("h3", {}, model.heading), model.get_child("buttons"));
  const card = make("article", {}, make("div", { className: "said" }, top, said), make("div", { className: "rows" }, rows));
  const show = () => {
    const { scrollLeft } = rows;
    const focused = card.getRootNode().activeElement?.getAttribute("aria-label");
    card.className = model.content.name ? "filled" : "example";
    said.replaceChildren(...report(model.content, send));
    rows.replaceChildren(...(model.content.examples?.map(example) ?? [grid(model.content, send)]));
    rows.scrollLeft = scrollLeft;
    [...card.querySelectorAll("select")].find((menu) => menu.ariaLabel === focused)?.focus();
  };
  model.on("content", show);
  show();
  return card;
}
