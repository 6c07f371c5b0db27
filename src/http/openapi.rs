//! The OpenAPI document, and the page that shows it.

use axum::Router;
use axum::http::header;
use axum::routing::get;
use bytes::Bytes;
use serde_json::{Map, Value, json};
use utoipa::OpenApi;
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::problem::{self, Problem};

#[derive(OpenApi)]
#[openapi(info(title = "wgft"), components(schemas(Problem)))]
struct Root;

pub fn routes() -> Router {
    let document = Bytes::from(text(&document()));
    let reply = ([(header::CONTENT_TYPE, "application/json")], document);
    // By default the page would send the document's address to an online validator.
    let config = Config::from("/openapi.json").validator_url("none");
    let router = Router::new().route("/openapi.json", get(|| async { reply }));
    router.merge(SwaggerUi::new("/docs").config(config))
}

fn text(value: &Value) -> String {
    format!("{value:#}\n")
}

/// What the handlers say of themselves, and what the layers around them add.
fn document() -> Value {
    let parts = [
        super::api().into_openapi(),
        super::health::routes().into_openapi(),
    ];
    let whole = parts
        .into_iter()
        .fold(Root::openapi(), |whole, part| whole.merge_from(part));
    let mut document = serde_json::to_value(whole).expect("every key is a string");
    document["components"]["securitySchemes"] =
        json!({"token": {"type": "http", "scheme": "bearer"}});
    for (path, item) in object(&mut document["paths"]) {
        for operation in object(item).values_mut() {
            if path.starts_with("/v1/") {
                add_common_errors(path, operation);
            }
            let responses = object(&mut operation["responses"]);
            responses.sort_keys();
            let errors = responses
                .iter_mut()
                .filter(|(status, _)| status.as_str() >= "400");
            errors.for_each(|(status, response)| describe_error(status, response));
        }
    }
    document
}

fn add_common_errors(path: &str, operation: &mut Value) {
    let is_result = operation["tags"][0] == "results";
    let errors = [
        ("401", "The token is missing or not known", true),
        ("403", "The Host or the Origin is not allowed", true),
        (
            "404",
            "There is no such thing for this token",
            path.contains('{'),
        ),
        ("409", "The job has not succeeded", is_result),
        (
            "422",
            "The query is not valid",
            is_result && !path.ends_with("/result"),
        ),
        (
            "429",
            "The token has too many requests, or too many unfinished jobs",
            true,
        ),
        (
            "503",
            "The database or the store is down or full, or the memory is taken",
            true,
        ),
    ];
    for (status, description, _) in errors.into_iter().filter(|error| error.2) {
        operation["responses"][status] = json!({"description": description});
    }
    // A server without tokens asks for none.
    operation["security"] = json!([{"token": []}, {}]);
}

fn describe_error(status: &str, response: &mut Value) {
    let schema = json!({"$ref": "#/components/schemas/Problem"});
    response["content"] = json!({problem::CONTENT_TYPE: {"schema": schema}});
    if matches!(status, "429" | "503") {
        let header = json!({"description": "In seconds", "schema": {"type": "integer"}});
        response["headers"] = json!({"Retry-After": header});
    }
}

fn object(value: &mut Value) -> &mut Map<String, Value> {
    value.as_object_mut().expect("OpenAPI has an object here")
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[test]
    fn the_published_contract_is_current() {
        for (name, value) in [
            ("openapi.json", document()),
            ("job.schema.json", crate::spec::schema()),
        ] {
            let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("api").join(name);
            if std::env::var_os("UPDATE_API").is_some() {
                std::fs::write(&path, text(&value)).unwrap();
            }
            let published: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
            let remedy = "run UPDATE_API=1 cargo test --lib openapi";
            assert!(published == value, "api/{name} is out of date: {remedy}");
        }
    }

    #[test]
    fn every_reference_has_a_schema() {
        let document = document();
        let text = document.to_string();
        for rest in text.split("\"$ref\":\"#").skip(1) {
            let pointer = rest.split('"').next().unwrap();
            assert!(document.pointer(pointer).is_some(), "{pointer}");
        }
    }
}
