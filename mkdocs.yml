# The manual as a site. Build it with scripts/docs. Its pages load nothing from a network.
site_name: seegmap
use_directory_urls: false # so that the pages open from a folder, without a server
theme:
  name: readthedocs
  highlightjs: false # which the theme would fetch
extra_css: [site.css]
hooks: [scripts/docs_hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            inherited_members: true
            filters: ["!^_"]

markdown_extensions:
  - toc:
      # Headings get the same anchors as on GitHub.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
  - pymdownx.superfences # for code inside a list

nav:
  - index.md
  - Getting started:
      - tutorial.md
      - tutorial-python.md
      - choosing.md
      - patient.md
      - report.md
      - review.md
      - glossary.md
      - upgrading.md
  - Your files:
      - inputs.md
      - recordings.md
      - events.md
      - channels.md
      - coordinates.md
      - anatomy.md
      - outputs.md
  - Seizures:
      - start.md
      - map.md
      - calibration.md
      - activation.md
      - activation-analyses.md
  - Between seizures:
      - spikes.md
      - hfo.md
      - biomarkers.md
      - learning.md
  - MRI and surgery:
      - register.md
      - warp.md
      - compare.md
  - Many patients:
      - bids.md
      - group.md
  - Python:
      - python.md
      - api.md
  - About:
      - validation.md
      - performance.md
      - references.md
      - development.md
