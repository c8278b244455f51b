"use strict";
// The atlas's answers at cell centres, as report_cells.py packed them.

/** Undo `_pack`: rows of `length` whole numbers, end to end in one typed array. */
async function unpack(text, Type, length) {
  const binary = atob(text);
  const deflated = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) deflated[i] = binary.charCodeAt(i);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const size = Type.BYTES_PER_ELEMENT;
  const values = new Type(planes.length / size);
  for (let start = 0; start < values.length; start += length) {
    for (let i = start, sum = 0; i < start + length; i++) {
      let folded = 0;
      for (let byte = 0; byte < size; byte++)
        folded |= planes[byte * values.length + i] << (8 * byte);
      values[i] = sum = (sum + ((folded >>> 1) ^ -(folded & 1))) | 0;
    }
  }
  return values;
}

class Cells {
  static async load() {
    const { codes, facts, count, factNames } = DATA.cells;
    const layers = await unpack(codes, Uint16Array, count);
    for (let i = count; i < layers.length; i++) layers[i] += layers[i - count];
    const rows = await unpack(facts, Int32Array, count);
    const named = factNames.map((name, n) => [name, rows.subarray(n * count, (n + 1) * count)]);
    return new Cells(layers, Object.fromEntries(named));
  }

  constructor(codes, facts) {
    this.codes = codes;
    this.facts = facts;
    this.pmpLayer = codes.length / DATA.cells.count - 1;
    this.byIndex = new Int32Array(DATA.cells.rows * DATA.cells.columns).fill(-1);
    facts.index.forEach((index, cell) => (this.byIndex[index] = cell));
  }

  layer(duration, period, band) {
    const { bands } = DATA.cells;
    return (duration * DATA.periods.length + period) * bands.length + bands.indexOf(band);
  }

  /** In mm, or NaN where the atlas has none. */
  depth(layer, cell) {
    const { count, oneMm, logStep } = DATA.cells;
    const code = this.codes[layer * count + cell];
    return code > 1 ? Math.exp((code - oneMm) * logStep) : code ? 0 : NaN;
  }

  /** The cell's centre on the map. */
  centre(cell) {
    const index = this.facts.index[cell];
    return [(index % DATA.cells.columns) + 0.5, Math.floor(index / DATA.cells.columns) + 0.5];
  }

  /** The cell under a point of the map if its centre is in the study area, else -1. */
  under([x, y]) {
    const { rows, columns } = DATA.cells;
    if (x < 0 || x >= columns || y < 0 || y >= rows) return -1;
    const cell = this.byIndex[Math.floor(y) * columns + Math.floor(x)];
    return this.facts.inside[cell] ? cell : -1;
  }

  /** The cell with the nearest centre in the study area, or -1 if none is within two cells. */
  nearest([x, y]) {
    const away = (cell) => Math.hypot(this.centre(cell)[0] - x, this.centre(cell)[1] - y);
    const around = range(25).map((n) => this.under([x + (n % 5) - 2, y + Math.floor(n / 5) - 2]));
    return around.filter((cell) => cell >= 0).sort((a, b) => away(a) - away(b))[0] ?? -1;
  }

  /** What a query says of the cell's centre, besides its depths. */
  describe(cell) {
    const { lon, lat, gauge, gaugeHectometres, far, region, lowPmp } = this.facts;
    const degrees = (values) => (values[cell] / DATA.cells.perDegree).toFixed(5);
    return {
      lon: degrees(lon),
      lat: degrees(lat),
      gauge: DATA.map.gauges[gauge[cell]].name,
      gaugeKm: (gaugeHectometres[cell] / 10).toFixed(1),
      far: Boolean(far[cell]),
      region: DATA.map.regions[region[cell]]?.name,
      lowPmp: Boolean(lowPmp[cell]),
    };
  }
}
