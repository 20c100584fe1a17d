site_name: gompertz-bayes
site_description: Exact Bayesian inference for Gompertz lifetimes and stress-strength reliability
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, toc.integrate]
extra_css: [style.css]
exclude_docs: "*.py*"
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }
hooks: [docs/hooks.py]
watch: [notebooks]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            # The second filter hides what the packages share among themselves.
            filters:
              - "!^_"
              - "!^(advice|age_range|ages_text|axis|batch|cells|chance_infinite|changed|declare|declared_design|derivation|design|engine_notes|engine_title|extra_priors|exact_times|family|formula|from_base|general|given_counts|is_exact|has_times|joint_draws|kind_name|known_units|label|late_entry|likelihood|log_mean|closed_form|effective_draws|mean_is_shown|misses|shown|survival_priors|verdict_on|losses|marginals|missing|moments|plain|points|quantiles|quantity|rate_of|records|refuse_times|remarks|require_exact|rescaled|rv_op|rv_type|support_point|sample_stats|shape_of|shortfall|summary_row|take|tally|terms|time_at|times_text|title|to_columns|under|unpooled|with_law)$"
            heading_level: 2
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: true
            show_root_heading: true
            show_source: false
nav:
  - index.md
  - coming-from.md
  - Guides:
      - guides/1-stress-and-strength.md
      - guides/2-a-trial.md
      - guides/3-a-life-table.md
      - guides/4-the-papers.md
  - How to:
      - files.md
      - records.md
      - stress-strength.md
      - regression.md
      - accelerated-tests.md
      - predictions.md
      - laws.md
      - coverage.md
      - priors.md
      - sharing.md
      - planning.md
      - pymc.md
  - Reference:
      - command-line.md
      - reading-rules.md
      - default-priors.md
      - methods.md
      - file-format.md
      - papers.md
      - calibration.md
      - speed.md
  - API:
      - api.md
      - api/data.md
      - api/models.md
      - api/priors.md
      - api/fitting.md
      - api/posteriors.md
      - api/classical.md
      - api/checks.md
      - api/laws.md
      - api/pymc.md
      - api/plots.md
      - api/reports.md
      - api/studies.md
      - api/errors.md
      - api/results.md
