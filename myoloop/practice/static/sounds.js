// Short tones, so that the eyes can stay on the arm.
import { byId } from "./dom.js";

// The notes' frequencies, in Hz.
const TUNES = {
  go: [660],
  point: [990],
  miss: [330, 247],
  success: [523, 784],
  best: [523, 659, 784, 1047],
  done: [784, 659, 784, 1047, 1047],
};
let audio;
let isOn = localStorage.sound !== "off";

export function play(name) {
  if (!isOn || !navigator.userActivation?.hasBeenActive) return;
  audio ??= new AudioContext();
  TUNES[name].forEach((frequency, index) => {
    const tone = new OscillatorNode(audio, { frequency });
    const volume = new GainNode(audio);
    const start = audio.currentTime + 0.13 * index;
    volume.gain.setValueAtTime(0.15, start).exponentialRampToValueAtTime(0.001, start + 0.12);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 0.13);
  });
}

const showSetting = () => byId("sound").textContent = isOn ? "Sound on" : "Sound off";
byId("sound").onclick = () => {
  isOn = !isOn;
  localStorage.sound = isOn ? "on" : "off";
  showSetting();
  play("go");
};
showSetting();
