/* An EMG classifier in C99, written by myoloop. Research software, not a medical device.
 *
 * Call myoloop_reset once, then myoloop_push with each sample, at {{ "%g" | format(d.rate) }} Hz.
 * A sample is one signed 12-bit count per channel: round((emg - zero) * gain), with emg in the
 * unit of the recordings that it was fitted on.
{% for channel in range(d.channels) %}
 *   channel {{ channel }}: zero {{ "%.9g" | format(d.input_zero[channel]) }}, gain {{ "%.9g" | format(d.input_gain[channel]) }}
{% endfor %}
 */
#ifndef MYOLOOP_DECODER_H
#define MYOLOOP_DECODER_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MYOLOOP_CHANNELS {{ d.channels }}
#define MYOLOOP_CLASSES {{ d.labels | length }}
#define MYOLOOP_WINDOW {{ d.features.window }}
#define MYOLOOP_STEP {{ d.features.step }}
#define MYOLOOP_DEAD {{ [(0.06 * d.rate) | round | int, 15] | max }} /* samples, flat or railed, that show a dead signal */
#define MYOLOOP_NO_DECISION (-1)

typedef struct {
    int64_t scores[MYOLOOP_CLASSES]; /* of the latest decision */
    int32_t filter[MYOLOOP_CHANNELS][4];
    int16_t window[MYOLOOP_CHANNELS][MYOLOOP_WINDOW];
    int32_t oldest, until_decision, started;
    int16_t last[MYOLOOP_CHANNELS], railed_for[MYOLOOP_CHANNELS];
    int32_t flat_for, until_signal;
} myoloop_state;

extern const char *const myoloop_class_names[MYOLOOP_CLASSES];

void myoloop_reset(myoloop_state *state);

/* Returns a class when a window is complete, else MYOLOOP_NO_DECISION. */
int myoloop_push(myoloop_state *state, const int16_t sample[MYOLOOP_CHANNELS]);

{% if d.is_envelope %}
/* 0 while every channel of the envelope is flat: hold the arm still. */
{% else %}
/* 0 while every channel is flat or any is at the converter's limit, and for a window after that.
 * The classes then mean nothing: hold the arm still. */
{% endif %}
int myoloop_has_signal(const myoloop_state *state);

#ifdef __cplusplus
}
#endif

#endif
