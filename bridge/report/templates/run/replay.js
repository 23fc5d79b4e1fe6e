"use strict";
// Plays what bridge/report/replay/data.py gathers. Times are ticks of the replay's clock.
const root = document.getElementById("replay");
const data = JSON.parse(root.querySelector("script[type='application/json']").textContent);
const [button, slider, clock, speed] = ["button", "input", "output", ".speed select"].map(
  (selector) => root.querySelector(selector),
);
const colour = (name) => getComputedStyle(root).getPropertyValue(`--${name}`);
const [WAITING, SERVED, MISSED] = ["ink", "served", "missed"].map(colour);
const [ON_AIR, IDLE, PLACE] = ["on-air", "idle", "place"].map(colour);

/** Undo the steps from row to row, and return the columns. */
function columns(steps, count) {
  const found = Array.from({ length: count }, () => []);
  steps.forEach((step, index) => {
    const column = found[index % count];
    column.push((column.at(-1) ?? 0) + step);
  });
  return found;
}

/** Return how many of some ascending ticks have come by a time. */
function countBy(ticks, time) {
  let [low, high] = [0, ticks.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (ticks[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Return where a vehicle is, or the nearer end of its track. */
function placeAt([ticks, left, top], time) {
  const next = countBy(ticks, time);
  const [from, to] = [Math.max(next - 1, 0), Math.min(next, ticks.length - 1)];
  const share = from === to ? 0 : (time - ticks[from]) / (ticks[to] - ticks[from]);
  return [left, top].map((side) => side[from] + share * (side[to] - side[from]));
}

const traffics = data.traffics.map((tracks) => tracks.map((steps) => columns(steps, 3)));
const plans = data.plans.map((plan, number) => ({
  ...plan,
  tracks: traffics[number] ?? traffics[0],
  air: plan.air.map((steps) => columns(steps, 1)[0]),
  served: columns(plan.served, 2),
  missed: columns(plan.missed, 2),
}));

function paint(canvas, plan, time) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  const pen = canvas.getContext("2d");
  const pixel = data.width / width;
  pen.scale(canvas.width / data.width, canvas.width / data.width);
  const disc = (left, top, radius, fill, opacity = 1) => {
    [pen.fillStyle, pen.globalAlpha] = [fill, opacity];
    pen.beginPath();
    pen.arc(left, top, radius, 0, 2 * Math.PI);
    pen.fill();
  };
  const cross = (left, top, arm) => {
    [pen.strokeStyle, pen.lineWidth, pen.globalAlpha] = [MISSED, pixel, 0.55];
    pen.beginPath();
    for (const slope of [arm, -arm]) {
      pen.moveTo(left - arm, top - slope);
      pen.lineTo(left + arm, top + slope);
    }
    pen.stroke();
  };

  data.rsus.forEach(([left, top, radius], rsu) => {
    const lit = countBy(plan.air[rsu], time) % 2;
    if (lit) disc(left, top, Math.max(radius, 5 * pixel), ON_AIR, 0.5);
    disc(left, top, 1.5 * pixel, lit ? ON_AIR : IDLE);
  });
  for (const [left, top, issued, expires] of data.places) {
    if (time < issued || time >= expires) continue;
    [pen.fillStyle, pen.globalAlpha] = [PLACE, 1];
    pen.beginPath();
    for (const [x, y] of [[0, -7], [7, 0], [0, 7], [-7, 0]]) {
      pen.lineTo(left + x * pixel, top + y * pixel);
    }
    pen.fill();
  }
  plan.tracks.forEach((track, vehicle) => {
    const settled = plan.settled[vehicle];
    if (plan.lost[vehicle] && settled <= time) cross(...placeAt(track, settled), 2.5 * pixel);
  });
  const size = (width < 400 ? 2 : 2.6) * pixel;
  plan.tracks.forEach((track, vehicle) => {
    if (time < track[0][0] || time > track[0].at(-1)) return;
    const [left, top] = placeAt(track, time);
    if (time < plan.settled[vehicle]) disc(left, top, 0.75 * size, WAITING);
    else if (!plan.lost[vehicle]) disc(left, top, size, SERVED);
    else {
      [pen.fillStyle, pen.globalAlpha] = [MISSED, 1];
      pen.fillRect(left - size, top - size, 2 * size, 2 * size);
    }
  });
}

let time = Number(slider.value);

function show() {
  const seconds = data.begin + Math.floor(time) * data.step;
  const since = seconds - data.begin;
  clock.value = `${Math.floor(since / 60)}:${String(since % 60).padStart(2, "0")}`;
  slider.value = Math.floor(time);
  slider.title = `Second ${seconds} of the run`;
  slider.setAttribute("aria-valuetext", `${clock.value} after the first departure`);
  for (const side of root.querySelectorAll("figure")) {
    const plan = plans[side.querySelector("select").value];
    paint(side.querySelector("canvas"), plan, time);
    const by = ([ticks, counts]) => counts[countBy(ticks, time) - 1] ?? 0;
    const counts = {
      served: by(plan.served),
      missed: by(plan.missed),
      lit: plan.air.filter((switches) => countBy(switches, time) % 2).length,
    };
    for (const [name, count] of Object.entries(counts)) {
      side.querySelector(`b.${name}`).textContent = count.toLocaleString("en");
    }
  }
}

let request = null;

function pause() {
  cancelAnimationFrame(request);
  [request, button.textContent] = [null, "Play"];
}

function play() {
  if (time >= data.last) time = 0;
  let before = null;
  const frame = (now) => {
    // A tab that was hidden takes up where it left off.
    const elapsed = Math.min(now - (before ?? now), 250) / 1000;
    [before, time] = [now, Math.min(time + (elapsed * speed.value) / data.step, data.last)];
    show();
    if (time < data.last) request = requestAnimationFrame(frame);
    else pause();
  };
  [request, button.textContent] = [requestAnimationFrame(frame), "Pause"];
}

const toggle = () => (request === null ? play() : pause());
button.addEventListener("click", toggle);
slider.addEventListener("input", () => {
  time = Number(slider.value);
  show();
});
slider.addEventListener("keydown", (event) => {
  if (event.key !== " ") return;
  event.preventDefault();
  toggle();
});
root.addEventListener("change", show);
root.hidden = false;
new ResizeObserver(show).observe(root);
