// Makes the report's map pan, zoom and answer clicks. The page is whole without it.
// Lengths are in the pixels of the map's viewBox. The user's texts enter the page only through textContent.
"use strict";

const MOST_ZOOM = 200;
const ZOOM_STEP = 2;
const ZOOM_OF_ALTERNATIVES = 3;
const REACH_OF_A_CLICK = 7;
const LEAST_DRAG = 4;
const KEY_STEP = 60;

const data = JSON.parse(document.getElementById("map-data").textContent);
const map = document.getElementById("map");
const ground = document.getElementById("ground");
const chosen = document.getElementById("chosen");
const details = document.getElementById("details");
const { width, height } = map.viewBox.baseVal;
const markers = [...map.querySelectorAll(".marker")].reverse().map((element) => ({
  element,
  x: Number(element.dataset.x),
  y: Number(element.dataset.y),
  label: element.querySelector("text").getBBox(),
  isAlternative: element.classList.contains("alternative"),
}));
const view = { x: 0, y: 0, zoom: 1 };
let theme = map.querySelector("[data-theme]").dataset.theme;

// The view

function show() {
  // Some of the network always stays in sight.
  view.x = Math.min(width / 2, Math.max(width / 2 - width * view.zoom, view.x));
  view.y = Math.min(height / 2, Math.max(height / 2 - height * view.zoom, view.y));
  ground.setAttribute("transform", `translate(${view.x} ${view.y}) scale(${view.zoom / data.grain})`);
  for (const { element, x, y } of markers) {
    element.setAttribute("transform", `translate(${view.x + x * view.zoom} ${view.y + y * view.zoom})`);
  }
}

function pan(across, down) {
  view.x += across;
  view.y += down;
  show();
}

function zoom(factor, about = { x: width / 2, y: height / 2 }) {
  const allowed = Math.min(MOST_ZOOM, Math.max(1, view.zoom * factor)) / view.zoom;
  view.x = about.x - (about.x - view.x) * allowed;
  view.y = about.y - (about.y - view.y) * allowed;
  view.zoom *= allowed;
  const isNear = view.zoom >= ZOOM_OF_ALTERNATIVES;
  map.classList.toggle("near", isNear);
  map.parentElement.classList.toggle("near", isNear);
  show();
  showScale();
  hideCrowdedLabels(markers.filter((marker) => isNear || !marker.isAlternative));
}

function showWhole() {
  Object.assign(view, { x: 0, y: 0, zoom: 1 });
  zoom(1);
}

function showScale() {
  if (!data.metresPerPixel) return;
  const metres = data.metresPerPixel / view.zoom;
  const most = data.longestBar * metres;
  const [unit, size] = data.units.find((entry) => entry[1] <= most) ?? data.units[data.units.length - 1];
  const power = 10 ** Math.floor(Math.log10(most / size));
  const count = power * ([5, 2].find((digit) => digit * power * size <= most) ?? 1);
  map.querySelector(".scale path").setAttribute("d", `M0 -5V0H${(count * size) / metres}V-5`);
  map.querySelector(".scale text").textContent = `${Number(count.toPrecision(1))} ${unit}`;
}

function hideCrowdedLabels(mostImportantFirst) {
  const taken = [];
  for (const { element, x, y, label } of mostImportantFirst) {
    const left = x * view.zoom + label.x;
    const top = y * view.zoom + label.y;
    const box = { left, top, right: left + label.width, bottom: top + label.height };
    const isCrowded = taken.some((other) => overlap(box, other));
    element.classList.toggle("crowded", isCrowded);
    if (!isCrowded) taken.push(box);
  }
}

function overlap(one, other) {
  return one.left < other.right && other.left < one.right && one.top < other.bottom && other.top < one.bottom;
}

function showTheme(name) {
  theme = name;
  for (const part of document.querySelectorAll("[data-theme]")) {
    part.classList.toggle("off", part.dataset.theme !== name);
  }
  closeDetails();
}

// Details

/** A path is one absolute point and then steps. Returns x and y in turn. */
function pointsOf(path) {
  const numbers = path.match(/-?\d+/g).map(Number);
  for (let at = 2; at < numbers.length; at++) numbers[at] += numbers[at - 2];
  return numbers;
}

function distanceTo(points, x, y) {
  let least = Infinity;
  for (let at = 2; at < points.length; at += 2) {
    const [fromX, fromY] = [points[at - 2], points[at - 1]];
    const [alongX, alongY] = [points[at] - fromX, points[at + 1] - fromY];
    const projected = ((x - fromX) * alongX + (y - fromY) * alongY) / (alongX ** 2 + alongY ** 2 || 1);
    const share = Math.min(1, Math.max(0, projected));
    least = Math.min(least, Math.hypot(fromX + share * alongX - x, fromY + share * alongY - y));
  }
  return least;
}

/** The feature of a layer that is nearest to a point, or null if none is within reach. */
function nearest(layer, point) {
  layer.points ??= layer.paths.map(pointsOf);
  const steps = data.grain / view.zoom;
  let least = REACH_OF_A_CLICK * steps;
  let found = -1;
  layer.points.forEach((points, number) => {
    const distance = distanceTo(points, (point.x - view.x) * steps, (point.y - view.y) * steps);
    if (distance < least) [least, found] = [distance, number];
  });
  return found < 0 ? null : { ...factsOf(layer, found), path: layer.paths[found] };
}

function factsOf(layer, number) {
  const [[, title], ...facts] = layer.facts.map(([heading, texts]) => [heading, texts[number]]);
  return { title, facts: facts.filter(([, text]) => text) };
}

function featureAt(target, point) {
  const marker = target.closest(".marker");
  if (marker) return data.markers[marker.dataset.number];
  const node = theme === "risk" ? nearest(data.nodes, point) : null;
  const link = node ?? nearest(data.links, point);
  if (theme !== "coverage" || !target.matches(".zone")) return link;
  // A zone is a narrow band along its mains, so most clicks in it are within reach of one.
  const zone = factsOf(data.zones, target.dataset.number);
  if (!link) return zone;
  const ofZone = zone.facts.map(([heading, text]) => [`Zone: ${heading.toLowerCase()}`, text]);
  return { ...link, facts: [...link.facts, ["Zone", zone.title], ...ofZone] };
}

function showDetails(target, point) {
  const feature = featureAt(target, point);
  if (!feature) return closeDetails();
  const cell = (tag, text) => Object.assign(document.createElement(tag), { textContent: text });
  details.querySelector("h3").textContent = feature.title;
  const cells = feature.facts.flatMap(([heading, text]) => [cell("dt", heading), cell("dd", text)]);
  details.querySelector("dl").replaceChildren(...cells);
  details.classList.toggle("right", point.x < width / 2);
  details.hidden = false;
  chosen.setAttribute("d", feature.path ?? "");
}

function closeDetails() {
  details.hidden = true;
  chosen.setAttribute("d", "");
}

// The pointer and the keys

const pointers = new Map(); // where each one that is down was last
let press = null; // what the first of them went down on, until it is dragged

function pointOf(event) {
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
}

function apart(one, other) {
  return Math.hypot(one.x - other.x, one.y - other.y);
}

map.addEventListener("pointerdown", (event) => {
  if (event.button !== 0) return;
  press = pointers.size ? null : { target: event.target, point: pointOf(event) };
  pointers.set(event.pointerId, pointOf(event));
  map.setPointerCapture(event.pointerId);
});

map.addEventListener("pointermove", (event) => {
  const before = pointers.get(event.pointerId);
  const now = pointOf(event);
  if (!before || (press && apart(press.point, now) < LEAST_DRAG)) return;
  press = null;
  const otherFinger = [...pointers.values()].find((point) => point !== before);
  pointers.set(event.pointerId, now);
  if (otherFinger) zoom(apart(now, otherFinger) / (apart(before, otherFinger) || 1), otherFinger);
  else pan(now.x - before.x, now.y - before.y);
});

map.addEventListener("pointerup", (event) => {
  pointers.delete(event.pointerId);
  if (press) showDetails(press.target, press.point);
  press = null;
});

map.addEventListener("pointercancel", (event) => {
  pointers.delete(event.pointerId);
  press = null;
});

map.addEventListener("dblclick", (event) => zoom(ZOOM_STEP, pointOf(event)));

function onWheel(event) {
  // Until the reader turns to the map, the wheel scrolls the page past it.
  if (document.activeElement !== map && !event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : event.deltaY * 40;
  zoom(ZOOM_STEP ** (-pixels / 240), pointOf(event));
}
map.addEventListener("wheel", onWheel, { passive: false });

const KEYS = new Map([
  ["ArrowLeft", () => pan(KEY_STEP, 0)],
  ["ArrowRight", () => pan(-KEY_STEP, 0)],
  ["ArrowUp", () => pan(0, KEY_STEP)],
  ["ArrowDown", () => pan(0, -KEY_STEP)],
  ["+", () => zoom(ZOOM_STEP)],
  ["-", () => zoom(1 / ZOOM_STEP)],
  ["Home", showWhole],
  ["Escape", closeDetails],
]);
map.addEventListener("keydown", (event) => {
  if (!KEYS.has(event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS.get(event.key)();
});

document.getElementById("zoom-in").addEventListener("click", () => zoom(ZOOM_STEP));
document.getElementById("zoom-out").addEventListener("click", () => zoom(1 / ZOOM_STEP));
document.getElementById("whole").addEventListener("click", showWhole);
details.querySelector("button").addEventListener("click", closeDetails);
for (const radio of document.querySelectorAll("input[name=theme]")) {
  radio.addEventListener("change", () => showTheme(radio.value));
}
window.addEventListener("beforeprint", showWhole);

map.tabIndex = 0;
map.classList.add("live");
document.querySelector(".tools").hidden = false;
