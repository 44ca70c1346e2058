// What the maps, the drawing board and the matcher share. A `site` is what site.py sends.
const UNTURNED = [1, 0, 0, 1];

// From a step east and north to one right and up on the screen, and back.
const turned = ({ turn: [a, b, c, d] = UNTURNED }, x, y) => [a * x + c * y, b * x + d * y];
const unturned = ({ turn: [a, b, c, d] = UNTURNED }, right, up) => [a * right + b * up, c * right + d * up];

// A point in the user's coordinates: their name, and the two numbers as text.
function written({ degrees }, [x, y]) {
  if (!degrees) return ["x, y", `${x.toFixed(1)}, ${y.toFixed(1)}`];
  const terms = [1, x, y, x * x, x * y, y * y];
  const values = degrees.map((weights) => weights.reduce((sum, weight, i) => sum + weight * terms[i], 0));
  return ["lat, lon", values.map((value) => value.toFixed(6)).join(", ")];
}

// The six numbers of the transform from the picture's pixels to the screen.
function pictureTransform({ picture: { corners, size } }, toScreen) {
  const [[x, y], across, , down] = corners.map(toScreen);
  return [(across[0] - x) / size[0], (across[1] - y) / size[0], (down[0] - x) / size[1], (down[1] - y) / size[1], x, y];
}

// A round length of at most `room` pixels, when one unit takes `zoom`: its pixels and its words.
function roundLength({ ruler: [length, unit] }, zoom, room) {
  const most = (room / zoom) * length, power = 10 ** Math.floor(Math.log10(most));
  const round = Number((power * [5, 2, 1].find((times) => times * power <= most * 1.0001)).toPrecision(1));
  return [(round / length) * zoom, unit === "m" && round >= 1000 ? `${round / 1000} km` : `${round} ${unit}`];
}

// Spots for the labels of `marks`, which have x, y and the label's width. Each in turn takes the
// first spot beside its mark that is free, or gets none. Of very many, only the first are named.
function labelSpots(marks, height, [across, down]) {
  const taken = marks.length > 40 ? [] : marks.map(({ x, y }) => [x, y, 6, 6]);
  return marks.map(({ x, y, width }, count) => {
    if ((marks.length > 40 && count >= 12) || x < 0 || y < 0 || x > across || y > down) return null;
    const [w, h] = [width / 2, height / 2];
    for (const [right, below] of [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1], [0, -2]]) {
      const left = Math.max(w, Math.min(across - w, x + right * (w + 10)));
      const top = Math.max(h, Math.min(down - h, y + below * (h + 10)));
      if (taken.some(([a, b, c, d]) => Math.abs(a - left) < w + c && Math.abs(b - top) < h + d)) continue;
      taken.push([left, top, w, h]);
      return [left, top];
    }
    return null;
  });
}

const shortened = (name) => (name.length > 32 ? `${name.slice(0, 31)}…` : name);

function add(parent, tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

// A survey's places as dots and its stations as named triangles, in an SVG of that `size`.
function addSurvey(parent, { places = [], named = [] }, toScreen, size) {
  let dots = "";
  for (let i = 0; i < places.length; i += 2) dots += `M${toScreen([places[i], places[i + 1]])}h0`;
  if (dots) add(parent, "path", { d: dots, class: "places" });
  const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: "600 11px system-ui, sans-serif" });
  const marks = named.map(({ name, at }) => {
    const [x, y] = toScreen(at);
    add(parent, "path", { d: "M0,-8L7,4H-7Z", class: "named", transform: `translate(${x},${y})`, "data-name": name });
    return { x, y, width: ruler.measureText(shortened(name)).width + 4 };
  });
  labelSpots(marks, 14, size).forEach((spot, i) => {
    if (spot) add(parent, "text", { x: spot[0], y: spot[1] + 4, class: "number name", "text-anchor": "middle" }, shortened(named[i].name));
  });
}

