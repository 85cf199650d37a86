# Each stage names the code that shapes its output; tests/test_pipeline_definition.py checks these lists.
# Device, batch size and workers come from the environment, so that changing them reruns nothing.
stages:
  # Catches a mistyped key even where no stage reads it.
  check:
    cmd: python -m moderation stage check
    deps:
      - params.yaml

  # The raw files persist: DVC deletes ordinary outputs before a run, and these may have been placed by hand.
  download-wikipedia:
    cmd: python -m moderation stage download wikipedia data
    outs:
      - data/test.csv: &kept {persist: true, cache: false}
      - data/test_labels.csv: *kept
      - data/wikipedia.json: *kept

  download-civil:
    cmd: python -m moderation stage download civil data
    params:
      - datasets.civil.split
    outs:
      - data/test_${datasets.civil.split}_expanded.csv: *kept
      - data/civil.json: *kept

  prepare-wikipedia:
    cmd: python -m moderation stage prepare wikipedia data data/comments/wikipedia.parquet
    deps:
      - data/test.csv
      - data/test_labels.csv
      - data/wikipedia.json
      - moderation/datasets
      - moderation/formats
      - moderation/options/reading.py
      - moderation/reading
    params:
      - datasets.wikipedia
    outs:
      - data/comments/wikipedia.parquet

  prepare-civil:
    cmd: python -m moderation stage prepare civil data data/comments/civil.parquet
    deps:
      - data/test_${datasets.civil.split}_expanded.csv
      - data/civil.json
      - moderation/datasets
      - moderation/formats
      - moderation/options/reading.py
      - moderation/reading
    params:
      - datasets.civil
    outs:
      - data/comments/civil.parquet

  # Makes features/watched/<model>, which links to the model's local files. It is no output, so DVC never deletes
  # through it, and it holds no state: the score stage depends on what it links to.
  watch:
    foreach: ${models}
    do:
      cmd: python -m moderation stage watch ${key} features/watched/${key}
      params:
        - models.${key}
      outs:
        - features/watched/${key}.txt: *kept

  # Finished shards go to features/shards, which is no output either: DVC would discard it after a failure. Their copy
  # is an output, so that `dvc pull` brings it, and it persists, so that the stage can read it when it runs again.
  score:
    matrix:
      model: ${models}
      dataset: [wikipedia, civil]
    cmd: >-
      python -m moderation stage score ${item.model} data/comments/${item.dataset}.parquet
      features/scores/${item.model}/${item.dataset}.parquet features/watched/${item.model}
      --copy features/shard-copies/${item.model}/${item.dataset}
    deps:
      - data/comments/${item.dataset}.parquet
      - features/watched/${item.model}
      - features/watched/${item.model}.txt
      - moderation/formats
      - moderation/options/reading.py
      - moderation/options/scoring.py
      - moderation/reading
      - moderation/runtime/compiled.py
      - moderation/runtime/compiler.py
      - moderation/scoring
    params:
      - models.${item.model}
    outs:
      - features/scores/${item.model}/${item.dataset}.parquet
      - features/shard-copies/${item.model}/${item.dataset}:
          persist: true

  synthesize:
    cmd: python -m moderation stage synthesize features/synthetic
    deps:
      - moderation/datasets/settings.py
      - moderation/datasets/synthetic.json
      - moderation/datasets/synthetic.py
      - moderation/formats
      - moderation/options/reading.py
      - moderation/reading
    params:
      - synthetic
    outs:
      - features/synthetic/synthetic_offline.parquet
      - features/synthetic/synthetic_online.parquet

  # As `watch`, for the files that studies name as their labels.
  watch-labels:
    cmd: python -m moderation stage watch-labels features/watched/_labels
    params:
      - studies
    outs:
      - features/watched/_labels.txt: *kept

  features:
    foreach: ${studies}
    do:
      cmd: python -m moderation stage features ${key} features/binned/${key}
      deps:
        - ${item.offline}
        - ${item.online}
        - features/watched/_labels/${key}
        - features/watched/_labels.txt
        - moderation/formats
        - moderation/options/reading.py
        - moderation/reading
      params:
        - features
        - studies.${key}
      outs:
        - features/binned/${key}

  # As `watch`, for the files of policies that are named as MODULE:CLASS.
  watch-policies:
    cmd: python -m moderation stage watch-policies features/watched/_policies
    params:
      - experiments
    outs:
      - features/watched/_policies.txt: *kept

  # The code of every replay stage. It is listed once, since DVC rewrites all of dvc.lock after each stage that runs.
  watch-simulation:
    cmd: python -m moderation stage watch-simulation features/watched/_simulation.txt
    deps:
      - moderation/formats
      - moderation/options/replay.py
      - moderation/policies/built_in
      - moderation/policies/choice.py
      - moderation/policies/conditions.py
      - moderation/policies/context.py
      - moderation/policies/interface.py
      - moderation/policies/parameters.py
      - moderation/policies/parts
      - moderation/policies/settings.py
      - moderation/policies/user_policy.py
      - moderation/runtime/compiled.py
      - moderation/runtime/compiler.py
      - moderation/simulation
      - moderation/study/experiments.py
    outs:
      - features/watched/_simulation.txt

  replay:
    matrix:
      study: ${studies}
      experiment: [nonstationary, review-ratio, thresholds, views, baselines, ablation,
        precision-floor, reviewer-error, model-change]
    cmd: >-
      python -m moderation.cli.pipeline_replay ${item.study} ${item.experiment}
      features/binned/${item.study} experiments/${item.study}/runs/${item.experiment}.parquet
      features/watched/_policies/${item.experiment}
    deps:
      - features/binned/${item.study}
      - features/watched/_policies/${item.experiment}
      - features/watched/_policies.txt
      - features/watched/_simulation.txt
    params:
      - experiments.${item.experiment}
      - experiments.service_rate
      - policy
      - studies.${item.study}
    outs:
      - experiments/${item.study}/runs/${item.experiment}.parquet

  # The typed model needs no data. These stages stand before the reports, which show the ones that have run.
  theory:
    foreach: ${theory}
    do:
      cmd: python -m moderation stage theory ${key} experiments/_theory/${key}
      deps: &theory_code
        - moderation/formats
        - moderation/options/replay.py
        - moderation/policies
        - moderation/presenting
        - moderation/published.py
        - moderation/runtime/compiled.py
        - moderation/runtime/compiler.py
        - moderation/simulation
        - moderation/theory
      params:
        - theory.${key}.runs
        - theory.${key}.seed
      outs:
        - experiments/_theory/${key}

  theory-demo:
    foreach: ${theory}
    do:
      cmd: python -m moderation stage theory ${key} experiments/_theory-demo/${key} --reduced
      deps: *theory_code
      params:
        - theory.${key}.demo_runs
        - theory.${key}.seed
      outs:
        - experiments/_theory-demo/${key}

  # A report must not wait for those stages, so it depends on this record of them. Each of them rewrites it.
  watch-theory:
    cmd: python -m moderation stage watch-theory
    outs:
      - features/watched/_theory.txt: *kept

  report:
    foreach: ${studies}
    do:
      cmd: python -m moderation stage report experiments/${key}
      deps:
        - experiments/${key}/runs/nonstationary.parquet
        - experiments/${key}/runs/review-ratio.parquet
        - experiments/${key}/runs/views.parquet
        - experiments/${key}/runs/thresholds.parquet
        - experiments/${key}/runs/baselines.parquet
        - experiments/${key}/runs/ablation.parquet
        - experiments/${key}/runs/precision-floor.parquet
        - experiments/${key}/runs/reviewer-error.parquet
        - experiments/${key}/runs/model-change.parquet
        - features/watched/_theory.txt
        - moderation/formats
        - moderation/options/replay.py
        - moderation/policies
        - moderation/presenting
        - moderation/published.py
        - moderation/study
        - moderation/theory/registry.py
      outs:
        - experiments/${key}/report.html
        - experiments/${key}/baselines-table.md
        - experiments/${key}/baselines-table.tex
        - experiments/${key}/comparison.csv
        - experiments/${key}/comparison.tex
        - experiments/${key}/review-ratio-table.tex
        - experiments/${key}/comparison.md
        - experiments/${key}/review-ratio-table.csv
        - experiments/${key}/review-ratio-table.md
        - experiments/${key}/nonstationary.pdf
        - experiments/${key}/nonstationary.png
        - experiments/${key}/review-ratio.pdf
        - experiments/${key}/review-ratio.png
        - experiments/${key}/views.pdf
        - experiments/${key}/views.png
        - experiments/${key}/thresholds.pdf
        - experiments/${key}/thresholds.png
        - experiments/${key}/baselines.pdf
        - experiments/${key}/baselines.png
        - experiments/${key}/ablation.csv
        - experiments/${key}/ablation.pdf
        - experiments/${key}/ablation.png
        - experiments/${key}/precision-floor.csv
        - experiments/${key}/precision-floor.pdf
        - experiments/${key}/precision-floor.png
        - experiments/${key}/reviewer-error.csv
        - experiments/${key}/reviewer-error.pdf
        - experiments/${key}/reviewer-error.png
        - experiments/${key}/model-change.csv
        - experiments/${key}/model-change.pdf
        - experiments/${key}/model-change.png
        - experiments/${key}/metrics.json
      metrics:
        - experiments/${key}/headline.json
      plots:
        - experiments/${key}/nonstationary.csv:
            {template: experiments/curves.json, x: period, y: misclassified}
        - experiments/${key}/review-ratio.csv:
            {template: experiments/curves.json, x: review_ratio, y: misclassified_pct}
        - experiments/${key}/views.csv:
            {template: experiments/curves.json, x: legitimate_views, y: misclassified_pct}
        - experiments/${key}/baselines.csv:
            {template: experiments/curves.json, x: review_ratio, y: misclassified_pct}
        - experiments/${key}/thresholds.csv:
            {template: experiments/curves.json, x: review_ratio, y: misclassified_pct}

  # All the models side by side. No study's name starts with an underscore.
  compare:
    cmd: python -m moderation stage compare features/scores experiments/_compare
    deps:
      - features/scores
      - features/watched/_policies/review-ratio
      - features/watched/_policies.txt
      - moderation/advice/compare
      - moderation/advice/inputs.py
      - moderation/estimating
      - moderation/formats
      - moderation/options/reading.py
      - moderation/options/replay.py
      - moderation/policies
      - moderation/presenting
      - moderation/published.py
      - moderation/reading
      - moderation/runtime/compiled.py
      - moderation/runtime/compiler.py
      - moderation/simulation
      - moderation/study/experiments.py
    params:
      - experiments.review-ratio
      - experiments.service_rate
      - features
      - models
      - policy
    outs:
      - experiments/_compare
