"use strict";
// The numbers for the chosen cell: in words, in tables and as CSV.

class Site {
  /** `point` is the place that the reader chose, which the cell's centre only stands for. */
  constructor(cells, cell, point, chosenGauge) {
    const [x, y] = cells.centre(cell);
    Object.assign(this, { cells, cell, chosenGauge }, cells.describe(cell));
    this.offsetKm = Math.hypot(x - point[0], y - point[1]) * DATA.cells.km;
  }

  value(quantity, duration, period, band) {
    if (!DATA.cells.bands.includes(band)) return NaN;
    const depth = this.cells.depth(this.cells.layer(duration, period, band), this.cell);
    return depth * perMm(quantity, duration);
  }

  text(quantity, duration, period, band) {
    return formatRain(this.value(quantity, duration, period, band));
  }
}

const formatKm = (km) => (km < 1 ? `${Math.round(km * 1000)} m` : `${Number(km.toFixed(2))} km`);

function describeSite(site) {
  const away = formatKm(Number(site.offsetKm.toPrecision(2)));
  const offset = site.offsetKm > 0.02 ? `, ${away} away` : "";
  byId("cell").replaceChildren(
    `Numbers for the ${formatKm(DATA.cells.km)} cell centred on `,
    html("strong", {}, `lon ${site.lon}, lat ${site.lat}`),
    `${offset}.`,
  );
  const region = site.region === undefined ? "" : ` Region ${site.region}.`;
  const which = DATA.unevenRecords ? ", at the duration served worst" : "";
  byId("standing").textContent = `Nearest gauge${which}: ${site.gauge}, ${site.gaugeKm} km.${region}`;
  byId("far").hidden = !site.far;
  byId("command").textContent = `geoidf query DIR --lon ${site.lon} --lat ${site.lat}`;
  if (DATA.pmpDuration) {
    byId("site-pmp").textContent =
      `${formatRain(site.cells.depth(site.cells.pmpLayer, site.cell))} mm`;
    byId("low-pmp").hidden = !site.lowPmp;
  }
}

function showHeadline(site, { quantity, duration, period }) {
  const text = (band) => site.text(quantity, duration, period, band);
  const figure = (name, value) =>
    html("p", {}, html("span", {}, name), " ", html("b", {}, value), ` ${UNITS[quantity]}`);
  const figures = [figure("Best estimate", text("estimate"))];
  if (DATA.cells.bands.includes("design")) {
    figures.unshift(figure("Design value", text("design")));
    figures.push(figure("90 % bounds", `${text("lower")}–${text("upper")}`));
  }
  const years = DATA.periods[period].toLocaleString("en");
  byId("storm").textContent = `The ${years}-year storm of ${DATA.durations[duration].name}`;
  byId("headline").replaceChildren(...figures);
}

function fillTable(site, band, { quantity, duration, period }) {
  const hasBounds = band === "estimate" && DATA.cells.bands.includes("lower");
  const entry = (d, t) => {
    const text = (each) => site.text(quantity, d, t, each);
    const bounds = hasBounds ? [" ", html("small", {}, `${text("lower")}–${text("upper")}`)] : [];
    return html(
      "td",
      d === duration && t === period ? { class: "chosen" } : {},
      text(band),
      ...bounds,
    );
  };
  fillStorms(band, entry);
}

/** A table with a row for each duration and a column for each return period. */
function fillStorms(id, entry) {
  const headings = DATA.periods.map((years) =>
    html("th", { scope: "col" }, `${years.toLocaleString("en")} y`),
  );
  const rows = DATA.durations.map(({ name }, d) =>
    html("tr", {}, html("th", { scope: "row" }, name), ...DATA.periods.map((_, t) => entry(d, t))),
  );
  byId(id).replaceChildren(
    html("thead", {}, html("tr", {}, html("th", { scope: "col" }, "Duration"), ...headings)),
    html("tbody", {}, ...rows),
  );
}

/** At a chosen gauge, what its record alone gives, over the atlas's best estimate. */
function showOwnFit(site, { quantity }) {
  const fit = DATA.ownFits[DATA.map.gauges.indexOf(site.chosenGauge)];
  byId("own-block").hidden = !fit;
  if (!fit) return;
  const { name, years } = site.chosenGauge;
  byId("own-note").textContent =
    `From the ${years} years at ${name} alone, with the atlas's best estimate under each. ` +
    "One record says little of rare storms, so the two may differ. Do not design from this table.";
  fillStorms("own", (d, t) => {
    const own = formatRain((fit[d * DATA.periods.length + t] ?? NaN) * perMm(quantity, d));
    return html("td", {}, own, " ", html("small", {}, site.text(quantity, d, t, "estimate")));
  });
}

function showSite(site, choice) {
  describeSite(site);
  showHeadline(site, choice);
  for (const band of ["design", "estimate"].filter(byId)) fillTable(site, band, choice);
  for (const units of document.querySelectorAll(".units")) {
    units.textContent = `${choice.quantity} in ${UNITS[choice.quantity]}`;
  }
  showOwnFit(site, choice);
  drawCurves(site, choice);
}

/** Quoted, and with an apostrophe before what a spreadsheet would run, as in columns.py. */
function csvText(text) {
  return `"${text.replace(/^(?='*[=+\-@\t\r])/, "'").replaceAll('"', '""')}"`;
}

/** The columns of `geoidf query`, then the labels on every row, where sorting cannot lose them. */
function csvOf(site) {
  const rows = DATA.durations.flatMap(({ minutes }, d) =>
    DATA.periods.map((years, t) => {
      const rain = (quantity, band) => site.text(quantity, d, t, band).replace("–", "");
      return {
        lon: site.lon,
        lat: site.lat,
        duration_min: minutes,
        return_period: years,
        depth_mm: rain("depth", "estimate"),
        intensity_mm_h: rain("intensity", "estimate"),
        lower_mm: rain("depth", "lower"),
        upper_mm: rain("depth", "upper"),
        design_mm: rain("depth", "design"),
        design_mm_h: rain("intensity", "design"),
        region: csvText(site.region ?? ""),
        nearest_gauge: csvText(site.gauge),
        nearest_km: site.gaugeKm,
        status: site.far ? "far_from_gauge" : "ok",
        cell_km: tidy(DATA.cells.km),
        labels: csvText(DATA.labels.join(" ")),
        credit: csvText(DATA.credit),
      };
    }),
  );
  return [Object.keys(rows[0]), ...rows.map(Object.values)]
    .map((row) => row.join(",") + "\n")
    .join("");
}

function download(site) {
  // Without the byte-order mark, Excel reads UTF-8 as the local code page.
  const href = URL.createObjectURL(new Blob(["\ufeff", csvOf(site)], { type: "text/csv" }));
  html("a", { href, download: `idf_${site.lon}_${site.lat}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
