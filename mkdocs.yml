site_name: qmst-dist
site_description: A solver for the quadratic minimum spanning tree problem
strict: true

theme:
  name: material
  font: false  # No request goes to a font service.
  features: [content.code.copy, navigation.sections]

validation:
  anchors: warn
  unrecognized_links: warn

markdown_extensions:
  - admonition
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
            docstring_style: google
            docstring_section_style: list
            # The signatures hold the types.
            docstring_options: {warn_missing_types: false}
            heading_level: 3
            members_order: source
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Home: index.md
  - installing.md
  - Tutorials:
      - tutorial.md
      - tutorial-villages.md
  - Using it:
      - solving.md
      - api.md
      - formats.md
      - tables.md
      - maps.md
      - rules.md
      - constraints.md
      - generators.md
      - large-instances.md
      - batches.md
      - clusters.md
  - Other objectives:
      - fuzzy.md
      - uncertain.md
      - ordered.md
  - How it works:
      - presolve.md
      - search.md
      - bounds.md
      - rooted-stars.md
      - semidefinite.md
      - convex.md
      - proofs.md
      - networks.md
      - mip.md
  - Project:
      - benchmarks.md
      - development.md
