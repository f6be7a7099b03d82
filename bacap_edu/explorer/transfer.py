"""Files to and from the browser, over the widgets' own connection."""

from collections.abc import Callable
from typing import Any

import anywidget
import traitlets

from ..disk import MAX_BYTES


class Upload(anywidget.AnyWidget):
    """A button that hands a chosen file's name and bytes to `receive`. The bytes are None if it is too large.

    The file comes in pieces, because a message of 10 MB would cut the connection to the kernel; on Colab, one of 1 MB.
    """

    _esm = """
    export default { render({ model, el }) {
      const input = el.appendChild(document.createElement("input"));
      Object.assign(input, { type: "file", style: "display: none" });
      const button = el.appendChild(document.createElement("button"));
      button.className = "jupyter-widgets jupyter-button";
      button.textContent = input.title = model.get("label");
      button.onclick = () => input.click();
      input.onchange = async () => {
        const file = input.files[0];
        if (!file) return;
        const pieceBytes = 5e5;
        if (file.size <= model.get("limit")) {
          for (let offset = 0; offset < file.size; offset += pieceBytes) {
            const piece = await file.slice(offset, offset + pieceBytes).arrayBuffer();
            model.send({ offset }, undefined, [piece]);
          }
        }
        model.send({ name: file.name, size: file.size });
        input.value = "";
      };
    } };
    """
    label = traitlets.Unicode().tag(sync=True)
    limit = traitlets.Int(MAX_BYTES).tag(sync=True)

    def __init__(self, label: str, receive: Callable[[str, bytes | None], Any]) -> None:
        super().__init__(label=label)
        self._receive = receive
        self._pieces: dict[int, bytes] = {}  # by their offset in the file
        self.on_msg(self._on_message)

    def _on_message(self, _widget: Any, message: dict[str, Any], buffers: list[Any]) -> None:
        """Each message brings a piece of the file, except the last, which brings its name and size."""
        if buffers:
            self._pieces[message["offset"]] = bytes(buffers[0])
            return
        data = b"".join(self._pieces[offset] for offset in sorted(self._pieces) if offset < message["size"])
        self._pieces.clear()
        self._receive(message["name"], data if len(data) == message["size"] else None)


class Downloads(anywidget.AnyWidget):
    """A button for each label. A click calls `make` with it, which returns the name and the bytes to save."""

    _esm = """
    export default { render({ model, el }) {
      const view = Math.random();  // of two views of this widget, only the one that asked should save
      for (const label of model.get("labels")) {
        const button = el.appendChild(document.createElement("button"));
        button.className = "jupyter-widgets jupyter-button";
        button.textContent = label;
        button.onclick = () => model.send({ label, view });
      }
      model.on("msg:custom", (file, parts) => {
        if (file.view !== view) return;
        const href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
        Object.assign(document.createElement("a"), { href, download: file.name }).click();
        setTimeout(() => URL.revokeObjectURL(href), 60000);
      });
    } };
    """
    labels = traitlets.List(traitlets.Unicode()).tag(sync=True)

    def __init__(self, labels: list[str], make: Callable[[str], tuple[str, bytes] | None]) -> None:
        super().__init__(labels=labels)
        self._make = make
        self.on_msg(self._on_click)

    def _on_click(self, _widget: Any, request: dict[str, Any], _buffers: Any) -> None:
        if file := self._make(request["label"]):
            name, data = file
            self.send({"name": name, "view": request["view"]}, [data])
