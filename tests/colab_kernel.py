"""A stand-in for Colab: an environment with its versions, and a client that talks to widgets as a browser does."""

import json
import os
import shutil
import subprocess
import sys
from unittest import mock

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

import run
from tools.book.colab import ROOT
from tools.kernel import HANG_S

FOLDER = ROOT / ".venv-colab"
PYTHON = FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
VIEW = "application/vnd.jupyter.widget-view+json"
# The modules by which the kit and anywidget know Colab. Its kernel may have imported chardet too, through `requests`.
AS_COLAB = """
def _pretend():
    import sys, types, chardet
    output = types.SimpleNamespace(enable_custom_widget_manager=lambda: None)
    output._widgets = types.SimpleNamespace(_installed_url=None)
    sys.modules.update({"google.colab": types.ModuleType("google.colab"), "google.colab.output": output})
_pretend()
"""


def versions():
    """The version of each package in the environment."""
    code = "import importlib.metadata as m, json; print(json.dumps({d.name: d.version for d in m.distributions()}))"
    return json.loads(subprocess.check_output([PYTHON, "-I", "-c", code]))


def reset_environment(requirements):
    """Make the environment, or take out of it all that a first cell has added. uv is quicker, if there is one."""
    if not PYTHON.exists():
        with mock.patch.object(run, "VERSIONS", ["3.13"]):  # Colab's own
            python = next((found for found in run.pythons() if run.supported(*found)), [sys.executable])
        subprocess.run([*python, "-m", "venv", FOLDER], check=True)

    def pip(command, *arguments):
        if uv := shutil.which("uv"):
            subprocess.run([uv, "pip", command, "--quiet", "--python", PYTHON, *arguments], check=True)
        else:
            confirm = ["--yes"] if command == "uninstall" else []
            subprocess.run([PYTHON, "-m", "pip", command, "--quiet", *confirm, *arguments], check=True)

    record = FOLDER / "at-first.json"
    if record.exists() and (added := versions().keys() - json.loads(record.read_text()).keys()):
        pip("uninstall", *added)
    for compiled in list(
        FOLDER.glob("[Ll]ib/**/site-packages/bacap_edu")
    ):  # Numba's cache, which pip leaves behind
        shutil.rmtree(compiled)
    pip("install", "--requirement", requirements)
    record.write_text(json.dumps(versions()))


class Colab:
    """A kernel of that environment, working in `folder`. Use it in a `with` block.

    `widgets` has the state of each widget, as a browser would know it. Like Colab, this client does not rely on
    messages that the kernel sends after it has answered.
    """

    def __init__(self, folder, settings):
        spec = settings / "kernels" / "colab" / "kernel.json"
        spec.parent.mkdir(parents=True, exist_ok=True)
        argv = [str(PYTHON), "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec.write_text(json.dumps({"argv": argv, "display_name": "Colab", "language": "python"}))
        specs = KernelSpecManager(kernel_dirs=[str(settings / "kernels")])
        self.manager = KernelManager(kernel_name="colab", kernel_spec_manager=specs)
        env = {
            name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "BACAP_STILLS")
        }
        self.manager.start_kernel(cwd=folder, env=env | {"IPYTHONDIR": str(settings)})
        self.client = self.manager.client()
        self.client.start_channels()
        self.client.wait_for_ready(HANG_S)
        self.widgets, self.sent_to_browser = {}, []
        self.run(AS_COLAB)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.stop_channels()
        self.manager.shutdown_kernel(now=True)

    def run(self, source):
        """Run a cell that must succeed. Returns each output's data, with printed text under "stdout" or "stderr"."""
        return self._outputs(self.client.execute(source, allow_stdin=False, stop_on_error=False), source)

    def text(self, source):
        """All that a cell prints, or shows as plain text."""
        kinds = "stdout", "stderr", "text/plain"
        return "".join(output.get(kind, "") for output in self.run(source) for kind in kinds)

    def change(self, widget, **state):
        """Move a control."""
        self.widgets[widget].update(state)
        self._send(widget, {"method": "update", "state": state, "buffer_paths": []})

    def tell(self, widget, content, buffers=None):
        """Send a widget's own kind of message, as for a click."""
        self._send(widget, {"method": "custom", "content": content}, buffers)

    def inside(self, widget):
        """This widget, and all those that it contains."""
        children = [child.removeprefix("IPY_MODEL_") for child in self.widgets[widget].get("children", ())]
        return [widget, *(found for child in children for found in self.inside(child))]

    def _send(self, widget, data, buffers=None):
        message = self.client.session.msg("comm_msg", {"comm_id": widget, "data": data})
        self.client.session.send(self.client.shell_channel.socket, message, buffers=buffers)
        outputs = self._outputs(message["header"]["msg_id"], data)
        assert not any("Traceback" in str(output) for output in outputs), outputs

    def _outputs(self, request, cause):
        outputs, errors = [], []
        while True:
            message = self.client.get_iopub_msg(timeout=HANG_S)
            kind, content = message["msg_type"], message["content"]
            if kind in ("comm_open", "comm_msg"):
                self.widgets.setdefault(content["comm_id"], {}).update(content["data"].get("state", {}))
                if content["data"].get("method") == "custom":
                    self.sent_to_browser.append((content["data"]["content"], message["buffers"]))
            elif kind == "error":
                errors += content["traceback"]
            elif kind == "stream":
                outputs.append({content["name"]: content["text"]})
            elif kind in ("display_data", "execute_result"):
                outputs.append(content["data"])
            elif (
                content.get("execution_state") == "idle" and message["parent_header"].get("msg_id") == request
            ):
                assert not errors, "\n".join([*errors, "in:", str(cause)[:400]])
                return outputs
