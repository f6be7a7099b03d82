"""Files to and from the browser, over the widgets' own connection."""

from collections.abc import Callable
from typing import Any

import anywidget
import traitlets

from ..disk import MAX_BYTES


class Upload(anywidget.AnyWidget):
    """A button that hands a chosen file's name and bytes to `receive`.

    The file comes in pieces, because a message of 10 MB would cut the connection to the kernel.
    """

    _esm = """
    export default { render({ model, el }) {
      const input = el.appendChild(document.createElement("input"));
      Object.assign(input, { type: "file", hidden: true });
      const button = el.appendChild(document.createElement("button"));
      button.className = "jupyter-widgets jupyter-button";
      button.textContent = input.title = model.get("label");
      button.onclick = () => input.click();
      input.onchange = async () => {
        const file = input.files[0];
        if (!file) return;
        const fits = file.size <= model.get("limit"), piece = 4e6;
        for (let at = 0; fits && at < file.size; at += piece)
          model.send({ at }, undefined, [await file.slice(at, at + piece).arrayBuffer()]);
        model.send({ name: file.name, size: file.size });
        input.value = "";
      };
    } };
    """
    label = traitlets.Unicode().tag(sync=True)
    limit = traitlets.Int(MAX_BYTES).tag(sync=True)

    def __init__(self, label: str, receive: Callable[[str, bytes | None], Any]) -> None:
        super().__init__(label=label)
        pieces: dict[int, bytes] = {}

        def gather(_: Any, message: dict[str, Any], parts: list[Any]) -> None:
            if parts:
                pieces[message["at"]] = bytes(parts[0])
                return
            data = b"".join(pieces[at] for at in sorted(pieces) if at < message["size"])
            pieces.clear()
            receive(message["name"], data if len(data) == message["size"] else None)

        self.on_msg(gather)


class Downloads(anywidget.AnyWidget):
    """A button for each label. A click calls `make` with it, and the browser saves the (name, bytes)."""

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

        def answer(_: Any, request: dict[str, Any], __: Any) -> None:
            if file := make(request["label"]):
                self.send({"name": file[0], "view": request["view"]}, [file[1]])

        self.on_msg(answer)
