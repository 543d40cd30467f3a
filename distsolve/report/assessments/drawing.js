// Drawing the map. Its data comes from map_views.py, with positions in metres east and south.
// Everything is drawn again in pixels after each move, so lines keep their width at any zoom.
//
// A frame says what is in sight: its middle, its pixels for a metre, and its size in pixels.
// A choice is a line, a stop or a zone: { of, feed, at }.
"use strict";
const data = JSON.parse(document.getElementById("map-data").textContent);
const INK = "#1F2933", STREET = "#DDE2E6", WATER = "#CFE4F3", ROAD = "#E0D5BD", UNTRIED = "#FFD23F";
const WIDTHS = [[4, 4, "4 or more an hour at the peak"], [2, 2.4, "2 to 4"], [0, 1.1, "fewer"]];
const FEW_STOPS = 70; // all are named once no more than this are in sight
const MANY_STOPS = 700; // and none gets a dot if there are more than this

const inPairs = (flat) => Array.from({ length: flat.length / 2 }, (_, at) => [flat[2 * at], flat[2 * at + 1]]);
const pointsOf = data.hops.map(([, , flat]) => inPairs(flat));
const areasOf = data.zone.at.map((_, at) => (data.zone.areas?.[at] || []).map(inPairs)); // each zone's rings
const hasAreas = areasOf.some((rings) => rings.length);
const stopsOf = (lines) => [...new Set(lines.flatMap((line) => line.hops.flatMap((hop) => data.hops[hop].slice(0, 2))))];
const widthOf = (line) => WIDTHS.find(([least]) => line.an_hour >= least - 0.05)[1];
const byFrequency = (lines) => [...lines.entries()].sort(([, a], [, b]) => b.an_hour - a.an_hour);
// A straight hop and its way back are one street, which is drawn once. This has the hop that stands for both.
const straightHops = new Map([...data.hops.entries()].filter(([, hop]) => hop[2].length === 4).map(([at, [a, b]]) => [`${a} ${b}`, at]));
const twoWay = data.hops.map(([a, b], at) =>
  straightHops.get(`${a} ${b}`) === at && straightHops.has(`${b} ${a}`) ? Math.min(at, straightHops.get(`${b} ${a}`)) : null);
const streetsOf = (line) => [...new Set(line.hops.map((hop) => twoWay[hop] ?? hop))];
const lengths = pointsOf.map((points) => distance(points[0], points.at(-1))).sort((a, b) => a - b);
const usualHop = lengths[lengths.length >> 1] || 1;

function distance([ax, ay], [bx, by]) {
  return Math.hypot(bx - ax, by - ay);
}

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function toPixels(frame, [x, y]) {
  return [(x - frame.x) * frame.scale + frame.width / 2, (y - frame.y) * frame.scale + frame.height / 2];
}

function isInSight(frame, [x, y]) {
  return x >= 0 && y >= 0 && x <= frame.width && y <= frame.height;
}

// The frame of a size that holds some points.
function frameAround(points, width, height) {
  const [left, right, top, bottom] = [0, 1].flatMap((axis) =>
    [Math.min, Math.max].map((extreme) => points.reduce((most, point) => extreme(most, point[axis]), points[0][axis])));
  const least = 2 * usualHop, margin = Math.min(70, width / 6, height / 6);
  const scale = Math.min((width - margin) / Math.max(right - left, least), (height - margin) / Math.max(bottom - top, least));
  return { x: (left + right) / 2, y: (top + bottom) / 2, scale, width, height };
}

// The points that a view opens on: every feed's lines, unless its zones are only a small part of them.
const allLines = [...pointsOf.flat(), ...data.stop.at], allZones = [...data.zone.at.filter(Boolean), ...areasOf.flat(2)];
const zonesAreFew = frameAround(allZones, 600, 600).scale > 2 * frameAround(allLines, 600, 600).scale;
const linesAndZones = [...allLines, ...allZones];
function everything(view) {
  return view.of !== "zone" ? allLines : zonesAreFew ? allZones : linesAndZones;
}

// A hop in pixels, moved so many to the right of the way that it is driven.
function hopInPixels(frame, hop, aside) {
  const points = pointsOf[hop].map((point) => toPixels(frame, point));
  return points.map(([x, y], at) => {
    const before = points[Math.max(at - 1, 0)], after = points[Math.min(at + 1, points.length - 1)];
    const step = aside / (distance(before, after) || 1);
    return [x - step * (after[1] - before[1]), y + step * (after[0] - before[0])];
  });
}

function pathOf(frame, strings) {
  const isBeyond = (points) =>
    [frame.width, frame.height].some((edge, axis) => points.every((p) => p[axis] < -20) || points.every((p) => p[axis] > edge + 20));
  return strings.filter((points) => !isBeyond(points))
    .map((points) => "M" + points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")).join("");
}

function dotPath([x, y], radius) {
  const r = radius.toFixed(1);
  return `M${(x - radius).toFixed(1)} ${y.toFixed(1)}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
}

function crossPath([x, y], radius) {
  return `M${x - radius} ${y - radius}l${2 * radius} ${2 * radius}m0 ${-2 * radius}l${-2 * radius} ${2 * radius}`;
}

// One drawing of the map. It remembers where each thing went, so that a tap can find it.
class Drawing {
  constructor(svg, frame, view, choice) {
    Object.assign(this, { svg, frame, view, choice, dots: [], strings: [], boxes: [], areas: [] });
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${frame.width} ${frame.height}`);
    const lines = data.lines[view.feed], chosenLine = choice?.of === "line" ? lines[choice.at] : null;
    if (data.background) this.drawBackground(data.background);
    if (view.of === "zone") this.drawAreas();
    const streets = data.streets.map((ends) => ends.map((stop) => toPixels(frame, data.stop.at[stop])));
    this.stroke([...streets, ...pointsOf.map((_, hop) => hopInPixels(frame, hop, 0))], STREET, 1.5, { class: "street" });
    if (view.of === "line") this.drawUntried(chosenLine ? [chosenLine] : lines);
    if (chosenLine) this.drawLoads(chosenLine);
    else if (view.of === "line") this.drawLines(lines);
    const places = view.of === "line" ? this.drawStops(stopsOf(chosenLine ? [chosenLine] : lines)) : this.drawClasses();
    this.boxes.push([0, frame.height - 34, 170, frame.height]); // for the scale
    if (data.background) this.drawCredit();
    if (choice && !chosenLine) this.drawChosenPlace();
    if (view.of === "line" && !chosenLine) this.drawBadges(lines);
    if (data.background) this.drawPlaceNames(data.background.places);
    this.drawNames(places, chosenLine || places.length <= FEW_STOPS ? Infinity : (frame.width * frame.height) / 45000);
    if (data.has_scale) this.drawScale();
  }

  stroke(strings, colour, width, more) {
    return add(this.svg, "path", { d: pathOf(this.frame, strings), fill: "none", stroke: colour, "stroke-width": width, ...more });
  }

  inPixels(points) {
    return points.map((point) => toPixels(this.frame, point));
  }

  drawBackground({ lakes, rivers, roads, highways }) {
    const strings = (flats) => flats.map((flat) => this.inPixels(inPairs(flat)));
    add(this.svg, "path", { class: "water", d: pathOf(this.frame, strings(lakes.flat())), fill: WATER, "fill-rule": "evenodd" });
    this.stroke(strings(rivers), WATER, 2.5, { class: "water" });
    this.stroke(strings(roads), ROAD, 1.2, { class: "road" });
    this.stroke(strings(highways), ROAD, 3, { class: "road" });
  }

  drawCredit() {
    const { width, height } = this.frame;
    add(this.svg, "text", { class: "credit", x: width - 6, y: height - 6, "text-anchor": "end" }, "© OpenStreetMap contributors");
    this.boxes.push([width - 180, height - 20, width, height]);
  }

  // The largest places come first. They leave most of the room to the stops' names.
  drawPlaceNames(places) {
    let left = (this.frame.width * this.frame.height) / 50000;
    for (const [name, ...point] of places) {
      const [x, y] = toPixels(this.frame, point), half = 3.8 * name.length;
      if (left < 1 || !this.claim([x - half, y - 22, x + half, y - 6])) continue;
      add(this.svg, "text", { class: "place", x, y: y - 10 }, name);
      left -= 1;
    }
  }

  drawUntried(lines) {
    const hops = data.untried.filter((hop) => lines.some((line) => line.hops.includes(hop)));
    if (hops.length) this.stroke(hops.map((hop) => hopInPixels(this.frame, hop, 0)), UNTRIED, 13, { class: "untried" });
  }

  drawAreas() {
    const { classes, legend } = this.view;
    this.areas = areasOf.map((rings) => rings.map((ring) => this.inPixels(ring)));
    for (const [kind, [colour]] of hasAreas ? [...legend.entries(), [null, ["none"]]] : []) {
      const own = this.areas.filter((rings, at) => rings.length && classes[at] === kind);
      const look = { fill: colour, "fill-opacity": 0.72, "fill-rule": "evenodd", stroke: kind === null ? STREET : "#fff", "stroke-width": 0.7 };
      add(this.svg, "path", { class: "areas", d: pathOf(this.frame, own.flat()), "data-count": own.length, ...look });
    }
  }

  // Lines that share a hop run side by side, in lanes. The most frequent have the inner ones, on top.
  drawLines(lines) {
    const sharing = new Map(), passed = new Map();
    for (const line of lines) for (const hop of streetsOf(line)) sharing.set(hop, (sharing.get(hop) || 0) + 1);
    const room = Math.min(16, Math.max(3, (this.frame.scale * usualHop) / 4));
    const below = add(this.svg, "g");
    for (const [at, line] of byFrequency(lines)) {
      const strings = streetsOf(line).map((hop) => {
        passed.set(hop, (passed.get(hop) || 0) + 1);
        const count = sharing.get(hop), isTwoWay = twoWay[hop] !== null;
        const lane = passed.get(hop) - (isTwoWay ? (count + 1) / 2 : 0.6);
        return hopInPixels(this.frame, hop, lane * Math.min(4, ((1 + isTwoWay) * room) / count));
      });
      const dashes = line.mode === "bus" ? {} : { "stroke-dasharray": "7 6" };
      below.prepend(this.stroke(strings, "#" + line.colour, widthOf(line), { class: "line", "data-name": line.name, ...dashes }));
      this.strings.push([at, strings]);
    }
  }

  drawLoads(line) {
    const most = Math.max(...line.loads.map(([passengers]) => passengers)) || 1;
    line.hops.forEach((hop, at) => {
      const width = 1.5 + (10 * line.loads[at][0]) / most;
      this.stroke([hopInPixels(this.frame, hop, width / 2 + 0.5)], "#" + line.colour, width, { class: "load" });
    });
  }

  // Those of some stops or zones that are in sight, the busiest first.
  inSight(of, positions) {
    return positions.filter((at) => data[of].at[at]).map((at) => ({ of, at, pixels: toPixels(this.frame, data[of].at[at]) }))
      .filter(({ pixels }) => isInSight(this.frame, pixels)).sort((a, b) => data[of].sizes[b.at] - data[of].sizes[a.at]);
  }

  drawStops(stops) {
    const places = this.inSight("stop", stops), radius = places.length > FEW_STOPS ? 1.7 : 3.5;
    if (places.length <= MANY_STOPS || this.choice?.of === "line") {
      const d = places.map(({ pixels }) => dotPath(pixels, radius)).join("");
      add(this.svg, "path", { class: "stops", d, fill: "#fff", stroke: INK, "stroke-width": 0.7 });
      this.dots = [...places];
    }
    return places;
  }

  drawClasses() {
    const { of, classes, legend } = this.view, { sizes } = data[of];
    const places = this.inSight(of, [...classes.keys()].filter((at) => classes[at] !== null));
    const room = Math.sqrt((this.frame.width * this.frame.height) / (places.length + 20));
    const largest = Math.min(of === "zone" ? 13 : 5, Math.max(2, room / (of === "zone" ? 4 : 7)));
    const most = sizes.reduce((a, b) => Math.max(a, b), 0) || 1;
    const radiusOf = (at) => (of === "zone" ? largest * (0.45 + 0.55 * Math.sqrt(sizes[at] / most)) : largest);
    legend.forEach(([colour], kind) => {
      const own = places.filter(({ at }) => classes[at] === kind && !this.areas[at]?.length), isCross = colour === "cross";
      const d = own.map(({ at, pixels }) => (isCross ? crossPath : dotPath)(pixels, radiusOf(at))).join("");
      const look = isCross ? { stroke: "#000", "stroke-width": 1.3 } : { fill: colour, stroke: INK, "stroke-width": 0.3, "fill-opacity": 0.9 };
      add(this.svg, "path", { class: "dots", d, "data-count": own.length, ...look });
    });
    this.dots = [...places];
    return places;
  }

  drawChosenPlace() {
    for (const { of, at, pixels } of this.inSight(this.choice.of, [this.choice.at])) {
      const rings = of === "zone" ? areasOf[at].map((ring) => this.inPixels(ring)) : [];
      add(this.svg, "path", { class: "chosen", d: rings.length ? pathOf(this.frame, rings) : dotPath(pixels, 15), fill: "none", stroke: INK, "stroke-width": 2.5 });
      this.name(pixels, data[of].names[at], 19)?.setAttribute("font-weight", 700);
      this.boxes.push([pixels[0] - 16, pixels[1] - 16, pixels[0] + 16, pixels[1] + 16]);
    }
  }

  // Whether a box is in sight and clear of all the others. If it is, its place is now taken.
  claim(box) {
    const [left, top, right, bottom] = box;
    const isFree = left >= 0 && top >= 0 && right <= this.frame.width && bottom <= this.frame.height &&
      this.boxes.every(([l, t, r, b]) => r < left || l > right || b < top || t > bottom);
    if (isFree) this.boxes.push(box);
    return isFree;
  }

  name([x, y], text, gap) {
    const width = 6.2 * text.length;
    const left = [x + gap, x - gap - width].find((own) => this.claim([own, y - 9, own + width, y + 7]));
    if (left === undefined) return null;
    return add(this.svg, "text", { class: "name", x: left > x ? left : x - gap, y: y + 4, "text-anchor": left > x ? "start" : "end" }, text);
  }

  // The busiest places get their names first. Where there is room for only some, they are spread out.
  drawNames(places, most) {
    const named = [], apart = most === Infinity ? 0 : 110, names = new Set();
    if (this.choice && this.choice.of !== "line") names.add(data[this.choice.of].names[this.choice.at]);
    for (const { of, at, pixels } of places) {
      const text = data[of].names[at];
      if (named.length >= most) break;
      if (names.has(text) || named.some((other) => distance(other, pixels) < apart)) continue;
      const isUnderABadge = this.dots.some((own) => own.of === "line" && distance(own.pixels, pixels) < 1);
      if (this.name(pixels, text, isUnderABadge ? 19 : of === "zone" ? 12 : 7)) {
        named.push(pixels);
        names.add(text);
      }
    }
  }

  // Each line's name goes where it shares its way with the fewest others, and then farthest out.
  drawBadges(lines) {
    const middle = [this.frame.width / 2, this.frame.height / 2], sharing = new Map();
    for (const line of lines) for (const stop of stopsOf([line])) sharing.set(stop, (sharing.get(stop) || 0) + 1);
    let room = (this.frame.width * this.frame.height) / 25; // so that the badges don't hide the lines
    for (const [at, line] of byFrequency(lines)) {
      const text = line.name.length > 12 ? line.name.slice(0, 11) + "…" : line.name, half = 3.6 * text.length + 5;
      const places = this.inSight("stop", stopsOf([line]))
        .sort((a, b) => sharing.get(a.at) - sharing.get(b.at) || distance(b.pixels, middle) - distance(a.pixels, middle));
      const [x, y] = places.map(({ pixels }) => pixels).find(([x, y]) => this.claim([x - half, y - 9, x + half, y + 9])) || [];
      if (x === undefined) continue;
      if ((room -= 36 * half) < 0) break;
      add(this.svg, "rect", { x: x - half, y: y - 8, width: 2 * half, height: 16, rx: 4, fill: "#fff", stroke: "#" + line.colour, "stroke-width": 2 });
      add(this.svg, "text", { class: "badge", x, y: y + 4 }, text);
      this.dots.unshift({ of: "line", at, pixels: [x, y] });
    }
  }

  drawScale() {
    const most = 110 / this.frame.scale, power = 10 ** Math.floor(Math.log10(most));
    const metres = power * [5, 2, 1].find((step) => step * power <= most), y = this.frame.height - 12;
    add(this.svg, "path", { class: "scale", d: `M12 ${y - 5}v5h${metres * this.frame.scale}v-5`, fill: "none", stroke: INK, "stroke-width": 1.5 });
    add(this.svg, "text", { class: "scale", x: 16, y: y - 6 }, metres >= 1000 ? `${metres / 1000} km` : `${metres} m`);
  }

  // What is at a point. A dot must be hit more closely than a line, or it would hide its line.
  choiceAt(point, reach) {
    const area = this.areas.findIndex((rings) => isInside(point, rings));
    if (area >= 0) return { of: "zone", feed: this.view.feed, at: area };
    const nearest = (all) => all.reduce((best, own) => (own[0] < best[0] ? own : best), [Infinity]);
    const [toDot, dot] = nearest(this.dots.map((own) => [distance(own.pixels, point) - (own.of === "line" ? 8 : 0), own]));
    const [toLine, line] = nearest(this.strings.flatMap(([at, strings]) =>
      strings.flatMap((points) => points.slice(1).map((end, step) => [fromSegment(point, points[step], end), at]))));
    const isDot = toDot <= (toLine <= reach ? reach / 2.5 : reach);
    if (isDot) return { of: dot.of, feed: this.view.feed, at: dot.at };
    return toLine <= reach ? { of: "line", feed: this.view.feed, at: line } : null;
  }
}

function fromSegment([x, y], [ax, ay], [bx, by]) {
  const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1);
  const share = Math.max(0, Math.min(1, along));
  return distance([x, y], [ax + share * (bx - ax), ay + share * (by - ay)]);
}

// A ray from inside some closed rings crosses them an odd number of times.
function isInside([x, y], rings) {
  const crosses = ([ax, ay], [bx, by]) => ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay);
  return rings.flatMap((ring) => ring.slice(1).filter((end, at) => crosses(ring[at], end))).length % 2 === 1;
}
