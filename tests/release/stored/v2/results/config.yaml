format_version: 1
signal: synthetic
source: null
notes:
- The virtual user is the careful user (user.skill=0.5), who aims with light efforts.
  Novices hit 24 % of targets with a classifier and 90 % with a regressor; in their
  place it hits 78 and 62 % (replayed EMG).
failures: []
settings:
  arm: arm3
  trials: 2
  seed: 0
  shuffle_labels: false
  offline: true
  keep: []
  out: tests/release/stored/v2/results
  overwrite: false
  user:
    reaction_ms: 250.0
    sight_delay_ms: 120.0
    sight_noise: 0.008
    effort_noise: 0.12
    timing_noise_ms: 40.0
    correction_ms: 200.0
    learning_rate: 0.0
    caution: 2.0
    strong_effort: 0.75
    holding_back: 0.0
    give_up_ms: 1500.0
    relax_ms: 0.0
    spill: 0.0
    channels: 8
    rate: 1000.0
    variability: 0.56
    coactivation: 0.18
    noise_mv: 0.043
    hum_mv: 0.01
    mains_hz: 50.0
    envelope: false
    cocontraction: 1.0
    switch_rest_ms: 1400.0
    word_recall_ms: 400.0
    voice: null
    room_snr_db: 30.0
    shift: 0.0
    lift_off: 0.0
    fatigue: 0.0
    gain_drift: 0.0
    noise: 0.0
    limb_position: 0.0
    day: 0.0
    name: synthetic
    people: 1
    warmup_trials: 3
    skill: 0.5
    replay: null
    tension: 1.0
    stand_ins: {}
  data: null
  decoders:
  - label: lda
    name: lda
    highpass_hz: auto
    lowpass_hz: null
    notch_hz: null
    delay_ms: 0.0
    envelope: null
    window_ms: 150.0
    step_ms: 10.0
    features:
    - MAV
    - WL
    - ZC
    - SSC
    window_band_hz: null
    proportional: true
    rejection: 0.0
    vote: 1
    ramp_ms: 0.0
    posterior_windows: 1
    rest_below: 0.0
    full_speed_at: calibration
    maximal_like: {}
    shrinkage: 0.001
  tasks:
  - label: target
    name: target
    dofs: null
    time_limit_s: 20.0
    side: right
    control: velocity
    reward: dense
    camera: overview
    width: 640
    height: 480
    version: 1
    hand_closing_s: null
    hand_strength: null
    grips: false
    wrist_flexion: false
    space: posture
    joints_per_target: 3
    distances:
    - 0.15
    - 0.25
    - 0.35
    widths:
    - 0.1
    - 0.14
    - 0.18
    dwell_s: 1.0
versions:
  myoloop: 0.1.0
  python: 3.11.7
  mujoco: 4.2.0
  gymnasium: 1.4.0
  numpy: 2.4.6
  scipy: 1.17.1
  numba: 0.68.1
