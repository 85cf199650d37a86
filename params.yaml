# The paper's settings, and our readings where it leaves a choice. docs/reference/parameters.md explains each key.

# A study replays an online scores table, with an offline one as prior knowledge.
studies:
  paper:
    offline: features/scores/detoxify/wikipedia.parquet
    online: features/scores/detoxify/civil.parquet
    runs: 50
    seed: 0
  demo:
    offline: features/synthetic/synthetic_offline.parquet
    online: features/synthetic/synthetic_online.parquet
    runs: 10
    seed: 0

# Each model scores both datasets into features/scores/<model>/. docs/guides/swap-the-model.md shows each kind of spec.
models:
  detoxify:
    spec: detoxify:original
    source: auto # release: Detoxify's checkpoint. hub: its copy on the Hugging Face hub.
    heads: auto # Detoxify: the paper's six. Others: all that mean risk.
    precision: float32
    max_drift: 0.1
    activation: auto
    files: []
    vectors: true # for calibrated-text, if the model is a transformer

download:
  source: auto
  timeout_seconds: 20
  attempts: 3

datasets:
  wikipedia:
    file_rows: 153164
    label_columns: [toxic, severe_toxic, obscene, threat, insult, identity_hate]
  civil:
    split: private
    file_rows: 97320
    label_columns: [toxicity, severe_toxicity, obscene, threat, insult, identity_attack, sexual_explicit]
    label_threshold: 0.5

synthetic:
  seed: 0
  offline_rows: 63978
  online_rows: 97320

features:
  bins: 5

policy:
  threshold: null # from threshold_percentile
  threshold_percentile: 80
  legitimate_value: 1 # v
  beta: null # sqrt(T)
  gamma: null # (T / ln T)^(-1/3)
  ridge: 1
  width: 1
  classification: confident
  queue_auto_deleted: false
  ellipsoid_radius: null # colbacid-ridge: Algorithm 3's B
  ellipsoid_ridge: null # and its xi
  band: [0.3, 0.7] # fixed-band
  calibrated_without: []
  # The rest is not in the paper. docs/background/calibrated.md explains it.
  min_precision: null
  miss_rate: 0
  false_alarm_rate: 0
  estimate_rates: false
  audit_rates: null # the two rates above
  change_at: []

experiments:
  service_rate: 0.005 # mu
  nonstationary:
    policies: [static-threshold, colbacid, bacid-offline]
    shifts:
      - {start: 0, reviewers: 20}
      - {start: 0.5, reviewers: 4}
    points: 200
  review-ratio:
    policies: [static-threshold, colbacid, bacid-offline]
    reviewers: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
  views:
    policies: [static-threshold, colbacid]
    reviewers: 10
    most_views: 100
    step: 1
  thresholds:
    policies: [static-threshold, colbacid, bacid-offline, colbacid-loss-weighted]
    reviewers: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
    percentiles: [20, 40, 60, 90]
  # These eight are not in the paper. Any list of policies also takes one of your own, as MODULE:CLASS.
  inside:
    policies: [static-threshold, colbacid, bacid-offline]
    shifts:
      - {start: 0, reviewers: 20}
      - {start: 0.5, reviewers: 4}
    points: 200
  sensitivity:
    factors: [0.25, 1, 4] # of beta, gamma and width
    review_ratio: 0.02
  baselines:
    policies: [ai-only, fixed-band, static-threshold, static-tuned, least-confident, colbacid, calibrated, hindsight]
    review_ratios: [0, 0.01, 0.02, 0.03, 0.04, 0.05]
  text-vectors:
    policies: [colbacid, calibrated, calibrated-text, hindsight, hindsight-text] # The first is the baseline.
    review_ratios: [0, 0.005, 0.01, 0.015, 0.02, 0.025, 0.03, 0.035, 0.04, 0.045, 0.05]
  ablation:
    parts: [offline-start, learning, forgetting, exploration, expected-cost, admission, largest-loss-first,
      prior-choice, change-detection, view-scale]
    review_ratio: 0.02
  precision-floor:
    policies: [static-threshold, colbacid, calibrated, hindsight]
    floors: [0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95]
    review_ratio: 0.03
  reviewer-error:
    policies: [ai-only, static-threshold, colbacid, "calibrated(miss_rate=0, false_alarm_rate=0)",
      "calibrated(estimate_rates=true)", calibrated, hindsight]
    miss_rates: [0, 0.1, 0.2, 0.3, 0.4, 0.5]
    false_alarm_rate: 0.05
    review_ratio: 0.05
  model-change:
    policies: [colbacid, "calibrated(calibrated_without=[change-detection])", calibrated]
    announced_to: [calibrated, hindsight]
    odds_factor: 10
    review_ratio: 0.01
    points: 100

# The experiments on the typed model. `dvc repro theory-demo` takes a quick look, with demo_runs and shorter horizons.
theory:
  exploration: {runs: 1000, demo_runs: 100, seed: 0}
  optimism-fails: {runs: 200, demo_runs: 20, seed: 0}
  regret: {runs: 200, demo_runs: 20, seed: 0}
  holding-cost: {runs: 200, demo_runs: 20, seed: 0}
  w-fluid: {runs: 200, demo_runs: 20, seed: 0}

# How the figures look. A change here only draws them again.
figures:
  style: null # a .mplstyle file, such as experiments/examples/column.mplstyle
  bare: false # true: no title and no footer
  format: pdf # or svg or png. A PNG is always written too.
  published: false # true: the main figure shows the paper's numbers
