# The site is built by Zensical, which reads this format: zensical build --strict
site_name: gpbo
site_description: Bayesian optimisation of noisy simulators
strict: true
use_directory_urls: false # so that the built pages also open from disk

theme:
  font: false # the theme would load its fonts from the network
  features: [content.code.copy, navigation.footer, navigation.sections]

nav:
  - index.md
  - which-study.md
  - How to:
      - how-to/simulators.md
      - how-to/programs.md
      - how-to/spaces.md
      - how-to/constraints.md
      - how-to/limits.md
      - how-to/trade-offs.md
      - how-to/measures.md
      - how-to/scenarios.md
      - how-to/selection.md
      - how-to/calibration.md
      - how-to/study-files.md
      - how-to/trying.md
      - how-to/stopping.md
      - how-to/cost.md
      - how-to/running.md
      - how-to/clusters.md
      - how-to/ask-and-tell.md
      - how-to/storage.md
      - how-to/tables.md
      - how-to/results.md
      - how-to/explorer.md
      - how-to/plots.md
      - how-to/strategies.md
      - how-to/comparing.md
      - how-to/regression.md
  - Methods:
      - methods/surrogate.md
      - methods/acquisitions.md
      - methods/auto.md
      - methods/inference.md
      - methods/claims.md
      - methods/reading.md
      - methods/spaces.md
      - methods/several-metrics.md
      - methods/measures.md
      - methods/selection.md
      - methods/cost.md
      - methods/calibration.md
      - methods/rspsa.md
      - methods/comparison.md
      - methods/hrms-paper.md
      - methods/speed.md
      - methods/running.md
      - methods/clusters.md
  - Built-in simulators:
      - simulators/functions.md
      - simulators/dogfight.md
      - simulators/games.md
  - Reference:
      - Python API:
          - reference/api/studies.md
          - reference/api/problems.md
          - reference/api/strategies.md
          - reference/api/surrogate.md
          - reference/api/analysis.md
          - reference/api/simulators.md
      - reference/command-line.md
      - reference/study-files.md
      - reference/programs.md
      - reference/tables.md
      - reference/expressions.md
      - reference/limits.md
      - reference/platforms.md
      - reference/glossary.md

extra_css: [site.css]
exclude_docs: |
  *.py
  __pycache__/

markdown_extensions:
  - docs.links:Links
  - pymdownx.highlight: { pygments_lang_class: true }
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            # Besides private names: what only a study asks of its strategy, and only gpbo's own layers of the rest.
            filters: ["!^_", "!^(propose|recommend|model|check|evidence|launcher|is_blind|follows_gradient)$"]
            preload_modules: [sampling] # gpbo exports its policies
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_bases: false
            docstring_section_style: list
            docstring_options: { warn_unknown_params: false, warn_missing_types: false } # keyword options
