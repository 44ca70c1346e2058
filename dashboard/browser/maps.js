// Maps on plain canvases, with one zoom for all. Text from the server is only set as textContent.
const DARK = "#10141c";
const ORANGE = "#ff5a1f";
const CARD = `<header><h3></h3><small></small><b></b><button class="enlarge"></button></header>
  <div class="body"><div class="view"><canvas role="img"></canvas><button class="whole" hidden>Reset zoom</button></div></div>`;
const REST_MS = 250; // Without a change for this long, the true map is traced for every screen pixel.
const SIDEWAYS_PX = 24;

const minus = (text) => text.replace("-", "−");

function element(parent, className, html = "") {
  const node = parent.appendChild(document.createElement("div"));
  node.className = className;
  node.innerHTML = html;
  return node;
}

// Regular polygons and, with `inner` below 1, stars.
function polygon(context, x, y, radius, corners, inner = 1, turn = 0) {
  for (let i = 0; i < corners; i++) {
    const [angle, r] = [turn + (2 * Math.PI * i) / corners, i % 2 ? radius * inner : radius];
    context[i ? "lineTo" : "moveTo"](x + r * Math.sin(angle), y - r * Math.cos(angle));
  }
  context.closePath();
}

function disc(context, x, y, radius) {
  context.moveTo(x + radius, y);
  context.arc(x, y, radius, 0, 2 * Math.PI);
}

function shape(context, fill, stroke, width, trace) {
  context.beginPath();
  trace();
  Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth: width });
  if (fill) context.fill();
  if (stroke) context.stroke();
}

// Call `use` with each row of a flat array.
function rows(array, width, use) {
  for (let i = 0; i < (array?.length ?? 0); i += width) use(...array.slice(i, i + width));
}

const shade = ({ low, high }, value) => Math.max(0, Math.min(255, (256 * (value - low)) / (high - low))) | 0;
// A colour of the scale, as a map of that opacity has it over white paper.
function css(scale, index, opacity = 1) {
  const channels = Array.from(scale.colours.slice(4 * index, 4 * index + 3));
  return `rgb(${channels.map((value) => 255 + Math.max(opacity, 0.3) * (value - 255))})`;
}

function drawBar(bar, scale, opacity) {
  bar.innerHTML = '<div class="ramp"></div><div class="name"></div>';
  const [ramp, name] = bar.children;
  const stops = Array.from({ length: 18 }, (_, i) => css(scale, 15 * i, opacity));
  ramp.style.background = `linear-gradient(to top, ${stops})`;
  ramp.style.setProperty("--across", `linear-gradient(to right, ${stops})`); // On a phone it lies flat.
  name.textContent = scale.title || scale.unit;
  name.dataset.unit = scale.unit; // For a bar that is too short for its title.
  const span = scale.high - scale.low;
  const power = 10 ** Math.floor(Math.log10(span / 6));
  const step = power * [1, 2, 5, 10].find((times) => span / (power * times) <= 7);
  for (let i = Math.ceil(scale.low / step); i * step <= scale.high + 1e-9 * span; i++) {
    const tick = element(ramp, "tick");
    tick.textContent = minus(String(Number((i * step).toPrecision(4))));
    tick.style.setProperty("--at", `${(100 * (i * step - scale.low)) / span}%`);
  }
}

class MapView {
  constructor(group, key, area) {
    Object.assign(this, { group, key, image: document.createElement("canvas") });
    this.card = element(group.box, "card", CARD);
    this.card.style.gridArea = area;
    this.card.style.display = `var(--show-${area}, flex)`; // A layout can leave a map out.
    this.card.dataset.map = key;
    this.canvas = this.card.querySelector("canvas");
    this.canvas.map = this;
    this.bar = element(this.card.querySelector(".body"), "bar");
    new ResizeObserver(() => {
      const { room } = this;
      if (room.width !== this.width || room.height !== this.height) this.paint(room);
      group.rest();
    }).observe(this.canvas.parentNode);
    for (const type of ["pointerdown", "pointermove", "pointerup", "pointerleave", "pointercancel"]) {
      this.canvas.addEventListener(type, (event) => group.pointer(this, event));
    }
    this.canvas.addEventListener("wheel", (event) => group.wheel(this, event), { passive: false });
    for (const type of ["touchstart", "touchmove", "touchend"]) {
      this.canvas.addEventListener(type, (event) => group.pinch(this, event), { passive: false });
    }
    this.card.querySelector(".enlarge").onclick = () => group.enlarge(group.large === this ? null : this);
    this.card.querySelector(".whole").onclick = () => group.look(1);
  }

  get panel() {
    return this.group.model.panels[this.key];
  }

  get scale() {
    return this.group.model.scales[this.panel.scale];
  }

  get layer() {
    return this.group.layer(this.key);
  }

  // A survey has no true map, and shows its readings in that one's place.
  get readings() {
    return this.key === "True" || this.panel.readings ? this.group.model.frame.measured : null;
  }

  // The finely traced truth, if it is of the picture now shown.
  get sharp() {
    const { sharp, frame } = this.group.model;
    const current = sharp.traced && sharp.traced === frame.traced && String(sharp.range) === String([this.scale.low, this.scale.high]);
    return this.key === "True" && current ? sharp : null;
  }

  describe() {
    const [name, detail, , enlarge] = this.card.firstChild.children;
    [name.textContent, detail.textContent] = this.panel.heading;
    const large = this.card.classList.toggle("large", this.group.large === this);
    enlarge.title = enlarge.ariaLabel = `${large ? "Shrink" : "Enlarge"} ${name.textContent}`;
    this.card.firstChild.title = this.panel.heading[3] || detail.textContent;
    this.canvas.setAttribute("aria-label", `${name.textContent} map`);
    this.bar.hidden = !this.panel.bar && !large;
    this.bar.classList.toggle("titled", Boolean(this.group.site.named));
    if (!this.bar.hidden && this.scale) drawBar(this.bar, this.scale, this.group.opacity);
    else this.bar.replaceChildren();
  }

  toScreen(x, y) {
    const [cx, cy] = this.group.centre;
    const [right, up] = turned(this.group.site, x - cx, y - cy);
    return [this.width / 2 + right * this.zoom, this.height / 2 - up * this.zoom];
  }

  toSite({ offsetX, offsetY }) {
    const [cx, cy] = this.group.centre;
    const [east, north] = unturned(this.group.site, offsetX - this.width / 2, this.height / 2 - offsetY);
    return [cx + east / this.zoom, cy + north / this.zoom];
  }

  valueAt([x, y], layer = this.layer) {
    if (!layer) return NaN;
    const { box, size, values } = layer;
    const [column, row] = [x, y].map((at, i) => Math.floor(((at - box[i]) / box[2 + i]) * size[i]));
    return column >= 0 && column < size[0] && row >= 0 && row < size[1] ? values[row * size[0] + column] : NaN;
  }

  onScreen([left, bottom, width, height]) {
    const [a, b] = [this.toScreen(left, bottom), this.toScreen(left + width, bottom + height)];
    return [Math.min(a[0], b[0]), Math.min(a[1], b[1]), Math.abs(a[0] - b[0]), Math.abs(a[1] - b[1])].map(Math.round);
  }

  // The figure changes with the picture that it describes.
  label() {
    const { group, card } = this;
    const outdated = card.classList.toggle("outdated", group.model.outdated.includes(this.panel.estimate ?? this.key));
    card.querySelector("b").textContent = outdated ? "out of date" : group.model.frame.figures?.[this.key] ?? this.panel.heading[2];
    card.querySelector(".whole").hidden = group.zoom === 1 || this !== (group.large ?? group.maps[0]);
  }

  get room() {
    const { clientWidth: width, clientHeight: height } = this.canvas.parentNode;
    return { width, height };
  }

  paint({ width, height }) {
    const { frame, site } = this.group.model, { area } = frame;
    if (!this.panel) return; // It has just been replaced.
    if (!frame.area || !width || !height) return void (this.width = 0); // Paint once it is in view.
    const [wide, high] = turned(site, area[2], area[3]).map(Math.abs);
    const whole = Math.min(width / wide, height / high);
    Object.assign(this, { width, height, zoom: this.group.zoom * whole });
    // The colour bar is as tall as the whole map, but never too short to read.
    this.bar.style.marginBlock = `${Math.max(8, (height - Math.max(high * whole, 200)) / 2)}px`;
    const [across, up] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (this.canvas.width !== across || this.canvas.height !== up) Object.assign(this.canvas, { width: across, height: up });
    const context = this.canvas.getContext("2d");
    context.setTransform(across / width, 0, 0, up / height, 0, 0);
    context.clearRect(0, 0, width, height);
    context.fillStyle = site.named || site.picture ? "white" : "#dfe3ea";
    context.save();
    context.beginPath();
    context.rect(...this.onScreen(area));
    context.fill();
    context.clip();
    paintPicture(this, context);
    context.globalAlpha = this.group.opacity;
    if (this.layer && this.scale) this.paintLayer(context);
    context.restore();
    this.paintSite(context);
    if (!this.panel.walls) this.paintLink(context, frame); // Loss is the site's, whoever transmits.
    if (site.named) paintScaleBar(this, context, this.onScreen(area));
    this.canvas.dispatchEvent(new Event("painted"));
  }

  paintLayer(context) {
    const { layer, scale, sharp } = this;
    const support = this.panel.fades && this.group.layer("support")?.values;
    const faintest = this.group.site.named ? Math.min(255, 64 / this.group.opacity) : 40;
    const colours = new Uint32Array(Uint8Array.from(scale.colours).buffer);
    if (sharp && this.group.opacity < 1) return this.paintImage(context, sharp, (cell) => colours[sharp.shades[cell]]);
    this.paintImage(context, layer, (cell) => {
      const value = layer.values[cell];
      if (value !== value) return 0;
      const colour = colours[shade(scale, value)];
      return support ? (colour & 0xffffff) | ((faintest + (255 - faintest) * support[cell]) << 24) : colour;
    });
    if (sharp) this.paintImage(context, sharp, (cell) => colours[sharp.shades[cell]]);
  }

  // Cells run row by row from the bottom.
  paintImage(context, { size: [columns, lines], box }, colourOf) {
    const { image } = this;
    const pixels = new ImageData(columns, lines);
    const target = new Uint32Array(pixels.data.buffer);
    for (let line = 0, from = 0; line < lines; line++) {
      for (let to = (lines - 1 - line) * columns, stop = to + columns; to < stop; to++) target[to] = colourOf(from++);
    }
    if (image.width !== columns || image.height !== lines) Object.assign(image, { width: columns, height: lines });
    image.getContext("2d").putImageData(pixels, 0, 0);
    context.imageSmoothingEnabled = Boolean(this.group.site.named);
    const [left, top, width, height] = this.onScreen(box);
    const [a, b, c, d] = this.group.site.turn ?? UNTURNED;
    const [across, down] = a ? [width, height] : [height, width];
    context.save();
    context.transform(a, -b, -c, d, left + width / 2, top + height / 2);
    context.drawImage(image, -across / 2, -down / 2, across, down);
    context.restore();
  }

  paintSite(context) {
    const { site, frame } = this.group.model;
    const at = (x, y) => this.toScreen(x, y);
    const segment = (x1, y1, x2, y2) => {
      context.moveTo(...at(x1, y1));
      context.lineTo(...at(x2, y2));
    };
    context.lineCap = context.lineJoin = "round";
    shape(context, null, "white", 1.2, () => rows(frame.borders, 4, segment));
    rows(site.sensors, 2, (x, y) => shape(context, "white", DARK, 0.8, () => disc(context, ...at(x, y), 2.2)));
    // A pale edge keeps the dark walls visible on the darkest gains.
    const thick = site.walls?.length > 400 ? 1.2 : 2.5;
    const { walls: style, losses } = this.panel;
    if (losses) return this.paintLosses(context, segment);
    if (style) {
      // What is under these walls is the point of the map.
      context.setLineDash([3, 4]);
      if (style === "thin") shape(context, null, "#4dd9ff", 1, () => rows(site.walls, 4, segment));
      return context.setLineDash([]);
    }
    shape(context, null, "#ffffff70", thick + 2, () => rows(site.walls, 4, segment));
    shape(context, null, DARK, thick, () => rows(site.walls, 4, segment));
    rows(this.panel.arrows, 4, (x1, y1, x2, y2) => {
      shape(context, null, "#8a3f7099", 1, () => segment(x1, y1, x2, y2));
      shape(context, "#8a3f70", null, 0, () => polygon(context, ...at(x2, y2), 3.5, 3, 1, Math.atan2(...turned(site, x2 - x1, y2 - y1))));
    });
    const size = Math.min(13, 4.5 + (frame.area[2] * this.zoom) / this.group.zoom / 110);
    Object.assign(context, { font: `600 ${1.45 * size}px system-ui, sans-serif`, textAlign: "center" });
    let number = 0;
    rows(site.stations, 2, (x, y) => {
      const [left, top] = at(x, y);
      shape(context, "white", DARK, 0.9, () => disc(context, left, top, size));
      context.fillStyle = DARK;
      context.fillText(++number, left, top + 0.52 * size, 1.7 * size);
    });
    paintReadings(this, context, this.readings);
    if (site.named) paintStations(this, context);
  }

  // Each wall in the colour of its loss, and a label for those that have room, in their order.
  paintLosses(context, segment) {
    const { scale, panel: { losses } } = this;
    rows(losses, 7, (x1, y1, x2, y2, loss, _, crossed) => {
      const strokes = crossed ? [[DARK, 6], [css(scale, shade(scale, loss)), 4]] : [["#9aa3b2", 3]];
      for (const [colour, width] of strokes) shape(context, null, colour, width, () => segment(x1, y1, x2, y2));
    });
    const size = Math.min(18, 9 + this.width / 130), taken = [];
    Object.assign(context, { font: `600 ${size}px system-ui, sans-serif`, textAlign: "center" });
    rows(losses, 7, (x1, y1, x2, y2, loss, spread, crossed) => {
      if (!crossed) return;
      const label = minus(`${loss.toFixed(1)} ± ${spread.toFixed(1)}`);
      const width = context.measureText(label).width + 6;
      const [middle, y] = this.toScreen((x1 + x2) / 2, (y1 + y2) / 2);
      if (middle < 0 || y < 0 || middle > this.width || y > this.height) return;
      const x = Math.max(width / 2, Math.min(this.width - width / 2, middle));
      if (taken.some(([a, b]) => Math.abs(a - x) < width && Math.abs(b - y) < size + 3)) return;
      taken.push([x, y]);
      shape(context, "#ffffffe6", null, 0, () => context.roundRect(x - width / 2, y - size / 2 - 1, width, size + 2, 3));
      context.fillStyle = DARK;
      context.fillText(label, x, y + 0.36 * size);
    });
  }

  paintLink(context, { rays = [], pins = [], tx, report, rx }) {
    const size = Math.min(13, 6.5 + this.width / 160);
    for (const { corners, width, colour } of rays) {
      shape(context, null, colour, width, () => rows(corners, 2, (x, y) => context.lineTo(...this.toScreen(x, y))));
    }
    for (const pin of pins) {
      const [[x, y], radius] = [this.toScreen(...pin.at), pin.size * (size + 1)];
      shape(context, pin.colour, "white", 1.5, () => disc(context, x, y, radius));
      Object.assign(context, { font: `700 ${1.25 * radius}px system-ui, sans-serif`, textAlign: "center", fillStyle: "white" });
      context.fillText(pin.label, x, y + 0.44 * radius, 1.7 * radius);
    }
    if (report && this.key !== "True") {
      const [x, y] = this.toScreen(report[0], report[1]);
      context.setLineDash([4, 4]);
      shape(context, null, ORANGE, 1.8, () => disc(context, x, y, report[2] * this.zoom));
      context.setLineDash([]);
      shape(context, ORANGE, "white", 1, () => disc(context, x, y, 3.5));
    }
    if (rx) shape(context, "white", ORANGE, 3, () => polygon(context, ...this.toScreen(...rx), size - 3, 4, 1, Math.PI / 4));
    if (tx) shape(context, ORANGE, "white", 1.5, () => polygon(context, ...this.toScreen(...tx), size, 3));
  }
}

class Group {
  constructor(model) {
    Object.assign(this, { model, box: document.createElement("div"), zoom: 1 });
    this.box.className = "group";
    this.maps = [];
    this.bar = element(this.box, "bar shared");
    this.tip = element(this.box, "tip");
    this.tip.hidden = true;
    document.addEventListener("keydown", (event) => {
      if (event.key !== "Escape" || !this.large) return;
      event.preventDefault();
      this.enlarge(null);
    }, true);
  }

  get site() {
    return this.model.site;
  }

  get opacity() {
    return this.site.picture?.opacity ?? 1;
  }

  load() {
    this.picture = null;
    if (!this.model.picture) return;
    const picture = Object.assign(new Image(), { src: this.model.picture });
    picture.onload = () => {
      if (picture.src !== this.model.picture) return;
      this.picture = picture;
      this.paint();
    };
  }

  layer(key) {
    const { layers, values } = this.model.frame;
    const layer = layers?.[key];
    if (layer) layer.values ??= new Float32Array(values.buffer, values.byteOffset + 4 * layer.start, layer.size[0] * layer.size[1]);
    return layer;
  }

  enlarge(map) {
    this.large = map;
    this.describe();
  }

  // Ask for the true map as it now stands on the screen, once nothing has changed for a moment.
  rest() {
    clearTimeout(this.resting);
    this.resting = setTimeout(() => {
      const map = this.maps.find(({ key }) => key === "True");
      const { area, traced } = this.model.frame;
      if (!traced || !map?.zoom || !map.canvas.clientWidth) return;
      const [low, high] = [[0, map.height], [map.width, 0]].map(([offsetX, offsetY]) =>
        map.toSite({ offsetX, offsetY }).map((at, i) => Math.max(area[i], Math.min(area[i] + area[2 + i], at))));
      const box = [...low, high[0] - low[0], high[1] - low[1]];
      const columns = Math.round(box[2] * map.zoom * Math.min(devicePixelRatio, 2));
      const wanted = String([traced, map.scale.low, map.scale.high, box, columns]);
      if (wanted !== this.asked || !map.sharp) this.model.send_msg({ rest: box, columns });
      this.asked = wanted;
    }, REST_MS);
  }

  paint() {
    this.pending ||= requestAnimationFrame(() => {
      this.pending = 0;
      // Each step for all maps, so that the browser lays the page out only once.
      for (const map of this.maps) map.label();
      const rooms = this.maps.map(({ room }) => room);
      this.maps.forEach((map, i) => map.paint(rooms[i]));
      this.explain();
    });
  }

  describe() {
    const panels = Object.entries(this.model.panels);
    const places = String(panels.map(([key, { area }]) => [key, area]));
    if (places !== this.places) {
      for (const map of this.maps) map.card.remove();
      Object.assign(this, { places, large: null, maps: panels.map(([key, { area }]) => new MapView(this, key, area)) });
    }
    for (const map of this.maps) map.describe();
    const scale = this.model.scales[this.model.shared_scale];
    this.bar.hidden = !scale;
    if (scale) drawBar(this.bar, scale, this.opacity);
    this.paint();
  }

  received() {
    const area = String(this.model.frame.area);
    if (area !== this.area) this.look(1);
    this.area = area;
    this.send();
    document.dispatchEvent(new Event("maps arrived")); // A slider then sends its next value.
    this.paint();
    this.rest();
  }

  // Zoom and centre, kept within the area.
  look(zoom, centre = [0, 0]) {
    const { area } = this.model.frame;
    if (!area) return;
    this.zoom = zoom;
    this.centre = centre.map((at, i) => {
      const half = area[2 + i] / 2 / zoom;
      return Math.max(area[i] + half, Math.min(area[i] + area[2 + i] - half, at));
    });
    this.paint();
    this.rest();
  }

  // Two fingers zoom and pan, keeping the point between them under them.
  pinch(map, event) {
    if (this.carried && event.cancelable) event.preventDefault(); // Or the page would scroll.
    if (event.touches.length !== 2 || !map.zoom) return void (this.pinched = null);
    if (event.cancelable) event.preventDefault();
    const { x, y } = map.canvas.getBoundingClientRect();
    const [a, b] = event.touches;
    const middle = { offsetX: (a.clientX + b.clientX) / 2 - x, offsetY: (a.clientY + b.clientY) / 2 - y };
    const gap = Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1;
    this.drag = null;
    const start = (this.pinched ??= { gap, zoom: this.zoom, unit: map.zoom / this.zoom, point: map.toSite(middle) });
    const zoom = Math.max(1, Math.min(25, (start.zoom * gap) / start.gap));
    const fromCentre = unturned(this.site, middle.offsetX - map.width / 2, map.height / 2 - middle.offsetY);
    this.look(zoom, start.point.map((at, i) => at - fromCentre[i] / (start.unit * zoom)));
  }

  wheel(map, event) {
    const zoom = Math.max(1, Math.min(25, this.zoom * Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002))));
    if (!map.zoom || zoom === this.zoom) return; // Then the page may scroll.
    event.preventDefault();
    this.look(zoom, map.toSite(event).map((at, i) => at + ((this.centre[i] - at) * this.zoom) / zoom));
  }

  pointer(map, event) {
    if (!map.zoom) return;
    const point = map.toSite(event);
    const touch = event.pointerType === "touch";
    if (this.carry(map, event, point)) return;
    if (event.type === "pointerdown" && event.button === 0) {
      map.canvas.setPointerCapture(event.pointerId);
      this.drag = event.isPrimary ? { grip: event.shiftKey && point, undecided: touch && event.clientX } : null;
    }
    // A finger may be starting to scroll or pinch. It acts when it lifts, or once it moves sideways.
    if (event.type === "pointercancel") this.drag = null;
    if (this.drag?.undecided) {
      if (event.type !== "pointerup" && Math.abs(event.clientX - this.drag.undecided) < SIDEWAYS_PX) return;
      this.drag.undecided = false;
    }
    if (this.drag?.grip) {
      this.look(this.zoom, this.centre.map((at, i) => at + this.drag.grip[i] - point[i]));
    } else if (this.drag && event.type !== "pointerleave" && String(point) !== this.drag.last) {
      this.drag.last = String(point);
      this.next = point;
      if (!this.timer) this.send();
    }
    if (event.type === "pointerup" || event.type === "pointerleave") this.drag = null;
    this.hover = touch || event.type === "pointerleave" ? null : { map, point, x: event.clientX, y: event.clientY };
    this.explain();
  }

  // A station whose place was estimated can be dragged to its true one. True while it is.
  carry(map, event, point) {
    const away = ({ at }) => Math.hypot(at[0] - point[0], at[1] - point[1]) * map.zoom;
    if (!this.carried) {
      const reach = event.pointerType === "touch" ? 22 : 11;
      const near = (this.model.movable && this.site.named?.filter((station) => station.movable && away(station) < reach)) || [];
      const station = near.find(({ name }) => name === this.model.frame.station) ?? near.sort((a, b) => away(a) - away(b))[0];
      map.canvas.style.cursor = station ? "grab" : "";
      if (!station || event.type !== "pointerdown" || event.button) return false;
      map.canvas.setPointerCapture(event.pointerId);
      this.carried = { ...station, start: { at: point } };
    }
    const { carried } = this;
    carried.moved ||= away(carried.start) > 6;
    if (carried.moved) carried.at = point;
    if (event.type === "pointerup") this.model.send_msg(carried.moved ? { moved: carried.name, to: point } : carried.at);
    if (event.type === "pointerup" || event.type === "pointercancel") this.carried = null;
    this.hover = null;
    this.paint();
    return true;
  }

  // One position is on its way at a time; of those that come meanwhile only the last is kept.
  send() {
    clearTimeout(this.timer);
    this.timer = this.next && setTimeout(() => this.send(), 250);
    if (this.next) this.model.send_msg(this.next);
    this.next = null;
  }

  // Every map's value under the pointer.
  explain() {
    this.tip.hidden = !this.hover || Boolean(this.drag);
    if (this.tip.hidden) return;
    const { map: own, point, x, y } = this.hover;
    const lines = [written(this.site, point).map((text) => text.replaceAll("-", "−"))];
    let nearest = 8;
    rows(own.readings, 3, (mx, my, gain) => {
      const away = Math.hypot(mx - point[0], my - point[1]) * own.zoom;
      if (away < nearest) [nearest, lines[1]] = [away, ["measured", `${minus(gain.toFixed(1))} ${this.model.scales.gain.unit}`, true]];
    });
    for (const map of this.maps) {
      const value = map.valueAt(point);
      if (Number.isNaN(value)) continue;
      lines.push([map.panel.heading[0], `${minus(value.toFixed(map.scale.unit ? 1 : 2))} ${map.scale.unit}`, map === own]);
    }
    // Layers that have no map of their own.
    const [half, server] = ["half", "server"].map((key) => (this.model.panels[key] ? NaN : own.valueAt(point, this.layer(key) ?? null)));
    if (!Number.isNaN(half)) lines.push(["error bar", `± ${half.toFixed(1)} dB`]);
    if (!Number.isNaN(server)) lines.push(["server", this.model.frame.servers[server]]);
    this.tip.replaceChildren();
    for (const [name, value, strong] of lines) {
      for (const text of [name, value]) element(this.tip, strong ? "own" : "").textContent = text;
    }
    const side = (at, room, size) => (at > room - size ? `calc(${at - 14}px - 100%)` : `${at + 14}px`);
    this.tip.style.translate = `${side(x, innerWidth, 260)} ${side(y, innerHeight, 170)}`;
  }
}

export function render({ model }) {
  const group = new Group(model);
  for (const name of ["panels", "scales", "shared_scale"]) model.on(name, () => group.describe());
  model.on("sharp", () => group.paint());
  model.on("picture", () => group.load());
  model.on("site", () => group.describe());
  group.load();
  model.on("outdated", () => group.maps.forEach((map) => map.label()));
  model.on("frame", () => group.received());
  group.describe();
  group.received();
  return group.box;
}
