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
}

export interface Solution {
  probes?: number[];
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
}

/** A job that succeeded, with what the page needs of it. */
export interface Solved {
  id: string;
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
  route: "fields" | "sensitivity";
  query: Record<string, string | undefined>;
}

export interface Grid {
  rows: number;
  columns: number;
  values: Float64Array;
}

/** One plane of a solved job. A 2-D job lies in z = 0. */
export interface Picture {
  choice: Choice;
  /** Absent if the job stored no fields. */
  grid?: Grid;
  outlines: Mesh;
  axis: number;
  at: number;
  /** The two axes that run along the plane. */
  axes: number[];
}

export interface View {
  choice: string;
  solution: number;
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
  running?: JobRecord;
  solved?: Solved;
  picture?: Picture;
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
  kind: "value" | "text" | "point" | "choice" | "flag";
  placeholder?: string;
  options?: string[];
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
