name: GPU report
description: Tell us how lagwalk does on your GPU, whether it works or not
title: "GPU report: "
body:
  - type: markdown
    attributes:
      value: |
        Run this, which takes a little over ten minutes:

        ```sh
        lagwalk verify --time 10m --json report.json
        ```

        The file names lagwalk's version, your system, processor, GPUs and drivers, and the outcome of each run. It is
        saved as the command goes, so it is useful even after a crash or a hang.
  - type: textarea
    id: report
    attributes:
      label: report.json
      description: Drag the file into this box.
    validations:
      required: true
  - type: dropdown
    id: outcome
    attributes:
      label: What happened?
      options:
        - All runs agree
        - Some runs differ
        - My GPU was not found
        - It crashed or hung
    validations:
      required: true
  - type: textarea
    id: remarks
    attributes:
      label: Anything else
      description: For example error messages, an overclocked card, or the output of `lagwalk bench --rng r250`.
