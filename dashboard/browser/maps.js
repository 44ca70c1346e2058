// A group of maps in the browser: true aspect, panning, and a pointer that never builds a backlog.
const sessions = new WeakMap();

function fit({ plot, source }) {
  const [area] = source.data.area;
  const { inner_width: across, inner_height: up } = plot.properties;
  if (across.is_unset || up.is_unset || !plot.inner_width || !plot.inner_height) return;
  const [left, bottom, width, height] = area;
  const scale = Math.max(width / plot.inner_width, height / plot.inner_height);
  const [x, y] = [left + width / 2, bottom + height / 2];
  const [dx, dy] = [(scale * plot.inner_width) / 2, (scale * plot.inner_height) / 2];
  plot.x_range.setv({ start: x - dx, end: x + dx });
  plot.y_range.setv({ start: y - dy, end: y + dy });
}

// One position is on its way at a time; of those that come meanwhile only the last is kept.
function send(session, pointer) {
  clearTimeout(session.timer);
  session.timer = null;
  if (!session.next) return;
  pointer.tags = [...session.next, ++session.count];
  session.next = null;
  session.timer = setTimeout(() => send(session, pointer), 250);
}

export default function (args, event) {
  const { plot, source, pointer } = args;
  if (!sessions.has(source)) sessions.set(source, { count: 0, area: String(source.data.area[0]) });
  const session = sessions.get(source);
  if (event === source) {
    const area = String(source.data.area[0]);
    if (area !== session.area) fit(args);
    session.area = area;
    send(session, pointer);
  } else if (event.event_name === "panstart") {
    session.grip = [event.x, event.y];
  } else if (event.event_name === "pan" && event.modifiers.shift) {
    for (const [range, shift] of [
      [plot.x_range, session.grip[0] - event.x],
      [plot.y_range, session.grip[1] - event.y],
    ]) {
      range.setv({ start: range.start + shift, end: range.end + shift });
    }
  } else if (event.event_name === "tap" || event.event_name === "pan") {
    session.next = [event.x, event.y];
    if (!session.timer) send(session, pointer);
  } else {
    fit(args);
  }
}
