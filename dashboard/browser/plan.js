// Mouse and keyboard share one gesture: press at a point, move, release. Points are [x, y] in metres.
const REACH = 9; // Pixels within which the pointer is on something.
const BORDER = { left: 46, right: 14, top: 14, bottom: 26 };
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const STAR = "M0,-11L3,-3.6L10.5,-3.4L4.6,1.6L6.5,9L0,4.8L-6.5,9L-4.6,1.6L-10.5,-3.4L-3,-3.6Z";

const tidy = (value) => Number(value.toFixed(3));
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function toWall(point, [x1, y1, x2, y2]) {
  const [dx, dy] = [x2 - x1, y2 - y1];
  const along = ((point[0] - x1) * dx + (point[1] - y1) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return distance(point, [x1 + share * dx, y1 + share * dy]);
}

class Board {
  constructor(model, box) {
    this.model = model;
    const label = "Plan. Arrow keys move the cursor, Enter presses and releases, Delete erases.";
    this.svg = add(box, "svg", { tabindex: 0, role: "application", "aria-label": label });
    this.site = add(this.svg, "g", {});
    this.hand = add(this.svg, "g", {});
    this.scale = 1;
    this.cursor = this.gesture = this.selected = null;
  }

  get middle() {
    const [left, bottom, right, top] = this.model.site.bounds;
    return [(left + right) / 2, (bottom + top) / 2];
  }

  toScreen([x, y]) {
    const [right, up] = turned(this.model.site, x - this.middle[0], y - this.middle[1]);
    return [this.x0 + right * this.scale, this.y0 - up * this.scale];
  }

  fromEvent(event) {
    const frame = this.svg.getBoundingClientRect();
    const step = unturned(this.model.site, event.clientX - frame.left - this.x0, this.y0 - event.clientY + frame.top);
    return step.map((length, i) => this.middle[i] + length / this.scale);
  }

  onGrid(value) {
    const step = this.model.snap || 0.01;
    return tidy(Math.round(value / step) * step);
  }

  snapped(point) {
    const [left, bottom, right, top] = this.model.site.bounds;
    const moving = String(this.gesture?.old);
    const others = this.model.site.walls.filter((wall) => String(wall.slice(0, 4)) !== moving);
    const ends = this.model.snap ? others.flatMap((w) => [w.slice(0, 2), w.slice(2, 4)]) : [];
    const end = ends.find((place) => distance(place, point) < this.reach);
    if (end) return end;
    const [x, y] = point.map((value) => this.onGrid(value));
    return [Math.min(Math.max(x, left), right), Math.min(Math.max(y, bottom), top)];
  }

  // The base station or else the nearest wall under a point; `end` is 0 or 2 at a wall's end.
  under(point) {
    const { walls, stations } = this.model.site;
    const station = stations.find((place) => distance(place, point) < Math.max(this.reach, 11 / this.scale));
    if (station) return { kind: "stations", old: station, end: 0 };
    const near = walls.filter((wall) => toWall(point, wall) < Math.max(this.reach, 4 / this.scale));
    if (!near.length) return null;
    const old = near.reduce((a, b) => (toWall(point, b) < toWall(point, a) ? b : a)).slice(0, 4);
    const end = [0, 2].find((at) => distance(old.slice(at, at + 2), point) < this.reach);
    return { kind: "walls", old, end };
  }

  press(point) {
    const { tool } = this.model;
    const hit = this.under(point);
    this.selected = tool === "move" ? hit : null;
    if (tool === "erase") return this.erase(hit);
    if (tool === "move") this.gesture = hit && { ...hit, from: point, new: hit.old };
    else {
      const at = this.snapped(point);
      const wall = tool === "wall";
      this.gesture = { kind: wall ? "walls" : "stations", old: null, end: wall ? 2 : 0, new: wall ? [...at, ...at] : at };
    }
  }

  move(point) {
    const gesture = this.gesture;
    this.cursor = point;
    if (!gesture) return;
    // A click that only selects must not pull an item onto the grid.
    gesture.moved ||= !gesture.from || distance(point, gesture.from) > this.reach / 3;
    if (!gesture.moved) return;
    if (gesture.end === undefined) {
      gesture.new = gesture.old.map((value, i) => tidy(value + this.onGrid(point[i % 2] - gesture.from[i % 2])));
    } else {
      gesture.new = [...gesture.new];
      gesture.new.splice(gesture.end, 2, ...this.snapped(point));
    }
  }

  release() {
    if (!this.gesture) return;
    const { kind, old, new: made } = this.gesture;
    const empty = kind === "walls" && made[0] === made[2] && made[1] === made[3];
    if (empty && !old && !this.gesture.held) {
      this.gesture.held = true; // A click starts a wall, and the next one ends it.
      return;
    }
    this.gesture = null;
    if (empty || String(old) === String(made)) return;
    this.model.send_msg({ kind, old, new: made });
    this.selected &&= { kind, old: made };
  }

  erase(item) {
    if (item) this.model.send_msg({ kind: item.kind, old: item.old, new: null });
    this.selected = null;
  }

  pointer(event) {
    if (event.type === "pointerdown" && event.button !== 0) return;
    this.reach = REACH / this.scale;
    this.keyboard = false;
    const point = this.fromEvent(event);
    if (event.type === "pointerdown") {
      this.svg.setPointerCapture(event.pointerId);
      if (!this.gesture) this.press(point);
    }
    this.move(point);
    if (event.type === "pointerup") this.release();
    if (event.type === "pointerleave" && !this.gesture) this.cursor = null;
    this.drawHand();
  }

  key(event) {
    const [left, bottom, right, top] = this.model.site.bounds;
    const step = this.model.snap || 1;
    this.reach = Math.min(step / 2, REACH / this.scale);
    const point = (this.cursor ?? this.middle).map((v) => this.onGrid(v));
    if (event.key in ARROWS) {
      const [x, y] = point.map((v, i) => v + unturned(this.model.site, ...ARROWS[event.key])[i] * step * (event.shiftKey ? 5 : 1));
      this.move([Math.min(Math.max(x, left), right), Math.min(Math.max(y, bottom), top)]);
    } else if (event.key === "Enter" || event.key === " ") {
      const starting = !this.gesture;
      if (starting) this.press(point);
      if (!starting || this.model.tool === "station") this.release();
      this.cursor = point;
    } else if (event.key === "Delete" || event.key === "Backspace") {
      this.gesture = null;
      this.erase(this.selected ?? this.under(this.cursor ?? point));
    } else if (event.key === "Escape") {
      this.gesture = this.selected = null;
    } else {
      return;
    }
    event.preventDefault();
    this.keyboard = true;
    this.drawHand();
  }

  shape(parent, kind, at, classes) {
    const [x1, y1] = this.toScreen(at);
    if (kind === "stations") {
      return add(parent, "path", { d: STAR, class: `station ${classes}`, transform: `translate(${x1},${y1})` });
    }
    const [x2, y2] = this.toScreen(at.slice(2));
    return add(parent, "line", { x1, y1, x2, y2, class: `wall ${classes}` });
  }

  draw() {
    const { site, picture } = this.model;
    const frame = this.svg.getBoundingClientRect();
    if (!site.bounds || frame.width < 80 || frame.height < 60) return;
    const { bounds } = site, toScreen = (point) => this.toScreen(point);
    const room = [frame.width - BORDER.left - BORDER.right, frame.height - BORDER.top - BORDER.bottom];
    const sides = turned(site, bounds[2] - bounds[0], bounds[3] - bounds[1]).map(Math.abs);
    this.scale = Math.min(room[0] / sides[0], room[1] / sides[1]);
    [this.x0, this.y0] = [BORDER.left + room[0] / 2, BORDER.top + room[1] / 2];
    const [width, height] = sides.map((side) => side * this.scale);
    const area = { x: this.x0 - width / 2, y: this.y0 - height / 2, width, height };
    this.site.replaceChildren();
    add(this.site, "rect", { ...area, class: "area" });
    if (picture && site.picture) {
      add(add(this.site, "clipPath", { id: "area" }), "rect", area);
      const [across, down] = site.picture.size, transform = `matrix(${pictureTransform(site, toScreen)})`;
      const image = { href: picture, width: across, height: down, transform, preserveAspectRatio: "none" };
      add(add(this.site, "g", { "clip-path": "url(#area)" }), "image", image);
    }
    const gap = Math.max(...bounds.map(Math.abs)) > 1e4 ? 80 : 40;
    const step = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000].find((s) => s * this.scale > gap) ?? 5000;
    for (const axis of [0, 1]) {
      const upright = turned(site, 1 - axis, axis)[0] !== 0; // Whether this axis's lines run up the screen.
      for (let at = Math.ceil(bounds[axis] / step) * step; at <= bounds[2 + axis] + 1e-9; at += step) {
        const [x, y] = toScreen([at, at]);
        const ends = upright ? { x1: x, x2: x, y1: area.y, y2: area.y + height } : { x1: area.x, x2: area.x + width, y1: y, y2: y };
        add(this.site, "line", { ...ends, class: "grid" });
        const text = upright || Math.abs(at) < 1e4 ? tidy(at) : `…${String(Math.round(at)).slice(-3)}`;
        add(this.site, "text", upright ? { x, y: area.y + height + 18, "text-anchor": "middle" } : { x: area.x - 6, y: y + 4, "text-anchor": "end" }, text);
      }
    }
    addSurvey(this.site, site, toScreen, [frame.width, frame.height]);
    for (const wall of site.walls) add(this.shape(this.site, "walls", wall, wall[4]), "title", {}, wall[4]);
    site.stations.forEach((place, index) => {
      this.shape(this.site, "stations", place, "");
      const [x, y] = this.toScreen(place);
      add(this.site, "text", { x: x + 11, y: y - 7, class: "number" }, index + 1);
    });
    this.drawHand();
  }

  // What follows the pointer, apart from the site, which may have thousands of walls.
  drawHand() {
    const { gesture, cursor, model } = this;
    const adding = model.tool === "wall" || model.tool === "station";
    const target = (!adding && cursor && this.under(cursor)) || this.selected;
    this.hand.replaceChildren();
    this.svg.dataset.tool = adding ? "add" : target ? model.tool : "";
    if (gesture) this.shape(this.hand, gesture.kind, gesture.new, "active");
    else if (target) this.shape(this.hand, target.kind, target.old, "active");
    if (!cursor) return;
    const point = adding || gesture ? this.snapped(cursor) : cursor;
    const [cx, cy] = this.toScreen(point);
    if (adding || this.keyboard) add(this.hand, "circle", { cx, cy, r: 6, class: "cursor" });
    const wall = gesture?.kind === "walls" && gesture.new;
    const [perUnit, unit] = model.site.ruler;
    const length = wall ? ` · ${(perUnit * distance(wall, wall.slice(2))).toFixed(1)} ${unit} long` : "";
    const flip = cx > this.svg.getBoundingClientRect().width - 190;
    const place = { x: cx + (flip ? -14 : 14), y: Math.max(cy - 12, 14), "text-anchor": flip ? "end" : "start" };
    add(this.hand, "text", { ...place, class: "number" }, written(model.site, point)[1] + length);
  }
}

export function render({ model }) {
  const box = document.createElement("div");
  box.className = "board";
  const board = new Board(model, box);
  for (const type of ["pointerdown", "pointermove", "pointerup", "pointerleave"]) {
    board.svg.addEventListener(type, (event) => board.pointer(event));
  }
  board.svg.addEventListener("keydown", (event) => board.key(event));
  for (const name of ["site", "picture"]) model.on(name, () => board.draw());
  model.on("tool", () => {
    board.gesture = board.selected = null;
    board.drawHand();
  });
  new ResizeObserver(() => board.draw()).observe(box);
  return box;
}
