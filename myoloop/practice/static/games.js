// Draws the two games. The server plays them.
function balloon(pen, width, height, game) {
  const x = (turns) => width * (0.22 + 0.6 * turns), y = (share) => height * (0.9 - 0.8 * share);
  pen.fillStyle = "#7fb069";
  pen.fillRect(0, y(0) + 26, width, height);
  for (const [at, low, high] of game.gates) {
    const left = x(at - game.length), wide = x(at) - left;
    pen.fillStyle = "#47525e";
    pen.fillRect(left, 0, wide, y(0) + 26);
    pen.fillStyle = left <= x(0) && low <= game.height && game.height <= high ? "#9fe0b0" : "#ffe9b8";
    pen.fillRect(left, y(high), wide, y(low) - y(high));
  }
  pen.fillStyle = "#c22a1d";
  pen.beginPath();
  pen.ellipse(x(0), y(game.height), 15, 19, 0, 0, 2 * Math.PI);
  pen.fill();
  pen.fillRect(x(0) - 1, y(game.height), 2, 34);
}

function stars(pen, width, height, { lanes, star, doing }) {
  const wide = width / lanes.length;
  pen.textAlign = "center";
  lanes.forEach((name, lane) => {
    pen.fillStyle = lane % 2 ? "#dbe9f5" : "#eaf3fb";
    pen.fillRect(lane * wide, 0, wide, height);
    pen.fillStyle = name === doing ? "#075e6b" : "#fff";
    pen.fillRect(lane * wide + 6, height - 66, wide - 12, 60);
    pen.fillStyle = name === doing ? "#fff" : "#16202b";
    pen.font = "600 20px system-ui";
    pen.fillText(name, (lane + 0.5) * wide, height - 29, wide - 20);
  });
  pen.font = "80px system-ui";
  pen.fillStyle = "#c25400";
  if (star) pen.fillText("★", (star[0] + 0.5) * wide, 70 + star[1] * (height - 140));
}

export function drawGame(canvas, game) {
  const [width, height] = [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight];
  (game.lanes ? stars : balloon)(canvas.getContext("2d"), width, height, game);
}
