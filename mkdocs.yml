site_name: afpbench
site_description: A leak-free benchmark for protein function prediction
strict: true
# So that site/index.html also works without a server.
use_directory_urls: false

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: teal
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: teal
extra_css: [reference/site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - tables
  - toc: {permalink: true, toc_depth: 2}
  - pymdownx.highlight
  - pymdownx.superfences

hooks: [scripts/site_reference.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [scripts/site_reference.py]
            docstring_style: google
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            show_root_heading: true
            show_root_full_path: false
            show_bases: false
            show_labels: false
            show_source: false
            separate_signature: true
            show_signature_annotations: true

nav:
  - Home: index.md
  - Guides:
      - Is my method better?: guides/method.md
      - Is my sequence model better?: guides/sequences.md
      - What are its CAFA figures?: guides/cafa.md
      - Does my network help?: guides/network.md
      - Which genes are like mine?: guides/genes.md
      - What do my proteins do?: guides/proteome.md
  - Understanding:
      - Reading a verdict: verdicts.md
      - The protocol: protocol.md
      - Multitask label propagation: mtlp.md
      - The methods: methods.md
      - stack and ensemble: stack.md
      - Glossary: glossary.md
  - Using:
      - Running: running.md
      - Data sources: data-sources.md
      - Your own data: inputs.md
      - Comparing runs: comparing.md
      - Output files: outputs.md
      - Predicting: predict.md
      - Writing a plugin: plugins.md
      - MLflow: mlflow.md
      - On a cluster: cluster.md
  - Results:
      - Leaderboard: leaderboard.md
      - The paper's claims: paper.md
      - Performance: performance.md
  - Reference:
      - Commands and options: reference/options.md
      - Methods: reference/methods.md
      - Measures: reference/measures.md
      - Metrics: reference/metrics.md
      - Encoders: reference/encoders.md
      - Python: reference/api.md
  - Project:
      - Upgrading: upgrading.md
      - Development: development.md
