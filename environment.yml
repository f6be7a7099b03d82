# For conda and Binder. The dependencies themselves are listed in pyproject.toml.
# Binder also runs the files `postBuild` and `start`, which must be in the same folder as this one.
name: bacap-edu
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12  # Binder ignores a range. 3.14 would not install on an Intel Mac.
  - pip
  - pip:
      - --prefer-binary
      - -e .
