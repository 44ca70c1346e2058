// A Bokeh document that was drawn without data, with the numbers put in and the page's theme on.
const AFTER_MAPS_MS = 60; // The maps repaint first.
const REST_MS = 200, PATIENCE_MS = 250; // As for a slider.
const GRIP_PX = 28; // A finger this near the ring drags it, and elsewhere scrolls the page.

// While the ring is `held`, the server is a moment behind the pointer.
function feed(figure, { columns, values, ranges }, held) {
  const layers = {};
  let start = 0;
  for (const [layer, name, shape] of columns) {
    const part = values.slice(start, (start += shape.reduce((a, b) => a * b)));
    (layers[layer] ??= {})[name] = shape.length > 1 ? [bokehParts.ndarray(part, { dtype: "float32", shape })] : part;
  }
  if (held) delete layers.current;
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
        spacing: part.orientation === "horizontal" ? 12 : 2, label_height: 14, glyph_height: 16, glyph_width: narrow ? 12 : 22, click_policy: "hide", inactive_fill_color: card,
      });
    }
  }
}

// The ring is the layer "current". It follows the pointer at once, and the server as fast as it can.
function dragRing(box, model, settle) {
  let next = null, waiting, resting;
  const ring = () => [...box.figure.references()].find(({ type, name }) => type === "ColumnDataSource" && name === "current");
  const inPlot = ({ clientX, clientY }) => {
    const { x, y } = box.view.el.getBoundingClientRect();
    return [clientX - x, clientY - y];
  };
  const onRing = (event) => {
    const [x, y] = inPlot(event), { x_scale, y_scale } = box.view.frame, { data } = ring();
    return Math.hypot(x_scale.compute(data.x[0]) - x, y_scale.compute(data.y[0]) - y) < GRIP_PX;
  };
  function send() {
    clearTimeout(waiting);
    waiting = next && setTimeout(send, PATIENCE_MS);
    if (next) model.send_msg(next);
    next = null;
  }
  function report(event, phase) {
    clearTimeout(resting);
    const { bbox, x_scale, y_scale } = box.view.frame, [across, down] = inPlot(event);
    const x = x_scale.invert(Math.max(bbox.left, Math.min(bbox.right, across)));
    const y = y_scale.invert(Math.max(bbox.top, Math.min(bbox.bottom, down)));
    ring().data = { x: [x], y: [y] };
    box.held = Boolean(phase);
    next = [x, y, phase];
    if (phase !== "moving" || !waiting) send();
    if (phase === "moving") resting = setTimeout(() => report(event, "resting"), REST_MS);
    if (!phase) settle();
  }
  const inside = (event) => box.view && !model.blank && box.view.frame.bbox.contains(...inPlot(event));
  const listen = (type, action) => box.addEventListener(type, action, { capture: true, passive: false });
  listen("touchstart", (event) => inside(event.touches[0]) && onRing(event.touches[0]) && event.preventDefault());
  listen("pointerdown", (event) => {
    if (event.button || !inside(event)) return;
    box.tapped = event.pointerType === "touch" && !onRing(event);
    if (box.tapped) return;
    event.stopPropagation(); // Or Bokeh would take the pointer.
    box.setPointerCapture(event.pointerId);
    report(event, "moving");
  });
  listen("pointermove", (event) => box.held && report(event, "moving"));
  listen("pointerup", (event) => (box.held || (box.tapped && inside(event))) && report(event, ""));
  listen("pointercancel", () => {
    const { x, y } = ring().data;
    if (box.held) model.send_msg([x[0], y[0], ""]);
    clearTimeout(resting);
    box.held = box.tapped = false;
  });
  document.addEventListener("maps arrived", () => waiting && send());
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
      if (model.numbers !== shown.numbers) feed(box.figure, (shown.numbers = model.numbers), box.held);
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
    timer ||= setTimeout(() => ([timer, queue] = [0, queue.then(update)]), AFTER_MAPS_MS);
  };
  for (const name of ["drawing", "numbers", "blank"]) model.on(name, later);
  new ResizeObserver(later).observe(box);
  new MutationObserver(() => box.figure && theme(box.figure, box)).observe(document.body, { attributeFilter: ["data-mode", "data-present"] });
  if (model.draggable) dragRing(box, model, () => ((shown.numbers = null), later()));
  return box;
}
