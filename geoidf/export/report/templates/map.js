"use strict";
// The map: its bands and legend, and moving about on it.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const MOST_ZOOM = 32;
// More regions than this would hide the rainfall, so only their own map shows them.
const MOST_REGIONS_OVER_RAIN = 6;

class RainMap {
  /** `onPick` is called with each point of the map that the reader chooses. */
  constructor(cells, onPick) {
    const { frame, outline, borders } = DATA.map;
    this.cells = cells;
    this.tracer = new Tracer(cells);
    this.element = byId("map");
    this.element.style.aspectRatio = frame[2] / frame[3];
    this.zoom = 1;
    this.middle = [frame[0] + frame[2] / 2, frame[1] + frame[3] / 2];
    this.marked = null;
    for (const id of ["coverage", "outline"]) byId(id).setAttribute("d", outline);
    byId("borders").setAttribute("d", borders);
    for (const [name, path] of Object.entries(DATA.map.basemap))
      byId(`basemap-${name}`).setAttribute("d", path);
    this.followPointer(onPick);
    this.element.addEventListener("keydown", (event) => this.press(event, onPick));
    byId("zoom-in").addEventListener("click", () => this.zoomBy(2));
    byId("zoom-out").addEventListener("click", () => this.zoomBy(0.5));
  }

  /** Whether a point lies in the study area. */
  covers([x, y]) {
    return byId("coverage").isPointInFill(Object.assign(this.element.createSVGPoint(), { x, y }));
  }

  isWater([x, y]) {
    const point = Object.assign(this.element.createSVGPoint(), { x, y });
    return ["basemap-sea", "basemap-lakes"].some((id) => byId(id).isPointInFill(point));
  }

  /** Show a layer's depths times `factor`, with the `levels`, `labels` and `colours` of a scale. */
  showRain(layer, factor, scale) {
    const { levels, colours } = scale;
    const valueOf = (cell) => this.cells.depth(layer, cell) * factor;
    const rings = this.tracer.trace(valueOf, [-1, ...levels]);
    // Each band is painted over the one below, so its edge is the isohyet.
    const bands = colours.map((fill, band) =>
      svg("path", { d: rings[band].map((ring) => pathOf(ring) + "Z").join(""), fill }),
    );
    byId("fills").replaceChildren(...bands);
    this.scale = scale;
    this.isohyets = levels.map((level, n) => ({ level, rings: rings[n + 1] }));
    this.draw();
  }

  showRegions() {
    const tiles = DATA.map.regions.map(({ path, colour }) =>
      svg("path", { d: path, fill: colour, opacity: 0.6 }),
    );
    byId("fills").replaceChildren(...tiles);
    this.scale = null;
    this.isohyets = [];
    this.draw();
  }

  /** Mark the cell with this centre, or none, and bring it into view. */
  mark(centre) {
    this.marked = centre;
    const [x, y] = centre ? this.view.toScreen(centre) : [0, 0];
    if (x < 0 || y < 0 || x > this.view.width || y > this.view.height) {
      this.middle = centre;
      this.draw();
    } else this.drawMarker();
  }

  zoomBy(factor) {
    this.zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    if (factor > 1) this.middle = this.marked ?? this.middle;
    this.draw();
  }

  /** Fit the land to the element, with the view kept inside the frame. */
  place() {
    const { frame } = DATA.map;
    const width = this.element.clientWidth || UNSEEN_WIDTH;
    const [height, scale] = [(width * frame[3]) / frame[2], (width / frame[2]) * this.zoom];
    const half = [width / 2 / scale, height / 2 / scale];
    this.middle = this.middle.map((at, n) =>
      clamp(at, frame[n] + half[n], frame[n] + frame[n + 2] - half[n]),
    );
    const [left, top] = this.middle.map((at, n) => at - half[n]);
    const toScreen = ([x, y]) => [(x - left) * scale, (y - top) * scale];
    const fromScreen = ([x, y]) => [x / scale + left, y / scale + top];
    this.view = { width, height, scale, toScreen, fromScreen };
    this.element.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.element.classList.toggle("zoomed", this.zoom > 1);
    byId("land").setAttribute("transform", `scale(${scale}) translate(${-left} ${-top})`);
    byId("land").style.setProperty("--pixel", 1 / scale);
  }

  draw() {
    this.place();
    const overlay = new Overlay(this.view);
    overlay.scaleBar();
    overlay.graticule();
    const { regions } = DATA.map;
    const withRegions = !this.scale || regions.length <= MOST_REGIONS_OVER_RAIN;
    for (const part of [byId("borders"), byId("key-regions")].filter(Boolean))
      part.style.display = withRegions ? "" : "none";
    overlay.gauges(withRegions && regions.length > 1 ? regions : []);
    overlay.levels(this.isohyets, (point) => this.cells.under(point) >= 0 && !this.isWater(point));
    byId("overlay").replaceChildren(overlay.group);
    this.drawMarker();
    this.drawLegend();
  }

  drawMarker() {
    byId("marker").replaceChildren();
    if (!this.marked) return;
    const [x, y] = this.view.toScreen(this.marked);
    const side = Math.max(this.view.scale, 11);
    const square = { x: x - side / 2, y: y - side / 2, width: side, height: side };
    byId("marker").append(svg("rect", { ...square, class: "halo" }), svg("rect", square));
  }

  drawLegend() {
    const { scale, view } = this;
    const ramp = byId("ramp");
    ramp.toggleAttribute("hidden", !scale);
    byId("key-isohyet").hidden = !this.isohyets.length;
    if (!scale) return;
    const texts = scale.labels;
    const step = (view.width - 40) / scale.colours.length;
    const every = Math.ceil((7 * Math.max(...texts.map((text) => text.length)) + 4) / step);
    ramp.setAttribute("viewBox", `0 0 ${view.width} 30`);
    ramp.setAttribute(
      "aria-label",
      `Colours run from ${texts[0]} (pale) to ${texts.at(-1)} (dark)`,
    );
    ramp.replaceChildren(
      ...scale.colours.map((fill, n) =>
        svg("rect", { x: 20 + n * step, y: 1, width: step, height: 11, fill }),
      ),
      ...texts.flatMap((text, n) =>
        n % every ? [] : svg("text", { x: 20 + n * step, y: 26 }, text),
      ),
    );
  }

  /** A click chooses a place; a drag moves a zoomed map. */
  followPointer(onPick) {
    let grip = null;
    this.element.addEventListener("pointerdown", (event) => {
      grip = { x: event.clientX, y: event.clientY, middle: this.middle, dragged: false };
      this.element.setPointerCapture(event.pointerId);
    });
    this.element.addEventListener("pointermove", (event) => {
      if (!grip || !event.buttons || this.zoom === 1) return;
      const moved = [event.clientX - grip.x, event.clientY - grip.y];
      grip.dragged ||= Math.hypot(...moved) > 6;
      if (!grip.dragged) return;
      this.middle = grip.middle.map((at, n) => at - moved[n] / this.view.scale);
      this.draw();
    });
    this.element.addEventListener("pointerup", (event) => {
      if (grip && !grip.dragged && event.button === 0) {
        const { left, top } = this.element.getBoundingClientRect();
        onPick(this.view.fromScreen([event.clientX - left, event.clientY - top]));
      }
      grip = null;
    });
  }

  press(event, onPick) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "+" || event.key === "=") this.zoomBy(2);
    else if (event.key === "-") this.zoomBy(0.5);
    else if (event.key in ARROWS) {
      event.preventDefault();
      const next = this.walk(ARROWS[event.key], event.shiftKey ? 10 : 1);
      if (next) onPick(next);
    }
  }

  /** The centre so many cells on from the mark, over any gap in the area but not past its end. */
  walk([east, south], steps) {
    const { cells, marked } = this;
    if (!marked) return cells.centre(cells.facts.inside.indexOf(1, DATA.cells.count >> 1));
    const line = range(Math.max(DATA.cells.rows, DATA.cells.columns))
      .map((n) => [marked[0] + east * (n + 1), marked[1] + south * (n + 1)])
      .filter((point) => cells.under(point) >= 0);
    return line.slice(0, steps).at(-1);
  }
}
