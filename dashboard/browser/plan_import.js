// Text from the server is only ever set as textContent. Boxes are [left, bottom, right, top] in metres.
const BORDER = 26; // Pixels around the drawing.
const SNAP = 12; // Pixels within which a matched point jumps to the end of a line.
const MOST_LABELS = 30; // More stations' names would hide the drawing.
const MARKUP = `
  <div class="sheet card">
    <header><h3></h3><button type="button" class="bk-btn zoom"></button></header>
    <div class="paper"><canvas role="img" aria-label="The drawing and the walls found in it"></canvas></div>
    <p class="key"></p>
  </div>
  <div class="choices card">
    <header><h3>Layers</h3><small>Tick those that hold walls or glazing</small></header>
    <label class="setting set-storey"><b>Storey</b><select class="bk-input" aria-label="Storey"></select></label>
    <div class="layers"></div>
    <label class="setting set-unit"><b>Unit</b><select class="bk-input" aria-label="Unit"></select></label>
    <div class="setting"><b>Crop (m)</b><small>Drag on the drawing</small>
      <button type="button" class="bk-btn uncrop">No crop</button></div>
    <div class="crop">${["Left", "Bottom", "Right", "Top"]
      .map((side) => `<label><small>${side}</small><input class="bk-input" type="number" step="any"></label>`)
      .join("")}</div>
    <div class="setting"><b>Place</b><small class="hint"></small>
      <button type="button" class="bk-btn match">Match points</button></div>
    <div class="place">${[["Shift x (m)", "Shift in x"], ["Shift y (m)", "Shift in y"], ["Turn (°)", "Turn"]]
      .map(([text, name]) => `<label><small>${text}</small><input class="bk-input" type="number" step="any" aria-label="${name}"></label>`)
      .join("")}</div>
    <div class="pins"></div>
    <div class="outcome" role="status"></div>
    <footer><button type="button" class="bk-btn cancel">Cancel</button>
      <button type="button" class="bk-btn bk-btn-primary accept">Replace the walls</button></footer>
  </div>`;

const unpack = (text) => new Float32Array(Uint8Array.from(atob(text ?? ""), (c) => c.charCodeAt(0)).buffer);
const ordered = ([a, b, c, d]) => [Math.min(a, c), Math.min(b, d), Math.max(a, c), Math.max(b, d)];

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function boxOf(arrays, offset) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const values of arrays) {
    values.forEach((value, i) => {
      box[i % 2] = Math.min(box[i % 2], value + offset[i % 2]);
      box[2 + (i % 2)] = Math.max(box[2 + (i % 2)], value + offset[i % 2]);
    });
  }
  return box[0] <= box[2] ? box : null;
}

// The picture, with the crop that is dragged on it and the points that are matched.
class Sheet {
  constructor(canvas, form) {
    Object.assign(this, { canvas, form, lines: {}, walls: [], positions: [], stations: [], resized: 1, offset: [0, 0] });
    this.under = document.createElement("canvas"); // All but the crop, which has to follow a finger.
    canvas.sheet = this;
    for (const type of ["pointerdown", "pointermove", "pointerup", "pointercancel"]) {
      canvas.addEventListener(type, (event) => this.pointer(event));
    }
  }

  toScreen(x, y) {
    return [this.width / 2 + (x - this.middle[0]) * this.scale, this.height / 2 - (y - this.middle[1]) * this.scale];
  }

  toPlan(x, y) {
    return [this.middle[0] + (x - this.width / 2) / this.scale, this.middle[1] - (y - this.height / 2) / this.scale];
  }

  colour(name) {
    return getComputedStyle(this.canvas).getPropertyValue(`--${name}`);
  }

  // The ticked layers fill the view: a title block or a stray line far away must not shrink them.
  fit() {
    const { layers, zoomed } = this.form;
    const linesOf = (some) => some.map((layer) => this.lines[layer.index] ?? []);
    const taken = layers.filter((layer) => layer.taken);
    const shown = linesOf(taken.length ? taken : layers.filter((layer) => !layer.hidden));
    let box = boxOf(shown, this.offset) ?? [0, 0, 1, 1];
    const both = boxOf([...shown, this.positions], this.offset) ?? box;
    const span = (b) => Math.max(b[2] - b[0], b[3] - b[1], 1e-9);
    if (span(both) < 20 * span(box)) box = both;
    const margin = zoomed ? 0.08 * span(zoomed) : 0.02 * span(box);
    const [left, bottom, right, top] = zoomed ?? box;
    this.middle = [(left + right) / 2, (bottom + top) / 2];
    this.scale = Math.min(
      (this.width - BORDER) / (right - left + 2 * margin),
      (this.height - 2 * BORDER) / (top - bottom + 2 * margin),
    );
  }

  trace(pen, values, start, stop) {
    const [x, y] = this.offset;
    for (let i = start; i < stop; i += 4) {
      pen.moveTo(...this.toScreen(values[i] + x, values[i + 1] + y));
      pen.lineTo(...this.toScreen(values[i + 2] + x, values[i + 3] + y));
    }
  }

  draw() {
    ({ width: this.width, height: this.height } = this.canvas.getBoundingClientRect());
    if (this.width < 3 * BORDER || this.height < 3 * BORDER) return;
    this.fit();
    for (const canvas of [this.canvas, this.under]) {
      [canvas.width, canvas.height] = [this.width * devicePixelRatio, this.height * devicePixelRatio];
      canvas.getContext("2d").scale(devicePixelRatio, devicePixelRatio);
    }
    const pen = this.under.getContext("2d");
    for (const layer of this.form.layers) {
      const [lines, pointed] = [this.lines[layer.index] ?? [], layer === this.form.pointed];
      if (layer.hidden && !layer.taken && !pointed) continue;
      pen.strokeStyle = this.colour(pointed ? "accent" : layer.taken ? "muted" : "edge");
      [pen.lineWidth, pen.globalAlpha] = pointed ? [1.5, 1] : [1, 0.6];
      pen.beginPath();
      this.trace(pen, lines, 0, lines.length);
      pen.stroke();
    }
    const colours = this.form.materials.map((name) => this.colour(name));
    [pen.globalAlpha, pen.lineCap] = [1, "square"];
    for (let i = 0; i < this.walls.length; i += 6) {
      pen.strokeStyle = colours[this.walls[i + 5]];
      // In a wrong unit, a wall of the usual thickness could cover the whole plan.
      pen.lineWidth = Math.min(Math.max((this.walls[i + 4] * this.scale) / this.resized, this.scale < 2 ? 1.3 : 2.5), this.width / 120);
      pen.beginPath();
      this.trace(pen, this.walls, i, i + 4);
      pen.stroke();
    }
    pen.fillStyle = this.colour("accent");
    for (let i = 0; i < this.positions.length; i += 2) {
      pen.beginPath();
      pen.arc(...this.toScreen(this.positions[i] + this.offset[0], this.positions[i + 1] + this.offset[1]), 2.2, 0, 7);
      pen.fill();
    }
    this.drawMarks(pen);
    this.drawCrop();
  }

  // The stations as labelled triangles, and the matched points as numbered rings.
  drawMarks(pen) {
    const [ink, card, names] = [this.colour("ink"), this.colour("card"), this.form.stations];
    Object.assign(pen, { globalAlpha: 1, font: `600 13px ${this.colour("font")}`, fillStyle: ink, strokeStyle: card, lineJoin: "round" });
    const label = (text, x, y) => {
      [pen.lineWidth, pen.strokeStyle] = [3, card];
      const left = Math.min(x, this.width - pen.measureText(text).width - 2);
      pen.strokeText(text, left, y);
      pen.fillText(text, left, y);
    };
    for (let i = 0; i < this.stations.length; i += 2) {
      const [x, y] = this.toScreen(this.stations[i] + this.offset[0], this.stations[i + 1] + this.offset[1]);
      pen.fill(new Path2D(`M${x} ${y - 7}l6 11h-12z`));
      if (names.length <= MOST_LABELS && x > 0 && x < this.width) label(names[i / 2].slice(0, 24), x + 8, y + 14);
    }
    this.form.pins.forEach(({ point }, n) => {
      const [x, y] = this.toScreen(...point);
      pen.fillStyle = pen.strokeStyle = this.colour("alert");
      pen.lineWidth = 2;
      pen.stroke(new Path2D(`M${x - 8} ${y}a8 8 0 1 0 16 0a8 8 0 1 0 -16 0M${x - 3} ${y}h6M${x} ${y - 3}v6`));
      label(`${n + 1}`, x + 9, y - 8);
    });
  }

  // The end of a wall or a line near that pixel, or else the point itself.
  snapped(x, y) {
    let [best, reach] = [this.toPlan(x, y), SNAP];
    const lines = this.form.layers.filter((layer) => layer.taken || !layer.hidden).map((layer) => this.lines[layer.index] ?? []);
    for (const values of [this.walls.filter((_, i) => i % 6 < 4), ...lines]) {
      for (let i = 0; i < values.length; i += 2) {
        const point = [values[i] + this.offset[0], values[i + 1] + this.offset[1]];
        const [across, down] = this.toScreen(...point);
        const distance = Math.hypot(across - x, down - y);
        if (distance < reach) [best, reach] = [point, distance];
      }
    }
    return best;
  }

  // Of the ticked layers, or of the crop.
  middleOfDrawing() {
    const taken = this.form.layers.filter((layer) => layer.taken).map((layer) => this.lines[layer.index] ?? []);
    const [left, bottom, right, top] = this.form.crop ?? boxOf(taken, this.offset) ?? [0, 0, 0, 0];
    return [(left + right) / 2, (bottom + top) / 2];
  }

  drawCrop() {
    if (!this.scale) return;
    const pen = this.canvas.getContext("2d");
    pen.clearRect(0, 0, this.width, this.height);
    pen.drawImage(this.under, 0, 0, this.width, this.height);
    if (this.form.crop) {
      const [left, bottom, right, top] = this.cropOnScreen();
      pen.beginPath();
      pen.rect(0, 0, this.width, this.height);
      pen.rect(left, top, right - left, bottom - top);
      [pen.fillStyle, pen.globalAlpha] = [this.colour("card"), 0.6];
      pen.fill("evenodd");
      [pen.globalAlpha, pen.lineWidth] = [1, 1.5];
      pen.strokeStyle = pen.fillStyle = this.colour("accent");
      pen.strokeRect(left, top, right - left, bottom - top);
      for (const x of [left, right]) for (const y of [top, bottom]) pen.fillRect(x - 4, y - 4, 8, 8);
    }
    const metre = this.scale / this.resized;
    const decade = 10 ** Math.floor(Math.log10(120 / metre));
    const length = [5, 2, 1].map((n) => n * decade).find((n) => n * metre <= 120) ?? decade;
    [pen.fillStyle, pen.font] = [this.colour("ink"), `13px ${this.colour("font")}`];
    pen.fillRect(10, this.height - 12, length * metre, 2);
    pen.fillText(`${Number(length.toPrecision(1))} m`, 16 + length * metre, this.height - 7);
  }

  cropOnScreen() {
    const [left, bottom, right, top] = ordered(this.form.crop);
    return [...this.toScreen(left, bottom), ...this.toScreen(right, top)];
  }

  // Which of the crop's four sides a press here would move: all inside it, none outside.
  sidesAt(x, y, reach) {
    if (!this.form.crop) return [];
    const sides = this.cropOnScreen();
    if (x < sides[0] - reach || x > sides[2] + reach || y > sides[1] + reach || y < sides[3] - reach) return [];
    const near = [x, y].flatMap((at, axis) => {
      const [first, second] = [Math.abs(at - sides[axis]), Math.abs(at - sides[axis + 2])];
      const within = Math.min(reach, Math.abs(sides[axis] - sides[axis + 2]) / 4);
      const outside = (at - sides[axis]) * (at - sides[axis + 2]) > 0;
      return outside || Math.min(first, second) < within ? [first < second ? axis : axis + 2] : [];
    });
    return near.length ? near : [0, 1, 2, 3];
  }

  pointer(event) {
    if (!this.scale) return;
    const frame = this.canvas.getBoundingClientRect();
    const [x, y] = [event.clientX - frame.left, event.clientY - frame.top];
    const [form, point] = [this.form, this.toPlan(x, y)];
    if (form.matching) {
      this.canvas.style.cursor = "crosshair";
      if (event.type === "pointerup" && event.button === 0) form.addPin(this.snapped(x, y));
      return;
    }
    const sides = this.sidesAt(x, y, event.pointerType === "touch" ? 22 : 9);
    if (event.type === "pointerdown" && event.button === 0 && event.isPrimary) {
      this.canvas.setPointerCapture(event.pointerId);
      const start = sides.length ? { sides, box: form.crop } : { sides: [2, 3], box: [...point, ...point] };
      this.drag = { ...start, x, y, point, before: form.crop };
    }
    const drag = this.drag;
    if (!drag) {
      const cursors = { "": "crosshair", 0: "ew", 2: "ew", 1: "ns", 3: "ns", "01": "nesw", 23: "nesw", "03": "nwse", 21: "nwse" };
      const name = cursors[sides.join("")] ?? "move";
      this.canvas.style.cursor = name.length > 4 || name === "move" ? name : `${name}-resize`;
      return;
    }
    if (!event.isPrimary) return;
    drag.moved ||= Math.hypot(x - drag.x, y - drag.y) > 4;
    if (drag.moved) {
      const digits = Math.min(Math.max(Math.ceil(Math.log10(this.scale)), 0), 12);
      const shifted = drag.box.map((v, i) => v + (drag.sides.includes(i) ? point[i % 2] - drag.point[i % 2] : 0));
      form.showCrop(ordered(shifted.map((value) => Number(value.toFixed(digits)))));
    }
    if (event.type !== "pointerup" && event.type !== "pointercancel") return;
    this.drag = null;
    if (!drag.moved) return;
    const empty = form.crop[0] === form.crop[2] || form.crop[1] === form.crop[3];
    if (empty || event.type === "pointercancel") form.showCrop(drag.before);
    else form.send();
  }
}

// The visitor's choice, and what the server makes of it.
class Form {
  constructor(model, root) {
    Object.assign(this, { model, root, layers: [], materials: [], crop: null, zoomed: null, pins: [], stations: [] });
    this.find = (selector) => root.querySelector(selector);
    this.sheet = new Sheet(this.find("canvas"), this);
    this.sides = [...root.querySelectorAll(".crop input")];
    for (const input of this.sides) input.onchange = () => this.typed();
    this.placing = [...root.querySelectorAll(".place input")];
    [this.shifts, this.angle] = [this.placing.slice(0, 2), this.placing[2]];
    for (const input of this.shifts) input.onchange = () => this.send();
    this.angle.onchange = () => this.turned();
    this.find(".match").onclick = () => this.setMatching(!this.matching);
    this.find(".set-storey select").onchange = (event) => this.setStorey(Number(event.target.value));
    this.find(".set-unit select").onchange = (event) => this.setUnit(event.target.value);
    this.find(".uncrop").onclick = () => {
      this.zoomed = null;
      this.showCrop(null);
      this.send();
    };
    this.find(".zoom").onclick = () => {
      this.zoomed = this.zoomed ? null : this.crop;
      this.showCrop(this.crop);
      this.sheet.draw();
    };
    this.find(".cancel").onclick = () => model.send_msg({ action: "cancel" });
    this.find(".accept").onclick = () => model.send_msg({ action: "import" });
  }

  open() {
    const content = this.model.content;
    if (!content.id) return;
    const layers = content.layers.map((layer) => ({ ...layer }));
    Object.assign(this, { layers, turn: 0, unit: content.unit, zoomed: content.crop, materials: content.materials });
    this.find(".sheet h3").textContent = `Import ${content.title}`;
    const units = this.find(".set-unit select");
    units.replaceChildren(...content.units.map(([key, name]) => new Option(name, key)));
    [units.value, units.disabled] = [content.unit, content.units.length < 2];
    const storeys = this.find(".set-storey select");
    storeys.replaceChildren(...content.storeys.map((storey) => new Option(storey)));
    storeys.value = layers.find((layer) => layer.taken && layer.storey !== null)?.storey ?? "";
    this.find(".set-storey").hidden = !content.storeys.length;
    this.showLayers();
    Object.assign(this, { stations: content.stations, pins: [], matching: false, shift: [0, 0], rotate: 0 });
    this.showPlacing();
    this.showPins();
    this.showCrop(content.crop);
    this.showResult();
    requestAnimationFrame(() => this.root.scrollIntoView({ block: "nearest" }));
  }

  showLayers() {
    this.find(".layers").replaceChildren(...this.layers.map((layer) => this.row(layer)));
  }

  setStorey(storey) {
    for (const layer of this.layers) if (layer.storey !== null) layer.taken = layer.usual && layer.storey === storey;
    this.showLayers();
    this.send();
  }

  // The engine turns a plan about (0, 0). The shift makes up for that, so that it turns on the spot.
  turned() {
    const [x, y] = this.sheet.middleOfDrawing();
    const at = (degrees) => {
      const [cos, sin] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];
      return [x * cos - y * sin, x * sin + y * cos];
    };
    const [before, after] = [at(this.rotate), at((this.rotate = this.angle.valueAsNumber || 0))];
    this.shift = this.shift.map((value, i) => Number((value + before[i] - after[i]).toFixed(3)));
    this.showPlacing();
    this.send();
  }

  // What was typed, or what the matched points give.
  showPlacing(placed) {
    const values = placed?.map((value) => Number(value.toFixed(2))) ?? [...this.shift, this.rotate];
    this.placing.forEach((input, i) => Object.assign(input, { value: values[i], disabled: Boolean(placed) }));
  }

  setMatching(matching) {
    Object.assign(this, { matching, pins: [] });
    this.showPins();
    this.send();
  }

  addPin(point) {
    this.pins.push({ point, place: "" });
    this.showPins();
    this.sheet.draw();
    this.find(".pin:last-child").scrollIntoView({ block: "nearest" });
  }

  showPins() {
    this.find(".match").textContent = this.matching ? "Stop matching" : "Match points";
    this.find(".hint").textContent = this.matching ? "Click 2 or more" : "";
    this.find(".pins").replaceChildren(...this.pins.map((pin, n) => this.pinRow(pin, n + 1)));
    this.find(".pins").hidden = !this.pins.length;
  }

  pinRow(pin, number) {
    const row = Object.assign(document.createElement("div"), { className: "pin" });
    const placed = (place) => {
      pin.place = place;
      this.showPins();
      this.send();
    };
    add(row, "b", { textContent: number });
    const station = this.stations.includes(pin.place);
    if (this.stations.length) {
      const menu = add(row, "select", { className: "bk-input", ariaLabel: `Station at point ${number}` });
      menu.append(new Option("a station…", ""), ...this.stations.map((name) => new Option(name, name)));
      [menu.value, menu.onchange] = [station ? pin.place : "", () => placed(menu.value)];
    }
    const placeholder = (this.stations.length ? "or " : "") + this.model.content.place;
    const box = add(row, "input", { className: "bk-input", ariaLabel: `Place of point ${number}`, placeholder });
    [box.value, box.hidden] = [station ? "" : pin.place, station];
    box.onchange = () => {
      pin.place = box.value.trim();
      this.send();
    };
    const remove = add(row, "button", { type: "button", className: "bk-btn", textContent: "×", ariaLabel: `Remove point ${number}` });
    remove.onclick = () => {
      this.pins.splice(number - 1, 1);
      placed("");
    };
    return row;
  }

  row(layer) {
    const row = Object.assign(document.createElement("div"), { className: "layer" });
    const label = add(row, "label", { title: layer.name });
    const tick = add(label, "input", { type: "checkbox", checked: layer.taken });
    add(label, "span", { textContent: layer.label });
    add(label, "small", { textContent: layer.count });
    const menu = add(row, "select", { className: "bk-input", ariaLabel: `Material of ${layer.label}` });
    menu.append(...this.materials.map((name) => new Option(name)));
    [menu.value, menu.hidden] = [layer.material, !layer.taken];
    row.onchange = () => {
      [layer.taken, layer.material, menu.hidden] = [tick.checked, menu.value, !tick.checked];
      this.send();
    };
    row.onpointerenter = row.onpointerleave = (event) => {
      this.pointed = event.type === "pointerenter" ? layer : null;
      this.sheet.draw();
    };
    return row;
  }

  // The crop and the matched points stay on the same part of the drawing.
  setUnit(unit) {
    const metres = (key) => this.model.content.units.find(([other]) => other === key)[2];
    const factor = metres(unit) / metres(this.unit);
    this.unit = this.find(".set-unit select").value = unit;
    this.zoomed = null;
    for (const pin of this.pins) pin.point = pin.point.map((value) => value * factor);
    this.showCrop(this.crop?.map((value) => Number((value * factor).toPrecision(10))) ?? null);
    this.send();
  }

  // A side that is left empty is that of the view.
  typed() {
    const { sheet } = this;
    const view = [...sheet.toPlan(0, sheet.height), ...sheet.toPlan(sheet.width, 0)];
    const sides = this.sides.map((input, i) => (input.value ? input.valueAsNumber : Number(view[i].toFixed(2))));
    this.crop = this.sides.some((input) => input.value) ? ordered(sides) : null;
    this.showButtons();
    this.send();
  }

  showCrop(crop) {
    this.crop = crop;
    this.sides.forEach((input, i) => (input.value = crop?.[i] ?? ""));
    this.showButtons();
    this.sheet.drawCrop();
  }

  showButtons() {
    this.find(".uncrop").disabled = !this.crop;
    this.find(".zoom").disabled = !this.crop && !this.zoomed;
    this.find(".zoom").textContent = this.zoomed ? "Show all" : "Zoom to the crop";
  }

  send() {
    const layers = Array(this.model.content.count).fill("");
    for (const layer of this.layers) if (layer.taken) layers[layer.index] = layer.material;
    if (!this.angle.disabled) this.shift = this.shifts.map((input) => input.valueAsNumber || 0);
    const matches = this.pins.filter((pin) => pin.place).map(({ point, place }) => `${point}=${place}`);
    const { unit, crop, shift, rotate } = this;
    this.model.send_msg({ turn: ++this.turn, layers, unit, crop, shift, rotate, matches });
    this.find(".accept").disabled = true;
    this.sheet.draw();
  }

  showSketch() {
    const { layers = {}, offset = [0, 0] } = this.model.sketch;
    const lines = Object.fromEntries(Object.entries(layers).map(([index, text]) => [index, unpack(text)]));
    Object.assign(this.sheet, { lines, offset });
    this.showResult();
  }

  showResult() {
    const { result, content } = this.model;
    const outcome = this.find(".outcome");
    outcome.replaceChildren();
    const heading = result.summary ?? (result.problem ? "" : "Finding the walls…");
    if (heading) add(outcome, "p", { className: "summary", textContent: heading });
    if (result.matched) add(outcome, "p", { textContent: result.matched });
    const alerts = [result.problem || [], result.warnings ?? []].flat();
    const boxes = alerts.map((textContent) => add(outcome, "p", { className: "warning", textContent }));
    const likelier = content.units?.find(([key]) => key === result.likelier);
    if (likelier) {
      const textContent = `Use ${likelier[1].split(",")[0]}`;
      add(boxes[0], "button", { type: "button", className: "bk-btn", textContent, onclick: () => this.setUnit(likelier[0]) });
    }
    if (result.centred) {
      const onclick = () => {
        this.shifts.forEach((input, i) => (input.value = result.centred[i]));
        this.send();
      };
      add(boxes.at(-1), "button", { type: "button", className: "bk-btn", textContent: "Centre it on the survey", onclick });
    }
    for (const textContent of content.notes ?? []) add(outcome, "p", { className: "note", textContent });
    this.find(".accept").disabled = !result.ready || result.turn !== this.turn;
    this.sheet.walls = unpack(result.walls);
    this.sheet.positions = unpack(result.positions);
    this.sheet.stations = unpack(result.stations);
    this.sheet.resized = result.placed?.[3] ?? 1;
    if (result.turn === this.turn && (result.placed || this.angle.disabled)) this.showPlacing(result.placed);
    this.showKey();
    this.sheet.draw();
  }

  showKey() {
    const used = new Set(this.sheet.walls.filter((_, i) => i % 6 === 5));
    const entries = this.materials.filter((_, n) => used.has(n)).map((name) => [name, "━", name]);
    entries.push(["edge", "─", "left out"]);
    if (this.sheet.positions.length) entries.push(["accent", "●", "your measurements"]);
    if (this.sheet.stations.length) entries.push(["ink", "▲", "stations"]);
    const key = this.find(".key");
    key.replaceChildren();
    for (const [colour, mark, text] of entries) {
      const entry = add(key, "span");
      add(entry, "b", { textContent: mark }).style.color = `var(--${colour})`;
      entry.append(` ${text}`);
    }
  }
}

export function render({ model }) {
  const root = Object.assign(document.createElement("div"), { className: "import", innerHTML: MARKUP });
  const form = new Form(model, root);
  model.on("content", () => form.open());
  model.on("sketch", () => form.showSketch());
  model.on("result", () => form.showResult());
  form.open();
  form.showSketch();
  new ResizeObserver(() => form.sheet.draw()).observe(form.find(".paper"));
  new MutationObserver(() => form.sheet.draw()).observe(document.body, { attributeFilter: ["data-mode"] });
  return root;
}
