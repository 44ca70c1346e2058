// A Bokeh document that was drawn without data, with the numbers put in and the page's theme on.
const AFTER_MAPS_MS = 60; // The maps repaint first.

function feed(figure, { columns, values, ranges }) {
  const layers = {};
  let start = 0;
  for (const [layer, name, shape] of columns) {
    const part = values.slice(start, (start += shape.reduce((a, b) => a * b)));
    (layers[layer] ??= {})[name] = shape.length > 1 ? [bokehParts.ndarray(part, { dtype: "float32", shape })] : part;
  }
  for (const source of figure.references()) {
    if (source.type === "ColumnDataSource" && source.name in layers) source.data = layers[source.name];
  }
  [figure.x_range, figure.y_range].forEach((range, i) => range.setv({ start: ranges[i][0], end: ranges[i][1] }));
}

function theme(figure, box) {
  const style = getComputedStyle(box);
  const [ink, muted, line, card, font, size] = ["ink", "muted", "line", "card", "font", "small"].map((name) => style.getPropertyValue(`--${name}`).trim());
  const text = (prefix, colour) => ({
    [`${prefix}_text_color`]: colour, [`${prefix}_text_font`]: font,
    [`${prefix}_text_font_size`]: size, [`${prefix}_text_font_style`]: "normal",
  });
  figure.setv({ background_fill_color: null, border_fill_color: null, outline_line_color: null, min_border: 2, min_border_top: 8, min_border_right: 12 });
  const narrow = box.clientWidth < 420;
  for (const part of figure.references()) {
    if (part.type.endsWith("Axis")) {
      part.setv({
        ...text("axis_label", muted), ...text("major_label", muted), axis_line_color: line, major_tick_line_color: line,
        minor_tick_line_color: null, major_tick_in: 0, major_tick_out: 4, axis_label_standoff: 3,
      });
    } else if (part.type === "Grid" && part.grid_line_color) {
      part.grid_line_color = line;
    } else if (part.type === "ColorBar") {
      part.setv({ ...text("major_label", muted), ...text("title", muted), width: 12, padding: 4, background_fill_color: null, bar_line_color: null, major_tick_line_color: null, label_standoff: 4 });
    } else if (part.type === "Legend") {
      part.setv({
        ...text("label", ink), border_line_color: null, background_fill_color: card, background_fill_alpha: 0.7, padding: 2, margin: 2,
        spacing: 2, label_height: 14, glyph_height: 16, glyph_width: narrow ? 12 : 22, click_policy: "hide", inactive_fill_color: card,
      });
    }
  }
}

export function render({ model }) {
  const box = document.createElement("div");
  box.innerHTML = '<div class="figure"></div><p class="blank"></p>';
  const [holder, blank] = box.children;
  Object.assign(box, { className: "plot" }).dataset.plot = model.key;
  let shown = {}, timer, queue = Promise.resolve();

  async function update() {
    blank.textContent = model.blank;
    holder.style.visibility = model.blank ? "hidden" : "";
    if (model.blank || !model.drawing || !box.clientWidth) return;
    if (model.drawing === shown.drawing) {
      if (model.numbers !== shown.numbers) feed(box.figure, (shown.numbers = model.numbers));
      return;
    }
    const { drawing, numbers } = model;
    const doc = bokehParts.Document.from_json(JSON.parse(drawing));
    const [figure] = doc.roots();
    feed(figure, numbers);
    theme(figure, box);
    shown.views?.clear();
    if (shown.doc) Bokeh.documents.splice(Bokeh.documents.indexOf(shown.doc), 1);
    shown = { drawing, numbers, doc, views: await Bokeh.embed.add_document_standalone(doc, holder) };
    Object.assign(box, { figure, view: shown.views.roots[0] });
  }
  const later = () => {
    clearTimeout(timer);
    timer = setTimeout(() => (queue = queue.then(update)), AFTER_MAPS_MS);
  };
  for (const name of ["drawing", "numbers", "blank"]) model.on(name, later);
  new ResizeObserver(later).observe(box);
  new MutationObserver(() => box.figure && theme(box.figure, box)).observe(document.body, { attributeFilter: ["data-mode", "data-present"] });
  box.addEventListener("click", ({ clientX, clientY }) => {
    if (!box.view || model.blank) return;
    const { x, y } = box.view.el.getBoundingClientRect();
    const { bbox, x_scale, y_scale } = box.view.frame;
    if (bbox.contains(clientX - x, clientY - y)) model.send_msg([x_scale.invert(clientX - x), y_scale.invert(clientY - y)]);
  });
  return box;
}
