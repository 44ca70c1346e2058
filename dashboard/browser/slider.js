// A slider with a box for the same value. Text from the server is only ever set as textContent.
const LOG_STEPS = 100;
const REST_MS = 200; // A slider that is held still for this long is resting.
const PATIENCE_MS = 250; // For the maps of the last value, before the next is sent regardless.
const HTML = `<div class="line"><label><span></span><i aria-hidden="true">?</i></label><small class="was"></small>
  <label class="auto"><input type="checkbox">auto</label><span class="box"><input type="text" spellcheck="false"></span></div>
  <div class="track"><input type="range" min="0"><span class="mark" title="The automatic value"></span></div>`;

export function render({ model }) {
  const root = document.createElement("div");
  Object.assign(root, { className: "slider", innerHTML: HTML });
  const [auto, box, range] = root.querySelectorAll("input");
  const [label, was, mark] = ["label", ".was", ".mark"].map((part) => root.querySelector(part));
  [auto, box, range].forEach((input, i) => input.parentNode.classList.add(`${["auto", "set", "slide"][i]}-${model.key}`));
  let held = false, next = null, waiting, resting;

  function shareOf(value) {
    const { low, high, log } = model.face;
    const share = log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
    return Math.max(0, Math.min(1, share || 0));
  }

  // Logarithmic sliders move in two significant digits, and the others in their steps.
  function valueAt(share) {
    const { low, high, log, step } = model.face;
    const value = log ? Number((low * (high / low) ** share).toPrecision(2)) : low + share * (high - low);
    return step ? Number((Math.round(value / step) * step).toPrecision(12)) : value;
  }

  function show() {
    const { name, tip, value, text, automatic, marked, before, log, low, high, step } = model.face;
    [label.firstChild.textContent, label.title, range.ariaLabel, box.ariaLabel] = [name, tip, name, `${name}, as a number`];
    was.textContent = box.title = before ? `was ${before}` : "";
    root.classList.toggle("long", log && !step);
    root.classList.toggle("retuned", Boolean(before));
    auto.parentNode.hidden = automatic === null;
    mark.hidden = marked === null;
    mark.style.setProperty("--at", shareOf(marked));
    if (held) return; // The server is a moment behind the pointer.
    range.max = log ? LOG_STEPS : Math.round((high - low) / step);
    range.value = Math.round(range.max * shareOf(value));
    range.style.setProperty("--at", shareOf(value));
    auto.checked = automatic;
    if (!box.edited) box.value = range.ariaValueText = text;
  }

  // One value is on its way at a time; of those that come meanwhile only the last is kept.
  function send() {
    clearTimeout(waiting);
    waiting = next && setTimeout(send, PATIENCE_MS);
    if (next) model.send_msg(next);
    next = null;
  }

  function report(phase) {
    clearTimeout(resting);
    const value = valueAt(range.value / range.max);
    box.value = range.ariaValueText = value && Math.abs(value) < 1e-4 ? value.toExponential() : value;
    range.style.setProperty("--at", range.value / range.max);
    auto.checked = false;
    document.body.dataset.sliding = held = Boolean(phase);
    next = { value, phase };
    if (phase !== "moving" || !waiting) send();
    if (phase === "moving") resting = setTimeout(() => report("resting"), REST_MS);
  }

  range.oninput = () => report("moving");
  // A slider that is let go where it started sends no change event.
  range.onchange = range.onpointerup = range.onblur = () => held && report("");
  auto.onchange = () => model.send_msg({ automatic: auto.checked });
  box.oninput = () => (box.edited = true);
  box.onchange = box.onblur = () => {
    if (box.edited) model.send_msg({ typed: box.value });
    box.edited = false;
  };
  document.addEventListener("maps arrived", () => waiting && send());
  model.on("face", show);
  model.on("msg:custom", show); // What was typed changed nothing.
  show();
  return root;
}
