// Drives up to seven hobby servos from myoloop (prosthesis=servo). The protocol is in
// docs/devices.md. Research software, not a medical device: keep the servos' power switch at hand.
// The board cannot tell that their power is off. Unplug its USB cable too before you switch them
// on again, or they snap to the last command with no warning.
#include <Arduino.h>

#ifndef TIMSK1
#error "This sketch needs the Timer1 of an AVR board, such as an Uno R3, a Nano, a Leonardo or a Mega."
#endif

struct Joint {
  uint8_t pin;
  int16_t low, high;  // tenths of a degree
  int16_t centre;     // the angle at which the servo is in the middle of its travel
  int8_t direction;
};

// Fit these to your arm. Servos cannot sense their angle, so after the power has been off the arm
// must be set in its centre posture by hand.
const Joint JOINTS[] = {
    {2, -300, 1100, 400, 1},  // shoulder flexion
    {3, -600, 450, 0, 1},     // humeral rotation
    {4, 50, 1400, 720, 1},    // elbow flexion
    {5, -900, 900, 0, 1},     // wrist rotation
    {6, -600, 600, 0, 1},     // wrist flexion
    {7, -350, 250, 0, 1},     // wrist deviation
    {8, 0, 900, 450, 1},      // hand: 0 is closed, 900 is open
};
const uint8_t COUNT = sizeof JOINTS / sizeof JOINTS[0];
const unsigned long SILENCE_MS = 150;
const int16_t LONGEST_STEP = 40;  // per period: 200 degrees a second

// Timer1 runs freely and times the pulses, one after another, and then the rest of the 20 ms period.
const uint16_t TICKS_PER_US = F_CPU / 8000000, PERIOD_TICKS = 20000 * TICKS_PER_US;
// Its interrupt comes this early and waits, because the serial port's may hold it up.
const uint16_t EARLY_TICKS = 25 * TICKS_PER_US;
struct Pulse {
  volatile uint8_t *port;
  uint8_t mask;
  volatile uint16_t ticks;  // 0 while there are to be no pulses
} pulses[COUNT];
volatile bool periodEnded;

// Opening the port can restart the board. These two outlast that, so that the arm stays where it is.
#define KEPT __attribute__((section(".noinit")))
int16_t angle[COUNT] KEPT;
uint32_t seal KEPT;  // shows that `angle` is ours, and not what a cold memory happens to hold

int16_t wanted[COUNT];
bool powered;  // after a cold start, no pulses before the first command
unsigned long heardAt = 0;
char line[64];
uint8_t length = 0;

uint8_t checksum(const char *text) {
  uint8_t sum = 0;
  while (*text) sum += *text++;
  return sum;
}

uint32_t sealOfAngles() {
  uint32_t hash = 0x6d796f6c;
  for (uint8_t i = 0; i < COUNT; i++) hash = hash * 65599 + (uint16_t)angle[i];
  return hash;
}

void standStill() { memcpy(wanted, angle, sizeof angle); }

void reportPosture() {
  if (powered) Serial.print("H*48\n");
  char text[64] = "P";
  for (uint8_t i = 0; i < COUNT; i++) sprintf(text + strlen(text), " %d", angle[i]);
  sprintf(text + strlen(text), "*%02X\n", checksum(text));
  Serial.print(text);
}

void takePosture(char *text) {
  int16_t read[COUNT];
  for (uint8_t i = 0; i < COUNT; i++) {
    char *end;
    const long value = strtol(text, &end, 10);
    if (end == text) return;
    read[i] = constrain(value, JOINTS[i].low, JOINTS[i].high);
    // A sender that has missed a cold start is going on from somewhere else.
    if (!powered && abs(read[i] - angle[i]) > LONGEST_STEP) return;
    text = end;
  }
  memcpy(wanted, read, sizeof read);
  powered = true;
  heardAt = millis();
}

void obey() {
  char *star = strchr(line, '*');
  if (!star) return;
  *star = 0;
  if (strtol(star + 1, NULL, 16) != checksum(line)) return;
  if (line[0] == 'P') takePosture(line + 1);
  if (line[0] == 'S') standStill();
  if (line[0] == '?') reportPosture();
}

ISR(TIMER1_COMPA_vect) {
  static uint8_t next = 0;  // the pulse that starts now; COUNT is the pause after the last
  static uint16_t usedTicks = 0;
  const uint16_t edge = OCR1A + EARLY_TICKS;
  const bool starts = next < COUNT && pulses[next].ticks;
  const Pulse &ending = pulses[next ? next - 1 : 0], &starting = pulses[starts ? next : 0];
  const uint8_t startMask = starts ? starting.mask : 0;
  while ((int16_t)(TCNT1 - edge) < 0) {
  }
  *ending.port &= ~ending.mask;
  *starting.port |= startMask;
  const uint16_t ticks = starts ? starting.ticks : PERIOD_TICKS - usedTicks;
  OCR1A += ticks;
  usedTicks = starts ? usedTicks + ticks : 0;
  next = starts ? next + 1 : 0;
  periodEnded |= !starts;
}

void setup() {
  Serial.begin(115200);
  powered = seal == sealOfAngles();
  for (uint8_t i = 0; i < COUNT; i++) {
    pinMode(JOINTS[i].pin, OUTPUT);
    pulses[i].port = portOutputRegister(digitalPinToPort(JOINTS[i].pin));
    pulses[i].mask = digitalPinToBitMask(JOINTS[i].pin);
    if (!powered) angle[i] = JOINTS[i].centre;
  }
  standStill();
  TCCR1A = 0;
  TCCR1B = _BV(CS11);  // a tick is 8 cycles
  OCR1A = TCNT1 + 2 * EARLY_TICKS;
  TIFR1 = _BV(OCF1A);
  TIMSK1 = _BV(OCIE1A);
}

void loop() {
  while (Serial.available()) {
    const char received = Serial.read();
    if (received == '\n') {
      line[length] = 0;
      length = 0;
      obey();
    } else if (length < sizeof line - 1) {
      line[length++] = received;
    }
  }
  if (millis() - heardAt > SILENCE_MS) standStill();
  if (!powered || !periodEnded) return;
  periodEnded = false;
  for (uint8_t i = 0; i < COUNT; i++) {
    angle[i] += constrain(wanted[i] - angle[i], -LONGEST_STEP, LONGEST_STEP);
  }
  seal = sealOfAngles();
  for (uint8_t i = 0; i < COUNT; i++) {
    const uint16_t us = 1500 + JOINTS[i].direction * (angle[i] - JOINTS[i].centre);
    noInterrupts();  // the timer must not read half of it
    pulses[i].ticks = us * TICKS_PER_US;
    interrupts();
  }
}
