// Spider plots of muscle patterns. Each channel has a spoke, and the first points up.
const INK = "#16202b";
const PATTERN = "#075e6b";
const NOW = "#c25400";
const TITLE_HEIGHT = 30;
const KEY_HEIGHT = 26;
const MOST_LABELS = 16;
const LABELLED_RADIUS = 45; // a smaller plot has no room for its channels' names

// The number of columns that gives each plot the most room.
function bestColumns(count, width, height) {
  const room = (columns) =>
    Math.min(width / columns, height / Math.ceil(count / columns) - TITLE_HEIGHT);
  const options = Array.from({ length: count }, (_, index) => index + 1);
  return options.reduce((best, columns) => room(columns) > room(best) ? columns : best);
}

function stroke(pen, colour, width, dashes = []) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.setLineDash(dashes);
  pen.stroke();
}

// It is drawn about the pen's origin. `rival` is another pattern to compare with, if any.
function drawSpider(pen, radius, { channels, now }, pattern, rival) {
  function tip(length, index) {
    const angle = 2 * Math.PI * index / channels.length;
    return [radius * length * Math.sin(angle), -radius * length * Math.cos(angle)];
  }
  function outline(lengths) {
    pen.beginPath();
    lengths.forEach((length, index) => pen.lineTo(...tip(length, index)));
    pen.closePath();
  }
  outline(channels.map(() => 1));
  pen.fillStyle = INK;
  pen.font = `${radius > 100 ? 16 : 12}px system-ui`;
  channels.forEach((channel, index) => {
    pen.moveTo(0, 0);
    pen.lineTo(...tip(1, index));
    const isLabelled = radius > LABELLED_RADIUS &&
      index % Math.ceil(channels.length / MOST_LABELS) === 0;
    if (isLabelled) pen.fillText(channel, ...tip(1 + 11 / radius, index), 40);
  });
  stroke(pen, "#b9c2cc", 1);
  outline(pattern);
  pen.fillStyle = `${PATTERN}55`;
  pen.fill();
  stroke(pen, PATTERN, 1.5);
  if (rival) {
    outline(rival);
    stroke(pen, INK, 1.5, [6, 5]);
  }
  outline(now);
  stroke(pen, NOW, 3.5);
}

function drawKey({ pen, width, height }, hasRival) {
  const entries = [["■ Calibrated", PATTERN], ["━ You, now", NOW]];
  if (hasRival) entries.push(["╌ The other", INK]);
  const spacing = Math.min(width / entries.length, 150);
  pen.font = "600 15px system-ui";
  entries.forEach(([text, colour], index) => {
    pen.fillStyle = colour;
    const x = width / 2 + spacing * (index - (entries.length - 1) / 2);
    pen.fillText(text, x, height - KEY_HEIGHT / 2, spacing - 6);
  });
}

// The pattern that the arm hears has a dark title. In a drill, the one that is `asked` has a frame.
export function drawSpiders(canvas, plot, heard) {
  const { pen } = canvas;
  const { patterns, asked } = plot;
  const isPair = patterns.length === 2;
  const columns = bestColumns(patterns.length, canvas.width, canvas.height - KEY_HEIGHT);
  const width = canvas.width / columns;
  const rows = Math.ceil(patterns.length / columns);
  const height = Math.min((canvas.height - KEY_HEIGHT) / rows, width + TITLE_HEIGHT);
  const top = (canvas.height - KEY_HEIGHT - rows * height) / 2;
  const room = Math.min(width, height - TITLE_HEIGHT) / 2;
  const radius = Math.max(
    room > LABELLED_RADIUS + 26 ? room - 26 : Math.min(room - 8, LABELLED_RADIUS),
    8,
  );
  pen.textAlign = "center";
  pen.textBaseline = "middle";
  pen.lineJoin = "round";
  patterns.forEach(([name, pattern], index) => {
    pen.save();
    pen.translate(index % columns * width, top + Math.floor(index / columns) * height);
    pen.fillStyle = "#fff";
    pen.beginPath();
    pen.roundRect(4, 4, width - 8, height - 8, 8);
    pen.fill();
    if (name === asked) stroke(pen, INK, 4);
    pen.fillStyle = PATTERN;
    if (name === heard) pen.fillRect(8, 8, width - 16, TITLE_HEIGHT - 6);
    pen.fillStyle = name === heard ? "#fff" : INK;
    pen.font = `600 ${radius > 100 ? 20 : 16}px system-ui`;
    pen.fillText(name, width / 2, 6 + TITLE_HEIGHT / 2, width - 20);
    pen.translate(width / 2, (height + TITLE_HEIGHT) / 2);
    drawSpider(pen, radius, plot, pattern, isPair && patterns[1 - index][1]);
    pen.restore();
  });
  drawKey(canvas, isPair);
}
