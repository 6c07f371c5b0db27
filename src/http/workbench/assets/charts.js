// What is plotted under the picture: readings, probes, spectra, curves in time and a reconstruction's fit.

/** @import { Readings, Solved, View } from "./types.js" */
/** @import { Plot, Series } from "./plot.js" */

import * as api from "./api.js";
import { list, timesOf } from "./job.js";
import { extremes, withUnit, written } from "./numbers.js";
import { camerasOf, locate } from "./view.js";

export const BANDS = /** @type {const} */ (["excitation", "emission"]);
/** There are this many colours. */
const MOST_SERIES = 6;
/** Below this share of its peak, a curve is accurate only beside the peak. */
const FAINTEST = 1e-4;

/** The detectors that are not pixels. @param {Solved} solved */
function fibres(solved) {
  const isPixel = new Uint8Array(solved.mesh.detector_count);
  for (const { first_detector: first = 0, pixels = [] } of camerasOf(solved))
    isPixel.fill(1, first, first + pixels.reduce((product, count) => product * count, 1));
  return [...isPixel.keys()].filter((detector) => !isPixel[detector]);
}

/** A few of these, evenly spread. @param {number[]} all */
function some(all, count = MOST_SERIES) {
  if (all.length <= count) return all;
  return Array.from(
    { length: count },
    (_, index) => all[Math.round((index * (all.length - 1)) / (count - 1))],
  );
}

/** @param {Solved} solved @param {View} view @returns {Plot[]} */
export function readingPlots(solved, view) {
  const { mesh, result } = solved;
  const solution = result.solutions[locate(solved, view).index];
  const { name, unit, complex } = mesh.fields[0];
  const x = fibres(solved);
  /** @type {(values: (readings: Readings) => (number | null)[] | undefined, hasErrors?: boolean) => Series[]} */
  const series = (values, hasErrors) =>
    BANDS.flatMap((band) => {
      const readings = solution[band];
      const all = readings && values(readings);
      if (!all?.length) return [];
      const errors = hasErrors
        ? x.map((detector) => readings?.estimated_error?.[detector] ?? null)
        : undefined;
      return [{ name: band, x, y: x.map((detector) => all[detector] ?? NaN), errors }];
    });
  const fluence = withUnit("fluence", unit);
  const probes = [{ name, y: solution.probes ?? [], errors: solution.probes_estimated_error }];
  const plots = [
    {
      title: "Amplitude",
      x: "detector",
      y: fluence,
      series: series(({ amplitude }) => amplitude, true),
      logY: true,
    },
    {
      title: "Phase lag",
      x: "detector",
      y: "degrees",
      series: complex ? series((readings) => readings.phase_deg) : [],
    },
    { title: "Mean time", x: "detector", y: "ns", series: series((readings) => readings.mean_time_ns) },
    ...BANDS.map((band) => ({
      title: `Gates, ${band}`,
      x: "detector",
      y: fluence,
      series: gates(solved, solution[band], x),
      logY: true,
    })),
    ...BANDS.map((band) => ({
      title: `Spectrum, ${band}`,
      x: "wavelength (nm)",
      y: fluence,
      series: spectra(solved, view, band),
      logY: true,
    })),
    { title: "Probes", x: "probe", y: withUnit(name, unit), series: probes, logY: name !== "u" },
    {
      title: "w at the probes",
      x: "probe",
      y: withUnit("w", unit),
      series: [{ name: "w", y: solved.job.boundary ? (solution.probes_w ?? []) : [] }],
    },
  ];
  return plots.filter(({ series }) => series[0]?.y.length);
}

/** @param {Solved} solved @param {Readings | undefined} readings @param {number[]} detectors @returns {Series[]} */
function gates({ job }, readings, detectors) {
  const values = readings?.gates;
  if (!values?.length) return [];
  return some([...list(job.time?.gates_ns).keys()]).map((gate) => ({
    name: `${job.time.gates_ns[gate].map((/** @type {number} */ time) => written(time)).join("–")} ns`,
    x: detectors,
    y: detectors.map((detector) => values[detector][gate]),
  }));
}

/** The chosen source's readings at every wavelength. @param {Solved} solved @param {View} view @param {(typeof BANDS)[number]} band @returns {Series[]} */
function spectra(solved, view, band) {
  const points = list(solved.job.wavelengths_nm)
    .map((one, wavelength) => ({
      nm: [one].flat()[BANDS.indexOf(band)],
      amplitude: solved.result.solutions[locate(solved, { ...view, wavelength }).index][band]?.amplitude,
    }))
    .sort((one, other) => one.nm - other.nm);
  if (points.length < 2 || !points[0].amplitude?.length) return [];
  return some(fibres(solved)).map((detector) => ({
    name: `detector ${detector}`,
    x: points.map(({ nm }) => nm),
    y: points.map(({ amplitude }) => amplitude?.[detector] ?? NaN),
  }));
}

/** The plots whose numbers have a route of their own. @param {Solved} solved @param {View} view @returns {Promise<Plot[]>} */
export async function fetchPlots(solved, view) {
  if (solved.result.reconstruction) return [await fit(solved)];
  if (solved.draft || !timesOf(solved.job).length || !solved.mesh.detector_count) return [];
  return Promise.all(solved.mesh.fields.map(({ name, unit }) => curves(solved, view, name, unit)));
}

/** The chosen detector's curve, among some others. @param {Solved} solved @param {View} view @param {string} field @param {string} unit */
async function curves(solved, view, field, unit) {
  const { index: source, detector: chosen } = locate(solved, view);
  const others = some(
    fibres(solved).filter((detector) => detector !== chosen),
    MOST_SERIES - 1,
  );
  const x = timesOf(solved.job);
  /** @type {(detector: number) => Promise<Series>} */
  const curve = async (detector) => {
    const { values } = await api.array(`v1/jobs/${solved.id}/curves`, { field, source, detector });
    const floor = FAINTEST * extremes(values).most;
    return { name: `detector ${detector}`, x, y: [...values].map((value) => (value < floor ? NaN : value)) };
  };
  const series = await Promise.all([chosen, ...others].sort((one, other) => one - other).map(curve));
  return {
    title: `Curves, ${field}`,
    x: "time (ns)",
    y: `fluence (${unit} per ns)`,
    series,
    logY: true,
    tall: true,
  };
}

/** @param {Solved} solved @returns {Promise<Plot>} */
async function fit({ id }) {
  /** @type {{measured: number[], fitted: number[]}} */
  const { measured, fitted } = await api.json(`v1/jobs/${id}/fit`, { format: "json" });
  const series = [{ name: "readings", x: measured, y: fitted }];
  return {
    title: "Measured against fitted",
    x: "measured",
    y: "fitted",
    series,
    logX: true,
    logY: true,
    tall: true,
    scatter: true,
  };
}
