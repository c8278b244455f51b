"use strict";
// The page's data, and the elements and numbers that every part is made of.

const byId = (id) => document.getElementById(id);
const DATA = JSON.parse(byId("data").textContent);
const UNITS = { intensity: "mm/h", depth: "mm" };
// For drawing while the page is not laid out, as in a hidden frame.
const UNSEEN_WIDTH = 560;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const range = (count) => Array.from({ length: count }, (_, index) => index);
const yearsOf = (period) => `${DATA.periods[period].toLocaleString("en")} years`;

/** What turns a depth in mm into this quantity. */
const perMm = (quantity, duration) =>
  quantity === "intensity" ? 60 / DATA.durations[duration].minutes : 1;

// Children are appended as nodes or as text, never parsed, so names stay names.
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS(byId("map").namespaceURI, tag), attributes, children);

const pathOf = (points) =>
  "M" + points.map(([x, y]) => `${x.toFixed(2)},${y.toFixed(2)}`).join(" ");

/** Three figures, or four where three would be out by more than 0.4 %, as for 10.05. */
function formatRain(value) {
  if (!(value > 0)) return value === 0 ? "0" : "–";
  const decimals = clamp(2 - Math.floor(Math.log10(value.toPrecision(3))), 0, 20);
  const text = value.toFixed(decimals);
  return Math.abs(text / value - 1) > 0.004 ? value.toFixed(decimals + 1) : text;
}

/** The largest of 1, 2 and 5 times a power of ten that is not above the value. */
function roundDown(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([5, 2].find((step) => step * decade <= value) ?? 1);
}

/** A number without the dust of binary arithmetic. */
const tidy = (value) => Number(value.toPrecision(10));
