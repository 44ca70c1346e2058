// Placing a picture: a point on it and a place of the survey are clicked in turn, in either order.
const PAGE = `<div class="top"><p class="step" aria-live="polite"></p>
    <button data-do="flip">Mirror</button><button data-do="pixels"></button>
    <button data-do="clear">Start again</button><button data-do="remove">Remove picture</button><button data-do="done" class="primary">Done</button></div>
  <div class="pane picture"></div><div class="pane survey"></div>
  <form><label></label><input list="names"><datalist id="names"></datalist><button>Use</button></form>
  <p class="remarks"></p><div class="pairs"></div>`;
const SNAP_PX = 24, STILL_PX = 6;

// An SVG that shows an area, and can be zoomed and dragged. `sense` is 1 if y runs down, else −1.
class Pane {
  constructor(box, label, sense, draw, clicked) {
    Object.assign(this, { box, sense, draw, zoom: 1, fingers: new Map() });
    this.svg = add(box, "svg", { role: "img", "aria-label": label });
    this.svg.pane = this;
    const buttons = box.appendChild(document.createElement("div"));
    for (const [sign, words, times] of [["+", "Zoom in", 2], ["−", "Zoom out", 0.5]]) {
      const button = Object.assign(document.createElement("button"), { textContent: sign, ariaLabel: `${words}: ${label}` });
      buttons.appendChild(button).onclick = () => this.magnify(times, this.size.map((side) => side / 2));
    }
    this.svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.magnify(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), this.spot(event));
    }, { passive: false });
    this.svg.onpointerdown = (event) => {
      this.svg.setPointerCapture(event.pointerId);
      this.travelled = this.fingers.size ? Infinity : 0;
      this.fingers.set(event.pointerId, this.spot(event));
    };
    this.svg.onpointermove = (event) => this.dragged(event);
    this.svg.onpointerup = this.svg.onpointercancel = (event) => {
      if (this.fingers.delete(event.pointerId) && event.type === "pointerup" && this.travelled < STILL_PX) clicked(this.spot(event));
    };
    new ResizeObserver(() => this.redraw()).observe(box);
  }

  get size() {
    return [this.box.clientWidth, this.box.clientHeight];
  }

  get scale() {
    return 0.96 * this.zoom * Math.min(...this.size.map((side, i) => side / this.area[2 + i]));
  }

  show(area) {
    if (String(area) !== String(this.area)) Object.assign(this, { area, zoom: 1, centre: [0, 1].map((i) => area[i] + area[2 + i] / 2) });
    this.redraw();
  }

  redraw() {
    if (!this.area || !this.size[0]) return;
    this.svg.replaceChildren();
    const [{ scale, centre, sense }, [width, height]] = [this, this.size];
    this.toScreen = ([x, y]) => [width / 2 + (x - centre[0]) * scale, height / 2 + sense * (y - centre[1]) * scale];
    this.draw(this);
  }

  spot({ clientX, clientY }) {
    const { x, y } = this.svg.getBoundingClientRect();
    return [clientX - x, clientY - y];
  }

  toPoint(spot) {
    return spot.map((at, i) => this.centre[i] + ((i ? this.sense : 1) * (at - this.size[i] / 2)) / this.scale);
  }

  // Zoom, and bring what was at the spot `from` to the spot `to`.
  magnify(times, to, from = to) {
    const held = this.toPoint(from);
    this.zoom = Math.max(1, Math.min(40, this.zoom * times));
    this.centre = this.toPoint(to).map((at, i) => {
      const half = this.area[2 + i] / 2 / this.zoom;
      return Math.max(this.area[i] + half, Math.min(this.area[i] + this.area[2 + i] - half, this.centre[i] + held[i] - at));
    });
    this.redraw();
  }

  dragged(event) {
    const [before, now] = [this.fingers.get(event.pointerId), this.spot(event)];
    if (!before) return;
    const other = [...this.fingers.values()].find((spot) => spot !== before);
    this.travelled += apart(before, now);
    this.fingers.set(event.pointerId, now);
    if (other) this.magnify(apart(now, other) / (apart(before, other) || 1), other);
    else if (this.travelled >= STILL_PX) this.magnify(1, now, before);
  }

  pin(point, number, waiting) {
    const [x, y] = this.toScreen(point);
    const pin = add(this.svg, "g", { class: waiting ? "pin waiting" : "pin", transform: `translate(${x},${y})` });
    add(pin, "circle", { r: 11 });
    add(pin, "text", { x: 14, y: 18 }, number);
  }
}

const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

export function render({ model }) {
  const box = document.createElement("div");
  Object.assign(box, { className: "matcher", innerHTML: PAGE });
  const part = (selector) => box.querySelector(selector);
  let pixels = [], place = null; // What has been clicked and not yet sent.

  const picture = new Pane(part(".picture"), "Picture", 1, (pane) => {
    const { size, matches, onPicture } = model.shown;
    const [x, y] = pane.toScreen([0, 0]);
    add(pane.svg, "image", { href: model.picture, x, y, width: size[0] * pane.scale, height: size[1] * pane.scale, preserveAspectRatio: "none" });
    addSurvey(pane.svg, onPicture, pane.toScreen, pane.size);
    matches.forEach((match, i) => pane.pin(match, i + 1));
    pixels.forEach((pixel, i) => pane.pin(pixel, matches.length + i + 1, true));
  }, (spot) => {
    const pixel = picture.toPoint(spot);
    if (pixel.some((at, i) => at < 0 || at > model.shown.size[i])) return;
    pixels = model.shown.inPixels && pixels.length === 1 ? [...pixels, pixel] : [pixel];
    advance();
  });

  const survey = new Pane(part(".survey"), "Survey", -1, (pane) => {
    const { site, matches } = model.shown;
    let walls = "";
    for (let i = 0; i < site.walls.length; i += 2) walls += `${i % 4 ? "L" : "M"}${pane.toScreen([site.walls[i], site.walls[i + 1]])}`;
    if (walls) add(pane.svg, "path", { d: walls, class: "walls" });
    addSurvey(pane.svg, site, pane.toScreen, pane.size);
    matches.forEach((match, i) => pane.pin(match.slice(2), i + 1));
    if (place) pane.pin(place, matches.length + 1, true);
  }, (spot) => {
    const { named, walls } = model.shown.site;
    const corners = Array.from({ length: walls.length / 2 }, (_, i) => [walls[2 * i], walls[2 * i + 1]]);
    const away = (point) => apart(survey.toScreen(point), spot);
    const nearest = (points, reach) => points.filter((point) => away(point) < reach).sort((a, b) => away(a) - away(b))[0];
    place = nearest(named.map(({ at }) => at), SNAP_PX) ?? nearest(corners, SNAP_PX / 2) ?? survey.toPoint(spot);
    advance();
  });

  function instruction() {
    const { inPixels, matches, known } = model.shown;
    if (inPixels) {
      if (pixels.length === 2) return "Type how many metres lie between the two points.";
      if (pixels.length) return "Click the other end of that length.";
      return known ? "The scale is set." : "For a scale in metres, click both ends of a length that you know.";
    }
    if (pixels.length) return "Now click its station or its place in the survey, or type that below.";
    if (place) return "Now click that place on the picture.";
    if (matches.length > 1) return "Placed. Check the stations on the picture, or match a further point.";
    return matches.length ? "Click a second point on the picture, far from the first." : "Click a point on the picture whose place you know, such as a station.";
  }

  function advance() {
    const { shown } = model;
    if (!shown.size) return;
    if (pixels.length && place && !shown.inPixels) send({ pixel: pixels[0], place });
    box.classList.toggle("in-pixels", shown.inPixels);
    part(".step").textContent = instruction();
    part("form label").textContent = shown.inPixels ? "Known length (m)" : shown.asked;
    part("form input").ariaLabel = part("form label").textContent;
    part("form input").disabled = part("form button").disabled = pixels.length < (shown.inPixels ? 2 : 1);
    picture.show([0, 0, ...shown.size]);
    survey.show(shown.area);
  }

  function send(message) {
    [pixels, place] = [[], null];
    model.send_msg(message);
  }

  function describe() {
    const { shown } = model;
    if (!shown.size) return void ([pixels, place] = [[], null]);
    part('[data-do="flip"]').hidden = !shown.canFlip;
    part('[data-do="clear"]').hidden = !shown.matches.length;
    part('[data-do="pixels"]').hidden = !shown.mayBePixels || shown.matches.length > 0;
    part('[data-do="pixels"]').textContent = shown.inPixels ? "Match points instead" : "The survey is in its pixels";
    part(".remarks").textContent = shown.remarks;
    part("datalist").replaceChildren(...(shown.inPixels ? [] : shown.site.named).map(({ name }) => new Option(name)));
    part(".pairs").replaceChildren(...shown.pairs.map((words, remove) => Object.assign(document.createElement("button"), {
      textContent: `${remove + 1}: ${words} ✕`, title: "Remove this point", onclick: () => send({ remove }),
    })));
    advance();
  }

  for (const button of box.querySelectorAll("[data-do]")) {
    button.onclick = () => {
      send({ action: button.dataset.do });
      advance();
    };
  }
  part("form").onsubmit = (event) => {
    event.preventDefault();
    const { value: typed } = part("form input");
    if (!typed.trim()) return;
    model.send_msg(model.shown.inPixels ? { ends: pixels, typed } : { pixel: pixels[0], place: typed });
  };
  model.on("msg:custom", () => { // What was typed has been taken.
    [pixels, place, part("form input").value] = [[], null, ""];
    advance();
  });
  for (const name of ["shown", "picture"]) model.on(name, describe);
  describe();
  return box;
}
