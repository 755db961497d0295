site_name: cepgen
site_description: Tables and solvers for circular error statistics
strict: true
use_directory_urls: false  # so that the site also opens from a folder

nav:
  - Start: index.md
  - Guides:
      - guides/tables.md
      - guides/lookup.md
      - guides/radii.md
      - guides/gnss.md
      - guides/checkpoints.md
      - guides/targets.md
      - guides/upgrading.md
  - Reference:
      - reference/tables.md
      - reference/formats.md
      - reference/lookup.md
      - reference/distributions.md
      - reference/batch.md
      - reference/reading.md
      - reference/points.md
      - reference/reports.md
      - reference/range.md
      - reference/units.md
      - reference/rsd.md
      - reference/vonmises.md
      - reference/runtime.md
      - reference/shotgroups.md
      - reference/api.md
  - Methods:
      - methods/published.md
      - methods/certification.md
      - methods/solver.md
      - methods/spherical.md
      - methods/approximations.md
      - methods/inference.md
      - methods/performance.md
  - architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # or each page would fetch one
  features: [navigation.sections, content.code.copy]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}  # tests/test_docstrings.py checks those
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_source: false
