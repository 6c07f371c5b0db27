//! The workbench: static files, embedded in the binary. They hold no data, so they need no token.

use axum::Router;
use axum::http::header;
use axum::response::IntoResponse;
use axum::routing::{MethodRouter, get};

/// Only this server's own files may run or be fetched, and no other page may frame this one.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'";

macro_rules! embedded {
    ($directory:literal, $extension:literal: $($name:literal)*) => {
        &[$(($name, include_str!(concat!($directory, $name, $extension)))),*]
    };
}

const ASSETS: &[(&str, &str)] = embedded!("assets/", "":
    "api.js" "axes.js" "charts.js" "colours.js" "controls.js" "convergence.js" "dialogs.js" "dom.js"
    "downloads.js" "dragging.js" "editor.js" "edits.js" "entries.js" "examples.js" "figures.css"
    "forms.js" "frame.js" "handles.js" "icon.svg" "inputs.js" "inspector.js" "job.js" "main.js"
    "models.js" "numbers.js" "page.css" "panels.js" "phantom.js" "picture.js" "plane.js" "plot.js"
    "properties.js" "reconstruct.js" "results.js" "rows.js" "scene.js" "session.js" "shading.js"
    "solver.js" "stage.js" "state.js" "storage.js" "truth.js" "typing.js" "upload.js" "vectors.js"
    "view.js"
);

/// In the menu's order. The page opens on the first.
const EXAMPLES: &[(&str, &str)] = embedded!("../../../examples/", ".json":
    "fluorescence" "camera" "scanner" "reconstruction" "pulse" "spectra" "jacobian" "ring-sweep"
    "slab" "least-norm" "cube" "convergence"
    "paper-square" "paper-polynomial" "paper-sine" "paper-jump" "paper-jump-delta"
);

/// The anatomy that some examples name. The page uploads it, as a user would.
const MOUSE: &[u8] = include_bytes!("../../../examples/mouse/mouse.nii.gz");

pub fn router<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let page = include_str!("assets/index.html");
    let mut router = Router::new()
        .route("/", file("index.html", page.into()))
        .route(
            "/workbench/examples.json",
            file("examples.json", examples().into()),
        )
        .route(
            "/workbench/examples/mouse/mouse.nii.gz",
            file("mouse.nii.gz", MOUSE.into()),
        );
    for &(name, content) in ASSETS {
        router = router.route(&format!("/workbench/{name}"), file(name, content.into()));
    }
    router
}

fn examples() -> String {
    let entry = |(name, job): &(&str, &str)| format!(r#"{{"name": "{name}", "job": {job}}}"#);
    let entries: Vec<_> = EXAMPLES.iter().map(entry).collect();
    format!("[{}]", entries.join(", "))
}

fn file<S: Clone + Send + Sync + 'static>(name: &str, content: bytes::Bytes) -> MethodRouter<S> {
    let content_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("gz") => "application/gzip",
        _ => "application/json",
    };
    let headers = [
        (header::CONTENT_TYPE, content_type),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        // The names carry no version, and modules of two versions must never meet.
        (header::CACHE_CONTROL, "no-cache"),
    ];
    get(move || async move { (headers, content).into_response() })
}
