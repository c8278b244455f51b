"use strict";
// The controls, and what each of them changes.

class Explorer {
  constructor(cells) {
    this.cells = cells;
    this.site = null;
    this.map = new RainMap(cells, (point) => this.pick(point));
    DATA.map.gauges.forEach(({ name }, value) =>
      byId("gauge").append(html("option", { value }, name)),
    );
    byId("choices").addEventListener("change", () => this.refresh());
    byId("gauge").addEventListener(
      "change",
      ({ target }) => target.value && this.pickGauge(target.value),
    );
    byId("download").addEventListener("click", () => download(this.site));
    byId("find").addEventListener("submit", (event) => {
      event.preventDefault();
      this.pickTyped();
    });
    this.refresh();
    this.pickFirst();
    new ResizeObserver(() => this.resize()).observe(byId("choices"));
  }

  get choice() {
    return {
      duration: byId("duration").selectedIndex,
      period: byId("period").selectedIndex,
      quantity: byId("quantity").value,
      theme: byId("theme").value,
    };
  }

  refresh() {
    const { duration, period, quantity, theme } = this.choice;
    const { cells, map } = this;
    let title = "Regions";
    if (theme === "regions") map.showRegions();
    else if (theme === "pmp") {
      title = `${DATA.pmpTitle}, in mm`;
      map.showRain(cells.pmpLayer, 1, DATA.map.scales.depth[cells.pmpLayer]);
    } else {
      const layer = cells.layer(duration, period, theme);
      const storm = `${DATA.durations[duration].name}, ${yearsOf(period)}`;
      title = `${theme === "design" ? "Design value" : "Best estimate"} of ${quantity} in ${UNITS[quantity]}: ${storm}`;
      map.showRain(layer, perMm(quantity, duration), DATA.map.scales[quantity][layer]);
    }
    byId("map-title").textContent = title;
    if (this.site) showSite(this.site, this.choice);
  }

  resize() {
    const width = byId("choices").clientWidth; // none while printing, when the drawings only scale
    if (!width) return;
    this.map.draw();
    if (this.site) drawCurves(this.site, this.choice);
  }

  /** Open at the gauge with the longest record in the area, so that the page shows what it gives. */
  pickFirst() {
    const inside = DATA.map.gauges.filter(
      ({ at }) => this.cells.under(at) >= 0 && this.map.covers(at),
    );
    const [longest] = inside.sort((a, b) => b.years - a.years);
    if (longest) this.pickGauge(DATA.map.gauges.indexOf(longest));
    else this.refuse("Choose a place", "Click the map, or type a longitude and latitude.");
  }

  pick(point) {
    const [lon, lat] = toDegrees(point).map((degrees) => degrees.toFixed(4));
    this.fillForm(lon, lat, "");
    this.answer(point, `Lon ${lon}, lat ${lat}`);
  }

  pickGauge(number) {
    const { name, at, lon, lat } = DATA.map.gauges[number];
    this.fillForm(lon, lat, number);
    this.answer(at, name, "", DATA.map.gauges[number]);
  }

  fillForm(lon, lat, gauge) {
    for (const [id, value] of Object.entries({ lon, lat, gauge })) byId(id).value = value;
  }

  pickTyped() {
    const [lon, lat] = [
      parseDegrees(byId("lon").value, "EW"),
      parseDegrees(byId("lat").value, "NS"),
    ];
    byId("gauge").value = "";
    const find = (east, north) =>
      Math.abs(north) <= 90 && Math.abs(east) <= 360 ? toMap(east, north) : null;
    if (!(Math.abs(lon) <= 360 && Math.abs(lat) <= 360)) {
      const example = DATA.map.gauges[0];
      const remedy = `Give decimal degrees (WGS 84), such as longitude ${example.lon} and latitude ${example.lat}.`;
      return this.refuse("Cannot read that position", remedy);
    }
    const swapped = find(lat, lon);
    const hint = swapped && this.map.covers(swapped) ? " Longitude and latitude look swapped." : "";
    this.answer(find(lon, lat), `Lon ${lon}, lat ${lat}`, hint);
  }

  answer(point, title, hint = "", gauge = null) {
    if (!point || !this.map.covers(point)) {
      return this.refuse(
        title,
        `This place is outside the atlas's area, so it gets no numbers.${hint}`,
      );
    }
    const cell = this.cells.nearest(point);
    if (cell < 0) {
      return this.refuse(
        title,
        "The area is narrower here than this page's cells. Ask geoidf query for this place.",
      );
    }
    this.announce(new Site(this.cells, cell, point, gauge), title, "");
    this.map.mark(this.cells.centre(cell));
    showSite(this.site, this.choice);
  }

  /** Take the last place's numbers away, lest they be read for this one. */
  refuse(title, problem) {
    this.announce(null, title, problem);
    this.map.mark(null);
  }

  announce(site, title, problem) {
    this.site = site;
    byId("site-title").textContent = title;
    byId("problem").textContent = problem;
    byId("problem").hidden = !problem;
    for (const part of document.querySelectorAll(".answer")) part.hidden = !site;
  }
}

// Paper cannot be clicked, so what is folded away opens for printing.
addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = true;
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), {
    once: true,
  });
});

Cells.load().then((cells) => {
  byId("explorer").hidden = false;
  new Explorer(cells);
  byId("waiting").hidden = true;
});
