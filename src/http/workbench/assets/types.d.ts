// The shapes of the API's replies, and of the page's state. Only the type checker reads this file.

export interface FieldError {
  pointer: string;
  detail: string;
}

export interface JobRecord {
  id: string;
  name?: string;
  model: string;
  status: "queued" | "running" | "succeeded" | "failed" | "cancelled";
  done: boolean;
  stage?: string;
  progress?: number;
  created_at: string;
  error?: { code: string; message: string };
}

export type Errors = Record<string, number | null>;

export interface Readings {
  amplitude: number[];
  phase_deg: number[];
  estimated_error?: (number | null)[];
  mean_time_ns?: (number | null)[];
  gates?: number[][];
  curve_error?: (number | null)[];
}

export interface Solution {
  /** Its number in the whole job, if this is a part. */
  source?: number;
  probes?: number[];
  probes_w?: number[];
  probes_estimated_error?: (number | null)[];
  norms?: { l2: number; min: number; max: number };
  residual: number;
  errors?: Errors;
  estimated_error?: number;
  excitation?: Readings;
  emission?: Readings;
}

export interface Level {
  h: number;
  unknowns: number;
  degree: number;
  errors?: Errors;
  orders?: Errors;
  estimated_error?: number;
  estimated_order?: number;
}

export interface Result {
  cells: number;
  unknowns: number;
  degree: number;
  cached: boolean;
  seconds: { solve: number; total: number };
  warnings: { code: string; message: string }[];
  solutions: Solution[];
  study?: Level[];
  refinement?: Level[];
  reconstruction?: Reconstruction;
}

export interface Image {
  peak: { position: number[]; value: number };
  integral: number;
}

export interface Reconstruction {
  misfit_before: number;
  misfit_after: number;
  noise: number;
  regularisation: number;
  iterations: number;
  readings: { used: number; missing: number; not_positive: number; rejected: number };
  yield?: Image;
  mua?: Image;
  musp?: Image;
}

/** A camera or a projector. */
export interface Viewpoint {
  position: number[];
  look_at: number[];
  right: number[];
  up?: number[];
  size: number[];
  projection: "parallel" | "perspective";
  pixels?: number[];
  /** A camera's number among those that take images. */
  image?: number;
  first_detector?: number;
  first_source?: number;
  /** How many patterns a projector shows. */
  sources?: number;
}

export interface Surface {
  nodes: number[][];
  triangles?: number[][];
  segments?: number[][];
}

/** The surfaces of the body and of its inner regions. */
export interface Body {
  surface: Surface;
  regions: Surface[];
}

export interface Mesh {
  dimension: number;
  bounds: { min: number[]; max: number[] };
  fields: { name: string; unit: string; complex: boolean }[];
  sources: number[][];
  detectors: number[][];
  probes: number[][];
  boundary: number[][];
  regions: number[][];
  edges?: number[][];
  detector_count: number;
  cameras?: Viewpoint[];
  projectors?: Viewpoint[];
}

/** A job that succeeded, with what the page needs of it. */
export interface Solved {
  id: string;
  text: string;
  job: any;
  result: Result;
  mesh: Mesh;
  /** Whether it was made during a drag. */
  draft: boolean;
  /** Whether it is a draft that holds only the source being dragged. */
  single: boolean;
}

/** Something that can be shown: a field, its phase, or a sensitivity. */
export interface Choice {
  key: string;
  label: string;
  unit: string;
  route: "fields" | "sensitivity" | "jacobian";
  query: Record<string, string | undefined>;
}

export interface Grid {
  rows: number;
  columns: number;
  values: Float64Array;
}

/** One plane of a solved job. A 2-D job lies in z = 0. */
export interface Picture {
  choice: Pick<Choice, "label" | "unit" | "query">;
  /** Absent if the job stored no fields. */
  grid?: Grid;
  outlines: Pick<Mesh, "dimension" | "bounds" | "boundary" | "regions" | "edges">;
  axis: number;
  at: number;
  /** The two axes that run along the plane. */
  axes: number[];
}

/** One of the pictures that stand side by side. */
export interface Panel extends Picture {
  title: string;
  /** Whether it is a camera's, with a value for each pixel and the axes u and v. */
  pixels?: boolean;
  /** Whether the log scale applies to it. */
  log?: boolean;
  /** The values that its colours span, if they are not only its own. */
  range?: Float64Array;
}

export type Tab = "field" | "body" | "cameras" | "image";

/** One thing that a change of model did to the job. */
export interface Change {
  pointer: string;
  was: unknown;
  now: unknown;
  entries: number;
}

export interface View {
  tab: Tab;
  choice: string;
  /** The source's place among those of one wavelength. */
  solution: number;
  wavelength: number;
  camera: number;
  /** Whether cameras show the phase. */
  phase: boolean;
  /** 0 for the integral over time, and then each of the job's times. */
  moment: number;
  detector: number;
  axis: number;
  at?: number;
  log: boolean;
  regions: boolean;
  edges: boolean;
}

export interface State {
  /** The job as typed, and the last form of it that was a JSON object. */
  text: string;
  job: any;
  /** The pointer of the value that the form or a drag changed last. */
  changed?: string;
  undo: string[];
  errors: FieldError[];
  /** Why the picture does not show the job. */
  failure: string;
  /** Why the last picture or download could not be fetched. */
  notice: string;
  automatic: boolean;
  busy: boolean;
  /** Whether an example's anatomy is on its way to the server. */
  uploading?: boolean;
  running?: JobRecord;
  solved?: Solved;
  picture?: Picture;
  panels?: Panel[];
  body?: Body;
  /** The job that a reconstruction is compared with, and the id of the data that stand for it. */
  truth?: { job: any; data: string };
  /** What the last change of model did to the job. */
  adapted: Change[];
  view: View;
  /** For each of the job's lists, the entry being edited. */
  selected: Record<string, number>;
  /** The picture's size in pixels. */
  size: number[];
}

/** A property in the inspector. */
export interface Row {
  pointer: string;
  label: string;
  kind: "value" | "text" | "point" | "list" | "choice" | "flag";
  placeholder?: string;
  options?: string[];
  /** What each option stands for, or what a ticked flag does. */
  values?: unknown[];
  /** The pointer of a value that cannot go with this flag. */
  excludes?: string;
}

/** Something in the picture that can be dragged. */
export interface Handle {
  /** The value that it changes. */
  pointer: string;
  list: string;
  index: number;
  label: string;
  at: number[];
  /** Keeps it inside the domain, or on its boundary. */
  confined?: "inside" | "boundary";
  /** A region's shape, if the handle is all of it. */
  shape?: any;
  /** The new value at `pointer`, once the handle has moved to a point. */
  moved: (to: number[], round: (value: number) => number) => unknown;
}
