const PIECE = 1 << 20;

export function render({ model }) {
  const box = document.createElement("div");
  box.innerHTML = '<button type="button" class="bk-btn"></button><input type="file" hidden>';
  const [button, input] = box.children;
  button.textContent = model.text;
  input.accept = model.accept;
  input.setAttribute("aria-label", model.text);
  let file = null;

  const send = (start) => {
    const { name, size } = file;
    if (size > model.limit || size === 0) return model.send_msg({ name, size, start, data: "" });
    button.textContent = start + PIECE < size ? `${Math.round((100 * start) / size)} %` : model.text;
    const reader = new FileReader();
    reader.onload = () => {
      const data = reader.result.slice(reader.result.lastIndexOf(",") + 1);
      model.send_msg({ name, size, start, data });
    };
    reader.readAsDataURL(file.slice(start, start + PIECE));
  };
  const take = (files) => {
    if (!files.length) return;
    file = files[0];
    send(0);
    input.value = ""; // So that the same file can be chosen again once it is mended.
  };
  model.on("msg:custom", ({ next }) => send(next));
  button.onclick = () => input.click();
  input.onchange = () => take(input.files);
  button.ondragover = (event) => event.preventDefault();
  button.ondrop = (event) => {
    event.preventDefault();
    take(event.dataTransfer.files);
  };
  return box;
}
