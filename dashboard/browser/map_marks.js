// What a map of a real site has under it and on it. `map` is a MapView of maps.js.

// Scaling a large picture takes long, so each map keeps it as it now stands on the screen.
function paintPicture(map, context) {
  const { picture: image, model: { site } } = map.group;
  if (!site.picture || !image?.naturalWidth) return;
  const transform = pictureTransform(site, (point) => map.toScreen(...point));
  const { width, height } = map.canvas, key = String([transform, width, height]);
  if (map.scaled?.key !== key || map.scaled.image !== image) {
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    const own = canvas.getContext("2d");
    own.scale(width / map.width, height / map.height);
    own.transform(...transform);
    own.imageSmoothingQuality = "high";
    own.drawImage(image, 0, 0, ...site.picture.size);
    map.scaled = { key, image, canvas };
  }
  context.drawImage(map.scaled.canvas, 0, 0, map.width, map.height);
}

function paintReadings(map, context, readings) {
  if (!readings?.length) return;
  const { scale, group } = map, across = Math.min(map.width, map.height) * Math.sqrt(group.zoom);
  const radius = Math.max(1.8, Math.min(6, across / 7 / Math.sqrt(readings.length / 3)));
  // One path for each of 32 shades is much quicker than one for each dot.
  const shades = Array.from({ length: 32 }, () => []);
  for (let i = 0; i < readings.length; i += 3) shades[shade(scale, readings[i + 2]) >> 3].push(map.toScreen(readings[i], readings[i + 1]));
  // White rims set the dots off from a dark map.
  shape(context, "white", null, 0, () => shades.flat().forEach((at) => disc(context, ...at, radius + 0.8)));
  shades.forEach((dots, n) => {
    if (!dots.length) return;
    shape(context, css(scale, 8 * n + 4, group.opacity), `${DARK}80`, radius < 3 ? 0.4 : 0.7, () => dots.forEach((at) => disc(context, ...at, radius)));
  });
}

function paintLabel(context, text, x, y, width, size, colour) {
  shape(context, "#ffffffeb", null, 0, () => context.roundRect(x - width / 2, y - size / 2 - 2, width, size + 4, 3));
  context.fillStyle = colour;
  context.fillText(text, x, y + 0.36 * size);
}

// Stations whose places were estimated are open triangles, in a ring of their uncertainty.
function paintStations(map, context) {
  const { model: { site, frame }, carried } = map.group;
  const chosen = (station) => station.name === frame.station;
  const stations = [...site.named.filter(chosen), ...site.named.filter((station) => !chosen(station))];
  const alone = map.group.maps.filter(({ canvas }) => canvas.clientWidth).length === 1 || map.group.large === map;
  const large = alone && Math.min(map.width, map.height) > 300, size = large ? 12 : 10, few = stations.length <= 40;
  Object.assign(context, { font: `600 ${size}px system-ui, sans-serif`, textAlign: "center" });
  const marks = stations.map((station) => {
    const [x, y] = map.toScreen(...(carried?.name === station.name ? carried.at : station.at));
    if (station.spread && (few || chosen(station))) {
      context.save();
      context.beginPath();
      context.rect(...map.onScreen(frame.area));
      context.clip();
      context.setLineDash([4, 4]);
      shape(context, null, DARK, 1, () => disc(context, x, y, station.spread * map.zoom));
      context.restore();
    }
    const [fill, edge] = station.spread === null ? [DARK, "white"] : ["white", DARK];
    shape(context, fill, edge, 1.2, () => polygon(context, x, y, large && few ? 8 : 5, 3));
    return { x, y, width: context.measureText(shortened(station.name)).width + 6 };
  });
  const labelled = large ? marks : marks.slice(0, frame.station ? 1 : 0);
  labelSpots(labelled, size + 4, [map.width, map.height]).forEach((spot, i) => {
    if (!spot) return;
    shape(context, null, DARK, 1, () => [[marks[i].x, marks[i].y], spot].forEach((at) => context.lineTo(...at)));
    paintLabel(context, shortened(stations[i].name), ...spot, marks[i].width, size, chosen(stations[i]) ? "#b53500" : DARK);
  });
}

function paintScaleBar(map, context, [left, top, width, height]) {
  const [length, words] = roundLength(map.group.model.site, map.zoom, Math.min(map.width, width) / 5);
  // In the lower corner that has fewer stations.
  const y = Math.min(top + height, map.height) - 9, spots = map.group.site.named.map(({ at }) => map.toScreen(...at));
  const crowd = (from) => spots.filter(([a, b]) => Math.abs(a - from - length / 2) < length && Math.abs(b - y) < 40).length;
  const [x] = [Math.max(left, 0) + 10, Math.min(left + width, map.width) - 10 - length].sort((a, b) => crowd(a) - crowd(b));
  const bar = () => [[0, -5], [0, 0], [length, 0], [length, -5]].forEach(([right, down]) => context.lineTo(x + right, y + down));
  shape(context, null, "white", 4.5, bar);
  shape(context, null, DARK, 1.5, bar);
  Object.assign(context, { font: "600 12px system-ui, sans-serif", textAlign: "center" });
  paintLabel(context, words, x + length / 2, y - 13, context.measureText(words).width + 6, 12, DARK);
}

