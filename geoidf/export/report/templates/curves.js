"use strict";
// A cell's curves on logarithmic axes.

/** A logarithmic axis that lays these values between two pixels. */
function logAxis(values, from, to, margin) {
  const low = Math.min(...values) / margin;
  const high = Math.max(...values) * margin;
  return {
    low,
    high,
    at: (value) => from + ((to - from) * Math.log(value / low)) / Math.log(high / low),
  };
}

function roundTicks({ low, high }) {
  const first = Math.floor(Math.log10(low));
  const steps = high / low > 6 ? [1, 2, 5] : [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8];
  return range(Math.ceil(Math.log10(high)) - first)
    .flatMap((decade) => steps.map((step) => tidy(step * 10 ** (first + decade))))
    .filter((tick) => low <= tick && tick <= high);
}

/** Against duration, a curve for each return period; with one duration, one against return period. */
function curvesOf(site, quantity, chosen) {
  const point = (d, t) => (band) => site.value(quantity, d, t, band);
  if (DATA.durations.length === 1) {
    const points = DATA.periods.map((_, t) => point(0, t));
    return {
      title: "Return period (years)",
      ticks: DATA.periods.map((years) => [years, years.toLocaleString("en")]),
      curves: [
        { name: DATA.durations[0].name, colour: DATA.rainColours.at(-1), points, chosen: true },
      ],
    };
  }
  return {
    title: "Duration",
    ticks: DATA.durations.map(({ minutes, name }) => [minutes, name]),
    curves: DATA.periods.map((_, t) => ({
      name: yearsOf(t),
      colour: DATA.periodColours[t],
      points: DATA.durations.map((_, d) => point(d, t)),
      chosen: t === chosen,
    })),
  };
}

function drawAxes(chart, [x, y], { title, ticks }, [left, top, right, bottom]) {
  for (const tick of roundTicks(y)) {
    chart.append(
      svg("path", { d: `M${left},${y.at(tick)}H${right}`, class: "grid" }),
      svg("text", { x: left - 6, y: y.at(tick) + 4, class: "end" }, String(tick)),
    );
  }
  let free = 0;
  for (const [value, name] of ticks) {
    chart.append(svg("path", { d: `M${x.at(value)},${top}V${bottom}`, class: "grid" }));
    if (x.at(value) - 3.5 * name.length < free) continue;
    chart.append(svg("text", { x: x.at(value), y: bottom + 15 }, name));
    free = x.at(value) + 3.5 * name.length + 2;
  }
  chart.append(svg("text", { x: (left + right) / 2, y: bottom + 32 }, title));
}

function drawCurves(site, { quantity, period }) {
  const chart = byId("curves");
  const plot = curvesOf(site, quantity, period);
  const [width, height] = [chart.clientWidth || UNSEEN_WIDTH, 300];
  const box = [38, 6, width - 8, height - 38];
  const values = plot.curves.flatMap(({ points }) =>
    points.flatMap((point) => DATA.cells.bands.map(point)),
  );
  const x = logAxis(
    plot.ticks.map(([value]) => value),
    box[0],
    box[2],
    1.12,
  );
  const y = logAxis(
    values.filter((value) => value > 0),
    box[3],
    box[1],
    1.08,
  );
  const line = ({ points }, band) =>
    points.flatMap((point, n) =>
      point(band) > 0 ? [[x.at(plot.ticks[n][0]), y.at(point(band))]] : [],
    );
  const trace = (points, style) =>
    points.length && chart.append(svg("path", { d: pathOf(points), ...style }));
  const swatch = (kind, colour, text) =>
    html("span", {}, html("i", { class: kind, style: `color:${colour}` }), text);

  chart.setAttribute("viewBox", `0 0 ${width} ${height}`);
  chart.replaceChildren();
  byId("curves-key").replaceChildren(
    ...plot.curves.map(({ colour, name }) => swatch("key-curve", colour, name)),
  );
  drawAxes(chart, [x, y], plot, box);
  const chosen = plot.curves.find((curve) => curve.chosen);
  const hasDesign = DATA.cells.bands.includes("design");
  if (hasDesign) {
    trace([...line(chosen, "lower"), ...line(chosen, "upper").reverse()], {
      fill: chosen.colour,
      opacity: 0.16,
    });
    byId("curves-key").append(
      swatch("key-band", chosen.colour, `90 % bounds, ${chosen.name}`),
      swatch("key-border", "inherit", `Best estimate, ${chosen.name}`),
    );
  }
  for (const curve of plot.curves) {
    const points = line(curve, hasDesign ? "design" : "estimate");
    trace(points, {
      class: "curve",
      stroke: curve.colour,
      "stroke-width": curve.chosen ? 2.2 : 1.2,
    });
    chart.append(...points.map(([cx, cy]) => svg("circle", { cx, cy, r: 2, fill: curve.colour })));
  }
  if (hasDesign) trace(line(chosen, "estimate"), { class: "curve estimate" });
}
