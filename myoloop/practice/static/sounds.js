// Short tones, so that the eyes can stay on the arm.
import { byId } from "./dom.js";

const TUNES = { go: [660], point: [990], miss: [330, 247], success: [523, 784], best: [523, 659, 784, 1047], done: [784, 659, 784, 1047, 1047] };
let audio, isOn = localStorage.sound !== "off";

export function play(name) {
  if (!isOn || !navigator.userActivation?.hasBeenActive) return;
  audio ??= new AudioContext();
  TUNES[name].forEach((frequency, index) => {
    const tone = new OscillatorNode(audio, { frequency }), volume = new GainNode(audio), at = audio.currentTime + 0.13 * index;
    volume.gain.setValueAtTime(0.15, at).exponentialRampToValueAtTime(0.001, at + 0.12);
    tone.connect(volume).connect(audio.destination);
    tone.start(at);
    tone.stop(at + 0.13);
  });
}

const label = () => { byId("sound").textContent = isOn ? "Sound on" : "Sound off"; };
byId("sound").onclick = () => { localStorage.sound = (isOn = !isOn) ? "on" : "off"; label(); play("go"); };
label();
