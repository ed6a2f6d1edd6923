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
      - inputs.md
      - coordinates.md
      - patient.md
  - Methods:
      - map.md
      - activation.md
      - spikes.md
      - biomarkers.md
      - surgery.md
      - cohorts.md
      - python.md
  - Reference:
      - reference/flags.md
      - reference/files.md
      - reference/columns.md
      - reference/api.md
      - glossary.md
      - references.md
  - About:
      - validation.md
      - performance.md
      - upgrading.md
      - development.md
