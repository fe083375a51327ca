// Draws the two games, and the drill for patterns. Their rules run on the server.
import { clearedCanvas } from "./dom.js";
import { drawSpiders } from "./spider.js";

// A gate is [distance, bottom, top]. Distances count in gates, and heights run from 0 to 1.
function drawBalloon({ pen, width, height }, game) {
  const x = (distance) => width * (0.22 + 0.6 * distance);
  const y = (share) => height * (0.9 - 0.8 * share);
  const ground = y(0) + 26;
  pen.fillStyle = "#7fb069";
  pen.fillRect(0, ground, width, height);
  for (const [distance, bottom, top] of game.gates) {
    const left = x(distance - game.length);
    const gateWidth = x(distance) - left;
    const isInside = left <= x(0) && bottom <= game.height && game.height <= top;
    pen.fillStyle = "#47525e";
    pen.fillRect(left, 0, gateWidth, ground);
    pen.fillStyle = isInside ? "#9fe0b0" : "#ffe9b8";
    pen.fillRect(left, y(top), gateWidth, y(bottom) - y(top));
  }
  pen.fillStyle = "#c22a1d";
  pen.beginPath();
  pen.ellipse(x(0), y(game.height), 15, 19, 0, 0, 2 * Math.PI);
  pen.fill();
  pen.fillRect(x(0) - 1, y(game.height), 2, 34);
}

// The star is [lane, how far it has fallen]. `doing` names the lane of the present movement.
function drawStars({ pen, width, height }, { lanes, star, doing }) {
  const laneWidth = width / lanes.length;
  pen.textAlign = "center";
  lanes.forEach((name, lane) => {
    pen.fillStyle = lane % 2 ? "#dbe9f5" : "#eaf3fb";
    pen.fillRect(lane * laneWidth, 0, laneWidth, height);
    pen.fillStyle = name === doing ? "#075e6b" : "#fff";
    pen.fillRect(lane * laneWidth + 6, height - 66, laneWidth - 12, 60);
    pen.fillStyle = name === doing ? "#fff" : "#16202b";
    pen.font = "600 20px system-ui";
    pen.fillText(name, (lane + 0.5) * laneWidth, height - 29, laneWidth - 20);
  });
  pen.font = "80px system-ui";
  pen.fillStyle = "#c25400";
  if (star) pen.fillText("★", (star[0] + 0.5) * laneWidth, 70 + star[1] * (height - 140));
}

export function drawGame(canvas, game, doing) {
  const cleared = clearedCanvas(canvas);
  if (game.patterns) drawSpiders(cleared, game, doing);
  else if (game.lanes) drawStars(cleared, game);
  else drawBalloon(cleared, game);
}
