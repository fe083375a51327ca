/* Written by myoloop. No input can overflow: counts are clamped, and the weights are scaled so
 * that full-scale features in every term stay within 64 bits. */
#include "myoloop_decoder.h"

#define FEATURES 4 /* {{ d.features.names | join(", ") }} */
#define COEFFICIENT_BITS {{ fixed.COEFFICIENT_BITS }}
#define FRACTION_BITS {{ fixed.FRACTION_BITS }}
#define INPUT_LIMIT {{ fixed.INPUT_LIMIT }}
#define SIGNAL_LIMIT (INT64_C({{ fixed.SIGNAL_LIMIT }}) << FRACTION_BITS)
#define MAV_DIVISOR {{ d.mav_divisor }}
#define WL_DIVISOR {{ d.length_divisor }}

const char *const myoloop_class_names[MYOLOOP_CLASSES] = {
{% for label in d.labels %}
    {{ label | c_string }},
{% endfor %}
};

static const int32_t taps[5] = {{ d.highpass | c_list }};
static const int64_t offsets[MYOLOOP_CLASSES] = {{ d.offsets | c_list("INT64_C({})") }};
static const uint8_t shifts[FEATURES * MYOLOOP_CHANNELS] = {{ d.shifts | c_list }};
static const int16_t weights[FEATURES * MYOLOOP_CHANNELS][MYOLOOP_CLASSES] = {{ d.weights | c_list }};

static int64_t clamp(int64_t value, int64_t low, int64_t high)
{
    return value < low ? low : value > high ? high : value;
}

/* Divides by a power of two, to the nearest. C leaves the shift of a negative number open. */
static int64_t round_off(int64_t value, int bits)
{
    const int64_t bias = INT64_C(1) << 62;
    return ((value + bias + (INT64_C(1) << (bits - 1))) >> bits) - (bias >> bits);
}

static int16_t high_pass(int32_t past[4], int16_t count, int32_t started)
{
    const int32_t x = (int32_t)clamp(count, -INPUT_LIMIT, INPUT_LIMIT - 1) * (1 << FRACTION_BITS);
    if (!started) {
        past[0] = past[1] = x;
        past[2] = past[3] = 0;
    }
    const int64_t total = (int64_t)taps[0] * x + (int64_t)taps[1] * past[0]
        + (int64_t)taps[2] * past[1] - (int64_t)taps[3] * past[2] - (int64_t)taps[4] * past[3];
    past[1] = past[0];
    past[0] = x;
    past[3] = past[2];
    past[2] = (int32_t)clamp(round_off(total, COEFFICIENT_BITS), -SIGNAL_LIMIT, SIGNAL_LIMIT);
    return (int16_t)round_off(past[2], FRACTION_BITS);
}

{% if d.is_envelope %}
/* Rounded down. */
static int32_t square_root(int32_t value)
{
    int32_t root = 0;
    for (int32_t bit = 1 << 14; bit > 0; bit >>= 1) {
        root += (root + bit) * (root + bit) <= value ? bit : 0;
    }
    return root;
}

static void measure(const int16_t ring[MYOLOOP_WINDOW], int32_t at, int32_t features[FEATURES])
{
    int32_t size = 0, length = 0, rise = 0, last = ring[at];
    for (int32_t i = 0; i < MYOLOOP_WINDOW; i++) {
        const int32_t now = ring[at];
        at = at + 1 == MYOLOOP_WINDOW ? 0 : at + 1;
        size += now < 0 ? -now : now;
        length += now < last ? last - now : now - last;
        rise += now * ((i >= MYOLOOP_WINDOW - MYOLOOP_WINDOW / 2) - (i < MYOLOOP_WINDOW / 2));
        last = now;
    }
    features[0] = size / MAV_DIVISOR;
    features[1] = length / WL_DIVISOR;
    features[2] = rise;
    features[3] = square_root({{ fixed.ROOT_SCALE }} * size);
}
{% else %}
static void measure(const int16_t ring[MYOLOOP_WINDOW], int32_t at, int32_t features[FEATURES])
{
    int32_t size = 0, length = 0, crossings = 0, turns = 0, last = 0, before = 0;
    for (int32_t i = 0; i < MYOLOOP_WINDOW; i++) {
        const int32_t now = ring[at];
        at = at + 1 == MYOLOOP_WINDOW ? 0 : at + 1;
        size += now < 0 ? -now : now;
        if (i >= 1) {
            length += now < last ? last - now : now - last;
            crossings += now * last < 0;
        }
        if (i >= 2) {
            turns += (last - before) * (last - now) >= 0;
        }
        before = last;
        last = now;
    }
    features[0] = size / MAV_DIVISOR;
    features[1] = length / WL_DIVISOR;
    features[2] = crossings;
    features[3] = turns;
}
{% endif %}

static int decide(myoloop_state *state)
{
    int best = 0;
    for (int k = 0; k < MYOLOOP_CLASSES; k++) {
        state->scores[k] = offsets[k];
    }
    for (int c = 0; c < MYOLOOP_CHANNELS; c++) {
        int32_t features[FEATURES];
        measure(state->window[c], state->oldest, features);
        for (int f = 0; f < FEATURES; f++) {
            const int row = f * MYOLOOP_CHANNELS + c;
            const int64_t scaled = features[f] * (INT64_C(1) << shifts[row]);
            for (int k = 0; k < MYOLOOP_CLASSES; k++) {
                state->scores[k] += scaled * weights[row][k];
            }
        }
    }
    for (int k = 1; k < MYOLOOP_CLASSES; k++) {
        if (state->scores[k] > state->scores[best]) {
            best = k;
        }
    }
    return best;
}

{% if d.is_envelope %}
/* An envelope may lie flat at rest, and be at the limit in a strong contraction. */
static void watch_signal(myoloop_state *state, const int16_t sample[MYOLOOP_CHANNELS])
{
    int changed = 0;
    for (int c = 0; c < MYOLOOP_CHANNELS; c++) {
        changed |= state->started && sample[c] != state->last[c];
        state->last[c] = sample[c];
    }
    state->flat_for = changed ? 0 : state->flat_for + (state->flat_for < MYOLOOP_DEAD);
    state->until_signal -= state->until_signal > 0;
    state->until_signal |= state->flat_for == MYOLOOP_DEAD;
}
{% else %}
static void watch_signal(myoloop_state *state, const int16_t sample[MYOLOOP_CHANNELS])
{
    int changed = 0, dead = 0;
    for (int c = 0; c < MYOLOOP_CHANNELS; c++) {
        const int railed = sample[c] <= -INPUT_LIMIT || sample[c] >= INPUT_LIMIT - 1;
        const int before = state->started ? state->railed_for[c] : 0;
        changed |= state->started && sample[c] != state->last[c];
        state->last[c] = sample[c];
        state->railed_for[c] = (int16_t)(railed ? before + (before < MYOLOOP_DEAD) : 0);
        dead |= state->railed_for[c] == MYOLOOP_DEAD;
    }
    state->flat_for = changed ? 0 : state->flat_for + (state->flat_for < MYOLOOP_DEAD);
    dead |= state->flat_for == MYOLOOP_DEAD;
    state->until_signal = dead ? MYOLOOP_WINDOW : state->until_signal - (state->until_signal > 0);
}
{% endif %}

int myoloop_has_signal(const myoloop_state *state)
{
    return state->until_signal == 0;
}

void myoloop_reset(myoloop_state *state)
{
    state->flat_for = 0;
    state->until_signal = MYOLOOP_WINDOW;
    state->oldest = 0;
    state->started = 0;
    state->until_decision = MYOLOOP_WINDOW;
}

int myoloop_push(myoloop_state *state, const int16_t sample[MYOLOOP_CHANNELS])
{
    watch_signal(state, sample);
    for (int c = 0; c < MYOLOOP_CHANNELS; c++) {
        state->window[c][state->oldest] = high_pass(state->filter[c], sample[c], state->started);
    }
    state->started = 1;
    state->oldest = state->oldest + 1 == MYOLOOP_WINDOW ? 0 : state->oldest + 1;
    if (--state->until_decision > 0) {
        return MYOLOOP_NO_DECISION;
    }
    state->until_decision = MYOLOOP_STEP;
    return decide(state);
}
