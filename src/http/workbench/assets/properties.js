// The properties that the inspector offers for a job. Anything else can be typed into the JSON.

/** @import { Row } from "./types.js" */

import { get, isLight, isObject, list } from "./job.js";
import { choice, flag, geometry, medium, only, row } from "./rows.js";

/** @typedef {{title: string, rows: Row[], list?: string}} Section */

const MODELS = ["fourth_order", "diffusion", "fluorescence"];
/** Long enough for light to cross a few centimetres of tissue. */
const FIRST_TIMES = { at_ns: { from: 0.05, to: 4, count: 80 }, fields_at_ns: [0.1, 0.2, 0.5, 1, 2] };

/** @param {any} job @param {string} base of the entry @param {"camera" | "projector"} name */
function viewRows(job, base, name) {
  const view = `${base}/${name}`;
  const takesImages = name === "camera" && get(job, `${base}/pattern`) === undefined;
  const family = geometry(job, `${base}/pattern`);
  const isSpace = list(get(job, `${view}/position`)).length === 3;
  return [
    row(`${view}/position`, "Position", undefined, "point"),
    row(`${view}/look_at`, "Look at", undefined, "point"),
    ...only(job, isSpace, [row(`${view}/up`, "Up", undefined, get(job, `${view}/up`) ? "point" : "list")]),
    row(`${view}/size`, "Size (mm)", undefined, "list"),
    ...only(job, takesImages, [row(`${view}/pixels`, "Pixels", undefined, "list")]),
    choice(`${view}/projection`, "Projection", ["parallel", "perspective"]),
    ...(family.length
      ? family
      : only(job, !takesImages, [row(`${base}/pattern`, "Pattern", "1, or a formula in u, v")])),
    row(`${base}/turn/count`, "Turned copies", "none"),
    ...only(job, get(job, `${base}/turn`) !== undefined, [
      ...(isSpace ? [choice(`${base}/turn/axis`, "About", ["z", "x", "y"])] : []),
      row(`${base}/turn/step_deg`, "Step (°)", "a whole turn in all"),
    ]),
  ];
}

/** @param {any} job @param {string} kind @param {string} base */
function entryRows(job, kind, base) {
  const entry = get(job, base);
  const selector =
    entry?.label === undefined ? geometry(job, `${base}/shape`) : [row(`${base}/label`, "Label")];
  if (kind === "regions") return [...selector, ...medium(job, `${base}/medium`, "as the medium")];
  if (entry?.camera) return viewRows(job, base, "camera");
  if (entry?.projector) return viewRows(job, base, "projector");
  if (entry?.group) return [row(`${base}/group`, "Group")];
  if (selector.length) return [...selector, row(`${base}/power`, "Power", "1")];
  if (Array.isArray(entry)) return [row(base, "Position", undefined, "point")];
  const pattern = geometry(job, base);
  if (kind === "probes") return pattern;
  const strength =
    entry?.amplitude === undefined ? row(`${base}/power`, "Power", "1") : row(`${base}/amplitude`, "Peak");
  return [
    ...(pattern.length ? pattern : [row(`${base}/position`, "Position", undefined, "point")]),
    row(`${base}/sigma`, "Width σ (mm)", "a point"),
    ...(kind === "sources" ? [strength] : []),
    choice(`${base}/placement`, "Placement", ["exact", "surface", ...(isLight(job) ? ["beam"] : [])]),
  ];
}

/** @param {any} job */
function timeRows(job) {
  const even = [
    ["from", "From (ns)"],
    ["to", "To (ns)"],
    ["count", "Times"],
  ].map(([key, label]) => row(`/time/at_ns/${key}`, label));
  const times = isObject(job.time?.at_ns) ? even : [row("/time/at_ns", "Times (ns)", "none", "list")];
  const pairs = job.model === "fluorescence";
  return [
    { ...flag("/time", "Time-resolved", FIRST_TIMES), excludes: "/frequency_mhz" },
    ...(job.time
      ? [
          ...times,
          row("/time/gates_ns", "Gates (ns)", "[[0, 1], [1, 4]]"),
          row("/time/fields_at_ns", "Fields at (ns)", "none", "list"),
        ]
      : []),
    row("/wavelengths_nm", "Wavelengths (nm)", pairs ? "[[750, 800]]" : "750 830", pairs ? "value" : "list"),
  ];
}

const RECONSTRUCTION = [
  choice("/reconstruct/unknown", "Unknown", ["yield", "μa", "μa and μs′"], ["yield", "mua", ["mua", "musp"]]),
  choice("/reconstruct/penalty", "Penalty", ["automatic", "edges", "smooth", "sparse"]),
  choice("/reconstruct/prior", "Prior", ["none", "labels", "regions"]),
  row("/reconstruct/noise", "Relative noise", "from the data"),
  row("/reconstruct/regularisation", "Regularisation", "from the data"),
  row("/reconstruct/voxel_size", "Voxel size (mm)", "automatic"),
];

/** @param {any} job @param {Record<string, number>} selected @returns {Section[]} */
export function sections(job, selected) {
  const light = isLight(job);
  /** @type {(title: string, kind: string) => Section} */
  const listed = (title, kind) => {
    const rows = list(job[kind]).length
      ? entryRows(job, kind, `/${kind}/${selectedIn(job, selected, kind)}`)
      : [];
    return { title, rows, list: kind };
  };
  const general = [
    row("/name", "Name", undefined, "text"),
    choice("/model", "Model", MODELS, MODELS),
    ...only(job, light, [row("/frequency_mhz", "Frequency (MHz)", "0")]),
  ];
  const boundary = [
    ...geometry(job, "/domain"),
    ...only(job, light, [row("/robin", "Robin A", "fresnel")]),
    ...only(job, !light, [
      row("/boundary/value", "Boundary value", "0"),
      row("/boundary/flux", "Boundary flux", "0"),
      row("/load", "Load f", "0"),
      row("/exact", "Exact solution", "unknown"),
    ]),
  ];
  const accuracy = [
    ...geometry(job, "/mesh"),
    ...only(job, job.mesh === undefined, [row("/mesh/fitted/size", "Cell size (mm)", "automatic")]),
    ...only(job, Boolean(job.mesh?.upload), [row("/mesh/size", "Cell size (mm)", "the file’s own cells")]),
    row("/scheme/degree", "Degree", "automatic"),
    ...only(job, !light, [choice("/scheme/form", "Form", ["factored", "wang_zhou"])]),
    choice(
      "/estimate",
      "Estimate error",
      ["if the mesh is automatic", "always", "never"],
      [undefined, true, false],
    ),
    row("/tolerance", "Tolerance", "none"),
    row("/study/levels", "Study levels", "none"),
    ...only(job, light, [flag("/sensitivity", "Sensitivity")]),
    ...only(job, Boolean(job.sensitivity), [row("/voxel_size", "On voxels (mm)", "by node")]),
    ...only(job, false, [row("/part/index", "Part"), row("/part/count", "Of parts")]),
  ];
  return [
    { title: "Problem", rows: general },
    ...(job.reconstruct ? [{ title: "Reconstruction", rows: RECONSTRUCTION }] : []),
    listed("Sources", "sources"),
    { title: "Medium", rows: medium(job, "/medium", job.mesh?.upload ? "from the mesh" : "") },
    listed("Regions", "regions"),
    ...(light || job.detectors ? [listed("Detectors", "detectors")] : []),
    listed("Probes", "probes"),
    ...(light || job.time || job.wavelengths_nm
      ? [{ title: "Time and wavelengths", rows: timeRows(job) }]
      : []),
    { title: "Domain and boundary", rows: boundary },
    { title: "Accuracy", rows: accuracy },
  ];
}

/** @param {any} job @param {Record<string, number>} selected @param {string} kind */
export function selectedIn(job, selected, kind) {
  return Math.min(selected[kind] ?? 0, list(job[kind]).length - 1);
}
