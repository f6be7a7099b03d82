"""The examples of docs/extending.md run, and so a study runs on a local Dask cluster."""

import re
from pathlib import Path

import pytest

from bacap_edu.studies import jobs

PAGE = Path(__file__).parent.parent / "docs" / "extending.md"


@pytest.mark.slow
def test_the_examples_run_in_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__OFFLOAD", "")  # so that it is put back afterwards
    names = {"__name__": "__main__"}
    for example in re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.S):
        with monkeypatch.context() as patch:
            if "LocalCluster" in example:  # no run can then be made in this process
                patch.delattr(jobs, "solve")
                patch.delattr(jobs, "run_function")
            exec(example, names)
    assert len(names["on_dask"]) == 18
    assert names["on_dask"].drop(columns="seconds").equals(names["study"].drop(columns="seconds"))
    assert names["cleanest"].score.late_h <= 40.001 and len(names["front"].plans) > 1
    assert Path("front.pdf").read_bytes().startswith(b"%PDF") and r"\toprule" in names["latex"]
    assert "Birch_takes_cargo_from_Elm" in Path("port.lp").read_text()
